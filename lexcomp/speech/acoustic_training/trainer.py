"""Trains the acoustic model: a network for its features, then monophones, then tied triphones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats, Ints
from lexcomp.speech.acoustic_training.alignments import Alignments, trigrams_of, untied
from lexcomp.speech.acoustic_training.distortion import distorted
from lexcomp.speech.acoustic_training.network_training import train_network
from lexcomp.speech.acoustic_training.tying import tie_states
from lexcomp.speech.acoustics.acoustic_model import SILENCE, AcousticModel
from lexcomp.speech.acoustics.network import Network
from lexcomp.speech.acoustics.projection import identity, learn_projection, projected
from lexcomp.speech.audio import spectra
from lexcomp.speech.labels.labelled_speech import LabelledUtterance
from lexcomp.speech.progress import QUIET, Progress
from lexcomp.system.parallel import thread_count

# The most of a mixture, in each iteration of Baum-Welch. The first is of monophones.
_COMPONENTS = (1, 1, 2, 4)
_FRAMES_PER_STATE = 2000
_MOST_STATES = 2000
_SMOOTHING = 0.5  # variances that fit a few speakers closely are too narrow for any other
_STRETCH = 300  # frames that are distorted and normalised together, as a short recording is
_NETWORK_SHARE = 0.85  # of the time


@dataclass(frozen=True)
class AcousticTrainer:
    threads: int | None = None
    progress: Progress = QUIET

    def train(self, utterances: Sequence[LabelledUtterance]) -> AcousticModel:
        if not utterances:
            raise LexzipError("there is no labelled speech to train on")
        labels = {phone.label for utterance in utterances for phone in utterance.phones}
        phones = [SILENCE, *sorted(labels - {SILENCE})]
        torch.set_num_threads(thread_count(self.threads))
        network = train_network(
            np.concatenate([utterance.levels for utterance in utterances]),
            Alignments(utterances, phones).contexts(),
            len(phones),
            self.progress.part(0, _NETWORK_SHARE),
        )
        return self._with_hmms(utterances, phones, network)

    def _with_hmms(
        self, utterances: Sequence[LabelledUtterance], phones: list[str], network: Network
    ) -> AcousticModel:
        """Each utterance is heard twice: as it is, and distorted."""
        torch.set_num_threads(1)  # pomegranate's operations are tiny
        rng = np.random.default_rng(0)
        heard = [_clean(each) for each in utterances], (_distorted(e, rng) for e in utterances)
        frames = np.concatenate([network.features(each) for version in heard for each in version])
        aligned = Alignments([*utterances, *utterances], phones)
        size, total = len(phones), len(_COMPONENTS)
        tying = untied(size)
        trigrams = trigrams_of(aligned.triphones[: len(aligned.triphones) // 2], size)
        mixtures, stay = aligned.gaussians(frames, tying)
        model = AcousticModel(phones, network, identity(), tying, mixtures, stay, trigrams)
        for done, components in enumerate(_COMPONENTS):
            if done == 1:
                model, frames = _with_triphones(model, frames, aligned)
            model, likelihood = aligned.reestimated(frames, model, components)
            if done:  # that of the monophones is of other frames, and cannot be compared
                self.progress.iterated(done, total - 1, likelihood, "log likelihood of a frame")
            self.progress.part(_NETWORK_SHARE, 1).advance((done + 1) / total)
        return replace(model, mixtures=model.mixtures.smoothed(_SMOOTHING))


def _clean(utterance: LabelledUtterance) -> Floats:
    return spectra.normalised(spectra.from_decibels(utterance.levels))


def _distorted(utterance: LabelledUtterance, rng: np.random.Generator) -> Floats:
    size = len(utterance.levels)
    levels = np.pad(utterance.levels, ((0, -size % _STRETCH), (0, 0)), "wrap")
    stretches = spectra.from_decibels(levels).reshape(-1, _STRETCH, spectra.BANDS)
    return spectra.normalised(distorted(stretches, rng)).reshape(-1, spectra.HEARD_BANDS)[:size]


def _with_triphones(
    model: AcousticModel, features: Floats, aligned: Alignments
) -> tuple[AcousticModel, Floats]:
    """A model with tied states and a projection for them, and the frames that it projects."""

    def tied(frames: Floats) -> Ints:
        most = min(len(frames) // _FRAMES_PER_STATE, _MOST_STATES)
        return tie_states(model.phones, aligned.contexts(), frames, most)

    projection = learn_projection(features, aligned.members(tied(features)))
    frames = projected(features, projection)
    mixtures, stay = aligned.gaussians(frames, tying := tied(frames))
    return replace(model, projection=projection, tying=tying, mixtures=mixtures, stay=stay), frames
