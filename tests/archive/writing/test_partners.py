"""The kernel that weighs each class as another's partner, against a slow and obvious twin."""

import random

import numpy as np
import pytest

from lexcomp._ext.constants import WIDTH_BITS
from lexcomp._ext.filler_choice import partner_savings


def savings_of(classes, numbers, bits, count, scale=0):
    savings = np.ones((count, count), np.float32)  # which the kernel must add to
    fillers = np.array([number << WIDTH_BITS | 14 for number in numbers], np.uint64)
    weighed = np.array(classes, np.int16), fillers, np.array(bits, np.float32)
    partner_savings(*weighed, np.full((count, count), scale, np.int16), savings)
    return savings - 1


@pytest.mark.parametrize("seed", range(5))
def test_a_filler_saves_what_its_difference_does_not_take(seed):
    rng, count = random.Random(seed), seed + 1
    scale = [0, 3, -3, 15, -15][seed]
    classes = rng.choices(range(count), k=300)
    numbers = [rng.getrandbits(rng.choice([1, 4, 20, 56])) for _ in classes]
    bits = [rng.choice([0, 0.5, 6, 24.25, 60]) for _ in classes]
    expected, last = np.zeros((count, count)), [0] * count
    for own, number, otherwise in zip(classes, numbers, bits, strict=True):
        for partner in range(count if otherwise else 0):
            gap = abs(number - last[partner] * 10 ** max(scale, 0) // 10 ** max(-scale, 0) % 2**56)
            expected[own, partner] += max(otherwise - (gap and gap.bit_length() + 2), -1)
        last[own] = number
    assert savings_of(classes, numbers, bits, count, scale).tolist() == expected.tolist()


def test_the_end_of_a_span_gains_most_from_its_start():
    rng = random.Random(0)
    starts = [rng.getrandbits(30) for _ in range(100)]
    numbers = [n for start in starts for n in (start, rng.getrandbits(30), start + 5)]
    assert savings_of([0, 1, 2] * 100, numbers, [30] * 300, 3)[2].argmax() == 0


@pytest.mark.parametrize(
    ("classes", "reason"), [([2], "no class"), ([-1], "no class"), ([0, 0], "disagree in size")]
)
def test_columns_that_do_not_fit_are_refused(classes, reason):
    with pytest.raises(ValueError, match=reason):
        savings_of(classes, [1], [1], 2)
