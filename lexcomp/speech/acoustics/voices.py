"""What learned units hear: cepstra, warped so that every voice is like the others.

A shorter vocal tract raises all frequencies by one factor. So each piece is heard under several
warps, and the one that a small mixture of all the voices finds likeliest is kept. This is vocal
tract length normalisation (Lee and Rose, 1996). Without it, each voice gets units of its own.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from lexcomp.grammar.arrays import Floats
from lexcomp.speech.acoustics.mixtures import Mixtures
from lexcomp.speech.acoustics.projection import DIMENSIONS
from lexcomp.speech.audio import spectra

WARPS = 1.04 ** np.arange(-4, 5)  # the two ends are as far apart as a man and a child
UNWARPED = len(WARPS) // 2
_STRIDE = 5  # frames, since neighbours say little more of a voice


def features_of(levels: Floats, voices: Mixtures | None) -> Floats:
    """From [frame, band] in decibels. `voices` has one state, and is None for a single voice."""
    warp = likeliest_warp(glimpses_of(levels), voices) if voices else UNWARPED
    return warped_cepstra(levels, warp)


def glimpses_of(levels: Floats) -> Floats:
    """[warp, frame, feature] for a few of the frames of speech."""
    rows = np.flatnonzero(spectra.is_speech(spectra.from_decibels(levels)))[::_STRIDE]
    return np.array([warped_cepstra(levels, warp)[rows] for warp in range(len(WARPS))], np.float16)


def likeliest_warp(glimpses: Floats, voices: Mixtures) -> int:
    scores = voices.log_likelihoods(glimpses.reshape(-1, DIMENSIONS).astype(np.float32))
    return int(scores.reshape(len(WARPS), -1).sum(axis=1).argmax())


def warped_cepstra(levels: Floats, warp: int) -> Floats:
    """With their first and second differences, and standardised over the frames of speech."""
    power = spectra.from_decibels(levels.astype(np.float32) @ _interpolation(warp))
    rows = [spectra.normalised(power) @ _cosines()]
    for _ in range(2):
        padded = np.pad(rows[-1], ((2, 2), (0, 0)), "edge")
        rows.append(padded[3:-1] - padded[1:-3] + 2 * (padded[4:] - padded[:-4]))
    features = np.hstack(rows)
    speech = features[spectra.is_speech(power).ravel()]
    return np.asarray((features - speech.mean(axis=0)) / (speech.std(axis=0) + 1e-3), np.float32)


@cache
def _interpolation(warp: int) -> Floats:
    bands = np.arange(spectra.BANDS)
    sources = np.interp(spectra.centres() * WARPS[warp], spectra.centres(), bands)
    return np.asarray(np.maximum(1 - np.abs(sources - bands[:, None]), 0), np.float32)


@cache
def _cosines() -> Floats:
    places = (np.arange(spectra.HEARD_BANDS) + 0.5) / spectra.HEARD_BANDS
    return np.asarray(np.cos(np.pi * np.outer(places, np.arange(DIMENSIONS // 3))), np.float32)
