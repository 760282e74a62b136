"""The words of a text, with their counts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lexcomp._ext.constants import LONGEST_SURFACE
from lexcomp.grammar.arrays import Floats, Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.words.models.flat_words import FlatWords, bits_of

MOST_LISTED = 1 << 19
_UNSEEN = 0.01  # the count of a terminal that is never a word


class Vocabulary(NamedTuple):
    """Distinct rows of terminals, commonest first."""

    surfaces: Ragged
    counts: Floats

    @staticmethod
    def of(words: Ragged, counts: Floats | None = None) -> Vocabulary:
        _, firsts, which = np.unique(words.hashes(), return_index=True, return_inverse=True)
        totals = np.bincount(which, counts, len(firsts)).astype(np.float64)
        order = np.lexsort((firsts, -totals))
        order = order[words.lengths[firsts[order]] <= LONGEST_SURFACE][:MOST_LISTED]
        return Vocabulary(words.take(firsts[order]), totals[order])

    @staticmethod
    def total(parts: Sequence[Vocabulary]) -> Vocabulary:
        surfaces = Ragged.join([part.surfaces for part in parts])
        return Vocabulary.of(surfaces, np.concatenate([part.counts for part in parts]))

    @staticmethod
    def gathered(parts: Iterable[Vocabulary]) -> Vocabulary:
        """Return the total of any number of parts, in bounded memory."""
        held, size = list[Vocabulary](), 0
        for part in parts:
            held.append(part)
            if (size := size + len(part.counts)) > 2 * MOST_LISTED:
                held = [Vocabulary.total(held)]
                size = len(held[0].counts)
        return Vocabulary.total(held)

    def as_flat_words(self, terminals: int) -> FlatWords:
        is_long = self.surfaces.lengths > 1
        counts = np.append(np.full(terminals, _UNSEEN), self.counts[is_long])
        counts[self.surfaces.firsts[~is_long]] = self.counts[~is_long]
        single = Grammar.of_terminals(terminals, 0).surfaces
        surfaces = Ragged.join([single, self.surfaces.take(np.flatnonzero(is_long))])
        return FlatWords(terminals, surfaces, bits_of(counts).astype(np.float32))
