"""Parsed lines, and their words and trees as stretches of the input."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lexcomp._ext.slices import slices
from lexcomp.grammar.alphabet import Alphabet, Encoded
from lexcomp.grammar.arrays import Ints, Ragged, offsets_of
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.model import Level
from lexcomp.grammar.parsing import PlacedParse
from lexcomp.words.models.tree import node_spans
from lexcomp.words.segmenters.segmenter import Segmenter
from lexcomp.words.user_lists.dictionary import Dictionary


class Node(NamedTuple):
    """A word in a parse tree."""

    surface: str  # the input from `start` up to `end`
    start: int  # in symbols
    end: int
    children: tuple[Node, ...]  # none for a terminal
    word: str  # what it was taken for, which differs from the surface only through a channel


@dataclass(frozen=True, eq=False)
class Analysis:
    """Positions count symbols through all the lines. The parse is made only when it is needed."""

    alphabet: Alphabet
    encoded: Encoded
    grammar: Grammar
    representations: Ragged
    segmenter: Segmenter
    make_parse: Callable[[], PlacedParse]
    exact: bool  # whether the words spell the input, or reach it through a channel
    dictionary: Dictionary | None = None

    @cached_property
    def parse(self) -> PlacedParse:
        return self.make_parse()

    @cached_property
    def underlying(self) -> Ragged:
        """The terminals that each line's words spell."""
        if self.exact:
            return self.encoded.utterances
        return self.parse.words.expand(self.grammar.surfaces)

    @cached_property
    def _known_spans(self) -> tuple[Ints, Ints]:
        if self.dictionary is None:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        return self.dictionary.spans(self.segmenter.units(self.encoded.lines))

    def _word_starts(self, level: Level) -> Ints:
        """Where each word starts among the underlying terminals."""
        if level == "top":
            return offsets_of(self.grammar.surfaces.lengths[self.parse.words.items])[:-1]
        encoded = self.encoded
        if not self.exact:
            encoded = Encoded([], self.underlying, self.alphabet.is_space[self.underlying.items])
        given = np.concatenate(self._known_spans)
        return self.segmenter.starts(encoded, given, morphs=level == "morph")

    def cuts(self, level: Level) -> Ints:
        """Where each word starts, and where the last one ends."""
        starts, spaces = self._word_starts(level), self.encoded.spaces
        if self.exact:
            cuts = np.append(starts, len(spaces))
        else:
            given = np.append(self.encoded.utterances.offsets, np.flatnonzero(np.diff(spaces)) + 1)
            cuts = np.union1d(self.parse.starts[starts], given)
        if self.dictionary is None:
            return cuts
        firsts, ends = self._known_spans
        is_within = firsts.searchsorted(cuts) > ends.searchsorted(cuts, "right")
        return np.union1d(cuts[~is_within], np.append(firsts, ends))

    def _by_line(self, cuts: Ints) -> Iterator[tuple[int, int]]:
        return pairwise(np.searchsorted(cuts, self.encoded.utterances.offsets).tolist())

    def words(self, level: Level) -> Iterator[list[str]]:
        """For each line, its words, which spell it."""
        cuts, printed = self.cuts(level).astype(np.int64), self.alphabet.printed
        for line, (first, last) in zip(self.encoded.lines, self._by_line(cuts), strict=True):
            if isinstance(line, str):
                yield slices(line, cuts[first : last + 1])
            else:
                local = pairwise((cuts[first : last + 1] - cuts[first]).tolist())
                yield [printed(line[start:end]) for start, end in local]

    def placed_words(self, level: Level) -> Iterator[list[tuple[str, int, int]]]:
        """For each line, its words, each with its start and its end among the line's symbols."""
        cuts, printed = self.cuts(level), self.alphabet.printed
        for line, (first, last) in zip(self.encoded.lines, self._by_line(cuts), strict=True):
            local = pairwise((cuts[first : last + 1] - cuts[first]).tolist())
            yield [(printed(line[start:end]), start, end) for start, end in local]

    def underlying_words(self, level: Level) -> Iterator[list[str]]:
        """For each of `words`, what it was taken for, which is empty for a mere insertion."""
        cuts = self.cuts(level)
        starts = self._underlying_cuts(cuts, level).tolist()
        items, lines = self.underlying.items.tolist(), self.underlying.offsets.tolist()
        for (first, last), (start, end) in zip(self._by_line(cuts), pairwise(lines), strict=True):
            edges = [start, *starts[first + 1 : last], end] if first < last else []
            yield [self.alphabet.spell(items[a:b]) for a, b in pairwise(edges)]

    def _underlying_cuts(self, cuts: Ints, level: Level) -> Ints:
        """Where `cuts` fall among the terminals. A word with no symbol joins the one before."""
        items = self.underlying.items
        spaces = np.flatnonzero(items == self.alphabet.boundary)
        own = np.unique(np.concatenate([self._word_starts(level), spaces, spaces + 1]))
        own = own[own < len(items)]
        places = self.parse.starts[own]
        first_from, last_up_to = places.searchsorted(cuts), places.searchsorted(cuts, "right") - 1
        found: Ints = np.append(own, len(items))[np.maximum(first_from, last_up_to)]
        return found

    def spans(self) -> Ints:
        """The start and the end of every node of the trees, ordered as in a walk from the top."""
        size = len(self.encoded.utterances.items)
        return node_spans(self.grammar, self.representations, self.parse, size)

    def trees(self) -> Iterator[list[Node]]:
        """For each line, its top-level words. Input that no word accounts for is a leaf."""
        lengths, alphabet = self.grammar.surfaces.lengths, self.alphabet
        starts, ends = self.parse.starts.tolist(), self.parse.ends.tolist()
        offsets = self.encoded.utterances.offsets.tolist()

        def nodes(words: list[int], at: int, line: int, first: int, last: int) -> Iterator[Node]:
            symbols, base = self.encoded.lines[line], offsets[line]
            for word in words:
                start, end = starts[at] - base, ends[at + lengths[word] - 1] - base
                if first < start:
                    yield Node(alphabet.printed(symbols[first:start]), first, start, (), "")
                surface = alphabet.printed(symbols[start:end])
                parts = self.representations[word].tolist()
                children = tuple(nodes(parts, at, line, start, end)) if parts else ()
                taken = surface if self.exact else alphabet.spell(self.grammar.surfaces[word])
                yield Node(surface, start, end, children, taken)
                at, first = at + lengths[word], end
            if first < last:
                yield Node(alphabet.printed(symbols[first:last]), first, last, (), "")

        for line, words in enumerate(self.parse.words):
            at = int(self.underlying.offsets[line])
            yield list(nodes(words, at, line, 0, len(self.encoded.lines[line])))
