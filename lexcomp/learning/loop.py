"""The search for the grammar with the shortest description: the paper's four stages, iterated."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lexcomp.grammar.grammar import MOST_CATEGORIES, MOST_COMPONENTS, Grammar
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.categories import categorise
from lexcomp.learning.corpus import Corpus
from lexcomp.learning.estimation import Description, estimate
from lexcomp.learning.moves import add_words, break_ties, delete_words, shed_components
from lexcomp.learning.statistics import Need

# Early iterations find the commonest words, for which this many symbols are enough.
_FIRST_SAMPLE = 1 << 18
_HEADROOM = MOST_COMPONENTS // 64  # since a new parse moves the number of components a little


@dataclass(frozen=True)
class Step:
    """The settings of one iteration."""

    sample: int | None = None  # the symbols of the corpus to look at, or None for all
    expectations: int = 0  # forward-backward steps in each estimate; 0 is the Viterbi variant
    categories: int = 1
    adds: bool = True
    word_bits: float = 0  # what a word costs beyond the indices of its components


@dataclass(frozen=True)
class Learner:
    """The stages of the search over one corpus."""

    corpus: Corpus
    threads: int | None = None
    # What else is learned from each description, which may add to the worth of its words.
    revise: Callable[[Description], Description] | None = None
    # A further way to find words: given a description, it extends what add_words made of it.
    propose: Callable[[Description, Grammar], Grammar] | None = None

    def iterate(self, grammar: Grammar, step: Step) -> Grammar:
        return delete_words(self.grown(grammar, step), step.word_bits)

    def grown(self, grammar: Grammar, step: Step) -> Description:
        """The first three stages of an iteration."""
        if step.adds:
            description = self.estimate(grammar, step, Need.CANDIDATES)
            grammar = add_words(description, step.word_bits)
            if len(description.grammar) == grammar.terminals:
                grammar = break_ties(grammar)
            if self.propose:
                grammar = self.propose(description, grammar)
        return self.estimate(grammar, step)

    def estimate(self, grammar: Grammar, step: Step, need: Need = Need.COUNTS) -> Description:
        """Re-estimate the counts, the representations and the categories."""
        parser = Parser(grammar)
        if step.expectations:
            need |= Need.EXPECTED
        if step.categories > 1:
            need |= Need.BIGRAMS
        for _ in range(step.expectations - 1):
            description = estimate(parser, self.corpus, Need.EXPECTED, step.sample, self.threads)
            parser = parser.reweighted(description.grammar)
        description = estimate(parser, self.corpus, need, step.sample, self.threads)
        if (excess := len(description.representations.items) - MOST_COMPONENTS) > 0:
            return self.estimate(shed_components(description, excess + _HEADROOM), step, need)
        if step.categories > 1:
            description = categorise(description, step.categories)
        return self.revise(description) if self.revise else description


def growing_samples(size: int, iterations: int) -> Sequence[int]:
    """Sample sizes that rise geometrically to `size`."""
    sizes = np.geomspace(min(size, _FIRST_SAMPLE), size, iterations) if size else [0] * iterations
    return [round(float(sample)) for sample in sizes]


def likely_categories(grammar: Grammar) -> int:
    """About as many categories as the words' uses can pay the table of."""
    return min(max(round(0.15 * float(grammar.counts.sum()) ** 0.5), 1), MOST_CATEGORIES)
