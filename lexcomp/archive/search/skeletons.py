"""What a skeleton shows of a query's literals, so that most slots need not be filled."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from lexcomp.archive.search.letters import Literal

_HEX_LETTERS = frozenset(b"abcdefABCDEF")


def outside_slots(literal: Literal, *, has_hex: bool) -> Literal:
    """The longest stretch of a literal that is in the skeleton wherever the literal is in a text.

    That leaves out digits and bytes that are not UTF-8. Hexadecimal slots hold letters too, but
    touch no other letter than an x before them (docs/format.md).
    """
    is_plain = [not any(map(_may_be_hidden, forms)) for forms in literal.forms]
    if has_hex:
        for start, stop in _runs([_is_hex_letter(forms) for forms in literal.forms]):
            before, after = (
                literal.forms[start - 1] if start else [],
                literal.forms[stop : stop + 1],
            )
            if not (_is_letter(before, unless=b"x") or any(map(_is_letter, after))):
                is_plain[start:stop] = [False] * (stop - start)
    start, stop = max(_runs(is_plain), key=lambda run: run[1] - run[0], default=(0, 0))
    return Literal(literal.forms[start:stop])


def _may_be_hidden(form: bytes) -> bool:
    return form.isdigit() or (len(form) == 1 and not form.isascii())


def _is_hex_letter(forms: Sequence[bytes]) -> bool:
    return any(form[0] in _HEX_LETTERS for form in forms)


def _is_letter(forms: Sequence[bytes], unless: bytes = b"") -> bool:
    """Whether it is one of A to Z in every form."""
    return bool(forms) and all(form.isalpha() and form != unless for form in forms)


def _runs(marked: Sequence[bool]) -> list[tuple[int, int]]:
    runs, start = [], 0
    for is_marked, run in groupby(marked):
        stop = start + len(list(run))
        if is_marked:
            runs.append((start, stop))
        start = stop
    return runs
