"""Recognised phones as a lexicon's terminals, with what the sound says beyond them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged, offsets_of
from lexcomp.phonology.alphabet import Ipa, Phones, PhoneTokens
from lexcomp.speech.acoustics.acoustic_model import AcousticModel
from lexcomp.speech.acoustics.unit_names import in_ipa, phone_of
from lexcomp.speech.audio.spectra import FRAMES_PER_SECOND
from lexcomp.speech.recognition.doubts import Doubts, doubts_of
from lexcomp.speech.recognition.phones import Recognition
from lexcomp.speech.spoken_words.near_words import EDIT, Heard, Records

LENGTHENING_BITS = 2.1  # for a consonant beside a word's edge, that is e times as long as usual
_TEMPO_REACH = 7  # the phones on either side over which the rate of speech is taken
_WITHIN_A_PHONE_BITS = -50


def spellings_of(model: AcousticModel, alphabet: Phones, *, learn: bool = False) -> Ragged:
    """The terminals of each of the model's phones. Silence is the boundary."""
    if isinstance(alphabet, Ipa):
        labels = list(map(in_ipa, model.phones))
        return alphabet.encode(labels, learn=learn).terminals
    return PhoneTokens().encode(["|", *map(phone_of, model.phones[1:])]).terminals


@dataclass(frozen=True, eq=False)
class RecognisedUtterances:
    """The stretches between pauses. Each column has a row for each of their terminals."""

    heard: Heard
    is_first: Bools  # of its phone
    times: Floats  # the start and the end of its phone, in seconds

    @property
    def seconds(self) -> float:
        return float(np.diff(self.times[self.is_first]).sum())

    @staticmethod
    def of(
        found: Recognition,
        alphabet: Phones,
        spellings: Ragged,
        lengthening_bits: float = LENGTHENING_BITS,
    ) -> RecognisedUtterances:
        phones = found.path.phones
        is_speech = phones != 0
        said = spellings.take(phones[is_speech])
        follows_pause = np.append(True, ~is_speech[:-1])[is_speech]
        terminals = Ragged(said.items, np.append(said.offsets[:-1][follows_pause], len(said.items)))
        is_first = np.diff(said.owners, prepend=-1) > 0

        is_vowel = np.array(alphabet.inventory.is_vowel)[said.firsts]
        # A learned unit is often part of a phone, so its duration says nothing of words.
        lengthening = _lengthening(found, is_speech) * ~is_vowel * (not found.graph.model.has_units)
        cues = lengthening_bits * (lengthening + np.append(0, lengthening)[:-1])
        cues = np.where(is_first, cues[said.owners], _WITHIN_A_PHONE_BITS).astype(np.float32)
        times = np.column_stack([found.starts, found.path.ends])[is_speech] / FRAMES_PER_SECOND
        places = said.offsets[offsets_of(is_speech)]
        edits = _edits(doubts_of(found), places, spellings)
        return RecognisedUtterances(Heard(terminals, cues, edits), is_first, times[said.owners])


def _edits(doubts: Doubts, places: Ints, spellings: Ragged) -> Records:
    """Of the terminals. `places` has where each recognised phone starts among them."""
    pairs = np.column_stack([spellings.firsts, spellings.lasts * (spellings.lengths > 1)])
    edits = np.zeros(len(doubts.bits), EDIT)
    edits["start"], edits["stop"] = places[doubts.starts], places[doubts.stops]
    edits["meant"], edits["bits"] = pairs[doubts.meant], doubts.bits
    return edits


def _lengthening(found: Recognition, is_speech: Bools) -> Floats:
    """The logarithm of each phone's duration over its HMM's, at the present rate of speech."""
    model, path = found.graph.model, found.path
    usual = (1 / (1 - model.stay[model.states(path.phones)])).sum(axis=1)
    logs = np.log((path.ends - found.starts) / usual)[is_speech]
    places, sums = np.arange(len(logs)), np.append(0, logs.cumsum())
    first, last = (np.clip(places + by, 0, len(logs)) for by in (-_TEMPO_REACH, _TEMPO_REACH + 1))
    return np.asarray(logs - (sums[last] - sums[first]) / (last - first))
