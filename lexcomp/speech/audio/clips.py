"""Stretches of a recording as sound files, so that a word can be heard."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence

import numpy as np
import soundfile

from lexcomp.grammar.arrays import Floats
from lexcomp.speech.audio.sound import RATE, Piece, opened
from lexcomp.speech.audio.sources import Source
from lexcomp.speech.segments import Segment

_MARGIN_SECONDS = 0.03  # on either side, over which the clip fades


def wav_clips(
    source: str | Source, segments: Sequence[Segment], channel: int | None
) -> Iterator[bytes]:
    """A file for each of some segments, which are in order and timed in seconds."""
    for samples, rate in _faded(source, segments, channel):
        soundfile.write(file := io.BytesIO(), samples, rate, "PCM_16", format="WAV")
        yield file.getvalue()


def mp3_clips(
    source: str | Source, segments: Sequence[Segment], channel: int | None
) -> Iterator[bytes]:
    """As `wav_clips`, but small enough for a web page."""
    return (_mp3(Piece(0, *clip).resampled()) for clip in _faded(source, segments, channel))


def _faded(
    source: str | Source, segments: Sequence[Segment], channel: int | None
) -> Iterator[tuple[Floats, int]]:
    """The samples of each, and their rate."""
    if not segments:
        return
    with opened(source, channel) as sound:
        rate = sound.rate
        margin = round(_MARGIN_SECONDS * rate)
        spans = [
            (max(round(start * rate) - margin, 0), round(end * rate) + margin)
            for _, start, end in segments
        ]
        for samples in sound.excerpts(spans):
            ramp = np.minimum(np.arange(len(samples)) / margin, 1)
            yield np.clip(samples * ramp * ramp[::-1], -1, 1), rate


def _mp3(samples: Floats) -> bytes:
    """At 32 kbit/s, and as loud as any other. Every browser plays it."""
    loud = 0.7 * samples / max(float(np.abs(samples).max(initial=0)), 1e-4)
    quality = {"bitrate_mode": "CONSTANT", "compression_level": 0.85}
    soundfile.write(file := io.BytesIO(), loud, RATE, format="MP3", **quality)
    return file.getvalue()
