"""The kernel that links words to symbols, against its formulas and against every matching."""

import itertools
from collections import Counter

import numpy as np
import pytest

from lexcomp._ext.word_alignment import Aligner
from lexcomp.grammar.arrays import offsets_of
from lexcomp.meanings.alignment import SPAN, SYMBOL

WORDS, NAMES, PLACES = 5, 4, 3
UNLINKED, PRIOR, WORD_PRIOR = 0.4, 2.0, 0.3


def aligner_of(spans, symbols):
    """Each has a list of tuples for each sentence."""
    table = np.array([span for row in spans for span in row], SPAN)
    names = np.array([symbol for row in symbols for symbol in row], SYMBOL)
    span_firsts, firsts = (offsets_of(list(map(len, rows))) for rows in (spans, symbols))
    return Aligner(table, span_firsts, names, firsts, table["word"].argsort(), WORDS, NAMES, PLACES)


def sweep(aligner, spans, chances, weights, nearness):
    uses, placed = np.zeros(WORDS), np.zeros((2, PLACES, PLACES))
    for row, own, weight in zip(spans, chances, weights, strict=True):
        np.add.at(uses, np.array([span[0] for span in row], int), weight * own)
    flat = np.concatenate(chances).astype("f4")
    ratios = np.zeros_like(flat)
    aligner.sweep(flat, weights, uses, nearness, UNLINKED, PRIOR, WORD_PRIOR, ratios, placed)
    return ratios


def plain_sweep(spans, symbols, chances, weights, nearness, links):
    """`links` has those of each sentence, by word and symbol."""
    total, found = sum(w * own.sum() for w, own in zip(weights, chances, strict=True)), []
    for line, (row, meant, own) in enumerate(zip(spans, symbols, chances, strict=True)):
        others = [other for other in range(len(spans)) if other != line]
        counts = sum((links[other] for other in others), np.zeros((WORDS, NAMES)))
        uses = Counter()
        for other in others:
            for span, chance in zip(spans[other], chances[other], strict=True):
                uses[span[0]] += weights[other] * chance
        odds = np.zeros((len(row), len(meant)))
        for (i, (word, _, _, at)), (j, (name, place)) in itertools.product(
            *map(enumerate, (row, meant))
        ):
            near = nearness[at, place] / sum(nearness[at, each] for _, each in meant)
            together = counts[word, name] * total / (uses[word] + WORD_PRIOR)
            odds[i, j] = near * (together + PRIOR) / (counts[:, name].sum() + PRIOR)
        rivals = np.reshape(
            [a[2] <= b[1] or b[2] <= a[1] for a in row for b in row], (len(row),) * 2
        )
        offers = odds
        for _ in range(2):
            without = UNLINKED + offers.sum(axis=1, keepdims=True) - offers
            offers = odds / (1 + rivals @ (own[:, None] * odds / without))
        ratios = UNLINKED + offers.sum(axis=1)
        links[line][:] = 0
        for i, j in np.ndindex(odds.shape):
            links[line][row[i][0], meant[j][0]] += weights[line] * own[i] * offers[i, j] / ratios[i]
        found += list(ratios)
    return found


@pytest.mark.parametrize("seed", range(10))
def test_sweeps_agree_with_the_formulas(seed):
    rng = np.random.default_rng(seed)

    def span():
        start = rng.integers(6)
        return rng.integers(WORDS), start, start + rng.integers(1, 4), rng.integers(PLACES)

    spans = [[span() for _ in range(size)] for size in (4, 0, 6, 3, 5)]
    symbols = [[tuple(rng.integers([NAMES, PLACES])) for _ in range(n)] for n in (3, 2, 4, 0, 5)]
    weights, nearness = rng.random(5, "f4"), 0.1 + rng.random((PLACES, PLACES), "f4")
    aligner, links = aligner_of(spans, symbols), np.zeros((5, WORDS, NAMES))
    for _ in range(3):
        chances = [rng.random(len(row)) for row in spans]
        expected = plain_sweep(spans, symbols, chances, weights, nearness, links)
        assert sweep(aligner, spans, chances, weights, nearness) == pytest.approx(expected, 1e-3)

    pairs, totals = (np.zeros((aligner.pair_count, 2), kind) for kind in ("i4", "f4"))
    aligner.tally(weights, pairs, totals, np.zeros(14, "f4"))
    met = {
        (s[0], m[0]) for row, meant in zip(spans, symbols, strict=True) for s in row for m in meant
    }
    assert sorted(map(tuple, pairs.tolist())) == sorted(met)
    assert totals[:, 0] == pytest.approx(links.sum(axis=0)[tuple(pairs.T)], abs=1e-4)


def test_three_words_share_one_symbol_as_their_matchings_do():
    spans, weights = [[(word, word, word + 1, 0) for word in range(3)]], np.ones(1, "f4")
    aligner = aligner_of(spans, [[(0, 0)]])
    sweep(aligner, spans, [np.ones(3)], weights, np.ones((PLACES, PLACES), "f4"))
    totals, unclaimed = np.zeros((3, 2), "f4"), np.zeros(1, "f4")
    aligner.tally(weights, np.zeros((3, 2), "i4"), totals, unclaimed)
    matchings = np.array([UNLINKED**3, *[UNLINKED**2] * 3])  # of no word, and of each
    assert [*unclaimed, *totals[:, 0]] == pytest.approx(matchings / matchings.sum(), 1e-5)


@pytest.mark.parametrize(
    ("span", "symbol"),
    [
        ((WORDS, 0, 1, 0), (0, 0)),
        ((0, 1, 1, 0), (0, 0)),
        ((0, -1, 1, 0), (0, 0)),
        ((0, 0, 1, PLACES), (0, 0)),
        ((0, 0, 1, 0), (NAMES, 0)),
        ((0, 0, 1, 0), (0, -1)),
    ],
)
def test_what_is_out_of_range_is_refused(span, symbol):
    with pytest.raises(ValueError, match="out of range"):
        aligner_of([[span]], [[symbol]])
