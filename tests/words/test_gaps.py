"""The kernels of the classifier of gaps, against plain Python."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp._ext.gaps import FEATURES, Gaps, descend
from lexcomp.grammar.arrays import offsets_of

ROWS = st.lists(
    st.lists(
        st.tuples(st.integers(0, 2**32 - 1), st.integers(0, 3), st.integers(0, 9)), max_size=30
    ),
    max_size=4,
)


def mixed(*values, state=0):
    for value in values:
        state = (state + value + 1) * 0x9E3779B97F4A7C15 % 2**64
        state ^= state >> 29
    return state


def plain_features(row):
    starts = [i for i, (_, _, draw) in enumerate(row) if not i or not draw]
    words = [
        (mixed(*(symbol for symbol, _, _ in row[a:b])), min(b - a, 12), min(i, 12))
        for a, b in pairwise([*starts, len(row)])
        for i in range(b - a)
    ]
    for i, (word, length, place) in enumerate(words):
        s, k = (
            {d: row[i + d][column] if 0 <= i + d < len(row) else 0 for d in range(-3, 3)}
            for column in (0, 1)
        )
        before, length_before, _ = words[i - 1] if i else (0, 0, 0)
        cut = place == 0
        grams = [-1], [-1, 0], [-1, 0, 1], [0], [0, 1], [0, 1, 2], [-2], [-2, -1], [-2, -1, 0]
        states = [mixed(*map(s.get, gram)) for gram in [*grams, [-2, -1, -3], [1]]]
        states += [mixed(*map(k.get, gram)) for gram in ([-1, 0], [-1, 0, -2], [-1, 0, 1])]
        states += [mixed(place, state=word), mixed(cut, state=before)]
        states += [mixed(place, before, state=word), mixed(12 * length, length_before, state=place)]
        states += [mixed(s[-1], cut), mixed(s[0], cut), mixed(k[-1], k[0], cut)]
        yield [mixed(number, state=state) >> 32 for number, state in enumerate(states)]


def gaps_of(rows):
    symbols, kinds, draws = np.array([x for row in rows for x in row], np.uint32).reshape(-1, 3).T
    offsets = offsets_of(list(map(len, rows)))
    return Gaps(symbols.copy(), kinds.copy(), (draws == 0).view(np.uint8), offsets)


@given(ROWS)
def test_features_and_scores_are_as_plain_python_has_them(rows):
    expected = [features for row in rows for features in plain_features(row)]
    gaps_of(rows).features(found := np.empty((len(expected), FEATURES), np.uint32))
    assert found.tolist() == expected
    weights = np.arange(64, dtype=np.float32)
    gaps_of(rows).add_scores(weights, scores := np.ones(len(expected), np.float32))
    assert scores.tolist() == [1 + sum(f % 64 for f in features) for features in expected]


def problem(size=200):
    rng = np.random.default_rng(0)
    features = rng.integers(0, 1000, (size, 3)).astype(np.uint32)
    values, priors = rng.normal(size=(size, 2)).astype("f4"), rng.normal(0, 4, size).astype("f4")
    state = np.zeros((16, 2), np.float32), np.zeros((2, 2), np.float32)
    return [features, values, priors, (values[:, 0] > 0).view("u1"), rng.permutation(size), *state]


def test_descent_is_adagrad():
    features, values, priors, is_cut, order, by_feature, by_value = arguments = problem()
    weights, squares = [0] * 18, [0] * 18
    for gap in order:
        terms = [*((f % 16, 1) for f in features[gap]), *enumerate(values[gap].tolist(), 16)]
        score = priors[gap] + sum(weights[n] * value for n, value in terms)
        error = int(is_cut[gap]) - 1 / (1 + math.exp(-score))
        for n, value in terms if abs(error) >= 0.005 else ():
            squares[n] += (error * value) ** 2
            weights[n] += 0.3 * error * value / math.sqrt(squares[n] + 0.1)
    descend(*arguments, 0.3)
    assert [*by_feature[:, 0], *by_value[:, 0]] == pytest.approx(weights, abs=1e-3)


@pytest.mark.parametrize("place", range(7))
def test_descent_checks_its_bounds(place):
    arguments = problem()
    arguments[place] = arguments[place] + 1 if place == 4 else arguments[place][:-1]
    with pytest.raises(ValueError, match=r"must|not there"):
        descend(*arguments, 0.3)


@pytest.mark.parametrize("offsets", [[0, 3], [1, 2], [0, 3, 2]])
def test_rows_must_fit_their_symbols(offsets):
    symbols = np.zeros(2, np.uint32)
    with pytest.raises(ValueError, match="rows"):
        Gaps(symbols, symbols, np.zeros(2, np.uint8), np.array(offsets))
