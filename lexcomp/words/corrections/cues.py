"""What the whole of a text tells of each gap, beyond what `Draft.features` sees around it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.gaps import FIRST_OF_DRAFT
from lexcomp.grammar.arrays import Bools, Floats, Ints, find_in, marks_at
from lexcomp.words.corrections.drafts import Draft

Hashes = NDArray[np.uint64]

_LONGEST_KNOWN = 24  # symbols of a corrected piece that is looked for elsewhere
_LONG = 8  # pieces of this length or more count as alike
# The strings whose other uses are counted, from and up to so many symbols after a gap.
_WINDOWS = (-1, 0), (0, 1), (-1, 1), (-2, 0), (0, 2), (-2, 1), (-1, 2), (-3, 0), (0, 3), (-2, 2)
_SCALE = 0.3  # which brings logarithms of counts near 1, as the other features are


def cues_of(
    draft: Draft, rivals: Sequence[Bools], true: Bools
) -> tuple[NDArray[np.uint32], Floats]:
    """Hashed features and measured values, with a row of each for every gap.

    `rivals` are other drafts. `true` has the corrected cuts of the first rows.
    """
    is_cut, known = draft.is_start, _known_pieces(draft, true)
    starting, ending, across = known
    columns = [
        *map(_mixed, known),
        _mixed(is_cut, *(lengths > 0 for lengths in known)),
        _mixed(across > 0, across > starting, across > ending, starting > 0, ending > 0),
        *_by_frequency(draft),
    ]
    for rival in rivals:
        other = draft._replace(is_start=rival)
        columns += [_mixed(is_cut, rival), *_by_frequency(other)]
        columns += map(_mixed, other.features()[:, FIRST_OF_DRAFT:][:, :2].T)
    hashed = [(_mixed(c, np.full(1, n)) >> 32).astype(np.uint32) for n, c in enumerate(columns)]
    values = [*_by_other_uses(draft), *(lengths > 0 for lengths in known), _SCALE * across]
    return np.column_stack([draft.features(), *hashed]), np.stack(values, 1, dtype=np.float32)


def _mixed(*columns: Ints | Bools) -> Hashes:
    mixed: Hashes = np.ones(1, np.uint64)
    for column in columns:
        mixed = (mixed + column.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return mixed


def _shifted(draft: Draft, by: int) -> Ints:
    """The symbol that is so far after each, or 0 if its row has none."""
    rows = draft.rows
    return np.where(np.roll(rows.owners, -by) == rows.owners, np.roll(rows.items, -by), 0)


def _by_frequency(draft: Draft) -> list[Hashes]:
    """How common the draft's pieces on the two sides of each gap are."""
    edges = np.append(np.flatnonzero(draft.is_start), len(draft.is_start))
    pieces = draft.rows.cut(edges[:-1], edges[1:])
    _, which, counts = np.unique(pieces.hashes(), return_inverse=True, return_counts=True)
    after = np.log2(counts[which] + 1).astype(np.int64)[pieces.owners]
    before, is_cut = np.roll(after, 1), draft.is_start
    return [_mixed(is_cut, after), _mixed(is_cut, before), _mixed(is_cut, before // 2, after // 2)]


def _by_other_uses(draft: Draft) -> Iterator[Floats]:
    """How often the strings around each gap occur, and the odds that the draft cuts them there."""
    for window in _WINDOWS:
        strings = _mixed(*(_shifted(draft, by) for by in range(*window)))
        _, which, counts = np.unique(strings, return_inverse=True, return_counts=True)
        others = counts[which] - 1
        cut = np.bincount(which, draft.is_start)[which] - draft.is_start
        yield _SCALE * np.log((cut + 0.5) / (others - cut + 0.5), dtype=np.float32)
        yield _SCALE * ((uses := np.log1p(others, dtype=np.float32)) - uses.mean())


def _known_pieces(draft: Draft, true: Bools) -> list[Ints]:
    """The length of the longest corrected piece that starts at each gap, ends there, or spans it.

    A corrected row does not see its own pieces, or the classifier would trust these too much.
    """
    owners, size = draft.rows.owners, len(draft.is_start)
    edges = np.append(np.flatnonzero(true), len(true))
    starting, ending, across = np.zeros((3, size + _LONGEST_KNOWN), np.int64)
    strings = np.zeros(size, np.uint64)
    for length in range(1, min(np.diff(edges).max(), _LONGEST_KNOWN) + 1):
        strings = _mixed(strings, _shifted(draft, length - 1))
        uses = edges[:-1][np.diff(edges) == length]
        pieces, firsts, which = np.unique(strings[uses], return_index=True, return_inverse=True)
        homes = owners[uses[firsts]]
        is_shared = marks_at(which[owners[uses] != homes[which]], len(pieces))
        places = np.flatnonzero((found := find_in(pieces, strings)) >= 0)
        places = places[is_shared[found[places]] | (homes[found[places]] != owners[places])]
        starting[places] = ending[places + length] = min(length, _LONG)
        across[(places[:, None] + np.arange(1, length)).ravel()] = min(length, _LONG)
    return [lengths[:size] for lengths in (starting, ending, across)]
