"""The array types that the learner is written in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]


def offsets_of(lengths: Ints | Bools | Sequence[int]) -> NDArray[np.int64]:
    """Where each of several consecutive runs starts, and where the last ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def marks_at(places: Ints, size: int) -> Bools:
    """`size` marks, which are set at some places. One of those may be `size` itself."""
    marks = np.zeros(size + 1, bool)
    marks[places] = True
    return marks[:-1]


def find_in(keys: Ints, sought: Ints) -> Ints:
    """The place of each among some keys that are in order, or -1."""
    if not len(keys):
        return np.full(len(sought), -1)
    places = keys.searchsorted(sought)
    return np.where(keys.take(places, mode="clip") == sought, places, -1)


def xlogx(counts: Floats | Ints | float) -> Floats:
    """n log2 n, which is 0 at 0. Counts c that add up to C take xlogx(C) - sum(xlogx(c)) bits."""
    return np.asarray(counts * np.log2(np.maximum(counts, 1e-30)), np.float64)


def entropy_of(counts: Floats | Ints) -> float:
    """In bits, but at least 1, so that a length in bits is never less than one in symbols."""
    total = max(float(counts.sum()), 1)
    return max(float(xlogx(total) - xlogx(counts).sum()) / total, 1)


@dataclass(frozen=True, eq=False)
class Ragged:
    """Rows of integers, end to end: row i is `items[offsets[i]:offsets[i + 1]]`."""

    items: Ints
    offsets: NDArray[np.int64]

    @staticmethod
    def of(rows: Iterable[Sequence[int]]) -> Ragged:
        held = list(rows)
        items = np.fromiter(chain.from_iterable(held), np.int32)
        return Ragged(items, offsets_of([len(row) for row in held]))

    @staticmethod
    def of_bytes(rows: Sequence[bytes]) -> Ragged:
        items = np.frombuffer(b"".join(rows), np.uint8)
        return Ragged(items, offsets_of([len(row) for row in rows]))

    @staticmethod
    def of_matrix(rows: Ints) -> Ragged:
        return Ragged(rows.ravel(), np.arange(len(rows) + 1, dtype=np.int64) * rows.shape[1])

    @staticmethod
    def join(parts: Sequence[Ragged]) -> Ragged:
        """The rows of every part, in order."""
        if len(parts) == 1:
            return parts[0]
        lengths = np.concatenate([part.lengths for part in parts])
        return Ragged(np.concatenate([part.items for part in parts]), offsets_of(lengths))

    def __reduce__(self) -> tuple[type[Ragged], tuple[Ints, Ints]]:
        return Ragged, (self.items, self.offsets)  # without what is cached

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> Ints:
        return self.items[self.offsets[row] : self.offsets[row + 1]]

    def __iter__(self) -> Iterator[list[int]]:
        items = self.items.tolist()
        return (items[start:end] for start, end in pairwise(self.offsets.tolist()))

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    @cached_property
    def owners(self) -> Ints:
        """The row of each item."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @property
    def firsts(self) -> Ints:
        """The first item of each row, or -1 for an empty one."""
        return self._at(self.offsets[:-1])

    @property
    def lasts(self) -> Ints:
        """The last item of each row, or -1 for an empty one."""
        return self._at(self.offsets[1:] - 1)

    def _at(self, positions: Ints) -> Ints:
        found = np.full(len(self), -1, np.int32)
        filled = self.lengths > 0
        found[filled] = self.items[positions[filled]]
        return found

    def sums(self, values: Floats | Ints | Bools) -> Floats:
        """The sum over each row of `values`, which has one for each item."""
        return np.bincount(self.owners, values, len(self)).astype(np.float64, copy=False)

    def take(self, rows: Ints) -> Ragged:
        return self.cut(self.offsets[:-1][rows], self.offsets[1:][rows])

    def cut(self, starts: Ints, ends: Ints) -> Ragged:
        """Stretches of the items, as rows."""
        lengths = ends - starts
        offsets = offsets_of(lengths)
        shifts = np.repeat(starts - offsets[:-1], lengths)
        return Ragged(self.items[shifts + np.arange(offsets[-1])], offsets)

    def span(self, start: int, stop: int) -> Ragged:
        """Rows `start` to `stop`, without a copy of their items."""
        offsets = self.offsets[start : stop + 1]
        return Ragged(self.items[offsets[0] : offsets[-1]], offsets - offsets[0])

    def where(self, kept: Bools) -> Ragged:
        """The same rows, with only the items that `kept` marks."""
        return Ragged(self.items[kept], offsets_of(kept)[self.offsets])

    def closed(self, last: int) -> Ragged:
        """The same rows, each with `last` after it."""
        items = np.insert(self.items, self.offsets[1:], last)
        return Ragged(items, self.offsets + np.arange(len(self.offsets)))

    def expand(self, table: Ragged) -> Ragged:
        """The same rows, with each item replaced by that row of `table`."""
        expanded = table.take(self.items)
        return Ragged(expanded.items, expanded.offsets[self.offsets])

    def chunks(self, size: int) -> list[Ragged]:
        """Consecutive groups of whole rows, of about `size` items each."""
        cuts = np.searchsorted(self.offsets, np.arange(size, self.offsets[-1], size))
        bounds = sorted({0, *cuts.tolist(), len(self)})
        return [self.span(start, stop) for start, stop in pairwise(bounds)] or [self]

    def hashes(self) -> NDArray[np.uint64]:
        """A 64-bit hash of each row."""
        return np.concatenate([chunk._hashes() for chunk in self.chunks(1 << 18)])

    def _hashes(self) -> NDArray[np.uint64]:
        places = np.arange(len(self.items)) - self.offsets[self.owners]
        mixed = (places << 32 | self.items.astype(np.int64) + 1).view(np.uint64)
        for odd in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9):
            mixed = mixed * np.uint64(odd)
            mixed ^= mixed >> np.uint64(29)
        running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(mixed)])
        return np.diff(running[self.offsets])
