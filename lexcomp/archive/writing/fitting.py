"""Learning a member's lexicon, with its size and its categories set by what the coder pays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.container import NEWLINE, TERMINALS
from lexcomp.archive.writing.block_corpus import BlockCorpus
from lexcomp.archive.writing.codes import Codes, make_codes
from lexcomp.archive.writing.options import Options
from lexcomp.grammar.arrays import Ints, Ragged
from lexcomp.grammar.grammar import MOST_CATEGORIES, Grammar
from lexcomp.learning.categories import categorise
from lexcomp.learning.corpus import TextCorpus
from lexcomp.learning.estimation import Description
from lexcomp.learning.loop import Learner, Step, growing_samples, likely_categories
from lexcomp.learning.moves import add_words, delete_words
from lexcomp.learning.statistics import Need
from lexcomp.system.parallel import ordered_map


class Effort(NamedTuple):
    share: float  # of the text that the words are learned from
    growth: int  # iterations of the multigram, on growing samples
    trials: int  # of other numbers of categories
    fewest_rounds: int  # iterations with categories
    most_rounds: int
    patience: float  # between those, they stop once one saves less than this share of the size
    depth: int  # of the search for copies


EFFORTS = {
    1: Effort(0.15, 5, 0, 0, 0, 0, 8),
    2: Effort(0.3, 6, 0, 0, 0, 0, 16),
    3: Effort(0.6, 6, 0, 0, 0, 0, 32),
    4: Effort(1, 7, 0, 0, 0, 0, 64),
    5: Effort(1, 7, 0, 2, 4, 0.015, 128),
    6: Effort(1, 8, 2, 2, 10, 0.004, 256),
    7: Effort(1, 8, 3, 4, 12, 0.002, 256),
    8: Effort(1, 8, 4, 8, 16, 0.001, 512),
    9: Effort(1, 8, 6, 14, 24, 0.0005, 1024),
}
# Copies join in only for the last iterations of growth, or they crowd out words that would pay.
_ITERATIONS_WITH_COPIES = 2
# Less text than this is learned from whole at every level.
_LEAST_SAMPLE = 1 << 20
# Candidates take memory in proportion to the words of a parse, so a sample has at most this many.
_MOST_USES = 1 << 23
_PIECE = 1 << 13
# A marginal word's counts flatter it, since they were estimated from the uses that they price.
_OPTIMISM_BITS = 3
_CATEGORY_STRIDE = 1.5
# More categories are slower to decode, so they must save at least this share of the size.
_CATEGORY_MARGIN = 0.005


def fit(
    texts: Sequence[bytes], options: Options, advance: Callable[[float], None]
) -> tuple[Codebook, list[bytes]]:
    """Learn a codebook for some blocks, and code them. `advance` is told the share done."""
    effort, plain = EFFORTS[options.level], options.model == "multigram"
    blocks = Ragged.of_bytes(texts)
    size = len(blocks.items)
    sample = min(size, max(round(effort.share * size), _LEAST_SAMPLE))
    corpus = BlockCorpus(blocks, 0 if plain else effort.depth, options.threads)
    learner = Learner(corpus, options.threads)
    pieces = Ragged(blocks.items, np.append(np.arange(0, size, _PIECE), size))
    without_copies = Learner(TextCorpus(pieces, options.threads), options.threads)

    grammar = Grammar.of_terminals(TERMINALS, NEWLINE)
    for iteration, symbols in enumerate(growing_samples(sample, effort.growth)):
        early = iteration < effort.growth - _ITERATIONS_WITH_COPIES
        symbols = min(symbols, sample)
        grammar = (without_copies if early else learner).iterate(grammar, Step(symbols))
        if iteration >= effort.growth - _ITERATIONS_WITH_COPIES - 1:  # words have their length
            sample = min(sample, round(_MOST_USES * symbols / max(grammar.counts.sum(), 1)))
        advance(0.4 * symbols / sample)

    step = Step(sample, categories=1 if plain else likely_categories(grammar))
    description, codes = _best_categories(
        learner.estimate(grammar, step, Need.BIGRAMS),
        corpus.distance_counts,
        0 if plain else effort.trials,
    )
    word_bits = _word_bits(description, codes)
    step = replace(step, categories=description.grammar.categories.count, word_bits=word_bits)
    for done in range(effort.most_rounds):
        advance(0.9 - 0.4 * 0.7**done)
        grammar = delete_words(description, word_bits)
        grammar = add_words(learner.estimate(grammar, step, Need.CANDIDATES), word_bits)
        description = learner.estimate(grammar, step, Need.BIGRAMS)
        before, codes = codes, make_codes(description, corpus.distance_counts)
        if done + 1 >= effort.fewest_rounds and codes.bits > before.bits * (1 - effort.patience):
            break

    grammar = delete_words(description, word_bits)
    grammar = learner.iterate(grammar, replace(step, adds=False))
    advance(0.95)
    description = learner.estimate(grammar, replace(step, sample=None), Need.BIGRAMS)
    codes = make_codes(description, corpus.distance_counts)
    return codes.codebook, list(ordered_map(codes.encode, corpus.parses, options.threads))


def _best_categories(
    description: Description, distance_counts: Ints, trials: int
) -> tuple[Description, Codes]:
    """Try more categories, or else fewer, for as long as the coded size falls."""
    count = description.grammar.categories.count
    for _ in range(3 if trials else 0):  # a trial sweeps further, and the comparison must be fair
        description = categorise(description, count)
    codes = make_codes(description, distance_counts)
    for stride, margin in ((_CATEGORY_STRIDE, _CATEGORY_MARGIN), (1 / _CATEGORY_STRIDE, 0)):
        start = count
        while trials and (tried := min(round(count * stride), MOST_CATEGORIES)) not in (0, count):
            trials -= 1
            other = categorise(description, tried)
            other_codes = make_codes(other, distance_counts)
            if other_codes.bits >= codes.bits * (1 - margin):
                break
            description, codes, count = other, other_codes, tried
        if count != start:
            break
    return description, codes


def _word_bits(description: Description, codes: Codes) -> float:
    """What a stored word really costs, beyond the indices that the learner charges it."""
    grammar, representations = description.grammar, description.representations
    charged = grammar.bits[representations.items].sum()
    charged -= grammar.categories.cohesion(representations).sum()
    words = max(len(grammar) - grammar.terminals, 1)
    tables = 2 * grammar.categories.affinity.size  # about two bits for each transition
    return float(8 * len(codes.codebook.data) - tables - charged) / words + _OPTIMISM_BITS
