"""Learning which strings are words, where no spaces say so.

The shortest description makes phrases of common words and leaves rare words in pieces, so no one
cut through its tree gives good words. But the tree knows where words end. So flat words are a
multigram over the strings that recur, fitted by EM, in which a string also pays a penalty:

- for its length, squared (after Liang and Klein, 2009). That is in bits, at the entropy of the
  text's symbols, since words of phonemes and of Han differ much in symbols and little in bits;
- less, the more often the tree has it as a node, and its two ends between top-level words;
- less, the more the entropy of the next symbol rises at its ends (Magistry and Sagot, 2012);
- less, the more its first and last symbols are like those of the words found so far.

Where words stand out clearly, their number hardly depends on the weight of length. Where it does,
the weight decides and not the text, so it is moved to the nearest at which the number is steady.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple, Protocol

import numpy as np

from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged, entropy_of, offsets_of, xlogx
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.corpus import CHUNK
from lexcomp.system.parallel import ordered_map
from lexcomp.words.models.substrings import Substrings, parser_of, recurring
from lexcomp.words.models.tree import Tree, is_among


class Weights(NamedTuple):
    """Of the terms of the penalty, in bits."""

    length: float | None = None  # for a word of 8 bits. By default it is set from the text.
    top: float = 1.5  # for each end
    node: float = 0.6
    entropy: float = 0.1  # for each bit that it rises
    edges: float = 0.42  # for each bit of evidence
    frequency: float = 1 / 16  # for each doubling, since a frequent string has more of every cue


USUAL_LENGTH = 0.78  # the weight of length, where the text gives no cause for another
_LENGTH_STEP = 2**0.5
_FEWEST_STEPS, _MOST_STEPS = -3, 2  # from the usual weight
# The words are steady if 1% more weight on length makes them no more than this % more numerous.
_STEADY = 0.22
MOST_BITS = 1e4  # that a word can cost
_LONGEST_BITS, _LONGEST_ATOMS = 60, 24
_FIRST_ITERATIONS = 3  # after which unused strings are dropped, and edges start to count
# Up to this many atoms, a guide sees every string, since the text alone would drop some true words.
# Beyond it that takes too much time and memory.
_GUIDED_AT_ONCE = 1 << 19
_LEAST_USES, _KEPT_USES, _KEPT_FIRST = 1e-4, 0.05, 0.001


@dataclass(frozen=True, eq=False)
class FlatWords:
    terminals: int
    surfaces: Ragged  # the terminals first
    bits: Floats  # with the penalty

    @cached_property
    def parser(self) -> Parser:
        return parser_of(self.terminals, self.surfaces).priced(self.bits)

    def parse(self, rows: Ragged) -> Ragged:
        return self.parser.parse(rows)[0]

    def starts(self, rows: Ragged) -> Ints:
        """The items at which the words of some rows start."""
        return offsets_of(self.surfaces.lengths[self.parse(rows).items])[:-1]


class Sample(NamedTuple):
    """Runs of atoms to learn from."""

    runs: Ragged
    atom_bits: Floats  # the length of each kind of atom
    starts: Ints  # of each atom of the runs, in the tree
    ends: Ints
    tree: Tree

    def thinned(self, most: int) -> Sample:
        """Evenly spaced runs, of about so many atoms."""
        size, count = len(self.starts), len(self.runs)
        kept = Ragged(np.arange(size), self.runs.offsets).take(
            np.arange(0, count, -(-size // most))
        )
        runs = Ragged(self.runs.items[kept.items], kept.offsets)
        return self._replace(runs=runs, starts=self.starts[kept.items], ends=self.ends[kept.items])


FlatLearner = Callable[[Sample], FlatWords]


def bits_of(counts: Floats) -> Floats:
    counts = np.maximum(counts, _LEAST_USES)
    return np.asarray(np.log2(counts.sum() / counts))


class Expectation(Protocol):
    """The E-step, for some words."""

    iterations: int  # that it needs

    def __call__(self, bits: Floats) -> tuple[Floats, Floats]:
        """Each word's expected uses, and the mean bits that other evidence saves on it."""


