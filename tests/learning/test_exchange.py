"""Exchange clustering, against a sweep that measures the whole description for every move."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp._ext.exchange import sweep

FEW = 6  # the most bigrams for which the kernel takes a slope in place of a difference
NEIGHBOUR_CLASSES = [0, 1, 2, 255]


def f(n):
    return n * math.log2(n) if n else 0


def tallies(bigrams, classes):
    """The bigrams of each class, and of each class with each class of neighbour."""
    totals, cells = Counter(), Counter()
    for word, neighbour, count in bigrams:
        totals[classes[word]] += count
        cells[neighbour, classes[word]] += count
    return totals, cells


def growth(before, added):
    """How much the sum of f over a tally grows. A few bigrams each cost what the first does."""
    return sum(
        n * (f(before[key] + 1) - f(before[key]))
        if n <= FEW
        else f(before[key] + n) - f(before[key])
        for key, n in added.items()
    )


@dataclass(frozen=True)
class Problem:
    bigrams: list  # of a word, its neighbour's class and a count
    order: list
    parents: list
    inheritance: list
    classes: list

    def inheritance_bits(self, classes):
        return sum(
            self.inheritance[classes[parent]][classes[word]]
            for word, parent in enumerate(self.parents)
            if parent >= 0
        )

    def description_bits(self, classes):
        totals, cells = tallies(self.bigrams, classes)
        bigram_bits = sum(map(f, totals.values())) - sum(map(f, cells.values()))
        return bigram_bits + self.inheritance_bits(classes)

    def estimated_bits(self, classes, word):
        """The description's bits up to a constant, with the slopes for this word's bigrams."""
        totals, cells = tallies([bigram for bigram in self.bigrams if bigram[0] != word], classes)
        own_totals, own_cells = tallies([b for b in self.bigrams if b[0] == word], classes)
        bigram_bits = growth(totals, own_totals) - growth(cells, own_cells)
        return bigram_bits + self.inheritance_bits(classes)

    def swept(self):
        """The kernel's classes and gains."""
        subjects, neighbours, counts = np.array(self.bigrams, np.int64).reshape(-1, 3).T
        classes = np.array(self.classes, np.uint8)
        gains = np.full(len(classes), np.nan, np.float32)
        sweep(
            subjects.astype(np.int32),
            neighbours.astype(np.uint8),
            counts.copy(),
            np.array(self.order, np.int32),
            np.array(self.parents, np.int32),
            np.array(self.inheritance, np.float32),
            classes,
            gains,
        )
        return classes.tolist(), gains.tolist()


@st.composite
def problems(draw, counts):
    words, width = draw(st.integers(1, 8)), draw(st.integers(2, 4))
    bigram = st.tuples(st.integers(0, words - 1), st.sampled_from(NEIGHBOUR_CLASSES), counts)
    return Problem(
        bigrams=draw(st.lists(bigram, min_size=words, max_size=4 * words)),
        order=draw(st.permutations(range(words))),
        parents=[draw(st.integers(-1, word - 1)) for word in range(words)],
        inheritance=[[draw(st.integers(0, 32)) / 4 for _ in range(width)] for _ in range(width)],
        classes=[draw(st.integers(0, width - 1)) for _ in range(words)],
    )


def check_sweep(problem, bits_of):
    """Replay the kernel's moves, since rounding may break a tie either way, and weigh each one."""
    chosen, gains = problem.swept()
    classes = list(problem.classes)
    for word in problem.order:
        bits = [
            bits_of([*classes[:word], candidate, *classes[word + 1 :]], word)
            for candidate in range(len(problem.inheritance))
        ]
        own_bigrams = sum(count for subject, _, count in problem.bigrams if subject == word)
        rounding = 1e-4 + 1e-5 * own_bigrams  # the kernel adds in 32 bits
        assert bits[chosen[word]] == pytest.approx(min(bits), abs=rounding)
        parent = problem.parents[word]
        gain = bits[classes[parent]] - min(bits) if parent >= 0 else 0
        assert gains[word] == pytest.approx(gain, abs=rounding)
        classes[word] = chosen[word]


@given(problems(st.integers(FEW + 1, 40) | st.integers(65_530, 65_540)))
def test_common_words_take_the_class_that_shortens_the_description_most(problem):
    check_sweep(problem, lambda classes, _: problem.description_bits(classes))


@given(problems(st.integers(1, FEW + 1)))
def test_rare_words_are_weighed_by_slopes(problem):
    check_sweep(problem, problem.estimated_bits)


INDIFFERENT = Problem([], [0, 1], [-1, 0], [[1, 1], [1, 1]], [1, 0])


def test_a_word_keeps_its_class_if_no_other_is_better():
    assert INDIFFERENT.swept() == ([1, 0], [0, 0])


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"order": [0]}, "one entry for each word"),
        ({"inheritance": [[1, 1]]}, "not square"),
        ({"inheritance": np.ones((257, 257))}, "too large"),
        ({"classes": [0, 2]}, "a class or a word"),
        ({"order": [0, 2]}, "a class or a word"),
        ({"parents": [-1, 2]}, "a class or a word"),
        ({"bigrams": [(2, 0, 1)]}, "a bigram"),
        ({"bigrams": [(0, 0, 0)]}, "a bigram"),
    ],
)
def test_the_kernel_refuses_what_would_take_it_out_of_bounds(fault, reason):
    with pytest.raises(ValueError, match=reason):
        replace(INDIFFERENT, **fault).swept()
