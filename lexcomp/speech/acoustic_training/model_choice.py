"""Whether to hear some recordings with a labelled acoustic model, or with units learned from them.

The two models hear different features, so their likelihoods cannot be compared. Each therefore has
to describe both sets of features, given the states that it recognises, and the shorter description
wins. The labelled model describes its own features free. Other Gaussians must be paid for.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats, Ints, xlogx
from lexcomp.speech.acoustic_training.speech_frames import SpeechFrames
from lexcomp.speech.acoustics.acoustic_model import AcousticModel
from lexcomp.speech.acoustics.encoder import Encoder
from lexcomp.speech.audio.spectra import FRAMES_PER_SECOND
from lexcomp.speech.extra import require_extra
from lexcomp.speech.progress import QUIET, Progress

Units = Literal["auto", "shipped", "learned"]

_MINUTE = 60 * FRAMES_PER_SECOND
_MOST_FRAMES = 120 * _MINUTE  # that units are learned from, which bounds the memory
_FEWEST_FRAMES = _MINUTE // 4  # of speech, for which even a few units cannot be learned
_WORTH_TRYING = 2 * _MINUTE
_LEAST_VARIANCE = 0.05
_ENCODED, _ROUGH = 0.5, 0.45  # shares of the time, the second of what the first leaves


class Choice(NamedTuple):
    model: AcousticModel
    saving: float | None = None  # the bits a frame that learned units save, if they were compared
    frames: Mapping[int, Floats] = {}  # of the pieces that learned units were learned from


@dataclass(frozen=True, kw_only=True)
class ModelChooser:
    labelled: AcousticModel
    units: Units = "auto"
    encoder: Encoder | None = None  # with which the units must be "learned"
    threads: int | None = None

    def choose(self, speech: Sequence[SpeechFrames], progress: Progress = QUIET) -> Choice:
        size, is_forced = sum(len(each.levels) for each in speech), self.units == "learned"
        if self.units == "shipped" or not size or (size < _WORTH_TRYING and not is_forced):
            return Choice(self.labelled)
        require_extra("pomegranate", "torch", user="learning units")
        from lexcomp.speech.acoustic_training import unit_features, unit_learning

        chosen = range(0, len(speech), -(-size // _MOST_FRAMES))
        sample = [speech[piece] for piece in chosen]
        if sum(np.count_nonzero(each.contexts[:, 1]) for each in sample) < _FEWEST_FRAMES:
            if is_forced:
                raise LexzipError("units cannot be learned from under 15 seconds of speech")
            return Choice(self.labelled)
        if self.encoder:
            encoding, progress = progress.part(0, _ENCODED), progress.part(_ENCODED, 1)
            features = unit_features.encoded(sample, self.encoder, self.threads, encoding)
        else:
            features = unit_features.cepstra_of(sample, self.threads)
        learner = unit_learning.UnitLearner(sample, features, self.labelled, self.threads)
        learner.improve(unit_learning.ROUGH_ROUNDS, progress.part(0, _ROUGH))
        saving = None if is_forced else _saving(sample, features.rows, learner.contexts)
        if saving is not None and saving <= 0:
            return Choice(self.labelled, saving)
        learner.improve(unit_learning.FINE_ROUNDS, progress.part(_ROUGH, 1))
        return Choice(learner.model(), saving, dict(zip(chosen, learner.frames(), strict=True)))


def _saving(speech: Sequence[SpeechFrames], cepstra: Floats, units: Ints) -> float:
    """Return the bits a frame that units save, where both they and the phones hear speech."""
    phones = np.concatenate([each.contexts for each in speech])
    both = np.flatnonzero((phones[:, 1] != 0) & (units[:, 1] != 0))
    theirs = np.concatenate([each.frames for each in speech])[both]
    ours, phones, units = cepstra[both], phones[both], units[both]
    own_bits = np.concatenate([each.bits for each in speech])[both].sum(dtype=float)
    labelled = own_bits + gaussian_bits(ours, phones) + state_bits(phones)
    learned = gaussian_bits(theirs, units) + gaussian_bits(ours, units) + state_bits(units)
    return float(labelled - learned) / max(len(both), 1)


def gaussian_bits(frames: Floats, contexts: Ints) -> float:
    """Of some frames by a Gaussian for each state of each phone, and of those Gaussians."""
    _, states, sizes = np.unique(_states(contexts), return_inverse=True, return_counts=True)
    bits = 0.0
    for column in frames.T:
        mean, square = (np.bincount(states, column.astype(float) ** n) / sizes for n in (1, 2))
        variances = np.maximum(square - mean**2, _LEAST_VARIANCE)
        # A mean and a variance each take half the logarithm of the frames that they are known from.
        bits += sizes @ np.log2(math.tau * math.e * variances) / 2 + np.log2(sizes + 1).sum()
    return float(bits)


def state_bits(contexts: Ints) -> float:
    """Of each frame's state, given the one before."""
    states = _states(contexts)
    _, pairs = np.unique(states[:-1] << 16 | states[1:], return_counts=True)
    return float(xlogx(np.bincount(states[:-1])).sum() - xlogx(pairs).sum())


def _states(contexts: Ints) -> Ints:
    return 3 * contexts[:, 1].astype(np.int64) + contexts[:, 3]
