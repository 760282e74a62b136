"""Cutting a literal where the tokens of any text that has it are cut (docs/format.md).

Each fragment then lies within one token, so a block can match only if it has them all, among its
member's terms or its own strings. Where a text may be cut in two ways, both are tried.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby

from lexcomp.archive.fragments import Fragment
from lexcomp.archive.search.letters import Literal
from lexcomp.archive.summaries import FOLDED_LETTERS
from lexcomp.typing import NamedTuple

Bytes = frozenset[int]

_DIGITS = frozenset(b"0123456789")
_PLAIN = _DIGITS | frozenset(b"abcdefghijklmnopqrstuvwxyz")
_JOINERS = frozenset(b"-./:")
_GAP = frozenset(b" ")
_EDGE: Bytes = frozenset()
_ANY = frozenset(range(256))
_WILDCARDS = {ord("#"): _DIGITS, ord("%"): frozenset(b"0123456789abcdef")}
_LONG_RUN = 8  # letters and digits, which no joiner before them joins
_MOST_FORKS = 5  # in a row. The fragments grow as the square of this.
_MOST_PARTS = 6  # the longest, since shorter ones seldom rule out more

# What a position of a literal is, in every text that has it.
_IN_PLAIN, _IN_OTHER, _BETWEEN, _FORK, _UNKNOWN = range(5)


class Clue(NamedTuple):
    """A fragment as terms have it, with any gaps, and as strings do."""

    in_terms: Fragment
    in_strings: Fragment
    digits: int  # that its token has at least


class NeedlePart(NamedTuple):
    """A part of a literal that is one token, unless it is cut at some of its *forks*.

    `clues[j][i]` is for the fragment from the end of fork i to the start of fork j + 1, where the
    two ends count as forks.
    """

    clues: list[list[Clue]]

    def blocks(self, blocks_with: Callable[[Clue], int], among: int) -> int:
        """Return the blocks `among` those given that have all the fragments of some cutting."""
        reached = [among]
        for ending_here in self.clues:
            found = 0
            for before, clue in zip(reached, ending_here, strict=True):
                found |= before & blocks_with(clue) if before & ~found else 0
            reached.append(found)
        return reached[-1]


def needle_parts(literal: Literal) -> list[NeedlePart]:
    """Return the longest parts of a literal. A position without forms takes any character."""
    taken = [each for forms in literal.forms for each in _folded(forms)]
    kinds = _kinds(taken)
    found, end = [], 0
    for kind, run in groupby(kinds, lambda kind: _IN_PLAIN if kind == _FORK else kind):
        start, end = end, end + len(list(run))
        if kind in (_IN_PLAIN, _IN_OTHER):
            found.append((start, end))
    longest = sorted(found, key=lambda span: span[0] - span[1])[:_MOST_PARTS]
    return [_part(taken, kinds, start, end) for start, end in longest]


def _folded(forms: Sequence[bytes]) -> list[Bytes]:
    """Return what each byte of a character may be in a folded text, or one that may be anything."""
    folded = [FOLDED_LETTERS.get(form, form).lower() for form in forms]
    is_stray = any(len(form) == 1 and not form.isascii() for form in folded)
    if is_stray:  # which may be half of a letter that is folded
        return [_ANY, _ANY]
    if len({len(form) for form in folded}) != 1:
        return [_ANY]
    return [frozenset(each) for each in zip(*folded, strict=True)]


def _kinds(taken: Sequence[Bytes]) -> list[int]:
    kinds, forks = [], 0
    for i, own in enumerate(taken):
        before, after = taken[i - 1] if i else _ANY, taken[i + 1] if i + 1 < len(taken) else _ANY
        if own <= _PLAIN:
            kind = _IN_PLAIN
        elif min(own) > 127:
            kind = _IN_OTHER
        elif before <= _DIGITS and after <= _DIGITS and own & (_JOINERS | _PLAIN):
            is_long = _starts_long_run(taken[i + 1 : i + 1 + _LONG_RUN])
            if own <= _JOINERS and is_long is not None:
                kind = _BETWEEN if is_long else _IN_PLAIN
            else:
                kind = _FORK if forks < _MOST_FORKS else _UNKNOWN
        elif own & _PLAIN or (own & _JOINERS and before & _DIGITS and after & _DIGITS):
            kind = _UNKNOWN
        else:
            kind = _BETWEEN
        forks = forks + (kind == _FORK) if kind in (_FORK, _IN_PLAIN) else 0
        kinds.append(kind)
    return kinds


def _starts_long_run(taken: Sequence[Bytes]) -> bool | None:
    """Whether a text has eight letters and digits here, or None if it may or may not."""
    if not all(each & _PLAIN for each in taken):
        return False
    return (len(taken) == _LONG_RUN and all(each <= _PLAIN for each in taken)) or None


def _part(taken: Sequence[Bytes], kinds: Sequence[int], start: int, end: int) -> NeedlePart:
    starts = start > 0 and kinds[start - 1] != _UNKNOWN
    ends = end < len(kinds) and kinds[end] != _UNKNOWN

    in_any_case = [each | frozenset(bytes(each).upper()) for each in taken]

    def clue(first: int, stop: int) -> Clue:
        own = [taken[i] & (_PLAIN | _JOINERS) or taken[i] for i in range(first, stop)]
        digits = sum(each <= _DIGITS for each in own)
        if first > start and taken[first - 1] <= _JOINERS and stop == end and not ends:
            own += [_PLAIN] * (_LONG_RUN - len(own))  # since nothing else would cut there
        term = [_GAP] * (first > start) + list(map(_with_wildcards, own)) + [_GAP] * (stop < end)
        before, after = [_EDGE] * starts, [_EDGE] * ends
        in_terms = Fragment.of(before + term + after, len(before), len(before + term))
        return Clue(in_terms, Fragment.of(in_any_case, first, stop), digits)

    forks = [start - 1, *(i for i in range(start, end) if kinds[i] == _FORK), end]
    clues = [[clue(fork + 1, stop) for fork in forks[:j]] for j, stop in enumerate(forks) if j]
    return NeedlePart(clues)


def _with_wildcards(taken: Bytes) -> Bytes:
    return taken | {mark for mark, meant in _WILDCARDS.items() if taken & meant}
