"""Fits one state's Gaussian mixture with pomegranate. Only training needs this, and PyTorch."""

from __future__ import annotations

import numpy as np
import torch
from pomegranate.distributions import Normal
from pomegranate.gmm import GeneralMixtureModel

from lexcomp.grammar.arrays import Floats
from lexcomp.speech.mixtures import Mixture

_FRAMES_PER_COMPONENT = 60
_FEWEST_FRAMES = 8  # that a component must account for, or it is dropped
_LEAST_VARIANCE = 0.05
_STEPS = 3


def fit_mixture(frames: Floats, start: Mixture | None, components: int) -> Mixture:
    """Improve `start`, split into as many as `components` if there are frames enough for them."""
    if start is None or len(frames) < 2 * _FRAMES_PER_COMPONENT:
        # One frame of the overall distribution keeps a rare state from being too sure of itself.
        mean = frames.sum(axis=0, keepdims=True) / (len(frames) + 1)
        variance = (((frames - mean) ** 2).sum(axis=0, keepdims=True) + 1) / (len(frames) + 1)
        return Mixture(np.ones(1, np.float32), mean, np.maximum(variance, _LEAST_VARIANCE))
    mixture = _split(start, min(components, len(frames) // _FRAMES_PER_COMPONENT))
    data = torch.from_numpy(frames)
    for _ in range(_STEPS):
        mixture = _step(mixture, data) if len(mixture.weights) > 1 else fit_mixture(frames, None, 1)
    return mixture


def _split(mixture: Mixture, components: int) -> Mixture:
    """Halve the heaviest components, and move the halves apart."""
    weights, means, variances = (array.copy() for array in mixture)
    heaviest = np.argsort(-weights, kind="stable")[: max(components - len(weights), 0)]
    shift = 0.2 * np.sqrt(variances[heaviest])
    weights[heaviest] /= 2
    means[heaviest] -= shift
    return Mixture(
        np.concatenate([weights, weights[heaviest]]),
        np.concatenate([means, means[heaviest] + 2 * shift]),
        np.concatenate([variances, variances[heaviest]]),
    )


def _step(mixture: Mixture, data: torch.Tensor) -> Mixture:
    """One step of EM. pomegranate ignores its own variance floor, and an empty component is NaN."""
    weights, means, variances = (torch.tensor(array) for array in mixture)
    normals = [
        Normal(mean, variance, covariance_type="diag", check_data=False)
        for mean, variance in zip(means, variances, strict=True)
    ]
    model = GeneralMixtureModel(normals, weights / weights.sum(), check_data=False)
    model.summarize(data)
    model.from_summaries()
    shares = model.priors.detach().numpy()
    kept = np.flatnonzero(shares * len(data) >= min(_FEWEST_FRAMES, shares.max() * len(data)))
    return Mixture(
        shares[kept] / shares[kept].sum(),
        np.stack([normals[i].means.detach().numpy() for i in kept]),
        np.maximum(np.stack([normals[i].covs.detach().numpy() for i in kept]), _LEAST_VARIANCE),
    )
