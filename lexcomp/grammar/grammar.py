"""A grammar: all that parsing needs to know of the words."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lexcomp.grammar.arrays import Floats, Ints, Ragged
from lexcomp.grammar.model import LEAST_COUNT


@dataclass(frozen=True, eq=False)
class Categories:
    """Each word's two classes: its *category* is what is predicted, its *context* predicts.

    P(w | v) = p(w) * 2 ** affinity[context[v], category[w]]. The multigram has one of each.
    """

    category: NDArray[np.uint8]
    context: NDArray[np.uint8]
    affinity: NDArray[np.float32]

    @staticmethod
    def single(words: int) -> Categories:
        zeros = np.zeros(words, np.uint8)
        return Categories(zeros, zeros, np.zeros((1, 1), np.float32))

    @property
    def count(self) -> int:
        """The number of categories or of contexts, whichever is larger."""
        return int(max(self.affinity.shape))

    def inherited(self, first: Ints, last: Ints) -> Categories:
        """The classes of words that start like `first` and end like `last`."""
        return Categories(self.category[first], self.context[last], self.affinity)

    def cohesion(self, sequences: Ragged) -> Floats:
        """The bits that context saves at the joints within each sequence of words."""
        words = sequences.items
        saved = self.affinity[self.context[np.roll(words, 1)], self.category[words]]
        saved[sequences.offsets[:-1][sequences.lengths > 0]] = 0
        return sequences.sums(saved)


@dataclass(frozen=True, eq=False)
class Grammar:
    """Words over the integer terminals 0 to `terminals - 1`, which are also the first words.

    An utterance starts in the context of the terminal `boundary`.
    """

    terminals: int
    boundary: int
    surfaces: Ragged
    counts: Floats
    categories: Categories

    @staticmethod
    def of_terminals(terminals: int, boundary: int) -> Grammar:
        """The grammar that learning starts from."""
        surfaces = Ragged.of_matrix(np.arange(terminals, dtype=np.int32)[:, None])
        return Grammar(
            terminals, boundary, surfaces, np.ones(terminals), Categories.single(terminals)
        )

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def probabilities(self) -> Floats:
        counts = np.maximum(self.counts, LEAST_COUNT)
        probabilities: Floats = counts / counts.sum()
        return probabilities

    @cached_property
    def bits(self) -> Floats:
        """The length of each word's index, out of context."""
        bits: Floats = -np.log2(self.probabilities)
        return bits

    @property
    def opening(self) -> int:
        """The context in which an utterance starts."""
        return int(self.categories.context[self.boundary])

    def normalised(self) -> Grammar:
        """This grammar, with the words' probabilities adding up to 1 in every context."""
        categories = self.categories
        mass = np.bincount(categories.category, self.probabilities, categories.affinity.shape[1])
        totals = (2.0**categories.affinity * mass).sum(axis=1, keepdims=True)
        affinity = (categories.affinity - np.log2(totals)).astype(np.float32)
        return replace(self, categories=replace(categories, affinity=affinity))

    def subset(self, kept: Ints) -> Grammar:
        """The grammar of the words `kept`, which start with the terminals."""
        return Grammar(
            self.terminals,
            self.boundary,
            self.surfaces.take(kept),
            self.counts[kept],
            self.categories.inherited(kept, kept),
        )

    def extended(self, surfaces: Ragged, counts: Floats, first: Ints, last: Ints) -> Grammar:
        """This grammar with new words, which start like the words `first` and end like `last`."""
        old = np.arange(len(self))
        return Grammar(
            self.terminals,
            self.boundary,
            Ragged.join([self.surfaces, surfaces]),
            np.concatenate([self.counts, counts]),
            self.categories.inherited(np.concatenate([old, first]), np.concatenate([old, last])),
        )
