"""Mel cepstra with their first and second differences, normalised over each piece's speech."""

from __future__ import annotations

from functools import cache

import numpy as np
from librosa import power_to_db, stft
from librosa.feature import delta, mfcc
from librosa.filters import mel

from lexcomp.grammar.arrays import Floats
from lexcomp.speech.audio import RATE

FRAMES_PER_SECOND = 100
DIMENSIONS = 39
_HOP = RATE // FRAMES_PER_SECOND
_FFT = 512
_EMPHASIS = 0.97
_FEWEST_FRAMES = 15
_LEAST_PEAK = 1e-4  # of full scale
_LEAST_RANGE_DB = 9  # steady noise and tones vary less than this
_SPEECH_DB = 30  # frames within this of the loud ones count as speech
_FLOOR_DB = 70


@cache
def _filters() -> Floats:
    return mel(sr=RATE, n_fft=_FFT, n_mels=26, fmin=60, fmax=7600, htk=True)


def is_silent(samples: Floats) -> bool:
    return not len(samples) or bool(np.ptp(samples) / 2 < _LEAST_PEAK)


def cepstra(samples: Floats) -> Floats:
    """A row for each 10 ms of some samples at RATE, or no rows if they cannot hold speech."""
    nothing = np.zeros((0, DIMENSIONS), np.float32)
    frames = len(samples) // _HOP
    if frames < _FEWEST_FRAMES or is_silent(samples):
        return nothing
    emphasised = (samples[1:] - _EMPHASIS * samples[:-1]) / (np.ptp(samples) / 2)
    # So that frame t is centred on the 10 ms from t on.
    padded = np.pad(emphasised, ((_FFT - _HOP) // 2, _FFT), mode="reflect")
    spectra = stft(
        padded, n_fft=_FFT, hop_length=_HOP, win_length=400, window="hamming", center=False
    )
    power = _filters() @ np.abs(spectra[:, :frames]) ** 2 + 1e-12
    loudness = power_to_db(power.sum(axis=0), amin=1e-12, top_db=None)
    quiet, loud = np.percentile(loudness, [2, 99])
    if loud - quiet < _LEAST_RANGE_DB:
        return nothing
    rows = [mfcc(S=power_to_db(power, amin=1e-12, top_db=_FLOOR_DB), n_mfcc=DIMENSIONS // 3)]
    for _ in range(2):
        rows.append(delta(rows[-1], width=5, mode="nearest"))
    features = np.ascontiguousarray(np.concatenate(rows).T)
    speech = features[loudness >= loud - _SPEECH_DB]
    return np.asarray((features - speech.mean(axis=0)) / (speech.std(axis=0) + 1e-3), np.float32)
