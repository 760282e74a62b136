"""The acoustic model, and its file (docs/lxa-format.md)."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import IO

import numpy as np

from lexcomp.errors import naming
from lexcomp.grammar.arrays import Floats, Ints
from lexcomp.grammar.stored_arrays import StoredArrays, packed, packed_json
from lexcomp.phonology.alphabet import MOST_PHONES
from lexcomp.sections import FileKind
from lexcomp.speech.acoustics.encoder import SECTION, Encoder, EncoderRecord
from lexcomp.speech.acoustics.mixtures import Mixtures
from lexcomp.speech.acoustics.network import Network
from lexcomp.speech.acoustics.projection import DIMENSIONS, SPLICED, spliced
from lexcomp.speech.acoustics.unit_names import is_name
from lexcomp.speech.acoustics.voices import features_of
from lexcomp.speech.audio import spectra
from lexcomp.speech.extra import require_encoders

DEFAULT_MODEL = Path(__file__).with_name("english.lxa")
SILENCE = "sil"
ACOUSTIC_MODEL = FileKind("acoustic model", b"\x89LXA", 4)
_MOST_STATES = 1 << 13
_MOST_COMPONENTS = 64
_ONE_VOICE = "voice.one"


@dataclass(frozen=True, eq=False)
class AcousticModel:
    phones: Sequence[str]  # ARPAbet or the names of learned units, with silence first
    network: Network | None  # a model of version 1 has none, and hears cepstra
    projection: Floats  # from its spliced features to what the mixtures model
    tying: Ints  # the tied state of [left phone, phone, right phone, state]
    mixtures: Mixtures
    stay: Floats  # each tied state's probability of lasting another frame
    trigrams: Floats  # P(right phone | left phone, phone)
    # Learned units have no network. They hear an encoder, or else cepstra that `voices` may warp.
    has_units: bool = False
    voices: Mixtures | None = None
    encoder_record: EncoderRecord | None = None
    encoder: Encoder | None = None  # which is not stored, but found by `with_encoder`

    def with_encoder(self, given: Encoder | None) -> AcousticModel:
        """Return it ready to hear, with any encoder that it needs, or with a given copy of that."""
        if not (record := self.encoder_record):
            return self
        if given:
            record.require(given)
            return replace(self, encoder=given)
        require_encoders()
        from lexcomp.speech.acoustics.whisper_files import load_recorded

        return replace(self, encoder=load_recorded(record))

    @cached_property
    def transitions(self) -> tuple[Floats, Floats]:
        """The log probabilities of staying and of leaving."""
        return np.log(self.stay).astype(np.float32), np.log1p(-self.stay).astype(np.float32)

    def frames(self, samples: Floats) -> Floats:
        """What the mixtures model: a row for each 10 ms, or none if there can be no speech."""
        if self.network is None and not self.has_units:
            from lexcomp.speech.acoustics.cepstra import cepstra

            return spliced(cepstra(samples)) @ self.projection
        if not len(power := spectra.powers(samples)):
            return np.zeros((0, DIMENSIONS), np.float32)
        if self.network is None:
            mels = self.encoder.whisper.spectra(samples) if self.encoder else None
            return self.frames_of_spectra(spectra.decibels(power), mels)
        return spliced(self.network.features(spectra.normalised(power))) @ self.projection

    def frames_of_spectra(self, levels: Floats, mels: Floats | None) -> Floats:
        """As `frames`, for units, from spectra in decibels and those that any encoder hears."""
        if not self.encoder_record:
            return spliced(features_of(levels, self.voices)) @ self.projection
        assert self.encoder and mels is not None
        return self.encoder.features(levels, mels) @ self.projection

    def states(self, phones: Ints) -> Ints:
        """[phone, state] of some phones between silences."""
        padded = np.pad(phones, 1)
        return self.tying[padded[:-2], phones, padded[2:]]

    def pack(self) -> bytes:
        return ACOUSTIC_MODEL.pack(
            {
                "phones": packed_json(list(self.phones)),
                "tying": packed(self.tying, "u2"),
                "projection": packed(self.projection, "f4"),
                **_mixture_sections("", self.mixtures),
                "stay": packed(self.stay, "f4"),
                "trigrams": packed(self.trigrams, "f4"),
                **(self.network.sections() if self.network else {}),
                **(self._unit_sections() if self.has_units else {}),
            }
        )

    def _unit_sections(self) -> dict[str, bytes]:
        if self.encoder_record:
            return self.encoder_record.sections()
        return _mixture_sections("voice.", self.voices) if self.voices else {_ONE_VOICE: b""}

    @staticmethod
    def unpack(file: IO[bytes]) -> AcousticModel:
        """Raises LexzipError unless the file is a whole and sound model."""
        stored = StoredArrays(ACOUSTIC_MODEL, file)
        phones = stored.names("phones")
        stored.require(phones[:1] == [SILENCE], "phones", "does not start with silence")
        stored.require(all(map(is_name, phones)), "phones", "has one that is not ARPAbet")
        stored.require(len(phones) <= MOST_PHONES, "phones", "has too many")
        mixtures, contexts = _read_mixtures(stored, ""), (len(phones),) * 3
        network, voices, record, states = None, None, None, len(mixtures)
        has_units = "channels" not in stored
        if not has_units:
            network = Network.read(stored)
        elif SECTION in stored:
            record = EncoderRecord.read(stored)
        elif "voice.shape" in stored:
            voices = _read_mixtures(stored, "voice.")
            stored.require(len(voices) == 1, "voice.shape", "has several states")
        elif has_units := _ONE_VOICE in stored:
            stored.require(not stored.data(_ONE_VOICE), _ONE_VOICE, "is not empty")
        inputs = record.width if record else SPLICED
        model = AcousticModel(
            phones,
            network,
            stored.floats("projection", "f4", (inputs, DIMENSIONS), -1e3, 1e3),
            stored.floats("tying", "u2", (*contexts, 3), 0, states - 1).astype(np.int32),
            mixtures,
            stored.floats("stay", "f4", (states,), 1e-6, 1 - 1e-6),
            stored.floats("trigrams", "f4", contexts, 1e-30, 1),
            has_units,
            voices,
            record,
        )
        stored.finish()
        return model


@cache
def shipped_model() -> AcousticModel:
    with naming(str(DEFAULT_MODEL)), DEFAULT_MODEL.open("rb") as file:
        return AcousticModel.unpack(file)


@cache
def shipped_digest() -> bytes:
    """Return the SHA-256 of the shipped model's file, by which a lexicon records it."""
    return hashlib.sha256(DEFAULT_MODEL.read_bytes()).digest()


def _mixture_sections(prefix: str, mixtures: Mixtures) -> dict[str, bytes]:
    return {
        f"{prefix}shape": packed(np.array(mixtures.weights.shape), "i4"),
        f"{prefix}weights": packed(mixtures.weights, "f4"),
        f"{prefix}means": packed(mixtures.means, "f2"),
        f"{prefix}variances": packed(mixtures.variances, "f2"),
    }


def _read_mixtures(stored: StoredArrays, prefix: str) -> Mixtures:
    states, components = stored.array(f"{prefix}shape", "i4", 2, 1, _MOST_STATES).tolist()
    stored.require(components <= _MOST_COMPONENTS, f"{prefix}shape", "has too many components")
    shape = states, components, DIMENSIONS
    return Mixtures(
        stored.floats(f"{prefix}weights", "f4", shape[:2], 0, 1),
        stored.floats(f"{prefix}means", "f2", shape, -1e3, 1e3),
        stored.floats(f"{prefix}variances", "f2", shape, 1e-3, 1e4),
    )
