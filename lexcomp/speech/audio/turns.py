"""Cutting a piece where a much quieter voice speaks, so that each voice is heard at its own level.

Speech is judged against the loud frames of its piece, so beside a loud voice a quiet one would be
taken for a pause. A quiet stretch is a voice if it has syllables: sounds that have a pitch, and
that rise well above what is on both sides of them. Hum does not rise, an echo only falls, and
clicks and breaths have no pitch.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lexcomp.grammar.arrays import Bools, Floats, Ints
from lexcomp.speech.audio import spectra
from lexcomp.speech.audio.sound import RATE, Piece

_HOP = RATE // spectra.FRAMES_PER_SECOND
# Below the loud frames: all of a quiet stretch, and its vowels. A louder voice is heard as it is.
_QUIET_DB, _FAINT_DB = 12, 16
_SHORTEST_STRETCH = 80  # frames. One voice is often quiet for less.
_SYLLABLE_DB = 10
_FEWEST_VOICED = 25  # frames, as in two or three syllables
_SMOOTHED = 5  # frames, whose median has no click in it
_PITCH_WINDOW = 4 * _HOP
_PERIODS = slice(RATE // 400, RATE // 60)  # of a voice, in samples
_LEAST_PERIODICITY = 0.4  # the correlation of a window with itself, one period later


def turns_of(piece: Piece) -> list[Piece]:
    """Return the piece at RATE, in several parts if one voice is much quieter than another."""
    piece = Piece(piece.start, piece.resampled(), RATE)
    if not (cuts := [frame * _HOP for frame in _cuts(piece.samples)]):
        return [piece]
    parts = (
        Piece(piece.start + start / RATE, piece.samples[start:stop], RATE)
        for start, stop in pairwise([0, *cuts, len(piece.samples)])
    )
    return [turn for part in parts for turn in turns_of(part)]


def _cuts(samples: Floats) -> Iterator[int]:
    """Yield the quietest frame on each side of each quiet voice, unless the piece ends there."""
    if not len(power := spectra.powers(samples)):
        return
    levels = np.pad(spectra.decibels(spectra.voice_power(power)), _SMOOTHED // 2, "edge")
    levels = np.median(sliding_window_view(levels, _SMOOTHED), axis=1)
    levels -= np.percentile(levels, 99)
    is_quiet = levels < -_QUIET_DB
    edges = np.flatnonzero(np.diff(is_quiet, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        if stop - start < _SHORTEST_STRETCH:
            continue
        own = levels[start:stop]
        sides = np.maximum(np.minimum.accumulate(own), np.minimum.accumulate(own[::-1])[::-1])
        risen = start + np.flatnonzero(own - sides >= _SYLLABLE_DB)
        if len(voiced := risen[_have_pitch(samples, risen)]) < _FEWEST_VOICED:
            continue
        if np.percentile(levels[voiced], 75) > -_FAINT_DB:
            continue
        if start:
            yield start + int(levels[start : voiced[0]].argmin())
        if stop < len(levels):
            yield int(voiced[-1] + levels[voiced[-1] : stop].argmin())


def _have_pitch(samples: Floats, frames: Ints) -> Bools:
    # Differences, since a rumble is like itself at any delay.
    padded = np.pad(np.diff(samples), ((_PITCH_WINDOW - _HOP) // 2, _PITCH_WINDOW))
    windows = sliding_window_view(padded, _PITCH_WINDOW)[frames * _HOP]
    correlations = np.fft.irfft(np.abs(np.fft.rfft(windows, 2 * _PITCH_WINDOW)) ** 2)
    return np.asarray(
        correlations[:, _PERIODS].max(axis=1) > _LEAST_PERIODICITY * correlations[:, 0]
    )
