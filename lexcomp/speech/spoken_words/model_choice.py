"""Whether to hear some recordings with a labelled acoustic model, or with units learned from them.

The two models hear different features, so their likelihoods cannot be compared. Each therefore has
to describe both sets of features, given the states that it recognises, and the shorter description
wins. The labelled model describes its own features free. Other Gaussians must be paid for.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats, Ints, xlogx
from lexcomp.speech.acoustics.acoustic_model import AcousticModel
from lexcomp.speech.audio.spectra import FRAMES_PER_SECOND
from lexcomp.speech.extra import require_extra
from lexcomp.speech.spoken_words.speech_frames import SpeechFrames

Units = Literal["auto", "shipped", "learned"]

_MINUTE = 60 * FRAMES_PER_SECOND
_MOST_FRAMES = 120 * _MINUTE  # that units are learned from, which bounds the memory
_FEWEST_FRAMES = _MINUTE // 4  # of speech, for which even a few units cannot be learned
_WORTH_TRYING = 2 * _MINUTE
_LEAST_VARIANCE = 0.05
_ROUGH_SHARE = 0.45  # of the time


@dataclass(frozen=True, kw_only=True)
class ModelChooser:
    labelled: AcousticModel
    units: Units = "auto"
    threads: int | None = None
    advance: Callable[[float], None] = field(default=lambda _: None)  # is told the share done
    # Told the bits a frame that learned units save, which are negative if they lose.
    report: Callable[[float], None] = field(default=lambda _: None)

    def choose(self, speech: Sequence[SpeechFrames]) -> AcousticModel:
        size, is_forced = sum(len(each.levels) for each in speech), self.units == "learned"
        if self.units == "shipped" or not size or (size < _WORTH_TRYING and not is_forced):
            return self.labelled
        require_extra("pomegranate", "torch", user="learning units")
        from lexcomp.speech.acoustic_training import unit_learning

        sample = speech[:: -(-size // _MOST_FRAMES)]
        contexts = np.concatenate([each.contexts for each in sample])
        if np.count_nonzero(contexts[:, 1]) < _FEWEST_FRAMES:
            if is_forced:
                raise LexzipError("units cannot be learned from under 15 seconds of speech")
            return self.labelled
        levels = [each.levels for each in sample]
        learner = unit_learning.UnitLearner(levels, self.labelled, contexts[:, 1], self.threads)
        learner.improve(unit_learning.ROUGH_ROUNDS, lambda s: self.advance(_ROUGH_SHARE * s))
        if not is_forced:
            both = np.flatnonzero((contexts[:, 1] != 0) & (learner.contexts[:, 1] != 0))
            theirs = np.concatenate([each.frames for each in sample])[both]
            ours, phones, units = learner.features[both], contexts[both], learner.contexts[both]
            own_bits = np.concatenate([each.bits for each in sample])[both].sum(dtype=float)
            labelled = own_bits + gaussian_bits(ours, phones) + state_bits(phones)
            learned = gaussian_bits(theirs, units) + gaussian_bits(ours, units) + state_bits(units)
            self.report(saving := float(labelled - learned) / max(len(both), 1))
            if saving <= 0:
                return self.labelled
        learner.improve(
            unit_learning.FINE_ROUNDS, lambda s: self.advance(1 - (1 - _ROUGH_SHARE) * (1 - s))
        )
        return learner.model()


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
