"""Lexicons before version 3 hear each phone with its alternatives, and through their channel."""

from __future__ import annotations

import numpy as np

from lexcomp.grammar.arrays import Bools, Floats, Ragged
from lexcomp.phonology.lattice import Alignment
from lexcomp.phonology.transducer import END
from lexcomp.speech.recognition.phones import Recognition
from lexcomp.speech.spoken_words.recognised_utterances import RecognisedUtterances
from lexcomp.speech.spoken_words.segmenter import SpeechSegmenter
from lexcomp.words.segmenters.segmenter import Segmenter
from lexcomp.words.segmenters.text import TextSegmenter

LENGTHENING_BITS = 3
_ODDS = (0.01, 10)  # below which an alternative is dropped, and the most that it is given


def word_starts(segmenter: Segmenter, alignment: Alignment, said: RecognisedUtterances) -> Bools:
    """For each underlying phoneme. No word starts within a recognised phone."""
    model, phonemes = segmenter.model, alignment.underlying
    assert not isinstance(model, TextSegmenter)
    spaces = segmenter.alphabet.is_space[phonemes.items]
    places = alignment.places[alignment.phonemes != END]
    if isinstance(model, SpeechSegmenter):
        starts = model.starts(phonemes, spaces, said.heard.cues.take(places, mode="clip"))
    else:
        starts = model.starts(phonemes, spaces)
    starts &= np.append(said.is_first, False)[places] & (np.diff(places, prepend=-1) > 0)
    starts[phonemes.offsets[:-1][phonemes.lengths > 0]] = True
    return starts


def alternatives(found: Recognition, spellings: Ragged, symbols: int) -> Floats:
    """[place, terminal]: its odds. A phone's alternatives are those of as many terminals."""
    is_speech = found.path.phones != 0
    said = spellings.take(found.path.phones[is_speech])
    odds = np.zeros((len(said.items), symbols), np.float32)
    by_phone = np.exp(np.minimum(_log_odds(found)[is_speech], np.log(_ODDS[1])))
    for phone, terminals in list(enumerate(spellings))[1:]:
        rows = np.flatnonzero(said.lengths == len(terminals))
        cells = said.offsets[rows, None] + np.arange(len(terminals)), terminals
        odds[cells] = np.maximum(odds[cells], by_phone[rows, phone, None])
    odds[odds < _ODDS[0]] = 0
    return odds


def _log_odds(found: Recognition) -> Floats:
    """[place, phone]: how much likelier it would be there, but for what a lexicon says."""
    graph, phones, (own, state) = found.graph, found.path.phones, np.divmod(found.places, 3)
    padded, trigrams = np.pad(phones, 1), graph.model.trigrams
    states = graph.model.tying[padded[own], :, padded[own + 2], state]
    scores = np.take_along_axis(found.scores[: len(own)], states, axis=1)
    sums: Floats = np.add.reduceat(scores, found.starts)
    a, b, _, d, e = (np.pad(phones, 2)[at:][: len(phones)] for at in range(5))
    priors = np.log(trigrams[a, b] * trigrams[b, :, d] * trigrams[:, d, e].T + 1e-30)
    logs = sums / graph.weight + graph.trigram_share * priors
    return np.asarray(logs - np.take_along_axis(logs, phones[:, None], axis=1))
