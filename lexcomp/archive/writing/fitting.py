"""Learning a member's lexicon, with its size and its categories set by what the coder pays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lexcomp._ext.codebook import Codebook
from lexcomp._ext.constants import MOST_CATEGORIES, NEWLINE, TERMINALS
from lexcomp.archive.writing.block_corpus import BlockCorpus
from lexcomp.archive.writing.codes import Codes, make_codes
from lexcomp.archive.writing.options import Options
from lexcomp.grammar.arrays import Ints, Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.learning.categories import categorise
from lexcomp.learning.corpus import TextCorpus
from lexcomp.learning.description import Description
from lexcomp.learning.loop import Learner, Step, growing_samples
from lexcomp.learning.moves import delete_words
from lexcomp.learning.statistics import Gather
from lexcomp.system.parallel import ordered_map


class Effort(NamedTuple):
    share: float  # of the text that the words are learned from
    growth: int  # iterations of the multigram, on growing samples
    trials: int  # of other numbers of categories
    fewest_rounds: int  # iterations with categories
    most_rounds: int
    tolerance: float  # between those, they stop once one saves less than this share of the size
    depth: int  # earlier places that are tried for a copy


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
_GROWTH_SHARE = 0.4  # of the time, roughly
# A marginal word's counts flatter it, since they were estimated from the uses that they price.
_OPTIMISM_BITS = 3
_CATEGORY_STRIDE = 1.5
# More categories are slower to decode, so they must save at least this share of the size.
_CATEGORY_MARGIN = 0.005


def fit(
    texts: Sequence[bytes], options: Options, advance: Callable[[float], None]
) -> tuple[Codebook, list[bytes]]:
    """Learn a codebook for some blocks, and code them. `advance` is told the share done."""
    effort, threads = EFFORTS[options.level], options.threads
    if options.model == "multigram":
        effort = effort._replace(trials=0, depth=0)
    blocks = Ragged.of_bytes(texts)
    corpus = BlockCorpus(blocks, effort.depth, threads)
    learner = Learner(Grammar.of_terminals(TERMINALS, NEWLINE), threads)

    growth = _growth(effort, corpus, _pieces(blocks, threads), len(blocks.items))
    for done, _ in enumerate(learner.run(growth), 1):
        advance(_GROWTH_SHARE * (done / len(growth)) ** 3)  # as the samples grow

    step = Step(corpus, growth[-1].sample, categories=1 if options.model == "multigram" else None)
    step = _calibrate(learner, step, corpus, effort.trials)
    for done, _ in enumerate(learner.run(_refinement(effort, step, corpus)), 1):
        advance(0.95 - (0.95 - _GROWTH_SHARE) * 0.7**done)  # since it is not known when they end

    description = learner.estimate(replace(step, sample=None), Gather.BIGRAMS)
    codes = make_codes(description, corpus.distance_counts)
    return codes.codebook, list(ordered_map(codes.encode, description.statistics.parse, threads))


def _pieces(blocks: Ragged, threads: int | None) -> TextCorpus:
    """The same text without copies, in pieces that make a finer sample than blocks do."""
    size = len(blocks.items)
    return TextCorpus(Ragged(blocks.items, np.append(np.arange(0, size, _PIECE), size)), threads)


def _growth(effort: Effort, blocks: BlockCorpus, pieces: TextCorpus, size: int) -> list[Step]:
    """The schedule that grows a multigram."""
    largest = min(size, max(round(effort.share * size), _LEAST_SAMPLE))
    samples = growing_samples(largest, effort.growth)
    *early, last_plain = samples[:-_ITERATIONS_WITH_COPIES]
    return [
        *(Step(pieces, sample) for sample in early),
        # From here on, words have about their final length.
        Step(pieces, last_plain, most_uses=_MOST_USES),
        *(Step(blocks, s, most_uses=_MOST_USES) for s in samples[-_ITERATIONS_WITH_COPIES:]),
    ]


def _refinement(effort: Effort, step: Step, corpus: BlockCorpus) -> list[Step]:
    """The schedule that repeats `step` while the coded size falls, and then only deletes."""

    def coded_bits(description: Description) -> float:
        return make_codes(description, corpus.distance_counts).bits

    required = replace(step, measure=coded_bits, measure_needs=Gather.BIGRAMS)
    optional = replace(required, tolerance=effort.tolerance)
    return [
        *[required] * effort.fewest_rounds,
        *[optional] * (effort.most_rounds - effort.fewest_rounds),
        replace(step, adds=False),
    ]


def _calibrate(learner: Learner, step: Step, corpus: BlockCorpus, trials: int) -> Step:
    """`step`, with the number of categories and the price of a word that the real coder gives.

    The learner's grammar takes on those categories, and loses the words that do not pay that price.
    """
    description = learner.estimate(step, Gather.BIGRAMS)
    description, codes = _best_categories(description, corpus.distance_counts, trials)
    word_bits = _word_bits(description, codes)
    learner.grammar = delete_words(description, word_bits)
    return replace(step, categories=description.grammar.categories.count, word_bits=word_bits)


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
        while trials:
            tried = min(round(count * stride), MOST_CATEGORIES)
            if tried in (0, count):
                break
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
