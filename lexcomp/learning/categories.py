"""Abstract categories, learned from the bigrams of a description by exchange clustering.

A word is expected to have the category of its first component and the context of its last, and it
pays for any other class by how rare that exception is.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.exchange import sweep
from lexcomp.grammar.arrays import Floats, Ints
from lexcomp.grammar.grammar import Categories
from lexcomp.learning.description import Description
from lexcomp.system.parallel import ordered_map

Classes = NDArray[np.uint8]

_FIRST_SWEEPS = 4
_SMOOTHING = 8  # the weight, in bigrams, of the multigram in each context


class _Side(NamedTuple):
    """One kind of class, with the bigrams as its words see them."""

    classes: Classes
    words: NDArray[np.int32]
    met: Classes  # the class of the other word of each bigram
    parents: Ints
    gains: NDArray[np.float32]


def categorise(
    description: Description, count: int, sweeps: int = 1, threads: int | None = 1
) -> Description:
    """Improve the classes, and first make `count` of each kind if there are not that many."""
    grammar, representations = description.grammar, description.representations
    bigrams = description.statistics.bigrams
    before, after = bigrams.columns(2)
    firsts, lasts = representations.firsts, representations.lasts
    order = grammar.surfaces.lengths.argsort(kind="stable").astype(np.int32)
    category = _resized(grammar.categories.category, count, grammar.counts, firsts)
    context = _resized(grammar.categories.context, count, grammar.counts, lasts)
    gains = np.zeros((2, len(grammar)), np.float32)

    def improve(side: _Side) -> None:
        prices = _inheritance(side.classes, side.parents, count)
        sweep(
            side.words,
            side.met,
            bigrams.counts,
            order,
            side.parents,
            prices,
            side.classes,
            side.gains,
        )

    for _ in range(sweeps if grammar.categories.count == count else _FIRST_SWEEPS * sweeps):
        # Each side sees the other as it was, so that the two can be swept at once.
        sides = [
            _Side(category, after, context[before], firsts, gains[0]),
            _Side(context, before, category[after], lasts, gains[1]),
        ]
        list(ordered_map(improve, sides, threads))

    table = transitions(context[before], category[after], bigrams.counts, count)
    categories = Categories(category, context, _affinity(table))
    return replace(
        description,
        grammar=replace(grammar, categories=categories),
        savings=gains.sum(axis=0, dtype=np.float64),
    )


def transitions(contexts: Classes, categories: Classes, counts: Ints | None, size: int) -> Floats:
    """How often each category follows each context."""
    cells = contexts.astype(np.intp) * size + categories
    return np.bincount(cells, counts, size * size).reshape(size, size).astype(np.float64)


def _affinity(table: Floats) -> NDArray[np.float32]:
    """log2 of P(category | context) / P(category)."""
    overall = (table.sum(axis=0) + 0.01) / (table.sum() + 0.01 * table.shape[1])
    given = (table + _SMOOTHING * overall) / (table.sum(axis=1, keepdims=True) + _SMOOTHING)
    affinity: NDArray[np.float32] = np.log2(given / overall).astype(np.float32)
    return affinity


def _inheritance(classes: Classes, parents: Ints, count: int) -> NDArray[np.float32]:
    """The bits of a word's class, given its parent's."""
    derived = parents >= 0
    table = transitions(classes[parents[derived]], classes[derived], None, count)
    kept = (np.trace(table) + 1) / (table.sum() + 2)
    np.fill_diagonal(table, 0)
    exceptions = (table + 0.5) / (table + 0.5).sum(axis=1, keepdims=True)
    bits: Floats = -np.log2(min(max(1 - kept, 0.1), 0.5) * exceptions)
    np.fill_diagonal(bits, -np.log2(max(kept, 0.5)))
    return bits.astype(np.float32)


def _resized(classes: Classes, count: int, counts: Floats, parents: Ints) -> Classes:
    """A copy of `classes` that uses the numbers below `count`.

    The smallest classes are dissolved, or the commonest words that share a class found new ones.
    Either way, the words that had their parent's class go on having it.
    """
    sizes = np.bincount(classes, counts + 1e-9, count)
    if len(sizes) == count and sizes.all():
        return classes.copy()
    kept = np.argsort(-sizes, kind="stable")[: min(count, np.count_nonzero(sizes))]
    numbers = np.full(len(sizes), -1)
    numbers[kept] = np.arange(len(kept))
    resized = numbers[classes]
    follows = (parents >= 0) & ((classes == classes[parents]) | (resized < 0))

    commonest = np.argsort(-counts, kind="stable")
    _, leaders = np.unique(classes[commonest], return_index=True)
    founders = np.delete(commonest, leaders)[: count - len(kept)]
    resized[founders] = len(kept) + np.arange(len(founders))
    follows[founders] = False
    source = np.where(follows, parents, np.arange(len(classes)))
    while not np.array_equal(source, further := source[source]):
        source = further
    result: Classes = np.maximum(resized[source], 0).astype(np.uint8)
    return result
