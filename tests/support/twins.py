"""Slow and obvious versions of what the learner's kernels compute."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Grammar


def grammar_of(terminals, words, counts=None):
    """A multigram with these further words, each a sequence of terminals."""
    first = np.array([word[0] for word in words], int)
    base = Grammar.of_terminals(terminals, 0)
    grammar = base.extended(Ragged.of(words), np.ones(len(words)), first, first)
    return grammar if counts is None else replace(grammar, counts=np.array(counts, float))


def segmentations(surfaces, text):
    """Every way to write `text` as words."""
    if not text:
        yield []
    for word, surface in enumerate(surfaces):
        if list(text[: len(surface)]) == surface:
            for rest in segmentations(surfaces, text[len(surface) :]):
                yield [word, *rest]


def entropy_bits(sequences):
    """The length of some sequences of words, under the counts that they give."""
    counts = Counter(word for sequence in sequences for word in sequence)
    return sum(count * math.log2(counts.total() / count) for count in counts.values())
