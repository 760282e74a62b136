"""Cutting recognised speech into words, most of which are never heard twice alike.

Any stretch of phones may be a known word, perhaps misheard, or else a new one, spelled by a trigram
that has learned how words start and end. Its chance is the sum of those. It also pays, in bits:

- for its length, squared, as other flat words do;
- for having no vowel, since in any language a word has a syllable (Brent and Cartwright, 1996);
- for starting with a vowel after a consonant, since a syllable takes an onset where it can;
- less, the more the sound suggests that a word starts there.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lexcomp._ext.spans import best_spans, expect_spans
from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged
from lexcomp.speech.spoken_words.near_words import Heard, Records, WordTrie
from lexcomp.words.models.flat_words import FlatWords
from lexcomp.words.segmenters.symbols import runs_of_symbols

LONGEST = 14  # in phonemes
_NEGLIGIBLE_BITS = 4  # a known word is passed over if a new one is so much cheaper


@dataclass(frozen=True, eq=False)
class SpeechSegmenter:
    words: FlatWords  # the known ones
    spelling: Floats  # bits of [two terminals before, terminal], with 0 for a word's edges
    lengths: Floats  # the bits that each costs, from 1 on
    nuclei: Floats  # for each terminal, the bits of a word that has no better vowel
    new_lengths: Floats  # the bits that each costs a new word, beside `lengths`
    onset: float  # the bits of starting with a vowel after a consonant

    def starts(self, utterances: Ragged, spaces: Bools, cues: Floats | None = None) -> Bools:
        """Whether each symbol starts a word. `cues` has the bits of evidence for that."""
        starts, rows = runs_of_symbols(utterances, spaces)
        heard = Heard.exactly(rows)
        found = self.cut(heard if cues is None else heard._replace(cues=cues[~spaces]))[0]
        starts[np.flatnonzero(~spaces)[found]] = True
        return starts

    def cut(self, heard: Heard) -> tuple[Ints, Ragged]:
        """Where each word starts, and what it is taken for."""
        spans, rows = self.spans(heard), heard.rows
        prices = self.prices(spans)
        best_spans(spans.bits(prices), marks := np.zeros(len(rows.items), np.uint8))
        starts = np.flatnonzero(marks)
        stops = np.append(starts, len(marks))[1:]

        words = np.full(spans.new_bits.size, -1, np.int32)  # the likeliest for each stretch
        order = np.lexsort((prices, spans.cells))
        cells, firsts = np.unique(spans.cells[order], return_index=True)
        words[cells] = spans.matches["word"][order[firsts]]
        known = words[starts * LONGEST + stops - starts - 1]
        choices = Ragged.join([rows.cut(starts, stops), self.words.surfaces])
        return starts, choices.take(np.where(known < 0, np.arange(len(known)), len(known) + known))

    def prices(self, spans: Spans) -> Floats:
        """Return the bits of each match, with its edits."""
        return np.asarray(self.words.bits[spans.matches["word"]] + spans.matches["bits"])

    def spans(self, heard: Heard) -> Spans:
        rows, size = heard.rows, self.words.terminals
        fits, lasts = stretches_of(rows)
        edged = np.pad(lasts, ((0, 0), (2, 0)))
        contexts = (edged[:, :-1] * size + edged[:, 1:]) * size
        new_bits = self.spelling.take(contexts[:, :-1] + lasts).cumsum(axis=1)
        new_bits = new_bits + self.spelling.take(contexts[:, 1:]) + self.new_lengths

        is_vowel = self.nuclei[rows.items] == 0
        cues = heard.cues - np.float32(self.onset) * (is_vowel & ~np.roll(is_vowel, 1))
        shape_bits = self.lengths + np.minimum.accumulate(self.nuclei[lasts], axis=1)
        shape_bits = np.where(fits, shape_bits - cues[:, None], np.inf)

        ceilings = new_bits + (_NEGLIGIBLE_BITS if len(heard.edits) else np.inf)
        return Spans(new_bits, shape_bits, self._trie.matches(rows, heard.edits, ceilings))

    @cached_property
    def _trie(self) -> WordTrie:
        return WordTrie.of(self.words.surfaces, self.words.bits, self.words.terminals)


@dataclass(frozen=True, eq=False)
class Spans:
    """The prices of some stretches, in a row for each first symbol and a column for each length."""

    new_bits: Floats  # as a new word
    shape_bits: Floats  # whatever word it is
    matches: Records

    @cached_property
    def cells(self) -> Ints:
        """The stretch of each match."""
        starts = self.matches["start"].astype(np.int64)
        return np.asarray(starts * LONGEST + self.matches["stop"] - starts - 1)

    def word_bits(self, prices: Floats) -> Floats:
        """As any word, if the matches have these prices."""
        chances = np.exp2(-self.new_bits, dtype=np.float64)
        chances.ravel()[:] += np.bincount(self.cells, np.exp2(-prices, dtype=float), chances.size)
        return np.asarray(-np.log2(np.maximum(chances, 1e-300)), np.float32)

    def bits(self, prices: Floats) -> Floats:
        return np.asarray(self.word_bits(prices) + self.shape_bits, np.float32)

    def posteriors(self, prices: Floats) -> tuple[Floats, Floats, float]:
        """Return the chance of each match, that of each stretch as a new word, and all the bits."""
        word_bits, chances = self.word_bits(prices), np.empty(self.new_bits.shape, np.float32)
        bits = expect_spans(word_bits + self.shape_bits, chances)
        as_known = chances.ravel()[self.cells] * np.exp2(word_bits.ravel()[self.cells] - prices)
        return as_known, chances * np.exp2(word_bits - self.new_bits), bits


def stretches_of(rows: Ragged) -> tuple[Bools, Ints]:
    """For [first symbol, length - 1], whether that is within a row, and its last symbol."""
    places = np.arange(len(rows.items))[:, None] + np.arange(LONGEST)
    lasts = np.append(rows.items, 0).astype(np.int32).take(places, mode="clip")
    return places < rows.offsets[1:][rows.owners, None], lasts
