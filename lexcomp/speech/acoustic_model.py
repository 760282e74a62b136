"""The acoustic model, its file (docs/speech.md), and recognition with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Literal, NamedTuple

import numpy as np

from lexcomp._ext.forced_alignment import align
from lexcomp._ext.phone_decoder import recognise
from lexcomp.grammar.arrays import Floats, Ints
from lexcomp.grammar.stored_arrays import StoredArrays, packed, packed_json
from lexcomp.phonology.inventory import ARPABET
from lexcomp.sections import FileKind
from lexcomp.speech.adaptation import adapted
from lexcomp.speech.cepstra import DIMENSIONS
from lexcomp.speech.mixtures import Mixtures
from lexcomp.speech.projection import SPLICED, spliced

Prior = Literal["trigram", "uniform"]

DEFAULT_MODEL = Path(__file__).with_name("english.lxa")
SILENCE = "sil"
_KIND = FileKind("acoustic model", b"\x89LXA", 1)
_MOST_STATES = 1 << 13
_MOST_COMPONENTS = 64
# Frames are not independent, so the prior is weighted up against them, as is usual.
_PRIOR_WEIGHT = {"trigram": 4.0, "uniform": 2.2}
_PHONE_PENALTY = 8.0
_BEAM = 60.0
_ADAPTATIONS = 2


class Segment(NamedTuple):
    label: str
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class AcousticModel:
    phones: Sequence[str]  # ARPAbet, with silence first
    tying: Ints  # the tied state of [left phone, phone, right phone, state]
    projection: Floats  # from spliced cepstra to what the mixtures model
    mixtures: Mixtures
    stay: Floats  # each tied state's probability of lasting another frame
    trigrams: Floats  # P(right phone | left phone, phone)

    @cached_property
    def transitions(self) -> tuple[Floats, Floats]:
        """The log probabilities of staying and of leaving."""
        return np.log(self.stay).astype(np.float32), np.log1p(-self.stay).astype(np.float32)

    def recognise(self, cepstra: Floats, prior: Prior = "trigram") -> list[Segment]:
        """The best phones for some cepstra, timed in frames."""
        uniform = np.full_like(self.trigrams, 1 / len(self.phones))
        shares = self.trigrams if prior == "trigram" else uniform
        prices = (_PRIOR_WEIGHT[prior] * np.log(shares) - _PHONE_PENALTY).astype(np.float32)
        frames: Floats = spliced(cepstra) @ self.projection
        for adaptations_left in range(_ADAPTATIONS, -1, -1):
            scores = self.mixtures.log_likelihoods(frames)
            path = recognise(scores, self.tying, prices, *self.transitions, 0, _BEAM)
            if adaptations_left and path:
                frames = self._adapted(frames, scores, [phone for phone, _ in path])
        starts = [0, *(end for _, end in path)]
        return [
            Segment(self.phones[phone], start, end)
            for (phone, end), start in zip(path, starts, strict=False)
        ]

    def _adapted(self, frames: Floats, scores: Floats, phones: list[int]) -> Floats:
        padded = np.array([0, *phones, 0])
        chain = self.tying[padded[:-2], padded[1:-1], padded[2:]].ravel()
        places = np.empty(len(frames), np.int32)
        align(scores, chain, *self.transitions, places)
        speech = np.flatnonzero(padded[1 + places // 3])
        return adapted(frames, speech, chain[places[speech]], self.mixtures)

    def pack(self) -> bytes:
        return _KIND.pack(
            {
                "phones": packed_json(list(self.phones)),
                "shape": packed(np.array(self.mixtures.weights.shape), "i4"),
                "tying": packed(self.tying, "u2"),
                "projection": packed(self.projection, "f4"),
                "weights": packed(self.mixtures.weights, "f4"),
                "means": packed(self.mixtures.means, "f2"),
                "variances": packed(self.mixtures.variances, "f2"),
                "stay": packed(self.stay, "f4"),
                "trigrams": packed(self.trigrams, "f4"),
            }
        )

    @staticmethod
    def unpack(file: IO[bytes]) -> AcousticModel:
        """Raises LexzipError unless the file is a whole and sound model."""
        stored = StoredArrays(_KIND, file)
        phones = stored.names("phones")
        stored.require(phones[:1] == [SILENCE], "phones", "does not start with silence")
        stored.require(set(phones) <= ARPABET.keys(), "phones", "has one that is not ARPAbet")
        states, components = stored.array("shape", "i4", 2, 1, _MOST_STATES).tolist()
        stored.require(components <= _MOST_COMPONENTS, "shape", "has too many components")

        def shaped(
            name: str, dtype: str, shape: tuple[int, ...], least: float, most: float
        ) -> Floats:
            array = stored.array(name, dtype, int(np.prod(shape)), least, most)
            return array.reshape(shape).astype(np.float32)

        contexts, gaussians = (len(phones),) * 3, (states, components, DIMENSIONS)
        model = AcousticModel(
            phones,
            shaped("tying", "u2", (*contexts, 3), 0, states - 1).astype(np.int32),
            shaped("projection", "f4", (SPLICED, DIMENSIONS), -1e3, 1e3),
            Mixtures(
                shaped("weights", "f4", gaussians[:2], 0, 1),
                shaped("means", "f2", gaussians, -1e3, 1e3),
                shaped("variances", "f2", gaussians, 1e-3, 1e4),
            ),
            shaped("stay", "f4", (states,), 1e-6, 1 - 1e-6),
            shaped("trigrams", "f4", contexts, 1e-30, 1),
        )
        stored.finish()
        return model
