"""The paper's algorithm (section 6): estimate, add words, estimate, delete words, and again.

This is the only loop that learns. Compressing, training and learning from speech differ in their
corpus and in their schedule, which is a list of steps.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from lexcomp._ext.constants import MOST_CATEGORIES, MOST_COMPONENTS
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.parsing import NarrowParser, Parser
from lexcomp.learning.corpus import Corpus
from lexcomp.learning.description import Description
from lexcomp.learning.estimation import e_step, m_step
from lexcomp.learning.moves import add_words, break_ties, delete_words, shed_components
from lexcomp.learning.statistics import Gather

# Early iterations find the commonest words, for which this many symbols are enough.
_FIRST_SAMPLE = 1 << 18
_HEADROOM = MOST_COMPONENTS // 64  # since a new parse moves the number of components a little


@dataclass(frozen=True)
class Step:
    """The settings of one iteration."""

    corpus: Corpus
    sample: int | None = None  # the symbols of the corpus to look at, or None for all
    forward_backward: int = 0  # EM steps over all parses, in each estimate; 0 is one Viterbi step
    categories: int | None = 1  # 1 is the multigram, and None leaves it to likely_categories
    sweeps: int = 1  # through the words, to improve their categories
    adds: bool = True
    # Otherwise one estimate serves both moves, and new words are judged by the next step.
    estimates_twice: bool = True
    word_bits: float = 0  # what a word costs beyond the indices of its components
    # The length of the description, for the history, and the statistics that it is taken from.
    measure: Callable[[Description], float] | None = None
    measure_needs: Gather = Gather.COUNTS
    # The step is skipped if the one before shortened the description by less than this share.
    tolerance: float | None = None
    # Later samples shrink until they would parse into this many words, which bounds their memory.
    most_uses: int | None = None


@dataclass
class Learner:
    grammar: Grammar
    threads: int | None = None
    history: list[float] = field(default_factory=list)  # of the steps that have a measure
    largest_sample: int | None = None

    def run(self, schedule: Iterable[Step]) -> Iterator[Step]:
        """Improve the grammar, and yield each step once it is taken."""
        for step in schedule:
            if not self._has_converged(step):
                self.iterate(step)
                yield step

    def iterate(self, step: Step) -> None:
        if step.adds:
            description = self.estimate(step, Gather.CANDIDATES)
            self.grammar = _grown(description, step)
        if step.adds and not step.estimates_twice:
            self.grammar = delete_words(description, step.word_bits, self.grammar)
        else:
            description = self.estimate(step, step.measure_needs)
            self.grammar = delete_words(description, step.word_bits)

        if step.measure:
            self.history.append(step.measure(description))
        if step.most_uses and (sample := self._sample(step)):
            fitting = round(step.most_uses * sample / max(description.grammar.counts.sum(), 1))
            self.largest_sample = min(fitting, self.largest_sample or fitting)

    def estimate(self, step: Step, gather: Gather = Gather.COUNTS) -> Description:
        """Describe the corpus and the lexicon afresh.

        If the representations outgrow a stored lexicon, the grammar sheds words until they fit.
        """
        grammar, corpus, sample = self.grammar, step.corpus, self._sample(step)
        categories = step.categories or likely_categories(grammar)
        if step.forward_backward:
            gather |= Gather.EXPECTED
        if categories > 1:
            gather |= Gather.BIGRAMS
        parser: Parser = NarrowParser(grammar)
        for _ in range(step.forward_backward - 1):
            expectation = e_step(parser, corpus, Gather.EXPECTED, sample, self.threads)
            parser = parser.reweighted(replace(grammar, counts=expectation.statistics.counts))
        expectation = e_step(parser, corpus, gather, sample, self.threads)
        description = m_step(grammar, corpus, expectation, categories, step.sweeps, self.threads)

        if (excess := len(description.representations.items) - MOST_COMPONENTS) > 0:
            self.grammar = shed_components(description, excess + _HEADROOM)
            return self.estimate(step, gather)
        return description

    def _sample(self, step: Step) -> int | None:
        if step.sample is None or self.largest_sample is None:
            return step.sample
        return min(step.sample, self.largest_sample)

    def _has_converged(self, step: Step) -> bool:
        if step.tolerance is None or len(self.history) < 2:
            return False
        return self.history[-1] > self.history[-2] * (1 - step.tolerance)


def _grown(description: Description, step: Step) -> Grammar:
    grammar = add_words(description, step.word_bits)
    if len(description.grammar) == grammar.terminals:
        grammar = break_ties(grammar)
    return step.corpus.add_words(description, grammar)


def growing_samples(size: int, iterations: int, first: int = _FIRST_SAMPLE) -> Sequence[int]:
    """Sample sizes that rise geometrically to `size`, and at least double once they do rise."""
    first = min(size, first)
    ratio = max((size / max(first, 1)) ** (1 / (iterations - 1)), 2)
    return [max(round(size / ratio**left), first) for left in reversed(range(iterations))]


def likely_categories(grammar: Grammar) -> int:
    """The grammar's categories, or about as many as the words' uses can pay the table of."""
    if grammar.categories.count > 1:
        return grammar.categories.count
    return min(max(round(0.11 * float(grammar.counts.sum()) ** 0.5), 1), MOST_CATEGORIES)
