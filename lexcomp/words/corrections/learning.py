"""Learning a classifier of gaps from a few corrected rows and many raw ones.

A *teacher* is fitted to the corrected rows. It sees cues that take the whole text and several
drafts to compute, and with them it cuts the raw rows. A *student* is then fitted to all those cuts,
and sees only what is near a gap. It is about as good, and is quick and small enough to be stored.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.gaps import descend
from lexcomp.grammar.arrays import Bools, Floats, Ints
from lexcomp.words.corrections.cues import cues_of
from lexcomp.words.corrections.drafts import Draft
from lexcomp.words.corrections.model import HEAVIEST, MOST_WEIGHTS, Corrections

_TEACHER_WEIGHTS = 1 << 22  # so many that two features seldom share one
_TEACHER_STEP, _TEACHER_PASSES = 0.05, 10
_STUDENT_STEP, _STUDENT_PASSES = 0.2, 4
_WEIGHTS_A_GAP = 8  # of the student, most of whose features keep a weight of 0
_TRUE_REPEATS = 3  # a corrected gap counts as so many of the teacher's


def learn_corrections(
    remembered: Corrections, draft: Draft, corrected: int, rivals: Callable[[], Sequence[Bools]]
) -> Corrections:
    """The first `corrected` rows of the draft are `remembered`. `rivals` makes other drafts."""
    size = draft.rows.offsets[corrected]
    true, free = remembered.starts(draft)[:size], np.flatnonzero(draft.is_free)
    taught = free[free < size]
    if (true == draft.is_start[:size])[taught].all():
        return remembered
    is_cut = np.append(true, _teachers_cuts(draft, rivals(), true, taught)[size:])
    count = min(1 << int(_WEIGHTS_A_GAP * len(free)).bit_length(), MOST_WEIGHTS)
    gaps = np.append(free, np.tile(taught, _TRUE_REPEATS - 1))
    cues = draft.features(), np.zeros((len(is_cut), 0), np.float32)
    weights, _ = _fitted(*cues, draft.priors, is_cut, gaps, count, _STUDENT_STEP, _STUDENT_PASSES)
    as_stored = weights.clip(-HEAVIEST, HEAVIEST).astype(np.float16)
    return replace(remembered, weights=as_stored.astype(np.float32))


def _teachers_cuts(draft: Draft, rivals: Sequence[Bools], true: Bools, taught: Ints) -> Bools:
    (features, values), scores, size = cues_of(draft, rivals, true), draft.priors, len(true)
    known = features[:size], values[:size], scores[:size], true, taught
    by_feature, by_value = _fitted(*known, _TEACHER_WEIGHTS, _TEACHER_STEP, _TEACHER_PASSES)
    for column in features.T:
        scores += by_feature[column % _TEACHER_WEIGHTS]
    scores += (values * by_value).sum(axis=1)
    return scores > 0


def _fitted(
    features: NDArray[np.uint32],
    values: Floats,
    priors: Floats,
    is_cut: Bools,
    gaps: Ints,
    count: int,
    step: float,
    passes: int,
) -> tuple[Floats, Floats]:
    """`count` weights for the features, and one for each column of values."""
    state = np.zeros((count, 2), np.float32), np.zeros((values.shape[1], 2), np.float32)
    random = np.random.default_rng(0)
    for _ in range(passes):
        order = random.permutation(gaps).astype(np.int64)
        descend(features, values, priors, is_cut.view(np.uint8), order, *state, step)
    return state[0][:, 0], state[1][:, 0]
