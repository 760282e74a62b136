"""Learning a member's lexicon, with its size and its categories set by what the coder pays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.codebook import Codebook
from lexcomp._ext.constants import MOST_CATEGORIES, NEWLINE, TERMINALS
from lexcomp.archive.modelling.block_corpus import (
    BlockCorpus,
    BlockParse,
    distance_bits,
    distinct_lines,
    in_pieces,
    spread_pieces,
)
from lexcomp.archive.modelling.codes import Codes, make_codes
from lexcomp.archive.modelling.efforts import EFFORTS, CopyEffort, Effort, Rounds
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Categories, Grammar
from lexcomp.grammar.parsing import NarrowParser
from lexcomp.learning.corpus import TextCorpus, spread
from lexcomp.learning.description import Description
from lexcomp.learning.loop import Learner, Step, growing_samples, likely_categories
from lexcomp.learning.moves import add_words, delete_words
from lexcomp.learning.statistics import Gather

# Copies join in only for the last iterations of growth, or they crowd out words that would pay.
_ITERATIONS_WITH_COPIES = 2
# The last iterations have the largest samples, so each makes both moves from one estimate. If the
# first did so too, overlapping words would crowd one another out.
_HASTY_ITERATIONS = 4
# Candidates take memory in proportion to the words of a parse, so a sample has at most this many.
_MOST_USES = 1 << 23
_PIECE = 1 << 13
_QUICK_SAMPLE = 1 << 20
_FIRST_SHARE, _FIRST_SAMPLE = 4, 1 << 17  # the part of a text, and the most bytes, to start from
# A word that only just pays in a sample has more uses in the rest, so it is favoured.
_GROWING_WORD_BITS = -6
# Up to this size no word is favoured. Past it, a sample that is the whole text gets whole rounds,
# since its lexicon is then much of the archive.
_SMALL_SAMPLE = 1 << 20
# With more words than this for each byte, as prose has, they are most of an archive. In a log they
# are so few that another parse of all its text would save too little.
_MANY_USES = 0.05
_KEPT_WORD_BITS = 4
_FEW_CATEGORIES = 48
# Copies hide the uses of words that would pay, so while words are learned they are made dearer.
_COPY_PENALTY_BITS = 1.5
_LEARNING_COPIES = CopyEffort(16, 32, 6, by_bytes=False)
_GROWTH_SHARE = 0.4  # of the time, roughly


@dataclass(frozen=True, eq=False)
class Words:
    """What has been learned of a text's words and copies."""

    grammar: Grammar
    distance_counts: NDArray[np.int64]
    word_bits: float
    by_lines: bool  # as parse_block takes it

    @cached_property
    def parser(self) -> NarrowParser:
        return NarrowParser(self.grammar)

    @property
    def distance_bits(self) -> NDArray[np.float32]:
        return distance_bits(self.distance_counts)


def fit(
    blocks: Sequence[bytes],
    effort: Effort,
    threads: int | None,
    before: Words | None = None,
    advance: Callable[[float], None] = lambda _: None,
    *,
    by_lines: bool = False,
    lasting: bool = False,
) -> Words:
    """Learn from some blocks, or revise `before` to suit them. `advance` is told the share done.

    The words are `lasting` if later members may use them too, which repays more care.
    """
    size = sum(map(len, blocks))
    share = effort.revised_share if before else effort.share * (lasting or not effort.in_proportion)
    sample = min(size, round(max(share * size, effort.least_mebibytes * 2**20)))
    corpus = BlockCorpus(
        blocks,
        while_learning(effort.copies),
        threads,
        copy_penalty=_COPY_PENALTY_BITS,
        by_lines=by_lines,
    )
    if before:
        # Text that has drifted parses into many more words, even in the first iteration.
        learner = Learner(before.grammar, threads, largest_sample=_fitting_sample(blocks, before))
        inherited, cost = before.grammar.surfaces.hashes(), before.word_bits - _KEPT_WORD_BITS
        corpus = replace(
            corpus, distance_counts=before.distance_counts, inherited=inherited, new_word_bits=cost
        )
        categories = before.grammar.categories.count
        step = Step(
            corpus, sample, categories=categories, sweeps=effort.sweeps, word_bits=before.word_bits
        )
        schedule = _rounds(replace(step, most_uses=_MOST_USES), corpus, effort.revisions, effort)
    else:
        learner = Learner(Grammar.of_terminals(TERMINALS, NEWLINE), threads)
        *growth, step = _growth(effort, corpus, sample)
        for done, _ in enumerate(learner.run(growth), 1):
            advance(_GROWTH_SHARE * (done / len(growth)) ** 3)  # as the samples grow
        categories = round(effort.categories * likely_categories(learner.grammar))
        step = replace(
            step, categories=min(max(categories, 1), MOST_CATEGORIES), sweeps=effort.sweeps
        )
        learner.iterate(step)
        schedule = []
        is_dense = not by_lines and learner.grammar.counts.sum() > _MANY_USES * sample
        if lasting or is_dense or _SMALL_SAMPLE < size == sample or not effort.in_proportion:
            step = _calibrated(learner, replace(step, estimates_twice=True), corpus, effort)
            schedule = _rounds(step, corpus, effort.rounds, effort)
            schedule[:1] = [replace(first, adds=False) for first in schedule[:1]]
    for done, _ in enumerate(learner.run(schedule), 1):
        advance(1 - (1 - _GROWTH_SHARE) * 0.7**done)  # since it is not known when they end
    return Words(learner.grammar, corpus.distance_counts, step.word_bits, by_lines)


