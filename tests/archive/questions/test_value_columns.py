"""The kernels that compare, count and print columns, against slow and obvious twins."""

import json
import operator
import re
from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lexcomp._ext import row_sets
from lexcomp._ext.value_columns import SUM_UNIT, as_lines, compared, is_number, mapped, tally
from lexcomp.archive.questions.counts import unescaped
from lexcomp.archive.questions.fields import Condition
from support.columns import column_of, lines_of, listed

NUMBER = rb"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?0*[0-9]{1,3})?"
NUMBERS = st.from_regex(rb"[-+]?[0149]{1,14}(\.[015]{0,11})?(e-?[0-9]{1,2})?", fullmatch=True)
NEAR_NUMBERS = NUMBERS | st.text("019.-+eEx", max_size=6).map(str.encode)
TEXTS = st.none() | st.binary(max_size=3) | st.text("aaa\\\tnt\n", max_size=20).map(str.encode)
SIGNS = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


def number_of(text):
    return Fraction(text.decode()) if re.fullmatch(NUMBER, text or b"") else None


def meets(value, sign, wanted):
    holds = getattr(operator, SIGNS[sign])
    if value is None or number_of(wanted) is None:
        return value is not None and holds(value, wanted)
    return sign == "!=" if number_of(value) is None else holds(number_of(value), number_of(wanted))


@settings(max_examples=500)
@given(st.lists(st.none() | NEAR_NUMBERS, max_size=6), st.sampled_from(list(SIGNS)), NEAR_NUMBERS)
def test_values_are_compared_as_exact_numbers_or_else_as_bytes(values, sign, wanted):
    values += [wanted, wanted + b"0", wanted + b".0", b"0" + wanted]
    condition = Condition.of(f"x {sign} {wanted.decode()}")
    marks, _ = compared(column_of(values), wanted, condition.orders)
    assert list(marks) == [meets(value, sign, wanted) for value in values]
    assert is_number(wanted) == (number_of(wanted) is not None)


@pytest.mark.parametrize("same", ["404.0", "4.04e2", "40.4E+1", "+0404", "4040e-1", ".404e3"])
def test_any_spelling_of_a_number_holds_one_of_its_clues(same):
    assert meets(same.encode(), "=", b"404")
    assert any(clue in same for clue in Condition.of("x=404").clues)


@given(st.lists(st.tuples(TEXTS, TEXTS, st.none() | NEAR_NUMBERS), min_size=1, max_size=12))
def test_rows_are_counted_and_their_numbers_added(rows):
    rows += rows[:3]
    first, second, addends = map(column_of, zip(*rows, strict=True))
    keys, counts, sums, others = tally([first, second], addends)
    sums = dict(zip(keys, sums, strict=True))
    for key, value in others:
        sums[key] += (number_of(value) or 0) * SUM_UNIT
    expected, totals = Counter(), Counter()
    for one, other, addend in rows:
        expected[one or b"", other or b""] += 1
        totals[one or b"", other or b""] += (number_of(addend) or 0) * SUM_UNIT
    split = [tuple(map(unescaped, key.split(b"\t"))) for key in keys]
    assert list(zip(split, counts, strict=True)) == list(expected.items())
    assert list(sums.values()) == list(totals.values())


def test_many_distinct_rows():
    values = [b"%d" % (number % 7000) for number in range(20_000)]
    assert dict(zip(*tally([column_of(values)])[:2], strict=True)) == Counter(values)


@given(st.lists(TEXTS, max_size=8))
def test_a_function_sees_each_value_once(values):
    seen = []
    found = mapped(column_of(values), lambda value: seen.append(value) or value[1:] * 2 or None)
    assert listed(found) == [(value and value[1:] * 2) or None for value in values]
    assert seen == [value for value in dict.fromkeys(values) if value is not None]


@given(st.lists(st.tuples(TEXTS, TEXTS), min_size=1, max_size=5))
def test_rows_are_printed_with_tabs_or_as_json(rows):
    columns, places = list(map(column_of, zip(*rows, strict=True))), lines_of([b"x"] * len(rows))[1]
    rows = [[value or b"" for value in row] for row in rows]
    tabbed = as_lines(columns, places)[0].split(b"\n")[:-1]
    assert [list(map(unescaped, line.split(b"\t"))) for line in tabbed] == rows
    records = [{"a": a.decode(errors="replace"), "b": b.decode(errors="replace")} for a, b in rows]
    text, _ = as_lines(columns, places, [b'"a": ', b'"b": '])
    assert text.decode() == "".join(json.dumps(record) + "\n" for record in records)


@pytest.mark.parametrize(
    "call",
    [
        lambda: tally([column_of([b"a"]), column_of([])]),
        lambda: tally([(b"", column_of([b"a"])[1])]),
        lambda: as_lines([column_of([b"a"])], b""),
        lambda: row_sets.row_places(lines_of([b"a"])[1], bytearray(1)),
        lambda: row_sets.rows_with(bytearray(2), bytearray([1, 2])),
        lambda: row_sets.lines_of_rows(bytearray(2), bytearray([1, 0])),
        lambda: row_sets.marked_items(b"abc", bytearray(2)),
    ],
)
def test_arguments_that_do_not_belong_together_are_refused(call):
    with pytest.raises(ValueError, match=r"must|disagree|not of these"):
        call()
