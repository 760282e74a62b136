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

    # With the best shift put in, the likelihood is n log a - A a^2 / 2 + B a in the scale a.
    g0, g1, g2 = ((precision * x**power).sum(axis=0) for power in range(3))
    g0, g2, n = g0 + _PRIOR_FRAMES, g2 + _PRIOR_FRAMES, len(x) + _PRIOR_FRAMES
    k0, k1 = pull.sum(axis=0), (pull * x).sum(axis=0)
    a, b = g2 - g1**2 / g0, k1 - k0 * g1 / g0
    scale = (b + np.sqrt(b**2 + 4 * a * n)) / (2 * a)
    return np.asarray(scale * frames + (k0 - scale * g1) / g0, np.float32)
