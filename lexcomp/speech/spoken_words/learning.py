"""Learning a SpeechSegmenter by EM.

A word is priced in each utterance by its uses in the others. So a stretch is no evidence for
itself, and one that was heard just once can gather those that sound like it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged, find_in
from lexcomp.grammar.grammar import Grammar
from lexcomp.speech.progress import QUIET, Progress
from lexcomp.speech.spoken_words.near_words import Heard
from lexcomp.speech.spoken_words.segmenter import LONGEST, SpeechSegmenter, stretches_of
from lexcomp.speech.spoken_words.translations import Links, Translated
from lexcomp.words.models.flat_words import MOST_BITS, FlatWords


class Priors(NamedTuple):
    """What words are expected to be like. They were chosen on English and on Mboshi."""

    # In bits:
    known_length: float  # for the square of a known word's length
    new_length: float
    word: float  # for being one
    no_vowel: float
    onset: float
    phrase: float  # for each doubling by which both halves of a word are commoner than it

    sharpness: float  # a power of its count, since a frequent string is more surely a word
    discount: float  # of its uses elsewhere
    spelling_prior: float  # the weight of the bigram in the trigram, in words


OF_PHONES = Priors(0.026, 0.012, -0.5, 10, 0.5, 0.8, 1.45, 0.95, 200)
# Learned units are short, and a word is seldom heard as the same ones twice. Their names are too
# rough a guide to which are vowels.
OF_UNITS = Priors(0.08, 0.21, 1.2, 0, 0, 0, 1.05, 0.17, 400)

ITERATIONS = 16
_UNGUIDED = 2  # iterations, after which there are words for translations to be linked with
_NEW_WORDS = 0.5  # their share
_RHOTIC_SHARE = 1 / 8  # of the bits for no vowel, with the paper's r, which may be syllabic
_LEAST_POSTERIOR = 1e-3
_GUESSED = 1 << 16  # phones that the first spelling is guessed from
_LOWER_PRIOR = 40  # as `spelling_prior`, for the bigram and the unigram
_SPELLING_WEIGHT = 1.08  # since the trigram has seen the very words that it prices


def learn_speech_segmenter(
    heard: Heard,
    is_vowel: Bools,
    is_rhotic: Bools,
    priors: Priors = OF_PHONES,
    translated: Translated | None = None,
    progress: Progress = QUIET,
) -> SpeechSegmenter:
    """The two columns have an entry for each terminal."""
    terminals, squares = len(is_vowel), np.arange(1, LONGEST + 1, dtype=np.float32) ** 2
    nuclei = priors.no_vowel * np.where(is_rhotic, _RHOTIC_SHARE, 1) * ~is_vowel
    segmenter = SpeechSegmenter(
        FlatWords(terminals, Ragged.of([]), np.zeros(0, np.float32)),
        _spelling(*_first_guess(heard.rows.chunks(_GUESSED)[0], is_vowel), terminals, priors),
        priors.known_length * squares + priors.word,
        nuclei.astype(np.float32),
        (priors.new_length - priors.known_length) * squares,
        float(np.float32(priors.onset)),
    )
    uses = _Uses(Ragged.of([]), np.zeros(0, int), np.zeros(0), len(heard.rows), priors)
    for done in range(1, ITERATIONS + 1):
        uses, bits = _expected(segmenter, heard, uses, translated if done > _UNGUIDED else None)
        segmenter = replace(
            segmenter,
            words=FlatWords(terminals, uses.surfaces.take(uses.known), uses.bits(uses.known, 0)),
            spelling=_spelling(uses.surfaces, np.minimum(uses.counts, 1), terminals, priors),
        )
        progress.iterated(done, ITERATIONS, bits / len(heard.cues), "bits per phone")
        progress.advance(done / ITERATIONS)
    return replace(segmenter, words=_stored(uses, terminals))


@dataclass(frozen=True, eq=False)
class _Uses:
    """The expected uses of each string as a word, in each utterance."""

    surfaces: Ragged  # in order of their hashes
    places: Ints  # string * utterances + utterance, in order
    amounts: Floats  # at each place
    utterances: int
    priors: Priors

    @cached_property
    def counts(self) -> Floats:
        return np.bincount(self.places // self.utterances, self.amounts).astype(np.float64)

    @cached_property
    def known(self) -> Ints:
        return np.flatnonzero(self.counts > self.priors.discount)

    def within(self, strings: Ints, utterances: Ints) -> Floats:
        places = find_in(self.places, strings * self.utterances + utterances)
        return np.append(self.amounts, 0)[places]

    def bits(self, strings: Ints, left_out: Floats | float) -> Floats:
        """Of some strings as known words, without so many of their uses."""
        priors, counts = self.priors, self.counts - self.priors.discount
        total = max((counts[self.known] ** priors.sharpness).sum(), 1)
        weights = np.maximum(counts[strings] - left_out, 0) ** priors.sharpness
        chances = (1 - _NEW_WORDS) * weights / total
        bits = priors.phrase * self._phrase_doublings[strings] - np.log2(chances + 1e-99)
        return np.where(chances > 1e-30, bits, MOST_BITS).astype(np.float32)

    @cached_property
    def _phrase_doublings(self) -> Floats:
        """How much commoner than a word both of its halves are, at the cut where that is most."""
        words, hashes = self.surfaces.take(self.known), self.surfaces.hashes()
        cuts, counts = np.arange(len(words.items)), np.append(self.counts, 0)
        left, right = (
            counts[find_in(hashes, words.cut(*edges).hashes())]
            for edges in [
                (words.offsets[words.owners], cuts),
                (cuts, words.offsets[words.owners + 1]),
            ]
        )
        halves = self.counts.copy()
        np.maximum.at(halves, self.known[words.owners], np.minimum(left, right))
        return np.asarray(np.log2(halves / self.counts))


def _expected(
    segmenter: SpeechSegmenter, heard: Heard, uses: _Uses, translated: Translated | None
) -> tuple[_Uses, float]:
    """The E-step: the uses of each string, and the bits of all the phones."""
    spans, rows = segmenter.spans(heard), heard.rows
    matches = spans.matches
    strings, utterances = uses.known[matches["word"]], rows.owners[matches["start"]]
    prices = uses.bits(strings, uses.within(strings, utterances)) + matches["bits"]
    if translated:
        prices = prices - Links(segmenter, spans, translated).savings
    as_known, as_new, bits = spans.posteriors(prices)
    known = np.flatnonzero(as_known > _LEAST_POSTERIOR)
    starts, further = np.nonzero(as_new > _LEAST_POSTERIOR)
    said = Ragged.join([uses.surfaces.take(strings[known]), rows.cut(starts, starts + further + 1)])
    _, firsts, names = np.unique(said.hashes(), return_index=True, return_inverse=True)
    places = names * len(rows) + np.append(utterances[known], rows.owners[starts])
    places, which = np.unique(places, return_inverse=True)
    amounts = np.bincount(which, np.append(as_known[known], as_new[starts, further])).astype(float)
    return _Uses(said.take(firsts), places, amounts, len(rows), uses.priors), bits


def _first_guess(rows: Ragged, is_vowel: Bools) -> tuple[Ragged, Floats]:
    """Words have a few vowels, and a stretch is likelier to be one for each pause beside it."""
    fits, lasts = stretches_of(rows)
    vowels = is_vowel[lasts].cumsum(axis=1)
    starts, further = np.nonzero(fits & (vowels > 0))
    stops = starts + further + 1
    pauses = np.isin([starts, stops], rows.offsets).sum(axis=0)
    return rows.cut(starts, stops), 0.1 * 0.3 ** vowels[starts, further] * 8.0**pauses


def _spelling(words: Ragged, weights: Floats, terminals: int, priors: Priors) -> Floats:
    """The trigram's bits. An end pays for being new."""
    closed = words.closed(0)
    symbols, before = closed.items.astype(np.int64), np.roll(closed.items, 1)
    trigrams = (np.roll(before, 1) * (before != 0) * terminals + before) * terminals + symbols
    counts = np.bincount(trigrams, weights[closed.owners], terminals**3).reshape((terminals,) * 3)
    chances: Floats = np.full(terminals, 1 / terminals)
    for seen, prior in [
        (counts.sum(axis=(0, 1)), _LOWER_PRIOR),
        (counts.sum(axis=0), _LOWER_PRIOR),
        (counts, priors.spelling_prior),
    ]:
        chances = (seen + prior * chances) / (seen.sum(axis=-1, keepdims=True) + prior)
    bits = -_SPELLING_WEIGHT * np.log2(chances)
    bits[..., 0] -= np.log2(_NEW_WORDS)
    return np.asarray(bits, np.float16).astype(np.float32)  # as it is stored


def _stored(uses: _Uses, terminals: int) -> FlatWords:
    """Each word is without one use, which may be the very one that it is asked about."""
    bits = uses.bits(uses.known, 1)
    words, bits = uses.surfaces.take(uses.known[bits < MOST_BITS]), bits[bits < MOST_BITS]
    lone, is_long = np.full(terminals, MOST_BITS, np.float32), words.lengths > 1
    lone[words.firsts[~is_long]] = bits[~is_long]
    surfaces = [Grammar.of_terminals(terminals, 0).surfaces, words.take(np.flatnonzero(is_long))]
    return FlatWords(terminals, Ragged.join(surfaces), np.append(lone, bits[is_long]))
