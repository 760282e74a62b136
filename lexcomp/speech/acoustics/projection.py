"""A linear map of the features under which diagonal Gaussians tell the states apart better.

Linear discriminant analysis picks directions from a frame and two of its neighbours. A semi-tied
transform (Gales, 1999) then rotates them so that each state's covariance is nearly diagonal.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lexcomp.grammar.arrays import Floats, Ints

DIMENSIONS = 39  # of a frame, before it and after
NEIGHBOURS = (-3, 0, 3)
ALONE = (0,)  # for features that already tell of their neighbours
SPLICED = DIMENSIONS * len(NEIGHBOURS)
_ROTATION_STEPS = 20
_RIDGE = 0.01  # the neighbours' differences nearly determine each other


def spliced(
    frames: Floats, rows: Ints | None = None, neighbours: Sequence[int] = NEIGHBOURS
) -> Floats:
    """Each frame, or each of `rows`, side by side with its neighbours."""
    rows = np.arange(len(frames)) if rows is None else rows
    return np.concatenate(
        [frames.take(rows + by, axis=0, mode="clip") for by in neighbours], axis=1
    )


def projected(
    features: Floats, projection: Floats, neighbours: Sequence[int] = NEIGHBOURS
) -> Floats:
    """For a whole corpus. It is taken in parts, since spliced frames are large."""
    parts = np.array_split(np.arange(len(features)), 64)
    return np.concatenate([spliced(features, rows, neighbours) @ projection for rows in parts])


def identity() -> Floats:
    """The projection that keeps each frame as it is."""
    return np.eye(SPLICED, DIMENSIONS, -DIMENSIONS * NEIGHBOURS.index(0), np.float32)


def learn_projection(
    frames: Floats, members: Sequence[Ints], neighbours: Sequence[int] = NEIGHBOURS
) -> Floats:
    """The matrix to multiply spliced frames by, given the rows of `frames` in each state."""
    groups = [rows for rows in members if len(rows) > 1]
    shares = np.array([len(rows) for rows in groups]) / sum(map(len, groups))
    means = np.array([spliced(frames, rows, neighbours).mean(axis=0) for rows in groups])
    spreads = np.array([np.cov(spliced(frames, rows, neighbours).T, bias=True) for rows in groups])
    spreads += _RIDGE * np.eye(means.shape[1])
    within = np.tensordot(shares, spreads, 1)
    between = np.cov(means.T, aweights=shares, bias=True)
    whiten = np.linalg.inv(np.linalg.cholesky(within))
    directions = (
        np.linalg.eigh(whiten @ between @ whiten.T)[1][:, : -DIMENSIONS - 1 : -1].T @ whiten
    )

    spreads, rotation = directions @ spreads @ directions.T, np.eye(DIMENSIONS)
    for _, row in np.ndindex(_ROTATION_STEPS, DIMENSIONS):
        variances = spreads @ rotation[row] @ rotation[row]
        cofactors = np.linalg.inv(rotation)[:, row]
        direction = np.linalg.solve(np.tensordot(shares / variances, spreads, 1), cofactors)
        rotation[row] = direction / np.sqrt(cofactors @ direction)
    return np.asarray((rotation @ directions).T, np.float32)
