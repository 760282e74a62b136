"""Fits speech to the model by scaling and shifting each feature: feature-space MLLR (Gales, 1998).

The states of a recognition stand in for labels. A few seconds of speech are enough.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lexcomp.grammar.arrays import Floats, Ints
from lexcomp.speech.acoustics.acoustic_model import AcousticModel
from lexcomp.speech.acoustics.projection import DIMENSIONS

_PRIOR_FRAMES = 20  # of belief that nothing needs to change


class Transform(NamedTuple):
    scales: Floats
    shifts: Floats

    def __call__(self, frames: Floats) -> Floats:
        return np.asarray(frames * self.scales + self.shifts, np.float32)


UNADAPTED = Transform(np.ones(DIMENSIONS), np.zeros(DIMENSIONS))


def adaptation(
    frames: Floats, contexts: Ints, model: AcousticModel, present: Transform
) -> Transform:
    """The likeliest for frames that were recognised in these contexts, under the `present` one."""
    is_speech, mixtures = contexts[:, 1] != 0, model.mixtures
    frames, states = frames[is_speech], model.tying[tuple(contexts[is_speech].T)]
    means, variances = mixtures.means[states], mixtures.variances[states]
    fit = -((present(frames)[:, None] - means) ** 2 / variances + np.log(variances)).sum(axis=2) / 2
    fit += np.log(np.maximum(mixtures.weights[states], 1e-30))
    shares = np.exp(fit - fit.max(axis=1, keepdims=True))
    precisions = (shares / shares.sum(axis=1, keepdims=True))[..., None] / variances
    weights, pulls = precisions.sum(axis=1), (precisions * means).sum(axis=1)

    # With x a feature, the log likelihood of a scale a and a shift b is, but for a constant,
    #   n log a + a sum(pull x) + b sum(pull) - sum(weight (a x + b)²) / 2.
    # The best b is linear in a, which leaves a quadratic.
    w, wx, wxx = ((weights * frames**power).sum(axis=0, dtype=float) for power in range(3))
    p, px = ((pulls * frames**power).sum(axis=0, dtype=float) for power in range(2))
    n, w, wxx = len(frames) + _PRIOR_FRAMES, w + _PRIOR_FRAMES, wxx + _PRIOR_FRAMES
    spread, covariance = wxx - wx**2 / w, px - p * wx / w
    scales = (covariance + np.sqrt(covariance**2 + 4 * spread * n)) / (2 * spread)
    return Transform(scales, (p - scales * wx) / w)
