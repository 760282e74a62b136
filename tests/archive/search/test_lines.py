"""The kernels for sets of lines, against lists of them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp._ext import line_sets
from lexcomp.archive.lines import NO_LINES, Lines

MARKED = st.lists(st.tuples(st.text("ab\0é", max_size=5).map(str.encode), st.booleans()))
NUMBER, OFFSET = 2**33, 10**15


def both_ways(marked):
    listed, offset = [], OFFSET
    for number, (line, _) in enumerate(marked, NUMBER):
        listed.append((number, offset, line))
        offset += len(line) + 1
    return Lines.of(b"".join(line + b"\n" for line, _ in marked), NUMBER, OFFSET), listed


@given(MARKED, st.integers(0, 9), st.integers(0, 12))
def test_lines_are_chosen_as_from_a_list(marked, start, stop):
    lines, listed = both_ways(marked)
    assert list(lines.each()) == listed
    chosen = lines.marked(bytearray(mark for _, mark in marked))
    kept = [line for line, (_, mark) in zip(listed, marked, strict=True) if mark]
    assert list(chosen.each()) == kept
    assert list(lines.without(chosen).each()) == [line for line in listed if line not in kept]
    assert list(chosen.between(start, stop).each()) == kept[start:stop]


@given(MARKED, st.text("ab", max_size=2).map(str.encode))
def test_the_lines_with_a_literal_gain_a_mark(marked, literal):
    marks = bytearray(mark for _, mark in marked)
    line_sets.mark_lines_with(*both_ways(marked)[0], literal, marks)
    assert list(marks) == [mark or literal in line for line, mark in marked]


def test_arguments_that_do_not_belong_together_are_refused():
    lines = Lines.of(b"a\nb\n", 1, 0)
    for wrong in (lines._replace(text=b"a\n"), lines._replace(text=b"a\nbc"), Lines.of(b"a", 1, 0)):
        with pytest.raises(ValueError, match=r"not of this text|not whole lines"):
            wrong.marked(bytearray(2))
    with pytest.raises(ValueError, match="a mark for each line"):
        NO_LINES.marked(bytearray(1))
