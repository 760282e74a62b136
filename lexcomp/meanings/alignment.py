"""The model of meaning: each word of an utterance is drawn given one symbol of its translation.

ext/learning/word_alignment.pyx has the algebra. Here are what it leaves to be estimated: which
places in an utterance go with which in a translation, and which candidate translation is true.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.word_alignment import Aligner
from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged, offsets_of
from lexcomp.meanings.situations import Situations

SPAN = np.dtype([("word", "i4"), ("start", "i4"), ("stop", "i4"), ("place", "i4")])
SYMBOL = np.dtype([("name", "i4"), ("place", "i4")])

MOST_SLOTS = 1 << 26  # of a word with a symbol. Each takes about 12 bytes.
_LARGEST_LINE = 1 << 22  # its length times its symbols, for which the kernel needs room
_PLACES = 12  # into which a line is divided
_LINKED_LIMITS = 0.05, 0.8  # of the share of words that have a symbol
_LINK_BONUS = 2  # since a symbol is at best half free, to a word that has rivals
# Links' worth of belief that a symbol says nothing of its word. It is less in a small corpus, whose
# chance meetings are fewer: the square root of the words, times the first, and at most the second.
_PRIOR = 0.25, 40
_WORD_PRIOR = 0.3  # uses
_PLACE_PRIOR = 5  # links' worth of belief that places do not matter
_TEMPERATURE = 4  # candidates are chosen softly, since early links are rough


class Spans(NamedTuple):
    """Stretches of some utterances that may be words. They are in order of their utterances."""

    words: Ints
    utterances: Ints
    starts: Ints  # within the utterance
    stops: Ints


class Tally(NamedTuple):
    """The first four columns have a row for each word and symbol that met."""

    words: Ints
    symbols: Ints
    links: Floats
    unclaimed: Floats  # how often they met while no word had the symbol
    uses: Floats  # of each word
    unclaimed_rates: Floats  # of each symbol, beside any word


class Alignment:
    """Each candidate translation is aligned with its utterance, and counts by its posterior."""

    def __init__(
        self, spans: Spans, words: int, situations: Situations, prior_share: float = 1
    ) -> None:
        """`prior_share` is below 1 for spans so unsure that few words would earn a whole link."""
        self._prior_share = prior_share
        firsts = spans.utterances.searchsorted(np.arange(len(situations.candidates) + 1))
        by_utterance, owners = Ragged(np.arange(len(spans.words)), firsts), situations.owners
        lengths, widths = np.ones(len(by_utterance), np.int64), situations.meanings.lengths
        np.maximum.at(lengths, spans.utterances, spans.stops)
        slots = np.bincount(owners, by_utterance.lengths[owners] * widths, len(by_utterance))
        kept = _affordable(slots)[owners] & (lengths[owners] * widths <= _LARGEST_LINE)
        self._owners, self._priors = owners[kept], np.log2(situations.weights[kept])
        self._copies = copies = by_utterance.take(self._owners)  # of the spans, for each candidate
        self._meanings = meanings = situations.meanings.take(np.flatnonzero(kept))
        self._size, self._words, self._names = len(spans.words), words, len(situations.symbols)

        table = np.zeros(self._size, SPAN)
        table["word"], table["start"], table["stop"] = spans.words, spans.starts, spans.stops
        table["place"] = _PLACES * (spans.starts + spans.stops) // (2 * lengths[spans.utterances])
        self._spans, symbols = table[copies.items], _placed(meanings, situations.symbols)
        order = np.argsort(self._spans["word"], kind="stable")
        self._aligner = Aligner(
            self._spans,
            copies.offsets,
            symbols,
            meanings.offsets,
            order,
            words,
            self._names,
            _PLACES,
        )
        self.linked = 0.5  # the share of words that have a symbol
        self._nearness = np.ones((_PLACES, _PLACES), np.float32)
        self._weights = self._posteriors(np.zeros(len(self._owners)))

    @property
    def is_aligned(self) -> Bools:
        """For each span, whether its utterance has a translation."""
        return np.bincount(self._copies.items, minlength=self._size) > 0

    def improve(self, chances: Floats) -> Floats:
        """Take a step of EM, given the chance that each span is a word.

        It returns the bits that the translation saves on each span, which may be negative.
        """
        copies, weights = self._copies, self._weights
        own, ratios = chances[copies.items].astype(np.float32), np.empty(len(copies.items), "f4")
        uses = np.bincount(self._spans["word"], own * weights[copies.owners], self._words)
        placed, scale = np.zeros((2, _PLACES, _PLACES)), _LINK_BONUS * self.linked
        prior = min(self._prior_share * _PRIOR[0] * np.sqrt(uses.sum() + 1), _PRIOR[1])
        priors = (1 - self.linked) / scale, prior, _WORD_PRIOR
        self._aligner.sweep(
            own, weights, uses.astype(float), self._nearness, *priors, ratios, placed
        )
        saved = np.log2(ratios * scale)

        self.linked = float(np.clip(placed[0].sum() / max(uses.sum(), 1), *_LINKED_LIMITS))
        self._nearness = np.divide(*placed + _PLACE_PRIOR).astype(np.float32)
        self._weights = self._posteriors(copies.sums(own * saved))
        return np.bincount(copies.items, saved * weights[copies.owners], self._size).astype(float)

    def tally(self) -> Tally:
        """For spans that are certain to be words."""
        size, weights = self._aligner.pair_count, self._weights
        pairs, totals = np.zeros((size, 2), np.int32), np.zeros((size, 2), np.float32)
        unclaimed = np.zeros(len(self._meanings.items), np.float32)
        self._aligner.tally(weights, pairs, totals, unclaimed)
        uses = np.bincount(self._spans["word"], weights[self._copies.owners], self._words)
        beside = unclaimed * self._copies.lengths[self._meanings.owners]
        rates = np.bincount(self._meanings.items, beside, self._names) / max(uses.sum(), 1)
        return Tally(
            pairs[:, 0], pairs[:, 1], totals[:, 0], totals[:, 1], uses.astype(float), rates
        )

    def _posteriors(self, saved: Floats) -> Floats:
        """Of the candidates, given the bits that each saves."""
        odds, best = (
            self._priors + saved / _TEMPERATURE,
            np.full(self._owners.max(initial=0) + 1, -np.inf),
        )
        np.maximum.at(best, self._owners, odds)
        shares = np.exp2(odds - best[self._owners])
        return np.asarray(shares / np.bincount(self._owners, shares)[self._owners], np.float32)


def _affordable(slots: Floats | Ints) -> Bools:
    """Which utterances fit in memory. The shortest come first, since they tell the most."""
    order, fits = np.argsort(slots, kind="stable"), np.zeros(len(slots), bool)
    fits[order] = slots[order].cumsum() <= MOST_SLOTS
    return fits


def _placed(meanings: Ragged, names: Sequence[str]) -> NDArray[np.void]:
    """The symbols, each with how far through its line it is written."""
    widths = np.array([len(name) + 1 for name in names], np.int64)[meanings.items]
    edges, symbols = offsets_of(widths), np.zeros(len(widths), SYMBOL)
    starts, stops = (edges[meanings.offsets[meanings.owners + by]] for by in (0, 1))
    symbols["name"] = meanings.items
    symbols["place"] = _PLACES * (edges[:-1] + edges[1:] - 2 * starts) // (2 * (stops - starts))
    return symbols
