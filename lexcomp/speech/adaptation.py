"""Fits a recording to the model, by a scale and a shift for each feature.

This is diagonal feature-space MLLR (Gales, 1998), with the states of a first recognition standing
in for labels. It makes up for much of a strange microphone, room or voice.
"""

from __future__ import annotations

import numpy as np

from lexcomp.grammar.arrays import Floats, Ints
from lexcomp.speech.mixtures import Mixtures

_PRIOR_FRAMES = 20  # of belief that nothing needs to change


def adapted(frames: Floats, speech: Ints, states: Ints, mixtures: Mixtures) -> Floats:
    """`frames`, changed so that the rows `speech` are likeliest in these states."""
    x, means, variances = frames[speech], mixtures.means[states], mixtures.variances[states]
    fit = -((x[:, None] - means) ** 2 / variances + np.log(variances)).sum(axis=2) / 2
    fit += np.log(np.maximum(mixtures.weights[states], 1e-30))
    shares = np.exp(fit - fit.max(axis=1, keepdims=True))
    precisions = (shares / shares.sum(axis=1, keepdims=True))[..., None] / variances
    precision, pull = precisions.sum(axis=1), (precisions * means).sum(axis=1)

    # Each feature's sums over the frames, weighted by the precisions of their Gaussians.
    frame_count = len(x) + _PRIOR_FRAMES
    weight = precision.sum(axis=0) + _PRIOR_FRAMES
    sum_x = (precision * x).sum(axis=0)
    sum_xx = (precision * x**2).sum(axis=0) + _PRIOR_FRAMES
    sum_mean, sum_x_mean = pull.sum(axis=0), (pull * x).sum(axis=0)
    # With the best shift put in, the likelihood of a scale a is
    # frame_count log a - variance a^2 / 2 + covariance a.
    variance = sum_xx - sum_x**2 / weight
    covariance = sum_x_mean - sum_mean * sum_x / weight
    scale = (covariance + np.sqrt(covariance**2 + 4 * variance * frame_count)) / (2 * variance)
    shift = (sum_mean - scale * sum_x) / weight
    return np.asarray(scale * frames + shift, np.float32)
