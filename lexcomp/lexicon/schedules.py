"""The schedules of training. The compressor's are in archive/modelling/fitting.py."""

from __future__ import annotations

from dataclasses import replace

from lexcomp.grammar.model import ModelKind
from lexcomp.learning.corpus import Corpus
from lexcomp.learning.description import Description
from lexcomp.learning.loop import Step, growing_samples

_GROWTH_ITERATIONS = 8
# Up to this many symbols, counts are expectations. Beyond it the best parse does as well.
_FORWARD_BACKWARD_UP_TO = 1 << 20
# Noise makes chance repeats, so a word must save this much more than its representation costs.
_EXACT_WORD_BITS = 15
_CHANNEL_WORD_BITS = 4


def text_schedule(corpus: Corpus, size: int, model: ModelKind) -> list[Step]:
    """Grow a multigram on growing samples, and refine it on all the text."""

    def multigram(sample: int) -> Step:
        forward_backward = 2 if sample <= _FORWARD_BACKWARD_UP_TO else 0
        return Step(corpus, sample, forward_backward, measure=_bits_per_symbol)

    samples = growing_samples(size, _GROWTH_ITERATIONS)
    refine = multigram(size)
    if model == "categories":
        refine = replace(refine, forward_backward=0, categories=None)
    return [*map(multigram, samples), refine, refine, replace(refine, adds=False)]


def channel_schedule(exact: Corpus, noisy: Corpus) -> list[Step]:
    """Exact matching finds the commonest words cheaply, and they keep the lattice narrow."""
    start = Step(exact, _FORWARD_BACKWARD_UP_TO, forward_backward=2, word_bits=_EXACT_WORD_BITS)
    grow = Step(noisy, word_bits=_CHANNEL_WORD_BITS, measure=_bits_per_phone)
    prune = replace(grow, adds=False)
    return [start] * 3 + [grow] * 7 + [prune] * 2


def _bits_per_symbol(description: Description) -> float:
    return description.bits / _corpus_symbols(description)


def _bits_per_phone(description: Description) -> float:
    """With what the channel takes, beyond the words' indices."""
    return description.statistics.bits / _corpus_symbols(description)


def _corpus_symbols(description: Description) -> float:
    """How many terminals the words' uses spell, less those that are in the lexicon."""
    grammar = description.grammar
    lengths = grammar.surfaces.lengths
    return max(float(grammar.counts @ lengths - lengths[grammar.terminals :].sum()), 1)
