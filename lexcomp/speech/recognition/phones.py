"""The best phones of some frames."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from lexcomp._ext.forced_alignment import align
from lexcomp.grammar.arrays import Bools, Floats, Ints, offsets_of
from lexcomp.phonology.inventory import ARPABET
from lexcomp.speech.acoustics.acoustic_model import SILENCE
from lexcomp.speech.acoustics.unit_names import in_ipa, phone_of
from lexcomp.speech.audio import spectra
from lexcomp.speech.audio.sound import Piece
from lexcomp.speech.audio.spectra import FRAMES_PER_SECOND
from lexcomp.speech.recognition.adaptation import UNADAPTED, Transform, adaptation
from lexcomp.speech.recognition.graphs import Graph, PhonePath, settings_of
from lexcomp.speech.segments import Segment

Spelling = Literal["paper", "arpabet", "ipa"]

_SHORTEST_VOWEL = 5  # frames


@dataclass(frozen=True, eq=False)
class Recognition:
    graph: Graph
    frames: Floats  # before adaptation
    transform: Transform
    scores: Floats
    path: PhonePath

    @staticmethod
    def of(graph: Graph, frames: Floats, transform: Transform = UNADAPTED) -> Recognition:
        scores = graph.scores(transform(frames))
        return Recognition(graph, frames, transform, scores, graph.best_path(scores))

    @staticmethod
    def of_piece(graph: Graph, piece: Piece) -> Recognition:
        """With adaptation to the piece itself."""
        found = Recognition.of(graph, graph.model.frames(samples := piece.resampled()))
        if graph.model.has_units and len(found.frames):
            levels = spectra.decibels(spectra.powers(samples))
            return found.without_noises(spectra.is_loud_as_a_vowel(levels))
        for _ in range(settings_of(graph.model).adaptations if len(found.path.phones) else 0):
            found = Recognition.adapted(graph, found.frames, found.contexts(), found.transform)
        return found

    @staticmethod
    def adapted(
        graph: Graph, frames: Floats, contexts: Ints, present: Transform = UNADAPTED
    ) -> Recognition:
        """Of frames that were recognised in these contexts, under the `present` transform."""
        return Recognition.of(graph, frames, adaptation(frames, contexts, graph.model, present))

    def without_noises(self, is_loud: Bools) -> Recognition:
        """Return it with a pause for each stretch between pauses that has no vowel's loud frames.

        Units are learned from any sound that recurs, such as the click of a recorder's button.
        """
        phones, loud_before = self.path.phones, offsets_of(is_loud)
        stretches = np.cumsum(phones == 0)
        loud = (loud_before[self.path.ends] - loud_before[self.starts]) * (phones != 0)
        is_spoken = np.bincount(stretches, loud)[stretches] >= _SHORTEST_VOWEL
        return replace(self, path=self.path._replace(phones=phones * is_spoken))

    @property
    def starts(self) -> Ints:
        """The first frame of each phone."""
        return np.append(0, self.path.ends)[:-1]

    @cached_property
    def places(self) -> Ints:
        """Each frame's place among the states of the phones, as far as there are phones."""
        model, places = self.graph.model, np.empty(self.path.ends.max(initial=0), np.int32)
        if len(places):
            chain = model.states(self.path.phones).ravel()
            align(self.scores[: len(places)], chain, *model.transitions, places)
        return places

    def contexts(self) -> Ints:
        """A row of left phone, phone, right phone and state for each frame."""
        contexts = np.zeros((len(self.frames), 4), np.int32)
        own, state = np.divmod(self.places, 3)
        contexts[: len(own), :3] = np.pad(self.path.phones, 1)[own[:, None] + np.arange(3)]
        contexts[: len(own), 3] = state
        return contexts


def phones_in(graph: Graph, piece: Piece) -> list[Segment]:
    """ARPAbet phones, timed in seconds."""
    path = Recognition.of_piece(graph, piece).path
    times = (piece.start + np.append(0, path.ends) / FRAMES_PER_SECOND).tolist()
    return list(map(Segment, (graph.model.phones[p] for p in path.phones), times, times[1:]))


def spelled(phones: Iterable[Segment], spelling: Spelling) -> list[Segment]:
    """Some pieces' ARPAbet phones, with their silences joined. Silence alone gives none.

    In the paper's phones, a diphthong or an affricate is two, which share its time equally.
    """
    joined: list[Segment] = []
    for phone in phones:
        if joined and phone.label == joined[-1].label == SILENCE:
            phone = phone._replace(start=joined.pop().start)
        joined.append(phone)
    if all(phone.label == SILENCE for phone in joined):
        return []
    found: list[Segment] = []
    for label, start, end in joined:
        parts = {"paper": ARPABET[phone_of(label)], "arpabet": [label], "ipa": [in_ipa(label)]}
        times = np.linspace(start, end, len(parts[spelling]) + 1).tolist()
        found += map(Segment, parts[spelling], times, times[1:])
    return found
