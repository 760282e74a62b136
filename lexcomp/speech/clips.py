"""Stretches of a recording as WAV files, so that a word can be heard."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence

import numpy as np
import soundfile

from lexcomp.grammar.arrays import Floats
from lexcomp.speech import audio
from lexcomp.speech.acoustic_model import Segment
from lexcomp.speech.sources import Source

_MARGIN_SECONDS = 0.03  # on either side, over which the clip fades


def clips_of(source: str | Source, segments: Sequence[Segment]) -> Iterator[bytes]:
    """A WAV file for each of some segments, which are in order and timed in seconds."""
    if not segments:
        return
    with audio.opened(source) as sound:
        rate = sound.rate
        margin = round(_MARGIN_SECONDS * rate)
        spans = [
            (max(round(start * rate) - margin, 0), round(end * rate) + margin)
            for _, start, end in segments
        ]
        for samples in sound.excerpts(spans):
            yield _faded_wav(samples, rate, margin)


def _faded_wav(samples: Floats, rate: int, margin: int) -> bytes:
    ramp = np.minimum(np.arange(len(samples)) / margin, 1)
    wav = io.BytesIO()
    soundfile.write(wav, np.clip(samples * ramp * ramp[::-1], -1, 1), rate, "PCM_16", format="WAV")
    return wav.getvalue()
