"""Training a lexicon: the schedule of the search, and the parts that are learned after it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lexcomp.archive.options import Model
from lexcomp.errors import LexzipError
from lexcomp.learning.corpus import CHUNK, spread
from lexcomp.learning.estimation import Description
from lexcomp.learning.moves import delete_words
from lexcomp.learning.search import Learner, Step, growing_samples, likely_categories
from lexcomp.learning.shards import Executor, Shard, ShardedCorpus, Threads
from lexcomp.learning.usage import Need
from lexcomp.lexicon.alphabet import Alphabet
from lexcomp.lexicon.arrays import Ragged
from lexcomp.lexicon.grammar import Grammar
from lexcomp.segmentation.word_level import learn_word_level
from lexcomp.toolkit.checkpoint import Checkpoint
from lexcomp.toolkit.parts import Parts

_GROWTH = 8
_REFINEMENTS = 3
# Up to this many symbols, counts are expectations. Beyond it the best parse does as well.
_FORWARD_BACKWARD_UP_TO = 1 << 20
_WORD_LEVEL_SAMPLE = 1 << 21


@dataclass(frozen=True)
class Trainer:
    model: Model = "categories"
    threads: int | None = None
    executor: Executor | None = None  # by default, this machine's threads
    checkpoint: Checkpoint | None = None
    # Told the iterations done and in all, and the bits per symbol.
    report: Callable[[int, int, float], None] = field(default=lambda *_: None)

    def train(self, alphabet: Alphabet, shards: Sequence[Shard]) -> Parts:
        corpus = ShardedCorpus(shards, self.executor or Threads(self.threads))
        if not corpus.size:
            raise LexzipError("there is no text to learn from")
        description, history = self.search(Learner(corpus, self.threads), alphabet, corpus.size)
        level = learn_word_level(_sample(corpus), alphabet.is_space, self.threads)
        grammar = _with_unknown(description.grammar, alphabet).normalised()
        return Parts(alphabet, grammar, description.representations, level, history)

    def search(
        self, learner: Learner, alphabet: Alphabet, size: int
    ) -> tuple[Description, list[float]]:
        """Grow a multigram on ever larger samples, and then refine it on everything."""
        samples = [*growing_samples(size, _GROWTH), *[size] * _REFINEMENTS]
        saved = self.checkpoint.load(alphabet) if self.checkpoint else None
        grammar, history = saved or (Grammar.of_terminals(len(alphabet), alphabet.boundary), [])
        for done in range(len(history), len(samples)):
            step = self._step(grammar, samples[done], refining=done >= _GROWTH)
            description = learner.grown(grammar, replace(step, adds=done < len(samples) - 1))
            history.append(description.bits / _corpus_symbols(description))
            grammar = delete_words(description, step.word_bits)
            if self.checkpoint:
                self.checkpoint.save(grammar, history)
            self.report(done + 1, len(samples), history[-1])
        step = self._step(grammar, size, refining=True)
        return learner.estimate(grammar, step, Need.BIGRAMS), history

    def _step(self, grammar: Grammar, sample: int, *, refining: bool) -> Step:
        if refining and self.model == "categories":
            known = grammar.categories.count
            return Step(sample, categories=known if known > 1 else likely_categories(grammar))
        return Step(sample, expectations=2 if sample <= _FORWARD_BACKWARD_UP_TO else 0)


def _corpus_symbols(description: Description) -> float:
    """How many terminals the words' uses spell, less those that are in the lexicon."""
    grammar = description.grammar
    lengths = grammar.surfaces.lengths
    return max(float(grammar.counts @ lengths - lengths[grammar.terminals :].sum()), 1)


def _sample(corpus: ShardedCorpus) -> Ragged:
    """Utterances from all through the corpus."""
    shards = spread(corpus.shards, corpus.size, 8 * _WORD_LEVEL_SAMPLE)
    chunks = [chunk for shard in shards for chunk in shard.load().chunks(CHUNK)]
    sample = Ragged.join(spread(chunks, sum(shard.size for shard in shards), _WORD_LEVEL_SAMPLE))
    most = 2 * _WORD_LEVEL_SAMPLE  # which only a very long line reaches
    return Ragged(sample.items[:most], np.unique(np.minimum(sample.offsets, most)))


def _with_unknown(grammar: Grammar, alphabet: Alphabet) -> Grammar:
    """New symbols are expected about as often as symbols were seen just once (Good and Turing)."""
    if alphabet.unknown < 0:
        return grammar
    counts = grammar.counts.copy()
    counts[alphabet.unknown] = max(np.count_nonzero(counts[: grammar.terminals].round() == 1), 1)
    return replace(grammar, counts=counts)
