"""The flat word level, learned without supervision.

The shortest description makes phrases of common words and leaves rare words in pieces, so no cut
through its tree gives good words. Words get a multigram of their own, over every substring that
recurs, in which a word also pays a penalty that grows with the square of its length (after Liang
and Klein, 2009). Length is measured in bits, at the entropy of a symbol. Words of phonemes, of Thai
letters and of Chinese characters differ greatly in symbols but little in bits, so one constant
serves them all.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lexcomp._ext.constants import LONGEST_SURFACE
from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged, offsets_of, xlogx
from lexcomp.grammar.grammar import Categories, Grammar
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.corpus import CHUNK
from lexcomp.system.parallel import ordered_map

_SCALE_BITS = 7.45  # a word of this many bits has a penalty of one bit
_LONGEST_BITS = 70
_LONGEST_SYMBOLS = 24
_ITERATIONS = (3, 3, 4)  # unused candidates are dropped after each group
_KNOWN_SHARE = 0.5
_LEAST_USES = 0.05
# Where the runs between spaces average fewer bits than this, they are words already.
_SPACED_BITS = 40


@dataclass(frozen=True, eq=False)
class WordLevel:
    terminals: int
    surfaces: Ragged  # the terminals first
    bits: Floats  # with the penalty
    spaced: bool  # whether the training text had spaces between its words

    @cached_property
    def _parser(self) -> Parser:
        return _parser_of(self.terminals, self.surfaces).priced(self.bits)

    def starts(self, utterances: Ragged, spaces: Bools) -> Bools:
        """Whether each symbol starts a word. A stretch of spaces counts as a word."""
        starts = _run_starts(utterances, spaces)
        open_to_cuts = ~spaces
        if self.spaced:  # then a line of several runs has been cut by its writer
            runs = np.diff(offsets_of(starts & ~spaces)[utterances.offsets])
            open_to_cuts &= np.repeat(runs == 1, utterances.lengths)
        words, _ = self._parser.parse(_runs(utterances, starts, open_to_cuts))
        places = np.flatnonzero(open_to_cuts)
        starts[places[offsets_of(self.surfaces.lengths[words.items])[:-1]]] = True
        return starts


def learn_word_level(
    utterances: Ragged, is_space: Bools, threads: int | None = None, known: Ragged | None = None
) -> WordLevel:
    """Learn from some utterances. `is_space` has an entry for each terminal.

    Surfaces that are `known` to be words on other evidence are spared some of their penalty.
    """
    terminals, spaces = len(is_space), is_space[utterances.items]
    runs = _runs(utterances, _run_starts(utterances, spaces), ~spaces)
    symbol_counts = np.bincount(runs.items, minlength=terminals)
    size = max(len(runs.items), 1)
    entropy = max(float(xlogx(size) - xlogx(symbol_counts).sum()) / size, 1)
    if len(runs) >= 2 * len(utterances) and entropy * size < _SPACED_BITS * len(runs):
        surfaces, counts = _vocabulary(runs, terminals)
        return WordLevel(terminals, surfaces, _bits(counts, np.zeros(len(counts))), spaced=True)

    longest = min(int(_LONGEST_BITS / entropy), _LONGEST_SYMBOLS)
    surfaces, counts = _recurring_substrings(runs, symbol_counts, longest)
    chunks = runs.chunks(8 * CHUNK)
    for iterations in _ITERATIONS:
        parser = _parser_of(terminals, surfaces)
        penalty = (surfaces.lengths * entropy / _SCALE_BITS) ** 2
        if known is not None:
            penalty[np.isin(surfaces.hashes(), known.hashes())] *= _KNOWN_SHARE
        for _ in range(iterations):
            expect = parser.priced(_bits(counts, penalty)).expect
            parts = (part for part, _ in ordered_map(expect, chunks, threads))
            counts = sum(parts, np.zeros(len(surfaces)))
        kept = np.flatnonzero((counts >= _LEAST_USES) | (surfaces.lengths == 1))
        surfaces, counts, penalty = surfaces.take(kept), counts[kept], penalty[kept]
    return WordLevel(terminals, surfaces, _bits(counts, penalty), spaced=False)


def _bits(counts: Floats, penalty: Floats) -> Floats:
    counts = np.maximum(counts, 1e-4)
    return np.asarray(penalty + np.log2(counts.sum() / counts), np.float32)


def _parser_of(terminals: int, surfaces: Ragged) -> Parser:
    size = len(surfaces)
    return Parser(Grammar(terminals, 0, surfaces, np.ones(size), Categories.single(size)))


def _run_starts(utterances: Ragged, spaces: Bools) -> Bools:
    starts: Bools = spaces != np.roll(spaces, 1)
    starts[utterances.offsets[:-1][utterances.lengths > 0]] = True
    return starts


def _runs(utterances: Ragged, starts: Bools, kept: Bools) -> Ragged:
    """The runs that `kept` marks, as rows."""
    items = utterances.items[kept]
    return Ragged(items, np.append(np.flatnonzero(starts[kept]), len(items)))


def _terminal_rows(terminals: int) -> Ragged:
    return Grammar.of_terminals(terminals, 0).surfaces


def _vocabulary(runs: Ragged, terminals: int) -> tuple[Ragged, Floats]:
    """The distinct runs and their counts, after the terminals."""
    runs = Ragged.join([_terminal_rows(terminals), runs])
    _, firsts, counts = np.unique(runs.hashes(), return_index=True, return_counts=True)
    order = firsts.argsort()
    order = order[runs.lengths[firsts[order]] <= LONGEST_SURFACE]
    is_terminal = firsts[order] < terminals  # whose row, put in above, counts for next to nothing
    return runs.take(firsts[order]), counts[order] - 0.99 * is_terminal


def _recurring_substrings(runs: Ragged, symbol_counts: Ints, longest: int) -> tuple[Ragged, Floats]:
    """The terminals, and every longer string that occurs twice, with their counts."""
    items, ends = runs.items.astype(np.int32), np.repeat(runs.offsets[1:], runs.lengths)
    surfaces, counts = [_terminal_rows(len(symbol_counts))], [symbol_counts]
    places, names = np.arange(len(items)), items.astype(np.int64)  # of the strings of one length
    for length in range(2, longest + 1):
        fits = places + length <= ends[places]
        places = places[fits]
        keys = names[fits] * len(symbol_counts) + items[places + length - 1]
        distinct, names, times = np.unique(keys, return_inverse=True, return_counts=True)
        examples = np.empty(len(distinct), np.intp)
        examples[names] = places
        surfaces.append(Ragged.of_matrix(items[examples[times > 1, None] + np.arange(length)]))
        counts.append(times[times > 1])
        places, names = places[times[names] > 1], names[times[names] > 1]
    return Ragged.join(surfaces), np.concatenate(counts).astype(np.float64)
