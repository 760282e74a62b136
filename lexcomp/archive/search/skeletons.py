"""What a skeleton shows of a query's literals, so that most slots need not be filled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby

from lexcomp._ext.constants import ADDRESS, FRACTION, LOWER_HEX, LOWER_ID, TIME, UPPER_HEX, UPPER_ID
from lexcomp.archive.search.letters import Literal

_DIGITS = b"0123456789"
_HEX_LETTERS = b"abcdefABCDEF"
_HEXADECIMAL = frozenset([LOWER_HEX, UPPER_HEX, LOWER_ID, UPPER_ID])
# The bytes that a filler may have between two of its digits.
_JOINERS = {TIME: b"-/. T:", ADDRESS: b".", FRACTION: b".", LOWER_ID: b"-", UPPER_ID: b"-"}


def outside_slots(literal: Literal, value_types: frozenset[int]) -> Literal:
    """Return the longest stretch of a literal that is in the skeleton of any text that has it.

    That leaves out what a filler in these value types may have, and bytes that are not UTF-8.
    """
    forms = literal.forms
    is_digit = [_may_be(each, _DIGITS) for each in forms]
    if value_types & _HEXADECIMAL:
        for start, stop in _runs([_may_be(each, _HEX_LETTERS) for each in forms]):
            if not _is_within_a_word(forms, start, stop):
                is_digit[start:stop] = [True] * (stop - start)
    joiners = b"".join(_JOINERS.get(each, b"") for each in value_types)
    around = [True, *is_digit, True]  # anything may come before and after the literal
    is_plain = [
        not (is_digit[i] or (around[i] and around[i + 2] and _may_be(each, joiners)))
        and not any(len(form) == 1 and not form.isascii() for form in each)
        for i, each in enumerate(forms)
    ]
    start, stop = max(_runs(is_plain), key=lambda run: run[1] - run[0], default=(0, 0))
    return Literal(forms[start:stop])


def _is_within_a_word(forms: Sequence[Sequence[bytes]], start: int, stop: int) -> bool:
    """Hexadecimal slots touch no letter but an x before them (docs/format.md)."""

    def all_are(places: range, test: Callable[[bytes], bool] = bytes.isalpha) -> bool:
        return all(0 <= i < len(forms) and all(map(test, forms[i])) for i in places)

    follows_a_letter = all_are(range(start - 1, start), lambda f: f.isalpha() and f != b"x")
    return all_are(range(start, stop)) and (follows_a_letter or all_are(range(stop, stop + 1)))


def _may_be(forms: Sequence[bytes], among: bytes) -> bool:
    return any(form[0] in among for form in forms)


def _runs(marked: Sequence[bool]) -> list[tuple[int, int]]:
    runs, start = [], 0
    for is_marked, run in groupby(marked):
        stop = start + len(list(run))
        if is_marked:
            runs.append((start, stop))
        start = stop
    return runs
