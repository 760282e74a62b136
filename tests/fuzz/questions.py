"""The target for the readers of fields and templates, and the printers. An input is a text."""

import random
import warnings
from contextlib import suppress
from zlib import crc32

import lexcomp
from fuzz.mutation import mutated_bytes
from lexcomp._ext.line_shapes import possible_joins
from lexcomp._ext.rendering import as_grep, as_json
from lexcomp.archive.lines import Lines
from lexcomp.archive.search import EXTENDED
from lexcomp.archive.search.query import Query
from support.helpers import pack

_LONGEST = 500  # bytes, which is too few to learn from
_HEADINGS = [b"", b"", b"a,b,status\n", b"#fields\ta\tb\n", b'"a";"a.b"\r\n']
_LINES = [
    rb'{"a": {"b": "x\ty\u00e9\ud83d\ude00"}, "\u0062": [1, {"a": 2}], "a.b": -1.5e3}',
    rb'2024-03-09 11:28:41.5 INFO a="two \"words\"" b=0.25 status=7 {"a": 1}',
    rb'10.0.0.7 - ann [09/Mar/2024:11:28:41 +0100] "GET /a?b HTTP/1.1" 200 12 "-" "An (x)"',
    b"Sat Mar  9 11:28:41 box took 5 KB () at www.example.com \xe4\xb8\xad <*>",
    b'1e9,"two\nlines ""here""",99999999999999.5\r',
    b"1709982000.5\t.5",
]
_FIELDS = ["a", "b", "a.b", "client", "path", "status", "agent", "$2", ":template", ":match", ":1h"]
_QUERIES = [
    Query([pattern], syntax=EXTENDED, whole_words=by_words)
    for pattern in ("^[^ ]*", "a*", "[0-9]+.", "é|\\w$")
    for by_words in (False, True)
]


def generate(rng):
    lines = rng.choices(rng.sample(_LINES, 2), k=rng.randint(1, 5))
    return rng.choice(_HEADINGS) + b"\n".join(lines)


def mutate(rng, data, other):
    at = rng.randint(0, len(data))
    if rng.random() < 0.7:
        byte = rng.choice(b'\n\n\r\t09:-. "\\u{}[](),=e#<*\xef')
        return data[:at] + bytes([byte]) + data[at + rng.randrange(2) :]
    return mutated_bytes(rng, data[:at] + other[rng.randint(0, len(other)) :])[-_LONGEST:]


def check(text):
    """An archive must answer as its text does, wherever its blocks end."""
    rng = random.Random(crc32(text))
    text = text if text[:1] in b'a#"{12S' else b"a" + text  # so that it is no other kind of file
    question = {"by": rng.sample(_FIELDS, 3), "sum": rng.choice(_FIELDS[:3])}
    question |= rng.choice([{}, {}, {"where": "b<=0.25"}, {"where": "a!=x"}, {"events": True}])
    archive = pack(text, level=1, threads=1, block_size=rng.choice([7, 70, 500]))
    with warnings.catch_warnings(action="ignore"):
        rows = _answer(text, question)
        assert _answer(archive, question) == rows
    lines, query = Lines.of(text + b"\n", 1, 0), rng.choice(_QUERIES)
    possible_joins(lines.text, bytes([1]) * lines.size, 2)
    if finder := query._finder:
        spans, marks = finder.find(*lines, False)
        plain = query._marks(lines)
        assert all(mark in (2, sure) for mark, sure in zip(marks, plain, strict=True))
        as_json(*lines, spans, b"", b"")
        as_grep(*lines, spans, b"a:", (b"", b":"), (b"<", b">"), True, True, rng.random() < 0.5)
    return "refused" if rows is None else "counted"


def _answer(data, question):
    with suppress(lexcomp.LexzipError):
        return lexcomp.count(data, "([0-9])+|$", regex=True, threads=1, **question)
    return None
