"""Stretches of a recording as WAV files, so that a word can be heard."""

from __future__ import annotations

import io

import numpy as np
import soundfile

from lexcomp.speech import audio

_MARGIN_SECONDS = 0.03  # on either side, over which the clip fades


def clip(path: str, start: float, end: float) -> bytes:
    with audio.opened(path) as sound:
        rate = sound.samplerate
        margin = round(_MARGIN_SECONDS * rate)
        first = sound.seek(max(round(start * rate) - margin, 0))
        samples = audio.read_mono(sound, round(end * rate) + margin - first)
    ramp = np.minimum(np.arange(len(samples)) / margin, 1)
    wav = io.BytesIO()
    soundfile.write(wav, np.clip(samples * ramp * ramp[::-1], -1, 1), rate, "PCM_16", format="WAV")
    return wav.getvalue()
