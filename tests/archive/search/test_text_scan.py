"""The scanner of plain text, against a slow and obvious twin."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp._ext.text_scan import scan_text
from lexcomp.archive.search import prefilter
from lexcomp.archive.search.letters import Literal


def automaton_of(patterns, any_case=False):
    return prefilter.automaton([Literal.of(pattern, any_case) for pattern in patterns])


@given(
    st.lists(st.text("abA0é", max_size=40), min_size=1, max_size=12),
    st.lists(st.text("abA0é", min_size=1, max_size=3), min_size=1, max_size=3),
    st.booleans(),
)
def test_it_gives_the_lines_that_hold_a_short_literal(lines, patterns, any_case):
    fold, expected, offset = str.lower if any_case else str, [], 2**40
    for number, line in enumerate(lines, 2**33):
        if any(fold(pattern) in fold(line) for pattern in patterns):
            expected.append((number, offset, line.encode()))
        offset += len(line.encode()) + 1
    text = "".join(f"{line}\n" for line in lines).encode()
    found = scan_text(text, *automaton_of(patterns, any_case), len(lines), 2**33, 2**40)
    assert list(zip(*found, strict=True)) == expected


@given(st.data(), st.lists(st.text("abs", min_size=5, max_size=10), min_size=1, max_size=3))
def test_it_strides_past_no_long_literal(data, patterns):
    near_misses = [part for pattern in patterns for part in (pattern[1:], pattern[:-1])]
    pieces = st.sampled_from([*patterns, *near_misses, "a", "-", "--", "\n", "\n"])
    lines = "".join(data.draw(st.lists(pieces, max_size=30))).split("\n")
    text = "".join(f"{line}\n" for line in lines).encode()
    expected = [i for i, line in enumerate(lines) if any(pattern in line for pattern in patterns)]
    assert scan_text(text, *automaton_of(patterns), len(lines), 0, 0)[0] == expected


def test_a_rare_case_of_a_letter_is_not_passed_over():
    text = "abcdefgh\nabcdeſ\n".encode()
    assert scan_text(text, *automaton_of(["abcdes"], True), 2, 1, 0)[0] == [2]


def test_no_match_spans_a_newline_even_if_the_automaton_takes_one():
    any_three_bytes = [0b111] * 256, 0b001, 0b100
    assert scan_text(b"ab\ncd\nefg\n", *any_three_bytes, 3, 1, 0) == ([3], [6], [b"efg"])


def test_it_gives_no_more_lines_than_it_was_told_of():
    assert scan_text(b"a\n" * 50, *automaton_of(["a"]), 2, 1, 0)[0] == [1, 2]


@pytest.mark.parametrize("text", [b"", b"a", b"a\na"])
def test_a_text_that_is_not_whole_lines_is_refused(text):
    with pytest.raises(ValueError, match="not whole lines"):
        scan_text(text, *automaton_of(["a"]), 1, 1, 0)
