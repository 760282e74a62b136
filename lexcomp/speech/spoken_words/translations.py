"""Linking spoken words to the words of translations, by the model of meaning that text has.

The best cut of some speech is often wrong, and a word that it misses there is still evidence of
that word's meaning. So every stretch that may be a known word is aligned, and counts by its chance.
Those chances are first made softer, since the sound claims to be surer than it is.

The links then gather a word's uses. A stretch that sounds only somewhat like a word is taken for it
if the translation has that word's meaning.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lexcomp.grammar.arrays import Floats, Ints, Ragged, find_in
from lexcomp.meanings import alignment
from lexcomp.meanings.glossary import Glossary, glossary_from
from lexcomp.meanings.situations import Situations
from lexcomp.speech.spoken_words.segmenter import LONGEST, Spans, SpeechSegmenter
from lexcomp.words.models.flat_words import FlatWords

# These were chosen by cross-validation on Mboshi.
_TEMPERATURE = 4  # by which all bits are divided
_LEAST_CHANCE = 1e-3  # of a match that is worth aligning
_STEPS = 3
_PRIOR_SHARE = 0.2  # of what text has, since a word is seldom heard alike more than a few times
_WEIGHT = 2  # of a translation's bits, against those of the sound
_DOUBT = 0.3  # uses without a meaning that each word is given
_LEAST_SHARE = 0.14  # of a meaning that is listed. About one in four of those is then right.
_MEANING_BITS = 10  # that a word with a sure meaning saves, where there is no translation


class Translated(NamedTuple):
    firsts: Ints  # each recording's first phone, and the end of the last
    situations: Situations  # of each recording


class Links:
    """Between the translations, and the known words that `spans` has found."""

    def __init__(self, segmenter: SpeechSegmenter, spans: Spans, translated: Translated) -> None:
        self._segmenter, (firsts, self._situations) = segmenter, translated
        soft = Spans(spans.new_bits / _TEMPERATURE, spans.shape_bits / _TEMPERATURE, spans.matches)
        as_known, size = soft.posteriors(segmenter.prices(spans) / _TEMPERATURE)[0], self._size
        likely = np.flatnonzero(as_known > _LEAST_CHANCE)
        # Several sets of edits may read one stretch as one word.
        keys = spans.cells[likely] * size + spans.matches["word"][likely]
        keys, which = np.unique(keys, return_inverse=True)
        cells, words = np.divmod(keys, size)
        starts, further = np.divmod(cells, LONGEST)
        owners = firsts.searchsorted(starts, "right") - 1
        starts = starts - firsts[owners]
        aligned = alignment.Spans(words, owners, starts, starts + further + 1)
        self._alignment = alignment.Alignment(aligned, size, self._situations, _PRIOR_SHARE)
        chances = np.bincount(which, as_known[likely], len(keys)).astype(float)
        for _ in range(_STEPS):
            saved = self._alignment.improve(chances)
        # Most spans have no link, and should be as cheap as those that are not aligned.
        if (is_aligned := self._alignment.is_aligned).any():
            saved[is_aligned] -= np.median(saved[is_aligned])
        self.savings = np.zeros(len(as_known), np.float32)  # in bits, on each match
        self.savings[likely] = _WEIGHT * saved[which]
        self._uses = np.bincount(words, chances * is_aligned, size)

    @property
    def _size(self) -> int:
        return len(self._segmenter.words.bits)

    def favouring_meanings(self) -> SpeechSegmenter:
        """Return the segmenter with each word the cheaper, the surer its meaning is."""
        tally, shares = self._shares()
        words, surest = self._segmenter.words, np.zeros(self._size, np.float32)
        np.maximum.at(surest, tally.words, shares)
        bits = np.maximum(words.bits - _MEANING_BITS * surest, 0)
        return replace(self._segmenter, words=FlatWords(words.terminals, words.surfaces, bits))

    def glossary(self, texts: Sequence[str], surfaces: Ragged) -> Glossary:
        """Return the meanings of some words, which need not be known ones."""
        tally, shares = self._shares()
        hashes = self._segmenter.words.surfaces.hashes()
        order = hashes.argsort()
        heads = np.append(order, self._size)[find_in(hashes[order], surfaces.hashes())]
        kept = np.flatnonzero(shares >= _LEAST_SHARE)
        return glossary_from(texts, heads, tally, shares, kept, self._situations)

    def _shares(self) -> tuple[alignment.Tally, Floats]:
        tally = self._alignment.tally()
        return tally, np.minimum(tally.links / (self._uses[tally.words] + _DOUBT), 1)
