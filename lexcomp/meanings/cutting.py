"""Learning flat words with the help of translations.

A string that is linked to a symbol costs fewer bits there. The halves of a word gain little, since
only one of them can have its symbol, and a phrase can have only one of its symbols. So the links
draw the cuts towards words. Each word keeps its mean saving, for text that has no translation.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from lexcomp._ext.spans import expect_spans
from lexcomp.grammar.arrays import Floats, Ints, Ragged, offsets_of
from lexcomp.learning.corpus import CHUNK
from lexcomp.meanings.alignment import Alignment, Spans
from lexcomp.meanings.situations import Situations
from lexcomp.system.parallel import ordered_map
from lexcomp.words.models.flat_words import (
    USUAL_LENGTH,
    FlatWords,
    Sample,
    Weights,
    learn_flat_words,
    weight_and_words,
)

_LEAST_CHANCE = 0.005  # of a span that is worth aligning
_FIRST_STEPS = 3  # of the links, before they may move a cut
_ITERATIONS = 10
# The first of each pair is what unrelated translations reach, and the second what true ones do.
_TELLING_BITS = 0.05, 0.5  # saved on each word
_TELLING_LINKS = 0.35, 0.5  # the share of words that have a symbol
_PROBED = 1 << 18  # atoms, on which those are measured
_TRANSLATED_LENGTH = USUAL_LENGTH / 2  # its weight, beside full translations
_DOUBT = 0.5  # uses of a word on which nothing is saved, beside the true ones


def learn_translated_words(
    lines: Ints, situations: Situations, threads: int | None, sample: Sample
) -> FlatWords:
    """`lines` has where each utterance starts in the sample's tree, and where the last ends."""
    # The penalty for length is there to prevent phrases, which full translations do better.
    probe = sample.thinned(_PROBED)
    alone, words = weight_and_words(probe, threads)
    coverage = TranslatedExpectation(probe, lines, situations, threads, words).coverage
    weights = Weights(length=alone ** (1 - coverage) * _TRANSLATED_LENGTH**coverage)
    guide = partial(TranslatedExpectation, sample, lines, situations, threads)
    return learn_flat_words(sample, threads, weights, guide)


class TranslatedExpectation:
    """The E-step of the flat words, over every stretch that is one of `words`."""

    iterations = _ITERATIONS

    def __init__(
        self,
        sample: Sample,
        lines: Ints,
        situations: Situations,
        threads: int | None,
        words: FlatWords,
    ) -> None:
        self._threads, self._size = threads, len(words.bits)
        self._chunks = [_Lattice(rows, words) for rows in sample.runs.chunks(CHUNK)]
        self._words = np.concatenate([chunk.words for chunk in self._chunks])
        self._chances = self._posteriors(words.bits[self._words])

        firsts = offsets_of([chunk.size for chunk in self._chunks])
        starts = np.concatenate(
            [c.starts + at for c, at in zip(self._chunks, firsts, strict=False)]
        )
        self._likely = likely = np.flatnonzero(self._chances > _LEAST_CHANCE)
        starts, found = starts[likely], self._words[likely]
        stops = sample.ends[starts + words.surfaces.lengths[found] - 1]
        owners = lines.searchsorted(starts := sample.starts[starts], "right") - 1
        spans = Spans(found, owners, starts - lines[owners], stops - lines[owners])
        self._alignment = Alignment(spans, self._size, situations)
        for _ in range(_FIRST_STEPS):
            saved = self._alignment.improve(self._chances[likely])
        saving = saved @ self._chances[likely] / self._chances.sum()
        # From 0 to 1, how fully the translations account for the words.
        self.coverage = float(
            np.interp(saving, _TELLING_BITS, (0, 1))
            * np.interp(self._alignment.linked, _TELLING_LINKS, (0, 1))
        )

    def __call__(self, bits: Floats) -> tuple[Floats, Floats]:
        """The expected uses of each word, and the mean bits that translations save on it."""
        is_aligned = self._alignment.is_aligned
        saved = self._alignment.improve(self._chances[self._likely])[is_aligned]
        aligned = self._likely[is_aligned]
        words, chances = self._words[aligned], self._chances[aligned]
        uses = np.bincount(words, chances, self._size)
        savings = np.bincount(words, chances * saved, self._size) / (uses + _DOUBT)
        prices = (bits - savings).astype(np.float32)[self._words]
        prices[aligned] = bits[words] - saved
        self._chances = self._posteriors(prices)
        return np.bincount(self._words, self._chances, self._size).astype(float), savings

    def _posteriors(self, prices: Floats) -> Floats:
        parts = np.split(prices, np.cumsum([len(chunk.words) for chunk in self._chunks]))
        pairs = zip(self._chunks, parts, strict=False)
        return np.concatenate(
            list(ordered_map(lambda p: p[0].posteriors(p[1]), pairs, self._threads))
        )


class _Lattice:
    """Every place at which some rows have a word."""

    def __init__(self, rows: Ragged, words: FlatWords) -> None:
        parser, self.size = words.parser, len(rows.items)
        lasts, found, columns = np.arange(self.size), parser.match(rows), []
        while len(found):  # the longest that ends at each place, and then the next longest
            columns.append((lasts + 1 - words.surfaces.lengths[found], found))
            found = parser.entries["shorter"][found]
            lasts, found = lasts[found >= 0], found[found >= 0]
        starts, found = map(np.concatenate, zip(*columns, strict=True))
        order = np.argsort(starts, kind="stable")
        self.starts, self.words = starts[order].astype(np.int32), found[order]
        self._further = (words.surfaces.lengths[self.words] - 1).astype(np.uint8)

    def posteriors(self, prices: Floats) -> Floats:
        bits = np.full((self.size, int(self._further.max()) + 1), np.inf, np.float32)
        bits[self.starts, self._further] = prices
        expect_spans(bits, posteriors := np.empty_like(bits))
        return posteriors[self.starts, self._further]
