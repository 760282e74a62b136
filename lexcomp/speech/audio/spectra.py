"""Mel spectra, a row for each 10 ms, which are what the network hears."""

from __future__ import annotations

from functools import cache

import numpy as np
from librosa import mel_frequencies, stft
from librosa.filters import mel

from lexcomp.grammar.arrays import Bools, Floats
from lexcomp.speech.audio.sound import RATE

FRAMES_PER_SECOND = 100
BANDS = 64
HEARD_BANDS = BANDS // 2  # which are too wide to show the harmonics of a voice
_LOWEST_HZ, _HIGHEST_HZ = 60, 7600
_HOP = RATE // FRAMES_PER_SECOND
_HUM_HZ = 150
_FFT, _WINDOW = 512, 400
_EMPHASIS = 0.97
_FEWEST_FRAMES = 15
_LEAST_PEAK = 1e-4  # of full scale
_LEAST_RANGE_DB = 9  # steady noise and tones vary less than this
_SPEECH_DB = 30  # frames within this of the loud ones count as speech
_VOWEL_DB = 20  # and a syllable's vowel is within this
_FLOOR_DB = 72  # of a band, below the loud frames
_UNIT_DB = 10  # of a normalised spectrum


@cache
def centres() -> Floats:
    """Of the bands, in Hz."""
    return mel_frequencies(BANDS + 2, fmin=_LOWEST_HZ, fmax=_HIGHEST_HZ, htk=True)[1:-1]


@cache
def _filters(bands: int) -> Floats:
    return mel(sr=RATE, n_fft=_FFT, n_mels=bands, fmin=_LOWEST_HZ, fmax=_HIGHEST_HZ, htk=True)


def is_silent(samples: Floats) -> bool:
    return not len(samples) or bool(np.ptp(samples) / 2 < _LEAST_PEAK)


def powers(samples: Floats, bands: int = BANDS, window: str = "hann") -> Floats:
    """[frame, band] of some samples at RATE, with no rows if they cannot hold speech.

    Hann's window leaks nothing into the bands that a telephone leaves empty.
    """
    nothing = np.zeros((0, bands), np.float32)
    frames = len(samples) // _HOP
    if frames < _FEWEST_FRAMES or is_silent(samples):
        return nothing
    emphasised = (samples[1:] - _EMPHASIS * samples[:-1]) / (np.ptp(samples) / 2)
    # So that frame t is centred on the 10 ms from t on.
    padded = np.pad(emphasised, ((_FFT - _HOP) // 2, _FFT), mode="reflect")
    spectra = stft(
        padded, n_fft=_FFT, hop_length=_HOP, win_length=_WINDOW, window=window, center=False
    )
    power: Floats = (_filters(bands) @ np.abs(spectra[:, :frames]) ** 2 + 1e-12).T
    quiet, loud = np.percentile(decibels(power.sum(axis=1)), [2, 99])
    return power if loud - quiet >= _LEAST_RANGE_DB else nothing


def decibels(power: Floats) -> Floats:
    return 10 * np.log10(power)


def from_decibels(levels: Floats) -> Floats:
    return np.asarray(np.exp(levels.astype(np.float32) * np.float32(np.log(10) / 10)))


def voice_power(power: Floats) -> Floats:
    """Return each frame's power above any hum, without the emphasis, which favours a hiss."""
    gains = np.abs(1 - _EMPHASIS * np.exp(2j * np.pi * centres() / RATE)) ** 2
    widths = np.gradient(centres()) * (centres() > _HUM_HZ)
    return np.asarray(power @ (widths / gains))


def loud_power(power: Floats) -> Floats:
    """That of the loud frames of [..., frame, band], with both of those axes kept."""
    loud = np.percentile(power.sum(axis=-1, keepdims=True), 99, axis=-2, keepdims=True)
    return np.asarray(loud, np.float32)


def is_speech(power: Floats) -> Bools:
    """For [..., frame, band], a column that says which frames are loud enough."""
    least = loud_power(power) * 10 ** (-_SPEECH_DB / 10)
    return np.asarray(power.sum(axis=-1, keepdims=True) >= least)


def is_loud_as_a_vowel(levels: Floats) -> Bools:
    """Return whether each row of some spectra in decibels is nearly as loud as the loud ones."""
    power = from_decibels(levels)
    return np.asarray(power.sum(axis=1) >= loud_power(power).item() * 10 ** (-_VOWEL_DB / 10))


def normalised(power: Floats) -> Floats:
    """The heard bands' levels, less their means in speech, which are the microphone's doing."""
    apart = np.arange(BANDS)[:, None] - 2 * np.arange(HEARD_BANDS) - 0.5
    power = power @ np.maximum(1 - np.abs(apart) / 2, 0).astype(np.float32)
    levels = decibels(power + loud_power(power) * 10 ** (-_FLOOR_DB / 10))
    mean = levels.mean(axis=-2, where=is_speech(power), keepdims=True)
    return np.asarray((levels - mean) / _UNIT_DB, np.float32)
