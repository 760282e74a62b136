"""Trains the acoustic model from monophones up to tied triphones, realigning at every stage."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import torch

from lexcomp._ext.forced_alignment import align
from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats, Ints, offsets_of
from lexcomp.speech.acoustic_model import SILENCE, AcousticModel
from lexcomp.speech.labels import Utterance
from lexcomp.speech.mixture_fitting import fit_mixture
from lexcomp.speech.mixtures import Mixtures
from lexcomp.speech.projection import identity, learn_projection, spliced
from lexcomp.speech.tying import tie_states
from lexcomp.system.parallel import ordered_map

# The most components of a mixture, at each stage.
MONOPHONE_STAGES = (1, 2, 4)
TRIPHONE_STAGES = (1, 2, 4, 8, 16, 16)
_FRAMES_PER_STATE = 2500
_MOST_STATES = 2000
_DISCOUNT = 0.9
_SMOOTHING = 0.4  # variances that fit a few speakers closely are too narrow for any other


class AcousticTrainer:
    """Holds the labelled frames, and the place of each in its utterance's chain of states."""

    def __init__(self, utterances: Sequence[Utterance], threads: int | None = None) -> None:
        if not utterances:
            raise LexzipError("there is no labelled speech to train on")
        torch.set_num_threads(1)  # its operations here are tiny, and their sums must not vary
        labels = {phone.label for utterance in utterances for phone in utterance.phones}
        self._phones = [SILENCE, *sorted(labels - {SILENCE})]
        self._threads = threads
        self._frames = self._cepstra = np.concatenate(
            [utterance.frames for utterance in utterances]
        )
        self._bounds = offsets_of([len(utterance.frames) for utterance in utterances])
        self._chains = [self._chain(utterance) for utterance in utterances]
        self._places = [_even_places(utterance) for utterance in utterances]

    def _chain(self, utterance: Utterance) -> Ints:
        """(left, phone, right, state) for each state that the utterance passes through."""
        phones = np.array([0, *(self._phones.index(phone.label) for phone in utterance.phones), 0])
        triphones = np.stack([phones[:-2], phones[1:-1], phones[2:]], axis=1).repeat(3, axis=0)
        return np.column_stack([triphones, np.arange(len(triphones)) % 3])

    def _contexts(self) -> Ints:
        return np.concatenate([c[p] for c, p in zip(self._chains, self._places, strict=True)])

    def train(
        self,
        monophone_stages: Sequence[int] = MONOPHONE_STAGES,
        triphone_stages: Sequence[int] = TRIPHONE_STAGES,
        report: Callable[[int, int, float], None] = lambda *_: None,
    ) -> AcousticModel:
        """`report` is told the stages done and in all, and the log likelihood of a frame."""
        size, total = len(self._phones), len(monophone_stages) + len(triphone_stages)
        untied = np.arange(3 * size, dtype=np.int32).reshape(size, 1, 3)
        tying: Ints = np.broadcast_to(untied, (size, size, size, 3)).copy()
        trigrams, mixtures = _trigrams(np.concatenate(self._chains)[::3, :3], size), None
        projection, self._frames = identity(), self._cepstra
        for done, components in enumerate([*monophone_stages, *triphone_stages]):
            if done == len(monophone_stages):
                tying, mixtures = self._tie(), None
                projection = learn_projection(self._cepstra, self._members(tying))
                self._project(projection)
                tying = self._tie()
            mixtures, stay = self._fit(tying, mixtures, components)
            model = AcousticModel(self._phones, tying, projection, mixtures, stay, trigrams)
            report(done + 1, total, self._realign(model))
        return replace(model, mixtures=model.mixtures.smoothed(_SMOOTHING))

    def _tie(self) -> Ints:
        most = min(len(self._frames) // _FRAMES_PER_STATE, _MOST_STATES)
        return tie_states(self._phones, self._contexts(), self._frames, most)

    def _project(self, projection: Floats) -> None:
        self._frames = np.empty_like(self._cepstra)
        for start, stop in pairwise(self._bounds):
            self._frames[start:stop] = spliced(self._cepstra[start:stop]) @ projection

    def _members(self, tying: Ints) -> list[Ints]:
        """The frames of each tied state."""
        states = tying[tuple(self._contexts().T)]
        sizes = np.bincount(states, minlength=int(tying.max()) + 1)
        return list(np.split(states.argsort(kind="stable"), sizes.cumsum()[:-1]))

    def _fit(self, tying: Ints, start: Mixtures | None, components: int) -> tuple[Mixtures, Floats]:
        members = self._members(tying)
        frames = np.array([len(rows) for rows in members])
        mixtures = [
            fit_mixture(self._frames[rows], start[state] if start else None, components)
            for state, rows in enumerate(members)
        ]
        visits = np.bincount(tying[tuple(np.concatenate(self._chains).T)], minlength=len(members))
        return Mixtures.of(mixtures), np.clip(1 - (visits + 1) / (frames + 2), 0.05, 0.98)

    def _realign(self, model: AcousticModel) -> float:
        stay, leave = model.transitions

        def realign(i: int) -> float:
            used, chain = np.unique(model.tying[tuple(self._chains[i].T)], return_inverse=True)
            frames = self._frames[self._bounds[i] : self._bounds[i + 1]]
            scores = model.mixtures.log_likelihoods(frames, used)
            return align(scores, chain.astype(np.int32), stay[used], leave[used], self._places[i])

        return sum(ordered_map(realign, range(len(self._chains)), self._threads)) / len(
            self._frames
        )


def _even_places(utterance: Utterance) -> Ints:
    """Each phone's labelled time, shared equally among its three states."""
    edges = [phone.start for phone in utterance.phones] + [len(utterance.frames)]
    places = np.interp(np.arange(len(utterance.frames)) + 0.5, edges, 3 * np.arange(len(edges)))
    return np.asarray(np.minimum(places, 3 * len(utterance.phones) - 1), np.int32)


def _trigrams(triphones: Ints, size: int) -> Floats:
    """P(right | left, phone), by absolute discounting down to the uniform distribution."""
    counts = np.zeros((size, size, size))
    np.add.at(counts, tuple(triphones.T), 1)
    shares: Floats = np.full(size, 1 / size)
    for seen in (counts.sum(axis=(0, 1)), counts.sum(axis=0), counts):
        kept, total = np.maximum(seen - _DISCOUNT, 0), seen.sum(axis=-1, keepdims=True) + 1
        shares = (kept + (total - kept.sum(axis=-1, keepdims=True)) * shares) / total
    return shares.astype(np.float32)
