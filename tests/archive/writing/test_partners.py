"""The kernel that weighs each class as another's partner, against a slow and obvious twin."""

import random

import numpy as np
import pytest

from lexcomp._ext.constants import WIDTH_BITS
from lexcomp._ext.partners import difference_savings, key_savings
from support.helpers import pack


def savings_of(classes, numbers, bits, count, scale=0, period=0):
    savings = np.ones((count, count), np.float32)  # which the kernel must add to
    fillers = np.array([number << WIDTH_BITS | 14 for number in numbers], np.uint64)
    weighed = np.array(classes, np.int16), fillers, np.array(bits, np.float32)
    scales, periods = (np.full((count, count), *each) for each in [(scale, "i2"), (period, "u8")])
    difference_savings(*weighed, scales, periods, savings)
    return savings - 1


@pytest.mark.parametrize("seed", range(5))
def test_a_filler_saves_what_its_difference_does_not_take(seed):
    rng, count = random.Random(seed), seed + 1
    scale = [0, 3, -3, 15, -15][seed]
    period = [0, 0, 1000, 86_400, 0][seed]
    classes = rng.choices(range(count), k=300)
    numbers = [rng.getrandbits(rng.choice([1, 4, 20, 56])) for _ in classes]
    bits = [rng.choice([0, 0.5, 6, 24.25, 60]) for _ in classes]
    expected, last = np.zeros((count, count)), [0] * count
    for own, number, otherwise in zip(classes, numbers, bits, strict=True):
        for partner in range(count if otherwise else 0):
            base = last[partner] * 10 ** max(scale, 0) // 10 ** max(-scale, 0) % 2**56
            gap = abs(number - (last[own] // period * period + base % period if period else base))
            expected[own, partner] += max(otherwise - (gap and gap.bit_length() + 2), -1)
        last[own] = number
    assert savings_of(classes, numbers, bits, count, scale, period).tolist() == expected.tolist()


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


def test_a_key_saves_what_the_difference_from_its_last_follower_does_not_take():
    rng = random.Random(0)
    classes, numbers = rng.choices(range(4), k=200), rng.choices([0, 5, 6, 900], k=200)
    bits, expected, followers = rng.choices([0, 3, 12], k=200), np.zeros((4, 4)), {}
    for i in filter(bits.__getitem__, range(200)):
        for other, key in dict(zip(classes[:i][-16:], numbers[:i][-16:], strict=True)).items():
            gap = abs(numbers[i] - followers.get((classes[i], other, key), 0))
            expected[classes[i], other] += max(bits[i] - (gap and gap.bit_length() + 2), -1)
            followers[classes[i], other, key] = numbers[i]
    savings, fillers = np.zeros((4, 4), np.float32), np.array(numbers, np.uint64) << WIDTH_BITS
    key_savings(np.array(classes, np.int16), fillers, np.array(bits, np.float32), savings)
    assert savings.tolist() == expected.tolist()


def test_a_counter_for_each_device_costs_little_more_than_its_steps():
    rng, lines = random.Random(0), []
    counters = [rng.getrandbits(40) for _ in range(200)]
    for device in rng.choices(range(200), k=40_000):
        counters[device] += rng.randrange(16)
        lines.append(f"device {1000 + device} load {rng.randrange(4)} read {counters[device]}\n")
    without_a_key = 2 * np.log2(200) + 2 + 4  # even if a counter could be told from the others
    assert 8 * len(pack("".join(lines).encode(), block_size=1 << 20)) < 0.9 * without_a_key * len(
        lines
    )
