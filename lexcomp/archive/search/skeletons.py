"""What a skeleton shows of a query's literals, so that most slots need not be filled."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby, product

from lexcomp._ext.constants import (
    ADDRESS,
    FRACTION,
    LOWER_HEX,
    LOWER_ID,
    MONTH_NAMES,
    STRING,
    TIME,
    UPPER_HEX,
    UPPER_ID,
)
from lexcomp.archive.fragments import Fragment
from lexcomp.archive.search.letters import Literal
from lexcomp.archive.summaries import FOLDED_LETTERS

Run = tuple[int, int]  # of the positions of a literal

_DIGITS = b"0123456789"
_HEX_LETTERS = b"abcdefABCDEF"
_HEXADECIMAL = frozenset([LOWER_HEX, UPPER_HEX, LOWER_ID, UPPER_ID])
# The bytes that a filler may have between two of its letters or digits.
_JOINERS = {
    TIME: b"-/. T:",
    ADDRESS: b".",
    FRACTION: b".",
    LOWER_ID: b"-",
    UPPER_ID: b"-",
    STRING: b"-.",
}


def runs_of(literal: Literal) -> dict[Run, Fragment]:
    """Return a literal's runs of letters and digits. A string has all of one, or none of it.

    Those of digits alone are left out, since any filler may have them.
    """
    folded = [{FOLDED_LETTERS.get(form, form) for form in each} for each in literal.forms]
    taken = [{form[0] for form in each} for each in folded]  # which is all that a string can have
    runs = _runs([all(map(bytes.isalnum, each)) for each in folded])
    runs = [
        run
        for run in runs
        if not all(_may_be(each, _DIGITS) for each in literal.forms[slice(*run)])
    ]
    return {run: Fragment.of(taken, *run) for run in runs}


def _is_punctuation(form: bytes) -> bool:
    return form.isascii() and not form.isalnum()


def outside_slots(
    literal: Literal,
    value_types: frozenset[int],
    in_strings: Collection[Run] = (),
    pictures: bytes = b"",
) -> Literal:
    """Return the longest stretch of a literal that is in the skeleton of any text that has it.

    That leaves out what a filler in these value types may have, and bytes that are not UTF-8. Of
    its runs, only those `in_strings` may be within a string. `pictures` are those of the times.
    """
    forms = literal.forms
    is_filled = [_may_be(each, _DIGITS) for each in forms]
    if value_types & _HEXADECIMAL:
        for start, stop in _runs([_may_be(each, _HEX_LETTERS) for each in forms]):
            if not _is_within_a_word(forms, start, stop):
                is_filled[start:stop] = [True] * (stop - start)
    if STRING in value_types:
        for i, each in enumerate(forms):  # a position that may or may not be in a run
            is_filled[i] |= any(map(bytes.isalnum, each)) and any(map(_is_punctuation, each))
        for start, stop in in_strings:
            is_filled[start:stop] = [True] * (stop - start)
    if b"N" in pictures:
        for start, stop in _in_month_names(forms):
            is_filled[start:stop] = [True] * (stop - start)
    joiners = b"".join(_JOINERS.get(each, b"") for each in value_types)
    joiners += pictures.translate(None, b"CYMDNhmsf\n")
    around = [True, *is_filled, True]  # anything may come before and after the literal
    is_plain = [
        not (is_filled[i] or (around[i] and around[i + 2] and _may_be(each, joiners)))
        and not any(len(form) == 1 and not form.isascii() for form in each)
        for i, each in enumerate(forms)
    ]
    start, stop = max(_runs(is_plain), key=lambda run: run[1] - run[0], default=(0, 0))
    return Literal(forms[start:stop])


def _in_month_names(forms: Sequence[Sequence[bytes]]) -> Iterator[Run]:
    """Yield the positions that may be a month's name, or as much of it as the literal reaches."""
    for name, start in product(MONTH_NAMES, range(-2, len(forms))):
        places = range(max(start, 0), min(start + len(name), len(forms)))
        around = [forms[i] for i in (start - 1, start + len(name)) if 0 <= i < len(forms)]
        if all(_may_be(forms[i], name[i - start :][:1]) for i in places) and not any(
            all(map(bytes.isalpha, each)) for each in around
        ):
            yield places.start, places.stop


def _is_within_a_word(forms: Sequence[Sequence[bytes]], start: int, stop: int) -> bool:
    """Hexadecimal slots touch no letter but an x before them (docs/format.md)."""

    def all_are(places: range, test: Callable[[bytes], bool] = bytes.isalpha) -> bool:
        return all(0 <= i < len(forms) and all(map(test, forms[i])) for i in places)

    follows_a_letter = all_are(range(start - 1, start), lambda f: f.isalpha() and f != b"x")
    return all_are(range(start, stop)) and (follows_a_letter or all_are(range(stop, stop + 1)))


def _may_be(forms: Sequence[bytes], among: bytes) -> bool:
    return any(form[0] in among for form in forms)


def _runs(marked: Sequence[bool]) -> list[Run]:
    runs, start = [], 0
    for is_marked, run in groupby(marked):
        stop = start + len(list(run))
        if is_marked:
            runs.append((start, stop))
        start = stop
    return runs