def fit_codes(
    blocks: Sequence[bytes],
    effort: Effort,
    threads: int | None,
    words: Words,
    base: Codebook | None = None,
    *,
    complete: bool = False,
) -> tuple[Codes, list[BlockParse]]:
    """Parse all of some blocks, and return the codes for their words, with those parses."""
    grammar = words.grammar
    corpus = BlockCorpus(blocks, effort.copies, threads, words.distance_counts)
    corpus.by_lines = words.by_lines
    corpus.single_copies = not effort.recalls
    step = Step(corpus, categories=grammar.categories.count, sweeps=effort.sweeps)
    description = Learner(grammar, threads).estimate(step, Gather.BIGRAMS)
    codes = make_codes(
        description, corpus.distance_counts, base, complete=complete, recalling=effort.recalls
    )
    return codes, description.statistics.parse


def quick_size(blocks: Sequence[bytes], threads: int | None) -> float:
    """Estimate the bytes that a low level would code some blocks in, judged from a few of them."""
    size = sum(map(len, blocks))
    sample = spread(blocks, size, _QUICK_SAMPLE)
    codes, _ = fit_codes(sample, EFFORTS[5], threads, fit(sample, EFFORTS[1], threads))
    lexicon = len(codes.codebook.data)
    return lexicon + (codes.bits / 8 - lexicon) * size / sum(map(len, sample))


def while_learning(effort: CopyEffort | None) -> CopyEffort | None:
    """Return the effort on copies while learning. A deeper look hardly changes the words."""
    return effort and min(effort, _LEARNING_COPIES)


def _fitting_sample(blocks: Sequence[bytes], words: Words) -> int:
    """Return how many bytes parse into the most words that a sample may have."""
    pieces = Ragged.of_bytes(spread_pieces(blocks, _PIECE, _QUICK_SAMPLE // 4))
    return _MOST_USES * len(pieces.items) // len(words.parser.parse(pieces)[0].items)


def _without_copies(corpus: BlockCorpus, size: int) -> TextCorpus:
    """Return about `size` bytes of the same text, in pieces that sample it finely."""
    if corpus.by_lines:
        sample = spread_pieces(corpus.blocks, _PIECE, size)
        return TextCorpus(distinct_lines(b"".join(sample))[0], corpus.threads)
    text = np.frombuffer(b"".join(corpus.blocks), np.uint8)
    return TextCorpus(in_pieces(text, _PIECE), corpus.threads)


def _growth(effort: Effort, corpus: BlockCorpus, largest: int) -> list[Step]:
    """Return the schedule that grows a multigram."""
    first = min(max(largest // _FIRST_SHARE, _PIECE), _FIRST_SAMPLE)
    samples = growing_samples(largest, effort.growth, first)
    *early, last_plain = samples[:-_ITERATIONS_WITH_COPIES]
    pieces = _without_copies(corpus, last_plain)
    word_bits = _GROWING_WORD_BITS * (largest > _SMALL_SAMPLE)
    step = Step(pieces, estimates_twice=False, word_bits=word_bits)
    late = replace(step, most_uses=_MOST_USES)  # when words have about their final length
    return [
        *(
            replace(step, sample=sample, estimates_twice=i < len(samples) - _HASTY_ITERATIONS)
            for i, sample in enumerate(early)
        ),
        replace(late, sample=last_plain),
        *(replace(late, corpus=corpus, sample=s) for s in samples[-_ITERATIONS_WITH_COPIES:]),
    ]


def _rounds(step: Step, corpus: BlockCorpus, count: Rounds, effort: Effort) -> list[Step]:
    """Return the schedule that repeats `step` while the coded size falls."""
    if count.least == count.most:
        return [step] * count.least

    def coded_bits(description: Description) -> float:
        return make_codes(description, corpus.distance_counts).bits

    required = replace(step, measure=coded_bits, measure_needs=Gather.BIGRAMS)
    optional = replace(required, tolerance=effort.tolerance)
    return [required] * count.least + [optional] * (count.most - count.least)


def _calibrated(learner: Learner, step: Step, corpus: BlockCorpus, effort: Effort) -> Step:
    """Return `step`, with the price that the real coder puts on a word.

    The learner's grammar takes on the step's categories, and loses the words that do not pay that.
    A few categories may not pay either, since even a sure one takes a bit. Then the step has one.
    If rounds are to follow, this estimate also adds the words that the first of them will judge.
    """
    adds = effort.rounds.most > 0
    description = learner.estimate(
        step, Gather.BIGRAMS | Gather.CANDIDATES if adds else Gather.BIGRAMS
    )
    codes = make_codes(description, corpus.distance_counts)
    if 1 < description.grammar.categories.count <= _FEW_CATEGORIES:
        grammar = replace(description.grammar, categories=Categories.single(len(learner.grammar)))
        plain = replace(description, grammar=grammar)
        if (plain_codes := make_codes(plain, corpus.distance_counts)).bits < codes.bits:
            description, codes, step = plain, plain_codes, replace(step, categories=1)
    word_bits = _word_bits(description, codes) + effort.word_margin
    grown = add_words(description, word_bits + _GROWING_WORD_BITS) if adds else None
    learner.grammar = delete_words(description, word_bits, grown)
    return replace(step, word_bits=word_bits)


def _word_bits(description: Description, codes: Codes) -> float:
    """Return what a stored word really costs, beyond the indices that the learner charges it."""
    grammar, representations = description.grammar, description.representations
    charged = grammar.bits[representations.items].sum()
    charged -= grammar.categories.cohesion(representations).sum()
    words = max(len(grammar) - grammar.terminals, 1)
    tables = 2 * grammar.categories.affinity.size  # about two bits for each transition
    return float(8 * len(codes.codebook.data) - tables - charged) / words
