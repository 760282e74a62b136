"""The kernels that read a field of a line, against Python's own parsers."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lexcomp._ext.line_values import named_values, word_values
from support.columns import lines_of, listed

KEYS = st.sampled_from(["a", "b", "a.b", "ab", "", 'a"', "é", "\\", "b.a"])
STRINGS = st.text(st.sampled_from('ab"\\/{}[]:, \t\n\0é😀'), max_size=6)
VALUES = st.recursive(
    STRINGS | st.integers() | st.booleans() | st.none() | st.floats(allow_nan=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)


def named(name, *lines):
    return listed(named_values(*lines_of(lines), name.encode()))


def at_path(value, path):
    """All the values at a path, in the order of the text."""
    for key, inner in value.items() if isinstance(value, dict) else ():
        if key == path:
            yield inner
        elif path.startswith(key + "."):
            yield from at_path(inner, path[len(key) + 1 :])


@settings(max_examples=400)
@given(
    st.dictionaries(KEYS, VALUES, max_size=5),
    st.sampled_from(["a", "a.b", "a.b.a", "é", 'a"', "\\", "b.a", "ab", "a."]),
    st.booleans(),
    st.sampled_from([(",", ":"), (", ", ": "), (" ,\t", " : ")]),
    st.sampled_from(["", " ", "\ufeff", "2024-03-09T11:00:00Z stdout F "]),
)
def test_a_path_gives_what_json_does(record, path, in_ascii, separators, prefix):
    options = {"ensure_ascii": in_ascii, "separators": separators}
    found = list(at_path(record, path))[-1:]
    expected = [
        v.encode() if isinstance(v, str) else json.dumps(v, **options).encode() for v in found
    ]
    line = (prefix + json.dumps(record, **options)).encode()
    assert named(path, line, line + b"\r") == (expected or [None]) * 2


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (rb'{"a": 1, "b": 0, "a": 2}', b"2"),
        (rb'{"a": 1, "b": "%b", "a": 2, "c": "%b"}' % (b"a" * 99, b"b" * 99), b"2"),
        (rb'{"a": 1, "b": "the letter a\" and much more after it"}', b"1"),
        (rb'{"\u0061": "\ud83d\ude00\ud83d \u00e9\/"}', "😀\ufffd é/".encode()),
        (rb'{"a": "\q\u12"}', rb"\q\u12"),
        (rb'{"a": 1},', b"1"),
        (rb'{"a": "cut", "b": "sho', None),
        (rb'{"a": }', None),
        (rb'{"b": "a=1"}', None),
        (rb'{"a"}', None),
        (b"{", None),
        (b"", None),
        (rb'[{"a": 1}]', b"1"),
        (rb"x=1 a=2 b=3", b"2"),
        (rb'msg="say a=1" a="two \"words\"\n" z', b'two "words"\n'),
        (rb"Mar 9 11:00:00 box kernel: IN= a= OUT=", b""),
        (rb"aa=1 ba=2 a", None),
        (b"a=1\r", b"1"),
        (b'msg=disk 5" full a=1', b"1"),
        (rb'a="', b'"'),
    ],
)
def test_odd_and_broken_lines(line, value):
    assert named("a", b"a=0", line, b'{"a": 0}') == [b"0", value, b"0"]


PARTS = ["client", "user", "method", "path", "status", "bytes", "referrer", "agent"]


@pytest.mark.parametrize(
    ("line", "values"),
    [
        (
            rb'::1 - ann [09/Mar/2024:11:28:41] "GET /a?b=c HTTP/1.1" 200 12 "-" "An \"x\" [1]"',
            rb"::1|ann|GET|/a?b=c|200|12|-|An \"x\" [1]",
        ),
        (rb'site:80 10.0.0.7 - - [t] "POST / HTTP/2" 404 -', b"10.0.0.7|-|POST|/|404|-||"),
        (rb'Mar 9 box nginx[7]: h - - [t] "\x16\"" 400 0 "" ""', rb"h|-|\x16\"||400|0||"),
        (rb'h - - [t] "GET / HTTP/1.1" 20', b"|||||||"),
        (rb'h - ann lee [t] "GET /" 200 1', b"h|ann lee|GET|/|200|1||"),
        (rb'h id ann [t] "GET /" 200 1', b"h|ann|GET|/|200|1||"),
        (rb'h - - [t] "GET /', b"|||||||"),
        (rb'[INFO] "quoted" status=7', b"||||7|||"),
    ],
)
def test_the_parts_of_an_access_log(line, values):
    assert [named(part, line)[0] or b"" for part in PARTS] == values.split(b"|")


@given(st.lists(st.text("ab \t", max_size=9).map(str.encode), max_size=5), st.integers(0, 4))
def test_words_are_those_of_awk(lines, number):
    words = [[line, *re.findall(rb"[^ \t]+", line), *[None] * 4][number] for line in lines]
    assert listed(word_values(*lines_of(lines), number)) == words
