"""What units hear if they are learned from a pretrained encoder, and the record of which it is."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats
from lexcomp.grammar.stored_arrays import StoredArrays, packed_json
from lexcomp.speech.acoustics.projection import DIMENSIONS
from lexcomp.speech.audio import spectra

if TYPE_CHECKING:
    from lexcomp.speech.acoustics.whisper import Whisper

SECTION = "encoder"
WIDTHS = range(DIMENSIONS, 4097)  # Whisper's are from 384 to 1,280


class EncoderRecord(NamedTuple):
    name: str  # on Hugging Face, or a folder's whole path
    revision: str  # the commit there, or nothing for a folder
    sha256: str  # of its file of weights
    width: int
    heads: int
    layers: int  # that are run

    def require(self, encoder: Encoder) -> None:
        """Raise LexzipError unless this is the same model, wherever it was found."""
        if (found := encoder.record._replace(name=self.name, revision=self.revision)) != self:
            what = _weights_of(found) if found.sha256 != self.sha256 else "other sizes"
            raise LexzipError(
                f"it was learned with the encoder {self.name}, which had {_weights_of(self)}, "
                f"but {encoder.record.name} has {what}"
            )

    def sections(self) -> dict[str, bytes]:
        return {SECTION: packed_json(self._asdict())}

    @staticmethod
    def read(stored: StoredArrays) -> EncoderRecord:
        fields = stored.json(SECTION, dict)
        kinds = dict(zip(EncoderRecord._fields, (str, str, str, int, int, int), strict=True))
        are_right = {key: type(value) for key, value in fields.items()} == kinds
        stored.require(are_right, SECTION, "does not have the fields of an encoder")
        record = EncoderRecord(**fields)
        are_hashes = re.fullmatch("([0-9a-f]{40})? [0-9a-f]{64}", " ".join(record[1:3]))
        stored.require(are_hashes, SECTION, "has a revision or a hash that is malformed")
        stored.require(record.width in WIDTHS, SECTION, "has a width that no encoder has")
        return record


def _weights_of(record: EncoderRecord) -> str:
    return f"weights whose SHA-256 starts {record.sha256[:12]}"


@dataclass(frozen=True, eq=False)
class Encoder:
    record: EncoderRecord
    whisper: Whisper

    def features(self, levels: Floats, mels: Floats) -> Floats:
        """Return a row for each of a piece's `levels`, given Whisper's spectra of the same piece.

        They are less their mean in speech, which is mostly the voice's and the microphone's doing.
        """
        rows, frames = self.whisper.encode(mels), np.arange(len(levels))
        rows = (rows - rows.mean(axis=1, keepdims=True)) / (rows.std(axis=1, keepdims=True) + 1e-6)
        before, after = (rows.take((frames + by) // 2, axis=0, mode="clip") for by in (0, 1))
        rows = (before + after) / 2  # since it has a row for only every second frame
        is_speech = spectra.is_speech(spectra.from_decibels(levels))
        return np.asarray(rows - rows.mean(axis=0, where=is_speech), np.float32)
