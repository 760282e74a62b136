"""Training a lexicon: following a schedule, and then learning the flat words and the codes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from lexcomp.archive.modelling.codes import complete_codebook
from lexcomp.errors import LexzipError
from lexcomp.grammar.alphabet import ALPHABETS, Alphabet, Unit
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.model import ModelKind
from lexcomp.learning.description import Description
from lexcomp.learning.loop import Learner, Step
from lexcomp.learning.shards import Executor, Shard, ShardedCorpus, Threads
from lexcomp.lexicon.checkpoint import Checkpoint
from lexcomp.lexicon.data import LexiconData
from lexcomp.lexicon.schedules import channel_schedule, text_schedule
from lexcomp.lexicon.word_training import WordTrainer, glossary_of
from lexcomp.meanings.situations import Situations
from lexcomp.phonology.alphabet import PHONE_ALPHABETS, Phones, PhoneSet
from lexcomp.phonology.corpus import ChannelCorpus
from lexcomp.phonology.lattice import DEFAULT_BEAM, Alignment, Channel
from lexcomp.phonology.transducer import Transducer
from lexcomp.words.corrections.gold import Gold
from lexcomp.words.models.flat_words import Weights
from lexcomp.words.segmenters.segmenter import Segmenter


@dataclass(frozen=True)
class Trainer:
    model: ModelKind = "categories"
    threads: int | None = None
    executor: Executor | None = None  # by default, this machine's threads
    checkpoint: Checkpoint | None = None
    beam: float = DEFAULT_BEAM  # of the lattice, for an alphabet of phones
    # Told the iterations done and in all, and the bits per symbol.
    report: Callable[[int, int, float], None] = field(default=lambda *_: None)
    counted: bool = False  # whether the lines came with counts, and so may be a list of words
    weights: Weights | None = None  # of the cues to words, for measuring what each contributes
    gold: Gold | None = None
    letters: str = ""  # signs that are letters in this language

    def train(
        self, alphabet: Alphabet, shards: Sequence[Shard], situations: Situations | None = None
    ) -> LexiconData:
        """Learn from some shards, and from a situation for each utterance if there are any."""
        corpus = ShardedCorpus(shards, self.executor or Threads(self.threads))
        if not corpus.size:
            raise LexzipError("there is no text to learn from")
        if isinstance(alphabet, Phones):
            return self._of_phones(alphabet, corpus)
        return self._of_text(alphabet, corpus, situations)

    def _of_text(
        self, alphabet: Alphabet, corpus: ShardedCorpus, situations: Situations | None
    ) -> LexiconData:
        schedule = text_schedule(corpus, corpus.size, self.model)
        description, history = self._follow(schedule, alphabet, self.checkpoint)
        evidence = self.counted, self.weights, situations, self.gold, self.letters
        words = WordTrainer(alphabet, description, self.threads, *evidence)
        segmenter, codebook = words.of_corpus(corpus), None
        meanings = (
            glossary_of(segmenter, corpus.whole(), situations, self.threads) if situations else None
        )
        grammar = _with_unknown(description.grammar, alphabet).normalised()
        parts = description.representations
        if alphabet.unit == "byte":
            codebook = complete_codebook(grammar, parts).data
        return LexiconData(
            alphabet, grammar, parts, segmenter, history, codebook=codebook, meanings=meanings
        )

    def of_speech(self, alphabet: Phones, utterances: Ragged, words: Segmenter) -> LexiconData:
        """Learn a grammar from recognised phones, whose flat words are known."""
        corpus = ShardedCorpus([Shard.of(utterances, None)], Threads(self.threads))
        return self._of_phones(alphabet, corpus, words)

    def _of_phones(
        self, alphabet: Phones, exact: ShardedCorpus, segmenter: Segmenter | None = None
    ) -> LexiconData:
        channel = Channel(Transducer.of(alphabet.inventory), self.beam)
        noisy = ChannelCorpus(exact.whole(), channel, self.threads)
        description, history = self._follow(channel_schedule(exact, noisy), alphabet)
        if segmenter is None:
            alignment: Alignment = description.statistics.parse
            words = WordTrainer(alphabet, description, self.threads)
            segmenter = words.of_phonemes(alignment.underlying)
        grammar, parts = description.grammar, description.representations
        return LexiconData(alphabet, grammar, parts, segmenter, history, channel=noisy.channel)

    def _follow(
        self, schedule: Sequence[Step], alphabet: Alphabet, checkpoint: Checkpoint | None = None
    ) -> tuple[Description, list[float]]:
        """The description that a schedule ends in, and its history.

        A checkpoint knows its place by the history, so with one every step must have a measure.
        """
        saved = checkpoint.load(alphabet) if checkpoint else None
        grammar, history = saved or (Grammar.of_terminals(len(alphabet), alphabet.boundary), [])
        learner = Learner(grammar, self.threads, history)
        measured = sum(step.measure is not None for step in schedule)
        for step in learner.run(schedule[len(history) :]):
            if step.measure:
                self.report(len(history), measured, history[-1])
            if checkpoint:
                checkpoint.save(learner.grammar, history)
        return learner.estimate(schedule[-1]), history


def alphabet_for(unit: Unit, *, channel: bool, phone_set: PhoneSet = "paper") -> Alphabet:
    """The alphabet that training starts from. Raises ValueError if there is none."""
    if phone_set not in PHONE_ALPHABETS:
        raise ValueError(f"the phone set must be paper or ipa, and is {phone_set!r}")
    if phone_set != "paper" and not channel:
        raise ValueError("only a channel has a phone set")
    kinds = PHONE_ALPHABETS[phone_set] if channel else ALPHABETS
    if unit not in kinds:
        allowed = " or ".join(kinds) + (" with a channel" if channel else "")
        raise ValueError(f"the unit must be {allowed}, and is {unit!r}")
    return kinds[unit]()


def check_guidance(
    unit: Unit, *, channel: bool, has_gold: bool, morph_mark: str | None, letters: str
) -> None:
    """Raise ValueError unless training can use what its user knows of the language."""
    if channel and (has_gold or letters):
        raise ValueError("a lexicon with a channel takes neither corrected lines nor letters")
    if unit == "token" and (morph_mark is not None or letters):
        raise ValueError("a lexicon of tokens has neither morphs nor letters")
    if morph_mark is not None and not has_gold:
        raise ValueError("a mark between morphs needs corrected lines")
    if morph_mark is not None and morph_mark.split() != [morph_mark]:
        raise ValueError("a mark between morphs cannot be empty, or have white space in it")
    if any(map(str.isspace, letters)):
        raise ValueError("white space cannot be a letter")


def _with_unknown(grammar: Grammar, alphabet: Alphabet) -> Grammar:
    """New symbols are expected about as often as symbols were seen just once (Good and Turing)."""
    if alphabet.unknown < 0:
        return grammar
    counts = grammar.counts.copy()
    counts[alphabet.unknown] = max(int((counts[: grammar.terminals].round() == 1).sum()), 1)
    return replace(grammar, counts=counts)
