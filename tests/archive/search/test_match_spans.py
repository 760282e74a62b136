"""The automaton that finds many lines' matches, and their printing, against the plain ways."""

import json
import random
import struct

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lexcomp._ext.rendering import as_grep, as_json
from lexcomp.archive.search import BASIC, EXTENDED, FIXED
from lexcomp.archive.search.query import Query
from lexcomp.errors import PatternError
from support.columns import lines_of

ATOMS = [
    *"aabK é.^$|()*+?",
    "[^ ]",
    "[a-b]",
    "[^é]",
    r"\w",
    r"\S",
    "{2}",
    "{1,2}",
    "{0,}",
    "[[:space:]]",
    "(a|ab)",
    "[^k]",
]
PATTERNS = st.lists(st.sampled_from(ATOMS), max_size=6).map("".join)
PIECES = [
    *(c.encode() for c in "aaabbk K_éÉ中😀\u212a\t"),
    b"\xff",
    b"\xc3",
    b"\x80",
    b"\xed\xa0\x80",
]
_rng = random.Random(0)
LINES = lines_of(
    [
        b"".join(_rng.choices(PIECES[: _rng.choice([7, 7, 99])], k=_rng.randrange(7)))
        for _ in range(90)
    ]
)


def plain_spans(query, lines):
    starts = [0, *lines.ends]
    own = (query.spans(line) for line in lines.texts)
    return [
        (at + a, at + b) for at, spans in zip(starts, own, strict=False) for a, b in spans if a < b
    ]


def packed(spans):
    return b"".join(struct.pack("=2q", *span) for span in spans)


@settings(max_examples=400)
@given(
    st.lists(PATTERNS, min_size=1, max_size=2),
    st.sampled_from([EXTENDED, EXTENDED, BASIC, FIXED]),
    st.booleans(),
    st.sampled_from([{}, {}, {"whole_words": True}, {"whole_lines": True}]),
)
def test_the_automaton_finds_what_the_engines_do(patterns, syntax, ignore_case, options):
    try:
        query = Query(patterns, syntax=syntax, ignore_case=ignore_case, **options)
    except PatternError:
        assume(False)
    assert query.all_spans(LINES) == packed(plain_spans(query, LINES))
    assert query.marks(LINES) == query._marks(LINES)


@pytest.mark.parametrize(
    ("pattern", "line", "mark"),
    [
        ("^[^ ]*", "привет 中 x", 1),
        ("мир", "привет мир", 1),
        ("[0-9]+", "привет", 0),
        (r"\w+", "привет", 2),
        ("a*b", "a" * 5000, 2),
    ],
)
def test_it_gives_up_only_where_it_must(pattern, line, mark):
    finder = Query([pattern], syntax=EXTENDED, ignore_case=False)._finder
    assert list(finder.find(*lines_of([line.encode()]), False)[1]) == [mark]


@pytest.mark.parametrize("pattern", [r"\bx", "(a|b)*a(a|b){12}", "(a{900}){2}", r"(a)\1"])
def test_some_patterns_have_no_automaton(pattern):
    assert Query([pattern], syntax=EXTENDED)._finder is None


@pytest.mark.parametrize("only_matches", [False, True])
@pytest.mark.parametrize(("numbers", "offsets"), [(False, False), (True, False), (True, True)])
def test_lines_are_printed_with_their_places_and_matches(numbers, offsets, only_matches):
    query, expected = Query(["a"], ignore_case=False), []
    for number, offset, line in LINES.each():
        prefix = b"f:" + b"(%d)" % number * numbers
        parts = [(offset + at, b"<a>") for at, _ in query.spans(line)]
        parts = parts if only_matches else [(offset, line.replace(b"a", b"<a>"))]
        expected.append(
            b"".join(prefix + b"(%d)" % at * offsets + part + b"\n" for at, part in parts)
        )
    style = b"f:", (b"(", b")"), (b"<", b">"), numbers, offsets, only_matches
    text, ends = as_grep(*LINES, query.all_spans(LINES), *style)
    ends = [0, *memoryview(ends).cast("q")]
    assert [text[ends[i] : ends[i + 1]] for i in range(LINES.size)] == expected


@given(
    st.lists(
        st.binary(max_size=6) | st.sampled_from([*PIECES, b"\x7f\b\v", b"\xf0\x9f\x98a"]),
        max_size=5,
    )
)
def test_json_is_what_python_would_write(parts):
    line, query = b"".join(parts).replace(b"\n", b""), Query(["a"], ignore_case=False)
    lines = lines_of([line])
    record = {"line_number": 1, "offset": 0, "line": line.decode(errors="replace")}
    record["spans"] = list(query.spans(line))
    assert as_json(*lines, query.all_spans(lines), b"{", b"}")[0] == json.dumps(record).encode()


@pytest.mark.parametrize("spans", [[(0, 2)], [(2, 3), (0, 1)], [(1, 1)], [(-1, 1)], [(4, 5)]])
def test_spans_that_are_not_of_the_lines_are_refused(spans):
    with pytest.raises(ValueError, match="not of these lines"):
        as_json(*lines_of([b"a", b"b"]), packed(spans), b"", b"")
