"""The quick estimates by which classes of slots are chosen, against slow and obvious twins."""

from collections import Counter, defaultdict
from math import log2

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp._ext.filler_bits import estimate_bits
from lexcomp.archive.modelling.slots import classes, estimates
from lexcomp.archive.modelling.slots.fields import Fields
from lexcomp.learning.statistics import numbered
from support.logs import json_lines

NUMBERS = st.sampled_from([0, 1, 2, 31, 32, 33, 1000, 2**55]) | st.integers(0, 2**56 - 1)
SAMPLES = st.lists(st.tuples(st.integers(0, 3), NUMBERS, st.integers(1, 2)), max_size=60)


def bucket(number, precision):
    raw = max(number.bit_length() - 1 - precision, 0)
    return (raw, number >> raw), raw


def codes_of(fillers):
    """For each code, each filler's symbol, its raw bits, and the bits to store the symbol."""
    numbers = [number for number, _ in fillers]
    gaps = [number - last for number, last in zip(numbers, [0, *numbers], strict=False)]
    listed = [each if gap else "again" for each, gap in zip(fillers, gaps, strict=True)]
    codes = [], [], []
    for number, gap, entry in zip(numbers, gaps, listed, strict=True):
        codes[0].append((*bucket(number, 4), 0) if gap else ("again", 0, 0))
        symbol, raw = bucket(abs(gap), 2)
        codes[1].append(((symbol, gap < 0), raw, 0))
        size = number.bit_length()
        codes[2].append(
            ("new", size, 0) if listed.count(entry) == 1 else (entry, 0, size * bool(gap))
        )
    return codes


def bits_of(code, symbol_bits):
    uses = Counter(symbol for symbol, _, _ in code)
    return [
        log2(len(code) / uses[s]) + raw + (symbol_bits + kept) / uses[s] for s, raw, kept in code
    ]


@given(SAMPLES)
def test_each_class_takes_the_bits_of_its_best_code(sample):
    by_class = defaultdict(list)
    for own, *filler in sample:
        by_class[own].append(tuple(filler))
    of_field = np.array([own for own, _, _ in sample], np.int64)
    fillers = np.array([number << 5 | width for _, number, width in sample], np.uint64)
    bits = estimates.as_slots(of_field, fillers, 0.5)
    for own, held in by_class.items():
        options = [bits_of(code, estimates.symbol_bits(0.5)) for code in codes_of(held)]
        best = [each for each in options if sum(each) < min(map(sum, options)) + 1e-2]
        assert any(list(bits[of_field == own]) == pytest.approx(each, abs=1e-3) for each in best)


@pytest.mark.parametrize("of_field", [[-1], [0, 0]])
def test_the_kernel_checks_its_columns(of_field):
    with pytest.raises(ValueError, match=r"no class|disagree"):
        estimate_bits(np.array(of_field), np.ones(1, np.uint64), 1, np.empty(1))


@pytest.mark.parametrize("distinct", [1, 100, 5000])
def test_keys_are_numbered_as_they_first_come(distinct):
    keys = np.random.default_rng(0).integers(distinct, size=9000).astype(np.uint64) << np.uint64(40)
    seen = {}
    expected = [seen.setdefault(key, len(seen)) for key in keys.tolist()]
    assert [each.tolist() for each in numbered(keys)] == [list(seen), expected]


def test_contexts_that_do_not_fork_have_the_bits_that_an_estimate_would_give():
    fields = Fields.of(json_lines(200))
    contexts, fillers = fields.contexts(), fields.fillers()
    for level, hashes in zip(classes._levels(contexts, fillers, 1, 1), contexts, strict=True):
        assert level.hashes[level.of_field].tolist() == hashes.tolist()
        assert level.bits.tolist() == estimates.as_slots(level.of_field, fillers, 1).tolist()
