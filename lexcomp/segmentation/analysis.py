"""Parsed lines, and their words and trees as stretches of the input."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from lexcomp.lexicon.alphabet import Alphabet, Encoded
from lexcomp.lexicon.arrays import Bools, Ints, Ragged, offsets_of
from lexcomp.lexicon.grammar import Grammar
from lexcomp.segmentation.word_level import WordLevel

Level = Literal["word", "top"]


class Node(NamedTuple):
    """A word in a parse tree."""

    surface: str  # the input from `start` up to `end`
    start: int  # in symbols
    end: int
    children: tuple[Node, ...]  # none for a terminal
    word: str  # what it was taken for, which differs from the surface only through a channel


class Reading(NamedTuple):
    """What some utterances were taken for."""

    words: Ragged
    # Where in the input each terminal of those words starts, and then the end. None if in place.
    places: Ints | None = None


@dataclass(frozen=True, eq=False)
class Analysis:
    """Positions count symbols through all the lines. The parse is made only when it is needed."""

    alphabet: Alphabet
    encoded: Encoded
    grammar: Grammar
    representations: Ragged
    word_level: WordLevel
    read: Callable[[], Reading]
    exact: bool

    @cached_property
    def reading(self) -> Reading:
        return self.read()

    @cached_property
    def underlying(self) -> Ragged:
        if self.exact:
            return self.encoded.utterances
        return self.reading.words.expand(self.grammar.surfaces)

    def _placed(self, positions: Ints) -> Ints:
        places = None if self.exact else self.reading.places
        return positions if places is None else places[positions]

    def _underlying_cuts(self, level: Level) -> Ints:
        if level == "top":
            return offsets_of(self.grammar.surfaces.lengths[self.reading.words.items])
        spaces = self.encoded.spaces if self.exact else self._silences
        starts = self.word_level.starts(self.underlying, spaces)
        return np.append(np.flatnonzero(starts), len(starts))

    @property
    def _silences(self) -> Bools:
        return self.alphabet.is_space[self.underlying.items]

    def cuts(self, level: Level) -> Ints:
        """Where each word starts, and where the last one ends."""
        cuts = self._placed(self._underlying_cuts(level))
        return cuts if self.exact else np.union1d(cuts, self.encoded.utterances.offsets)

    def words(self, level: Level) -> Iterator[list[str]]:
        """For each line, its words, which spell it."""
        cuts, offsets = self.cuts(level), self.encoded.utterances.offsets
        bounds, printed = np.searchsorted(cuts, offsets).tolist(), self.alphabet.printed
        for line, (first, last) in zip(self.encoded.lines, pairwise(bounds), strict=True):
            local = (cuts[first : last + 1] - cuts[first]).tolist()
            pieces = [line[start:end] for start, end in pairwise(local)]
            yield pieces if isinstance(line, str) else list(map(printed, pieces))  # type: ignore[misc]

    def underlying_words(self, level: Level) -> Iterator[list[str]]:
        """For each of `words`, what it was taken for. A word with no phone joins its neighbour."""
        own, cuts = self._underlying_cuts(level), self.cuts(level)
        items = self.underlying.items.tolist()
        limits = np.searchsorted(cuts, self.encoded.utterances.offsets).tolist()
        starts = own[np.minimum(np.searchsorted(self._placed(own), cuts), len(own) - 1)].tolist()
        for first, last in pairwise(limits):
            yield [self.alphabet.spell(items[a:b]) for a, b in pairwise(starts[first : last + 1])]

    def spans(self) -> Ints:
        """The start and the end of every node of the trees, ordered as in a walk from the top."""
        lengths, words = self.grammar.surfaces.lengths, self.reading.words.items
        starts = offsets_of(lengths[words])[:-1]
        symbols = np.arange(len(self.encoded.utterances.items))
        found = [np.stack([symbols, symbols + 1])]
        while len(words := words[(inner := lengths[words] > 1)]):
            starts = starts[inner]
            found.append(self._placed(np.stack([starts, starts + lengths[words]])))
            parts = self.representations.take(words)
            within = offsets_of(lengths[parts.items])
            words = parts.items
            starts = within[:-1] + (starts - within[parts.offsets[:-1]])[parts.owners]
        start, end = np.concatenate(found, axis=1)
        keys = np.unique((start << 32 | 0xFFFFFFFF - end)[start < end])
        return np.stack([keys >> 32, 0xFFFFFFFF - (keys & 0xFFFFFFFF)], axis=1)

    def trees(self) -> Iterator[list[Node]]:
        """For each line, its top-level words."""
        lengths = self.grammar.surfaces.lengths
        places = self._placed(np.arange(len(self.underlying.items) + 1)).tolist()

        def nodes(words: list[int], at: int, line: int) -> Iterator[Node]:
            base = int(self.encoded.utterances.offsets[line])
            for word in words:
                start, end = places[at] - base, places[at + lengths[word]] - base
                surface = self.alphabet.printed(self.encoded.lines[line][start:end])
                parts = self.representations[word].tolist()
                taken = surface if self.exact else self.alphabet.spell(self.grammar.surfaces[word])
                yield Node(surface, start, end, tuple(nodes(parts, at, line)), taken)
                at += lengths[word]

        for line, words in enumerate(self.reading.words):
            yield list(nodes(words, int(self.underlying.offsets[line]), line))
