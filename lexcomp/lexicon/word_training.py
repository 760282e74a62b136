"""Learning a lexicon's flat words and morphs, once it has its grammar."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lexcomp.grammar.alphabet import Alphabet, Encoded
from lexcomp.grammar.arrays import Ints, Ragged
from lexcomp.learning.corpus import CHUNK, spread
from lexcomp.learning.description import Description
from lexcomp.learning.shards import ShardedCorpus
from lexcomp.phonology.alphabet import Phones
from lexcomp.system.parallel import ordered_map
from lexcomp.words.models.flat_words import Weights
from lexcomp.words.models.near_words import Heard
from lexcomp.words.models.tree import Tree
from lexcomp.words.models.vocabulary import MOST_LISTED, Vocabulary
from lexcomp.words.orthography.spacing import writing_of
from lexcomp.words.segmenters.segmenter import Segmenter, runs_of
from lexcomp.words.segmenters.speech_learning import Priors, learn_speech_segmenter
from lexcomp.words.segmenters.symbols import learn_symbol_segmenter
from lexcomp.words.segmenters.text import TextSegmenter, learn_all_morphs, learn_words

# In symbols: what the words are learned from, and what they are counted in.
_LEARNED, _COUNTED = 1 << 21, 1 << 26
_LEARNED_OF_SPEECH = 1 << 19


@dataclass(frozen=True)
class WordTrainer:
    alphabet: Alphabet
    description: Description
    threads: int | None = None
    simple: Ints | None = None  # words of the grammar that are known to be single words
    may_be_words: bool = False  # whether the lines may be a list of words
    weights: Weights | None = None

    def of_corpus(self, corpus: ShardedCorpus) -> Segmenter:
        sample = _sample(corpus)
        shards = spread(corpus.shards, corpus.size, _COUNTED)
        parts = (chunk for shard in shards for chunk in shard.load().chunks(8 * CHUNK))
        if self.alphabet.unit == "token":
            return self.of_symbols(sample, parts)
        lines = self.alphabet.lines_of(sample)
        texts = list(map(self.alphabet.printed, lines))
        writing = writing_of(texts, may_be_words=self.may_be_words)
        runs, symbols = runs_of(lines, writing, self.alphabet)
        model = TextSegmenter(writing, {})
        if (is_open := writing.is_open(runs)).any():
            words = learn_words(
                runs, is_open, self._tree(sample), symbols, self.threads, self.weights
            )
            model = replace(model, words=words)
        vocabulary = self._counted(Segmenter(self.alphabet, model), parts)
        listed = list(map(self.alphabet.printed, self.alphabet.lines_of(vocabulary.surfaces)))
        model = replace(model, morphs=learn_all_morphs(listed, writing, self.threads))
        return Segmenter(self.alphabet, model, vocabulary)

    def of_symbols(self, sample: Ragged, parts: Iterable[Ragged]) -> Segmenter:
        """Learn from `sample`, and count the words of `parts`."""
        model = learn_symbol_segmenter(
            sample, self.alphabet.is_space, self._tree(sample), self.threads
        )
        segmenter = Segmenter(self.alphabet, model)
        return replace(segmenter, vocabulary=self._counted(segmenter, parts))

    def _tree(self, sample: Ragged) -> Tree:
        grammar, parts = self.description.grammar, self.description.representations
        return Tree.of(grammar, parts, sample, self.simple)

    def _counted(self, segmenter: Segmenter, parts: Iterable[Ragged]) -> Vocabulary:
        is_space, is_text = self.alphabet.is_space, isinstance(segmenter.model, TextSegmenter)

        def count(utterances: Ragged) -> Vocabulary:
            lines = self.alphabet.lines_of(utterances) if is_text else []
            encoded = Encoded(lines, utterances, is_space[utterances.items])
            starts = segmenter.starts(encoded, np.zeros(0, np.int64))
            is_visible, ends = ~encoded.spaces[starts], np.append(starts, len(encoded.spaces))[1:]
            return Vocabulary.of(utterances.cut(starts[is_visible], ends[is_visible]))

        return _total(ordered_map(count, parts, self.threads))


def segmenter_of_speech(
    alphabet: Phones,
    pieces: Sequence[Heard],
    priors: Priors,
    report: Callable[[int, int, float], None] = lambda *_: None,
) -> Segmenter:
    sizes, inventory = [len(piece.cues) for piece in pieces], alphabet.inventory
    sample = Heard.join(pieces[:: -(-sum(sizes) // _LEARNED_OF_SPEECH)])
    is_vowel, is_rhotic = np.array(inventory.is_vowel), np.array(inventory.having("rhotic"))
    model = learn_speech_segmenter(sample, is_vowel, is_rhotic, priors, report)
    return Segmenter(alphabet, model, _total(Vocabulary.of(model.cut(each)[1]) for each in pieces))


def _total(parts: Iterator[Vocabulary]) -> Vocabulary:
    held: list[Vocabulary] = []
    for part in parts:
        held.append(part)
        if sum(len(each.counts) for each in held) > 2 * MOST_LISTED:
            held = [Vocabulary.total(held)]
    return Vocabulary.total(held)


def _sample(corpus: ShardedCorpus) -> Ragged:
    """Utterances from all through the corpus."""
    shards = spread(corpus.shards, corpus.size, 8 * _LEARNED)
    chunks = [chunk for shard in shards for chunk in shard.load().chunks(CHUNK)]
    sample = Ragged.join(spread(chunks, sum(shard.size for shard in shards), _LEARNED))
    most = 2 * _LEARNED  # which only a very long line reaches
    return Ragged(sample.items[:most], np.unique(np.minimum(sample.offsets, most)))