class _ByTextAlone:
    iterations = 5

    def __init__(self, runs: Ragged, threads: int | None, words: FlatWords) -> None:
        self._chunks, self._threads = runs.chunks(4 * CHUNK), threads
        self._parser = parser_of(words.terminals, words.surfaces)

    def __call__(self, bits: Floats) -> tuple[Floats, Floats]:
        parts = ordered_map(self._parser.priced(bits).expect, self._chunks, self._threads)
        return sum((part for part, _ in parts), np.zeros(len(bits))), np.zeros(len(bits))


def learn_flat_words(
    sample: Sample,
    threads: int | None = None,
    weights: Weights | None = None,
    guide: Callable[[FlatWords], Expectation] | None = None,
) -> FlatWords:
    """A `guide` brings evidence from beyond the text."""
    return weight_and_words(sample, threads, weights, guide)[1]


def weight_and_words(
    sample: Sample,
    threads: int | None = None,
    weights: Weights | None = None,
    guide: Callable[[FlatWords], Expectation] | None = None,
) -> tuple[float, FlatWords]:
    """The weight of length, which is given or else suits the text, and the words that it gives."""
    weights = weights or Weights()
    fit = partial(_fitted, sample, _candidates(sample, weights), weights.edges, threads, guide)
    if weights.length is not None:
        return weights.length, fit(weights.length)

    @cache
    def fitted(step: int) -> tuple[FlatWords, int]:
        words = fit(USUAL_LENGTH * _LENGTH_STEP**step)
        return words, len(words.parse(sample.runs).items)

    def slope(low: int, high: int) -> float:
        return math.log(fitted(high)[1] / fitted(low)[1], _LENGTH_STEP) / (high - low)

    step, way = 0, 1 if slope(0, 1) < slope(-1, 0) else -1
    while _FEWEST_STEPS < step < _MOST_STEPS and slope(step - 1, step + 1) > _STEADY:
        step += way
    return USUAL_LENGTH * _LENGTH_STEP**step, fitted(step)[0]


class _Candidates(NamedTuple):
    """The strings that recur."""

    surfaces: Ragged
    counts: Floats
    squares: Floats  # of their lengths, in units of 8 bits
    penalty: Floats  # but for their length


def _fitted(
    sample: Sample,
    candidates: _Candidates,
    edge_weight: float,
    threads: int | None,
    guide: Callable[[FlatWords], Expectation] | None,
    length_weight: float,
) -> FlatWords:
    surfaces, counts, squares, penalty = candidates
    penalty, terminals = penalty + length_weight * squares, len(sample.atom_bits)
    bits, unguided = penalty + bits_of(counts), partial(_ByTextAlone, sample.runs, threads)
    if guide is None or len(sample.starts) > _GUIDED_AT_ONCE:
        rough = unguided(FlatWords(terminals, surfaces, _bounded(bits, surfaces)))
        for _ in range(_FIRST_ITERATIONS):
            counts = rough(_bounded(bits, surfaces))[0]
            bits = penalty + bits_of(counts)
        kept = np.flatnonzero((counts >= _KEPT_FIRST) | (surfaces.lengths == 1))
        surfaces, penalty, bits = surfaces.take(kept), penalty[kept], bits[kept]

    edges = _Edges(sample.runs, terminals)
    expect = (guide or unguided)(FlatWords(terminals, surfaces, _bounded(bits, surfaces)))
    for _ in range(expect.iterations):
        counts, saved = expect(_bounded(bits, surfaces))
        bits = penalty + bits_of(counts) - edge_weight * edges.evidence(surfaces, counts)
    kept = np.flatnonzero((counts >= _KEPT_USES) | (surfaces.lengths == 1))
    surfaces = surfaces.take(kept)
    return FlatWords(terminals, surfaces, _bounded((bits - saved)[kept], surfaces))


