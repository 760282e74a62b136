"""Finding and reading recordings, at any rate and in bounded memory."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

import librosa
import numpy as np
import soundfile

from lexcomp.errors import LexzipError, naming
from lexcomp.lexicon.arrays import Floats

RATE = 16_000
_SUFFIXES = {".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".sph", ".nist", ".aif", ".aiff"}
_RATE_LIMITS = (4000, 384_000)
# A recording is cut at the quietest moment between these many seconds after the last cut.
_PIECE_SECONDS = (15, 30)
_PAUSE_SECONDS = 0.2


class Piece(NamedTuple):
    start: float  # in seconds
    samples: Floats  # one channel
    rate: int

    @property
    def end(self) -> float:
        return self.start + len(self.samples) / self.rate

    def resampled(self) -> Floats:
        if self.rate == RATE:
            return self.samples
        return librosa.resample(self.samples, orig_sr=self.rate, target_sr=RATE)


class _Sound(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """If so, soundfile seeks after every read, at which libmpg123 prints false errors."""
        return bool(self.format != "MP3" and super().seekable())


def is_recording(name: str) -> bool:
    return os.path.splitext(name)[1].lower() in _SUFFIXES and not name.startswith("._")


@contextmanager
def opened(path: str) -> Iterator[soundfile.SoundFile]:
    """Errors in decoding become a LexzipError that names the file. "-" is standard input."""
    standard = path == "-"
    with (
        naming("(standard input)" if standard else path),
        open(0 if standard else path, "rb", closefd=not standard) as source,
        _seekable(source) as file,
    ):
        try:
            with _Sound(os.dup(file.fileno())) as sound:
                if not _RATE_LIMITS[0] <= sound.samplerate <= _RATE_LIMITS[1]:
                    raise LexzipError(f"its rate of {sound.samplerate} Hz is not from 4 to 384 kHz")
                yield sound
        except soundfile.LibsndfileError as error:
            cause = error.error_string.removeprefix("Error : ")
            raise LexzipError(f"cannot be read as audio: {cause}") from None


@contextmanager
def _seekable(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """The file, or a copy of it if it is a pipe, from which libsndfile reads no FLAC or MP3."""
    if file.seekable():
        yield file
        return
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(file, copy)
        copy.seek(0)
        yield copy


def read_mono(sound: soundfile.SoundFile, count: int) -> Floats:
    """Up to `count` further samples, with the channels mixed."""
    samples: Floats = sound.read(count, dtype="float32", always_2d=True).mean(axis=1)
    if not np.isfinite(samples).all():
        raise LexzipError("it has samples that are not numbers")
    return samples


def pieces(path: str) -> Iterator[Piece]:
    """A recording, cut at pauses."""
    with opened(path) as sound:
        rate, done, held = sound.samplerate, 0, list[Floats]()
        shortest, longest = (seconds * rate for seconds in _PIECE_SECONDS)
        while len(block := read_mono(sound, rate)):
            held.append(block)
            if sum(map(len, held)) > longest + rate:
                samples = np.concatenate(held)
                cut = shortest + _quietest(samples[shortest:longest], round(_PAUSE_SECONDS * rate))
                yield Piece(done / rate, samples[:cut], rate)
                done, held = done + cut, [samples[cut:]]
        if held:
            yield Piece(done / rate, np.concatenate(held), rate)


def _quietest(samples: Floats, width: int) -> int:
    energy = np.cumsum(np.square(samples, dtype=np.float64))
    return int(np.argmin(energy[width:] - energy[:-width])) + width // 2
