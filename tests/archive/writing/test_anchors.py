"""The fingerprints that show far repeats, against a slow and obvious twin."""

import random

import pytest

from lexcomp._ext.anchors import fingerprints
from support.helpers import prose

PASSAGE = 128
NOISE = random.Random(0).randbytes(20_000)


def slow_fingerprints(text):
    gears, rolling, found, at = [1], [0], set(), 1
    for _ in range(256):
        gears.append(((gears[-1] ^ gears[-1] >> 29) * 0x9E3779B97F4A7C15 + 1) % 2**64)
    for byte in text:
        rolling.append((2 * rolling[-1] + gears[1 + byte]) % 2**64)
    while at + PASSAGE <= len(text):
        if rolling[at] < 2**56:
            passage = reversed(rolling[at + 1 : at + 1 + PASSAGE])
            found.add(sum(h * 33**place for place, h in enumerate(passage)) % 2**64)
            at += PASSAGE
        at += 1
    return found


@pytest.mark.parametrize("text", [b"", NOISE, prose(300), bytes(999)], ids=len)
def test_the_kernel_agrees_with_its_twin(text):
    assert fingerprints(text) == slow_fingerprints(text)


def test_it_agrees_wherever_the_text_ends():
    first = next(size for size in range(len(NOISE)) if fingerprints(NOISE[:size]))
    for size in (PASSAGE, first - 1, first, first + 1):
        assert fingerprints(NOISE[:size]) == slow_fingerprints(NOISE[:size])


@pytest.mark.parametrize("before", [1, 63, 64, 129, 5000])
def test_a_passage_has_the_same_fingerprints_wherever_it_stands(before):
    rng, alone = random.Random(before), fingerprints(NOISE)
    within = fingerprints(rng.randbytes(before) + NOISE + rng.randbytes(300))
    assert len(NOISE) / 600 < len(alone) < len(NOISE) / 300
    assert len(alone - within) <= 2  # those at its start may depend on what is before it


def test_other_texts_have_other_fingerprints():
    assert not fingerprints(NOISE) & fingerprints(NOISE[::-1])
