"""Training a lexicon: the schedule of the search, and the parts that are learned after it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lexcomp.archive.writing.codes import complete_codebook
from lexcomp.archive.writing.options import Model
from lexcomp.errors import LexzipError
from lexcomp.grammar.alphabet import ALPHABETS, Alphabet, Unit
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.learning.corpus import CHUNK, spread
from lexcomp.learning.estimation import Description
from lexcomp.learning.loop import Learner, Step, growing_samples, likely_categories
from lexcomp.learning.moves import delete_words
from lexcomp.learning.shards import Executor, Shard, ShardedCorpus, Threads
from lexcomp.lexicon.checkpoint import Checkpoint
from lexcomp.lexicon.parts import Parts
from lexcomp.meanings.corpus import MeaningCorpus
from lexcomp.meanings.sets import Meanings
from lexcomp.meanings.situations import Situations
from lexcomp.phonology.alphabet import PHONE_ALPHABETS, Phones
from lexcomp.phonology.corpus import ChannelCorpus
from lexcomp.phonology.lattice import DEFAULT_BEAM, Channel
from lexcomp.phonology.transducer import Transducer
from lexcomp.words.word_level import learn_word_level

_GROWTH = 8
_REFINEMENTS = 3
# Up to this many symbols, counts are expectations. Beyond it the best parse does as well.
_FORWARD_BACKWARD_UP_TO = 1 << 20
_WORD_LEVEL_SAMPLE = 1 << 21
_EXACT_ITERATIONS = 3
_CHANNEL_ITERATIONS = [True] * 7 + [False] * 2  # whether each adds words
# Noise makes chance repeats, so a word must save this much more than its representation costs.
_EXACT_WORD_BITS = 15
_CHANNEL_WORD_BITS = 4


@dataclass(frozen=True)
class Trainer:
    model: Model = "categories"
    threads: int | None = None
    executor: Executor | None = None  # by default, this machine's threads
    checkpoint: Checkpoint | None = None
    beam: float = DEFAULT_BEAM  # of the lattice, for an alphabet of phones
    # Told the iterations done and in all, and the bits per symbol.
    report: Callable[[int, int, float], None] = field(default=lambda *_: None)

    def train(
        self, alphabet: Alphabet, shards: Sequence[Shard], situations: Situations | None = None
    ) -> Parts:
        """Learn from some shards, and from a situation for each utterance if there are any."""
        corpus = ShardedCorpus(shards, self.executor or Threads(self.threads))
        if not corpus.size:
            raise LexzipError("there is no text to learn from")
        if isinstance(alphabet, Phones):
            return self._train_through_channel(alphabet, corpus)
        meanings = known = None
        if situations is None:
            samples = growing_samples(corpus.size, _GROWTH)
            description, history = self._search(Learner(corpus, self.threads), alphabet, samples)
        else:
            paired = MeaningCorpus(_whole(corpus), situations, self.threads)
            learner = Learner(paired, self.threads, paired.revise, paired.propose)
            description, history = self._search(learner, alphabet, [corpus.size] * _GROWTH)
            meanings = Meanings(situations.symbols, paired.meanings)
            known = description.grammar.surfaces.take(paired.simple_words(description))
        level = learn_word_level(_sample(corpus), alphabet.is_space, self.threads, known)
        grammar = _with_unknown(description.grammar, alphabet).normalised()
        parts = Parts(
            alphabet, grammar, description.representations, level, history, meanings=meanings
        )
        if alphabet.unit == "byte":
            parts = replace(parts, codebook=complete_codebook(grammar, parts.representations).data)
        return parts

    def _search(
        self, learner: Learner, alphabet: Alphabet, growth: Sequence[int]
    ) -> tuple[Description, list[float]]:
        """Grow a multigram on samples of these sizes, and then refine it on the last."""
        samples = [*growth, *[growth[-1]] * _REFINEMENTS]
        saved = self.checkpoint.load(alphabet) if self.checkpoint else None
        grammar, history = saved or (Grammar.of_terminals(len(alphabet), alphabet.boundary), [])
        for done in range(len(history), len(samples)):
            step = self._step(grammar, samples[done], refining=done >= len(growth))
            step = replace(step, adds=done < len(samples) - 1)
            grammar = self._iterate(learner, grammar, step, history, len(samples))
            if self.checkpoint:
                self.checkpoint.save(grammar, history)
        return learner.estimate(grammar, self._step(grammar, samples[-1], refining=True)), history

    def _train_through_channel(self, alphabet: Phones, exact: ShardedCorpus) -> Parts:
        """Exact matching finds the commonest words cheaply, and they keep the lattice narrow."""
        grammar, history = Grammar.of_terminals(len(alphabet), alphabet.boundary), list[float]()
        for _ in range(_EXACT_ITERATIONS):
            step = Step(_FORWARD_BACKWARD_UP_TO, expectations=2, word_bits=_EXACT_WORD_BITS)
            grammar = Learner(exact, self.threads).iterate(grammar, step)
        corpus = ChannelCorpus(_whole(exact), Channel(Transducer(), self.beam), self.threads)
        learner = Learner(corpus, self.threads, propose=corpus.merge_sound_changes)
        for adds in _CHANNEL_ITERATIONS:
            step = Step(adds=adds, word_bits=_CHANNEL_WORD_BITS)
            grammar = self._iterate(learner, grammar, step, history, len(_CHANNEL_ITERATIONS))
        description = learner.estimate(grammar, Step())
        grammar = description.grammar
        underlying = corpus.heard_words().expand(grammar.surfaces)
        level = learn_word_level(underlying, alphabet.is_space, self.threads)
        return Parts(alphabet, grammar, description.representations, level, history, corpus.channel)

    def _iterate(
        self, learner: Learner, grammar: Grammar, step: Step, history: list[float], total: int
    ) -> Grammar:
        description = learner.grown(grammar, step)
        noisy = isinstance(learner.corpus, ChannelCorpus)  # so the indices are not all of it
        bits = description.usage.bits if noisy else description.bits
        history.append(bits / _corpus_symbols(description))
        self.report(len(history), total, history[-1])
        return delete_words(description, step.word_bits)

    def _step(self, grammar: Grammar, sample: int, *, refining: bool) -> Step:
        if refining and self.model == "categories":
            known = grammar.categories.count
            return Step(sample, categories=known if known > 1 else likely_categories(grammar))
        return Step(sample, expectations=2 if sample <= _FORWARD_BACKWARD_UP_TO else 0)


def alphabet_for(unit: Unit, *, channel: bool) -> Alphabet:
    """The alphabet that training starts from. Raises ValueError if there is none."""
    kinds = PHONE_ALPHABETS if channel else ALPHABETS
    if unit not in kinds:
        allowed = " or ".join(kinds) + (" with a channel" if channel else "")
        raise ValueError(f"the unit must be {allowed}, and is {unit!r}")
    return kinds[unit]()


def _corpus_symbols(description: Description) -> float:
    """How many terminals the words' uses spell, less those that are in the lexicon."""
    grammar = description.grammar
    lengths = grammar.surfaces.lengths
    return max(float(grammar.counts @ lengths - lengths[grammar.terminals :].sum()), 1)


def _whole(corpus: ShardedCorpus) -> Ragged:
    return Ragged.join([shard.load() for shard in corpus.shards])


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
    counts[alphabet.unknown] = max(int((counts[: grammar.terminals].round() == 1).sum()), 1)
    return replace(grammar, counts=counts)
