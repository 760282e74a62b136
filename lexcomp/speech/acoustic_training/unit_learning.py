"""Learns an acoustic model from recordings that have no labels. This needs PyTorch.

The units start as clusters of frames. Viterbi training then makes each a three-state HMM: recognise
with the units, fit them to what was recognised, and again. A labelled model lends only two things,
which are where the pauses are and what the units are called.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch

from lexcomp.grammar.arrays import Bools, Floats, Ints, offsets_of
from lexcomp.phonology.alphabet import MOST_PHONES
from lexcomp.speech.acoustic_training.alignments import grouped, stay_chances, trigrams_of, untied
from lexcomp.speech.acoustic_training.mixture_fitting import grow_mixture
from lexcomp.speech.acoustic_training.speech_frames import SpeechFrames
from lexcomp.speech.acoustic_training.tying import tie_states
from lexcomp.speech.acoustic_training.unit_features import UnitFeatures
from lexcomp.speech.acoustics.acoustic_model import SILENCE, AcousticModel
from lexcomp.speech.acoustics.mixtures import Mixtures
from lexcomp.speech.acoustics.projection import identity, learn_projection, projected
from lexcomp.speech.acoustics.unit_names import can_name, numbered
from lexcomp.speech.audio import spectra
from lexcomp.speech.progress import Progress
from lexcomp.speech.recognition.graphs import bigram_loop
from lexcomp.speech.recognition.phones import Recognition
from lexcomp.system.parallel import ordered_map

# More units than a language has phonemes do best, since they are sounds and not phonemes.
_MOST_UNITS, _FRAMES_PER_UNIT = MOST_PHONES - 1, 400
FRAMES_PER_STATE = 800  # of the tied triphones
_CLUSTERED_FRAMES, _CLUSTERING_STEPS = 40_000, 25
_SILENCE_COMPONENTS = 4  # since it takes in breaths and every noise
_MOSTLY_PAUSE = 0.85  # a unit that is this much within pauses is a noise, and joins silence


class Round(NamedTuple):
    components: int = 1
    projects: bool = False  # whether a new projection is learned first


ROUGH_ROUNDS = (Round(),) * 4
FINE_ROUNDS = (Round(projects=True), Round(), Round(), Round(2, True), Round(2), Round(2))


class UnitLearner:
    """`guide` is the labelled model that `speech` was heard with.

    After each of `improve`'s rounds, `contexts` has the units of all the frames.
    """

    def __init__(
        self,
        speech: Sequence[SpeechFrames],
        features: UnitFeatures,
        guide: AcousticModel,
        threads: int | None,
    ) -> None:
        torch.set_num_threads(1)  # pomegranate's operations are tiny
        self._features, self._guide, self._threads = features, guide, threads
        self._heard = np.concatenate([each.contexts[:, 1] for each in speech])
        self._bounds = offsets_of([len(each.levels) for each in speech])
        self._is_loud = [spectra.is_loud_as_a_vowel(each.levels) for each in speech]
        is_speech = [spectra.is_speech(spectra.from_decibels(each.levels)) for each in speech]
        units = _clusters(features, np.concatenate(is_speech).ravel() | (self._heard != 0))
        self._size = int(units.max()) + 1
        self.contexts = np.column_stack([units, units, units, np.arange(len(units)) % 3])
        self._projection, self._frames = identity(), features.rows
        if features.encoder:  # which has too many features for a state's Gaussians
            self._project()
        # Clusters have no order in time, so at first every chance is even.
        model, even = (
            self._fitted(untied(self._size), 1),
            np.full((self._size,) * 2, 1 / self._size),
        )
        self._recognise(replace(model, stay=np.full_like(model.stay, 0.5)), even)

    def improve(self, rounds: Sequence[Round], progress: Progress) -> None:
        for done, (components, projects) in enumerate(rounds, 1):
            if projects:
                self._project()
            model = self._fitted(untied(self._size), components)
            lefts = np.ones((self._size, self._size))  # how often each unit has each before it
            np.add.at(lefts, tuple(self.contexts[:, :2].T), 1)
            self._recognise(model, np.einsum("lp,lpr->pr", lefts / lefts.sum(0), model.trigrams))
            progress.advance(done / len(rounds))

    def model(self) -> AcousticModel:
        """With triphones, whose states are tied by the features of the units' nearest phones."""
        phones, most = self._nearest_phones(), len(self._frames) // FRAMES_PER_STATE
        tying = tie_states([SILENCE, *phones], self.contexts, self._frames, most)
        model = self._fitted(tying, FINE_ROUNDS[-1].components)
        model = replace(model, phones=[SILENCE, *numbered(phones)], voices=self._features.voices)
        encoder, whitening = self._features.encoder, self._features.whitening
        if encoder is None or whitening is None:
            return model
        projection = whitening @ self._projection
        return replace(model, projection=projection, encoder_record=encoder.record, encoder=encoder)

    def frames(self) -> list[Floats]:
        """Return what the model's mixtures hear of each piece."""
        return np.split(self._frames, self._bounds[1:-1])

    def _project(self) -> None:
        states = untied(self._size)[tuple(self.contexts.T)]
        rows, neighbours = self._features.rows, self._features.neighbours
        self._projection = learn_projection(rows, grouped(states, 3 * self._size), neighbours)
        self._frames = projected(rows, self._projection, neighbours)

    def _fitted(self, tying: Ints, components: int) -> AcousticModel:
        states, count = tying[tuple(self.contexts.T)], int(tying.max()) + 1
        mixtures = Mixtures.of(
            [
                grow_mixture(self._frames[rows], components if state > 2 else _SILENCE_COMPONENTS)
                for state, rows in enumerate(grouped(states, count))
            ]
        )
        frames, is_new = np.bincount(states, minlength=count), np.diff(states, prepend=-1) != 0
        visits = np.bincount(states[is_new], minlength=count)
        return AcousticModel(
            [SILENCE, *map(str, range(1, self._size))],
            None,
            self._projection,
            tying,
            mixtures,
            stay_chances(frames - visits, visits),
            trigrams_of(self.contexts[is_new & (self.contexts[:, 3] == 0), :3], self._size),
            has_units=True,
        )

    def _recognise(self, model: AcousticModel, bigrams: Floats) -> None:
        graph = bigram_loop(model, bigrams)

        def contexts(piece: tuple[Floats, Bools]) -> Ints:
            return Recognition.of(graph, piece[0]).without_noises(piece[1]).contexts()

        pieces = zip(self.frames(), self._is_loud, strict=True)
        found = np.concatenate(list(ordered_map(contexts, pieces, self._threads)))
        frames = np.bincount(found[:, 1], minlength=self._size)
        is_kept = np.bincount(found[:, 1], self._heard == 0, self._size) < _MOSTLY_PAUSE * frames
        is_kept[0] = False
        commonest = np.flatnonzero(is_kept)[np.argsort(-frames[is_kept], kind="stable")]
        numbers = np.zeros(self._size, np.int32)
        numbers[commonest] = 1 + np.arange(len(commonest))
        found[:, :3] = numbers[found[:, :3]]
        self.contexts, self._size = found, len(commonest) + 1

    def _nearest_phones(self) -> list[str]:
        """The phone that shares the most frames with each, allowing for how common phones are."""
        phones = self._guide.phones
        shared = np.full((self._size, len(phones)), 1e-3)
        np.add.at(shared, (self.contexts[:, 1], self._heard), 1)
        likeness = shared / np.sqrt(shared.sum(axis=0) + 1) * list(map(can_name, phones))
        return [phones[nearest] for nearest in likeness[1:].argmax(axis=1)]


def _clusters(features: UnitFeatures, is_speech: Bools) -> Ints:
    """By k-means. They are numbered from 1, and what is not speech is 0."""
    speech = np.flatnonzero(is_speech)
    chosen = np.random.default_rng(0).permutation(speech)[:_CLUSTERED_FRAMES]
    sample = features.clustered(features.rows[chosen])
    centres = sample[: np.clip(len(speech) // _FRAMES_PER_UNIT, 1, _MOST_UNITS)].copy()

    def nearest(rows: Floats) -> Ints:
        return np.asarray((rows @ centres.T - (centres**2).sum(axis=1) / 2).argmax(axis=1))

    for _ in range(_CLUSTERING_STEPS):
        for cluster, rows in enumerate(grouped(nearest(sample), len(centres))):
            centres[cluster] = sample[rows].mean(axis=0) if len(rows) else centres[cluster]
    units = np.zeros(len(is_speech), np.int32)
    for part in np.array_split(speech, 16):
        units[part] = 1 + nearest(features.clustered(features.rows[part]))
    return units