def _bounded(bits: Floats, surfaces: Ragged) -> Floats:
    """Prices under which no sum over parses overflows. A toll on each atom favours no parse."""
    toll = max(float((1 - bits / surfaces.lengths).max()), 0)
    return np.minimum(bits + toll * surfaces.lengths, MOST_BITS).astype(np.float32)


def _candidates(sample: Sample, weights: Weights) -> _Candidates:
    runs, tree, terminals = sample.runs, sample.tree, len(sample.atom_bits)
    entropy = entropy_of(np.bincount(runs.items))
    longest = min(max(int(_LONGEST_BITS / entropy), 2), _LONGEST_ATOMS)
    before = after = np.full(1, entropy)  # what is uncertain beside the strings that are shorter
    surfaces, counts, squares, penalties = [], [], [], []
    for strings in recurring(runs, terminals, longest):
        uses, last = np.maximum(strings.counts, 1), strings.starts + strings.length - 1
        starts, ends = sample.starts[strings.starts], sample.ends[last]
        tops = strings.total(tree.is_top[starts] | strings.is_first)
        tops += strings.total(tree.is_top[ends] | strings.is_last)
        nodes = strings.total(is_among(tree.nodes, starts, ends)) * (strings.length > 1)

        left = _branching(strings, runs.items[strings.starts - 1], strings.is_first, terminals)
        right = _branching(
            strings, runs.items.take(last + 1, mode="clip"), strings.is_last, terminals
        )
        rise = left - before[strings.suffixes] + right - after[strings.prefixes]
        before, after = left, right

        squares.append((sample.atom_bits[strings.surfaces].sum(axis=1) / 8) ** 2)
        penalty = -(weights.top * tops + weights.node * nodes) / uses
        penalty -= weights.entropy * (rise - rise.mean())
        penalties.append(penalty + weights.frequency * np.log2(uses))
        surfaces.append(Ragged.of_matrix(strings.surfaces))
        counts.append(strings.counts)
    return _Candidates(Ragged.join(surfaces), *map(np.concatenate, (counts, squares, penalties)))


def _branching(strings: Substrings, neighbours: Ints, at_edge: Bools, terminals: int) -> Floats:
    """The entropy of each string's neighbour. The edge of a run is like no other neighbour."""
    keys = strings.names[~at_edge] * terminals + neighbours[~at_edge]
    pairs, times = np.unique(keys, return_counts=True)
    known = np.bincount(pairs // terminals, xlogx(times), len(strings.counts))
    entropy: Floats = (xlogx(strings.counts) - known) / np.maximum(strings.counts, 1)
    return entropy


class _Edges:
    """How likely an atom, and a pair of them, is to start a word and to end one."""

    def __init__(self, runs: Ragged, terminals: int) -> None:
        items = runs.items.astype(np.int64)
        self._terminals = terminals
        self._size = len(items)
        self._atom_counts = np.bincount(items, minlength=terminals)
        pairs = (items[:-1] * terminals + items[1:])[np.diff(runs.owners) == 0]
        self._pairs, self._pair_counts = np.unique(pairs, return_counts=True)

    def evidence(self, surfaces: Ragged, counts: Floats) -> Floats:
        """In bits, that each of some words is one, given their uses."""
        items, is_long = surfaces.items.astype(np.int64), surfaces.lengths > 1
        evidence = np.full(len(surfaces), -2 * np.log2(counts.sum() / self._size))
        for atoms, places in [
            (surfaces.firsts, surfaces.offsets[:-1][is_long]),
            (surfaces.lasts, surfaces.offsets[1:][is_long] - 2),
        ]:
            by_atom = (np.bincount(atoms, counts, self._terminals) + 0.5) / (self._atom_counts + 1)
            chances = by_atom[atoms]
            pairs = self._pairs.searchsorted(items[places] * self._terminals + items[places + 1])
            uses = np.bincount(pairs, counts[is_long])[pairs]
            chances[is_long] = (uses + 2 * chances[is_long]) / (self._pair_counts[pairs] + 2)
            evidence += np.log2(chances)
        return evidence
