"""Recalls: a word written as the nth latest of its category, since rare words come in bursts.

A copy can repeat a word too. But it wastes what the context says of the word's category, and it
counts its distance through the words of all the other categories.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import BYTES, RECALL_DEPTH, TERMINALS
from lexcomp.grammar.arrays import Floats, Ints

_ITERATIONS = 8
_RARE = 200  # at first, a word with fewer uses is recalled wherever it can be


class Recalls(NamedTuple):
    """Recall symbol `RECALL_DEPTH * c + n` stands for the word n before the last of category c."""

    by_block: list[Ints]  # for each symbol of each block, the recall that replaces it, or -1
    counts: Floats  # of the words, without their recalled uses, and then of the recall symbols


def choose_recalls(
    blocks: Sequence[NDArray[np.int32]], category: NDArray[np.uint8], counts: Floats
) -> Recalls:
    """Recall a word wherever that is cheaper, under the counts that these choices give."""
    symbols = np.concatenate(blocks)
    chosen = np.concatenate([possible_recalls(block, category) for block in blocks])
    places = np.flatnonzero(chosen >= 0)
    words, recalls = symbols[places], chosen[places]

    def recounted(taken: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        size = RECALL_DEPTH * (int(category.max()) + 1)
        of_words = counts - np.bincount(words[taken], minlength=len(counts))
        return of_words, np.bincount(recalls[taken], minlength=size).astype(float)

    taken = counts[words] < _RARE
    for _ in range(_ITERATIONS):
        of_words, of_recalls = recounted(taken)
        taken = of_recalls[recalls] > of_words[words]
    chosen[places[~taken]] = -1
    ends = np.cumsum([len(block) for block in blocks])
    return Recalls(np.split(chosen, ends[:-1]), np.concatenate(recounted(taken)))


def possible_recalls(symbols: NDArray[np.int32], category: NDArray[np.uint8]) -> Ints:
    """Return, for each symbol of a block, the nearest recall that gives it, or -1."""
    words = np.flatnonzero((symbols < BYTES) | (symbols >= TERMINALS))
    by_category = words[category[symbols[words]].argsort(kind="stable")]
    queue = symbols[by_category]
    depths = np.full(len(queue), -1, np.int32)
    for back in range(RECALL_DEPTH, 0, -1):
        depths[back:][queue[back:] == queue[:-back]] = back - 1
    recalls = np.full(len(symbols), -1, np.int32)
    firsts = RECALL_DEPTH * category[queue].astype(np.int32)
    recalls[by_category] = np.where(depths < 0, -1, firsts + depths)
    return recalls
