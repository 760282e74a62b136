"""What the E-step gathers. The statistics of the parts of a corpus add up to the whole's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Flag, auto
from functools import partial
from operator import call
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.tallies import count_runs, merge, number_distinct
from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged
from lexcomp.system.parallel import ordered_map

_WORD_BITS = 21


class Gather(Flag):
    """What to gather beyond the counts of the words."""

    COUNTS = 0
    EXPECTED = auto()  # count over every parse, not the best alone
    CANDIDATES = auto()
    BIGRAMS = auto()


def _nothing() -> NDArray[np.int64]:
    return np.zeros(0, np.int64)


def numbered(keys: NDArray[np.uint64]) -> tuple[NDArray[np.uint64], NDArray[np.int64]]:
    """Return the distinct keys as they first come, and each key's place among them."""
    distinct, numbers = keys.copy(), np.empty(len(keys), np.int64)
    return distinct[: number_distinct(distinct, numbers)].copy(), numbers


@dataclass(frozen=True, eq=False)
class Tally:
    """How often each sequence of a few words occurs. `keys` are those, packed and sorted."""

    keys: NDArray[np.int64] = field(default_factory=_nothing)
    counts: NDArray[np.int64] = field(default_factory=_nothing)

    @staticmethod
    def of(*columns: Ints, where: Bools | None = None) -> Tally:
        """Tally the rows of up to three columns of words."""
        keys = columns[0].astype(np.int64)
        for column in columns[1:]:
            keys <<= _WORD_BITS
            keys |= column
        if where is not None:
            keys = keys[where]
        keys.sort()
        counts = np.empty_like(keys)
        return Tally._trimmed(keys, counts, count_runs(keys, counts))

    @staticmethod
    def total(parts: Sequence[Tally]) -> Tally:
        parts = [part for part in parts if len(part.keys)]
        if len(parts) < 2:
            return parts[0] if parts else Tally()
        left, right = Tally.total(parts[: len(parts) // 2]), Tally.total(parts[len(parts) // 2 :])
        keys, counts = (np.empty(len(left.keys) + len(right.keys), np.int64) for _ in range(2))
        size = merge(left.keys, left.counts, right.keys, right.counts, keys, counts)
        return Tally._trimmed(keys, counts, size)

    @staticmethod
    def _trimmed(keys: NDArray[np.int64], counts: NDArray[np.int64], size: int) -> Tally:
        for column in (keys, counts):
            column.resize(size, refcheck=False)  # in place, which gives the rest of its room back
        return Tally(keys, counts)

    def at_least(self, count: int) -> Tally:
        kept = np.flatnonzero(self.counts >= count)
        return Tally(self.keys[kept], self.counts[kept])

    def commonest(self, most: int) -> Tally:
        """At most this many sequences, without any that are as rare as one left out."""
        if len(self.keys) <= most:
            return self
        return self.at_least(int(np.partition(self.counts, -most - 1)[-most - 1]) + 1)

    def columns(self, width: int) -> list[NDArray[np.int32]]:
        """The sequences, unpacked."""
        mask = (1 << _WORD_BITS) - 1
        shifts = range(_WORD_BITS * (width - 1), -1, -_WORD_BITS)
        return [(self.keys >> shift & mask).astype(np.int32) for shift in shifts]


@dataclass(frozen=True, eq=False)
class Stream:
    """Words in the order in which they are coded."""

    words: Ints
    previous: Ints  # the word that is each one's context, or -1 if it is coded without one
    joined: Bools  # whether each could form a word with the one before it in the stream

    @staticmethod
    def of(parse: Ragged, opening: int) -> Stream:
        """The stream of a parse, each of whose rows follows the word `opening`."""
        starts = parse.offsets[:-1][parse.lengths > 0]
        previous, joined = np.roll(parse.items, 1), np.ones(len(parse.items), bool)
        previous[starts], joined[starts] = opening, False
        return Stream(parse.items, previous, joined)

    @staticmethod
    def join(parts: Sequence[Stream]) -> Stream:
        return Stream(
            np.concatenate([part.words for part in parts]),
            np.concatenate([part.previous for part in parts]),
            np.concatenate([part.joined for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class Statistics:
    counts: Floats
    bits: float  # of the words' indices
    pairs: Tally = field(default_factory=Tally)  # the candidates for new words
    triples: Tally = field(default_factory=Tally)
    bigrams: Tally = field(default_factory=Tally)  # of context and word, for the categories
    # The best parse in the corpus's own form, if it has more than counts to learn from that.
    parse: Any = None

    @staticmethod
    def of(
        stream: Stream, bits: float, lexicon_size: int, gather: Gather, threads: int | None = 1
    ) -> Statistics:
        words, joined, previous = stream.words, stream.joined, stream.previous
        tallies: dict[str, Callable[[], Tally]] = {}
        if Gather.CANDIDATES in gather:
            in_triple = joined[1:-1] & joined[2:]
            tallies["triples"] = partial(
                Tally.of, words[:-2], words[1:-1], words[2:], where=in_triple
            )
            tallies["pairs"] = partial(Tally.of, words[:-1], words[1:], where=joined[1:])
        if Gather.BIGRAMS in gather:
            tallies["bigrams"] = partial(Tally.of, previous, words, where=previous >= 0)
        made = dict(zip(tallies, ordered_map(call, tallies.values(), threads), strict=True))
        counts = np.bincount(words, minlength=lexicon_size).astype(np.float64)
        return Statistics(counts, bits, **made)

    @staticmethod
    def total(parts: Sequence[Statistics]) -> Statistics:
        """The sum of `parts`, in their order, so that rounding is the same on every run.

        It has the first one's `parse`.
        """
        return Statistics(
            sum((part.counts for part in parts[1:]), parts[0].counts),
            sum(part.bits for part in parts),
            Tally.total([part.pairs for part in parts]),
            Tally.total([part.triples for part in parts]),
            Tally.total([part.bigrams for part in parts]),
            parts[0].parse,
        )
