"""The features that units are learned from: cepstra, or those of a pretrained encoder."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lexcomp.grammar.arrays import Floats, offsets_of
from lexcomp.learning.corpus import spread
from lexcomp.speech.acoustic_training.mixture_fitting import grow_mixture
from lexcomp.speech.acoustic_training.speech_frames import SpeechFrames
from lexcomp.speech.acoustics import voices
from lexcomp.speech.acoustics.encoder import Encoder
from lexcomp.speech.acoustics.mixtures import Mixtures
from lexcomp.speech.acoustics.projection import ALONE, DIMENSIONS, NEIGHBOURS
from lexcomp.speech.audio import spectra
from lexcomp.speech.progress import Progress
from lexcomp.system.parallel import ordered_map

_VOICE_COMPONENTS = (8, 8, 16, 16, 32)  # a larger mixture would have room for each voice apart
_GLIMPSED_FRAMES = 120_000  # that the voices are learned from
# The covariance of the warps of each piece's two halves. One speaker's is about 0.3, and that of
# two whose voices are 8% apart about 1.1. Warping one speaker's sentences only blurs them.
_SEVERAL_VOICES = 0.8
_WHITENED_FRAMES = 40_000  # that an encoder's principal components are found in
_COMPONENTS = 192  # of those, which are kept
_LEAST_VARIANCE = 1e-4  # of a component. The frames' own is about 1.


class UnitFeatures(NamedTuple):
    """Those of some pieces, end to end, and what a model needs to hear others in the same way."""

    rows: Floats
    neighbours: Sequence[int]  # of a row, which a projection takes with it
    voices: Mixtures | None = None
    encoder: Encoder | None = None
    whitening: Floats | None = None  # from the encoder's features to `rows`

    def clustered(self, frames: Floats) -> Floats:
        """Return what k-means should compare, of some of the rows."""
        if self.encoder:  # whose features are alike by their angle
            return np.asarray(frames / (np.linalg.norm(frames, axis=1, keepdims=True) + 1e-6))
        return frames[:, : DIMENSIONS // 3]  # without their differences


def cepstra_of(speech: Sequence[SpeechFrames], threads: int | None) -> UnitFeatures:
    """Return the pieces' cepstra, which are warped if there are several voices."""
    levels = [each.levels for each in speech]
    glimpsed = spread(levels, sum(map(len, levels)), _GLIMPSED_FRAMES)
    glimpses = list(ordered_map(voices.glimpses_of, glimpsed, threads))
    learned = learn_voices(glimpses)
    mixtures = learned if are_several_voices(glimpses, learned) else None
    rows = ordered_map(lambda each: voices.features_of(each, mixtures), levels, threads)
    return UnitFeatures(np.concatenate(list(rows)), NEIGHBOURS, voices=mixtures)


def learn_voices(glimpses: Sequence[Floats]) -> Mixtures:
    """In turn, fit a mixture to all the pieces, and warp each piece to suit it."""
    warps = np.full(len(glimpses), voices.UNWARPED)
    for components in _VOICE_COMPONENTS:
        frames = np.concatenate([each[warp] for each, warp in zip(glimpses, warps, strict=True)])
        mixtures = Mixtures.of([grow_mixture(frames.astype(np.float32), components)])
        warps = np.array([voices.likeliest_warp(each, mixtures) for each in glimpses])
        # Otherwise they would all drift together, towards one end.
        warps = np.clip(warps - round(warps.mean() - voices.UNWARPED), 0, 2 * voices.UNWARPED)
    return mixtures


def are_several_voices(glimpses: Sequence[Floats], mixtures: Mixtures) -> bool:
    """A piece's halves have different words and one voice, so what their warps share is that."""
    halves = (np.array_split(each, 2, axis=1) for each in glimpses)
    warps = np.array([[voices.likeliest_warp(half, mixtures) for half in two] for two in halves])
    return bool((warps - warps.mean(axis=0)).prod(axis=1).mean() >= _SEVERAL_VOICES)


def encoded(
    speech: Sequence[SpeechFrames], encoder: Encoder, threads: int | None, progress: Progress
) -> UnitFeatures:
    """Return the principal components of the encoder's features, each with a variance of 1."""

    def features(piece: SpeechFrames) -> Floats:
        assert piece.mels is not None
        return encoder.features(piece.levels, piece.mels)

    def spoken(piece: SpeechFrames) -> Floats:
        return features(piece)[spectra.is_speech(spectra.from_decibels(piece.levels)).ravel()]

    bounds = offsets_of([len(each.levels) for each in speech])
    sample = ordered_map(spoken, spread(speech, int(bounds[-1]), _WHITENED_FRAMES), threads)
    variances, directions = np.linalg.eigh(np.cov(np.concatenate(list(sample)).T))
    directions /= np.sqrt(np.maximum(variances, _LEAST_VARIANCE))
    whitening = directions[:, ::-1][:, :_COMPONENTS].astype(np.float32)
    rows = np.empty((bounds[-1], whitening.shape[1]), np.float32)
    for at, own in enumerate(ordered_map(lambda each: features(each) @ whitening, speech, threads)):
        rows[bounds[at] : bounds[at + 1]] = own
        progress.advance(bounds[at + 1] / bounds[-1])
    return UnitFeatures(rows, ALONE, encoder=encoder, whitening=whitening)
