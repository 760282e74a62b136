"""Learning a lexicon's flat words and morphs, once it has its grammar."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lexcomp.grammar.alphabet import Alphabet, Encoded
from lexcomp.grammar.arrays import Ints, Ragged, find_in, offsets_of
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.corpus import CHUNK, spread
from lexcomp.learning.description import Description
from lexcomp.learning.shards import ShardedCorpus
from lexcomp.lexicon.corrected_training import with_corrected_morphs, with_corrected_words
from lexcomp.meanings.cutting import learn_translated_words
from lexcomp.meanings.glossary import Glossary, learn_glossary
from lexcomp.meanings.prose import headword
from lexcomp.meanings.situations import Situations
from lexcomp.system.parallel import ordered_map
from lexcomp.words.corrections.gold import Gold
from lexcomp.words.models.flat_words import USUAL_LENGTH, FlatLearner, Weights, learn_flat_words
from lexcomp.words.models.tree import Tree
from lexcomp.words.models.vocabulary import Vocabulary
from lexcomp.words.orthography.spacing import writing_of
from lexcomp.words.segmenters.segmenter import Segmenter, runs_of
from lexcomp.words.segmenters.symbols import learn_symbol_segmenter
from lexcomp.words.segmenters.text import TextSegmenter, learn_all_morphs, learn_words

# In symbols: what the words are learned from, and what they are counted in.
_LEARNED, _COUNTED = 1 << 21, 1 << 26
# The weights of length for drafts with longer and shorter words, which corrections learn from too.
_RIVAL_LENGTHS = USUAL_LENGTH / 4, USUAL_LENGTH / 2, USUAL_LENGTH * 2


@dataclass(frozen=True)
class WordTrainer:
    alphabet: Alphabet
    description: Description
    threads: int | None = None
    may_be_words: bool = False  # whether the lines may be a list of words
    weights: Weights | None = None
    situations: Situations | None = None  # of each utterance of the corpus
    gold: Gold | None = None
    letters: str = ""

    def of_corpus(self, corpus: ShardedCorpus) -> Segmenter:
        sample, learn = self._sample(corpus)
        shards = spread(corpus.shards, corpus.size, _COUNTED)
        parts = (chunk for shard in shards for chunk in shard.load().chunks(8 * CHUNK))
        learned = self._learner(sample)
        segmenter = learned(learn)
        raw = list(map(self.alphabet.printed, self.alphabet.lines_of(sample))) if self.gold else []
        gold = self.gold.in_form_of("\n".join(raw)) if self.gold else Gold([], [])
        if gold.lines:
            rivals = partial(self._rivals, learned)
            segmenter = with_corrected_words(segmenter, gold.lines, raw, rivals)
        segmenter = replace(segmenter, vocabulary=self._counted(segmenter, parts))
        if isinstance(model := segmenter.model, TextSegmenter):
            morphs = learn_all_morphs(segmenter.listed_texts(), model.writing, self.threads)
            segmenter = replace(segmenter, model=replace(model, morphs=morphs))
        if gold.words:
            segmenter = with_corrected_morphs(segmenter, gold.words)
        return segmenter

    def of_phonemes(self, utterances: Ragged) -> Segmenter:
        learn = partial(learn_flat_words, threads=self.threads)
        segmenter = self._of_symbols(utterances, self._tree(utterances), learn)
        return replace(segmenter, vocabulary=self._counted(segmenter, [utterances]))

    def _learner(self, sample: Ragged) -> Callable[[FlatLearner], Segmenter]:
        """What finds the flat words of a sample, with any learner of them."""
        alphabet = self.alphabet
        if alphabet.unit == "token":
            return partial(self._of_symbols, sample, self._tree(sample))
        lines = alphabet.lines_of(sample)
        texts = list(map(alphabet.printed, lines))
        writing = writing_of(texts, may_be_words=self.may_be_words, letters=self.letters)
        runs, symbols = runs_of(lines, writing, alphabet)
        if not (is_open := writing.is_open(runs)).any():
            return lambda _: Segmenter(alphabet, TextSegmenter(writing, {}))
        words = partial(learn_words, runs, is_open, self._tree(sample), symbols)
        return lambda learn: Segmenter(alphabet, TextSegmenter(writing, words(learn)))

    def _of_symbols(self, sample: Ragged, tree: Tree, learn: FlatLearner) -> Segmenter:
        model = learn_symbol_segmenter(sample, self.alphabet.is_space, tree, learn)
        return Segmenter(self.alphabet, model)

    def _rivals(
        self, learned: Callable[[FlatLearner], Segmenter], encoded: Encoded
    ) -> Iterator[Ints]:
        """Where words start with other weights of length, and at the top of the grammar's parse."""
        for length in _RIVAL_LENGTHS:
            learn = partial(learn_flat_words, threads=self.threads, weights=Weights(length))
            yield learned(learn).starts(encoded, np.zeros(0, np.int64))
        grammar = self.description.grammar
        top, _ = Parser(grammar).parse(encoded.utterances)
        yield offsets_of(grammar.surfaces.lengths[top.items])

    def _tree(self, sample: Ragged) -> Tree:
        grammar, parts = self.description.grammar, self.description.representations
        return Tree.of(grammar, parts, sample)

    def _counted(self, segmenter: Segmenter, parts: Iterable[Ragged]) -> Vocabulary:
        found = ordered_map(
            lambda part: Vocabulary.of(segmenter.words_in(part)[0]), parts, self.threads
        )
        return Vocabulary.gathered(found)

    def _sample(self, corpus: ShardedCorpus) -> tuple[Ragged, FlatLearner]:
        """Utterances from all through the corpus, and what learns flat words from them."""
        if self.situations is None:
            shards = spread(corpus.shards, corpus.size, 8 * _LEARNED)
            chunks = [chunk for shard in shards for chunk in shard.load().chunks(CHUNK)]
            sample = Ragged.join(spread(chunks, sum(shard.size for shard in shards), _LEARNED))
            return _clipped(sample), partial(
                learn_flat_words, threads=self.threads, weights=self.weights
            )
        whole = corpus.whole()
        count = -(-len(whole) * min(corpus.size, _LEARNED) // corpus.size)
        chosen = np.arange(count) * len(whole) // count
        sample = _clipped(whole.take(chosen))
        situations = self.situations.take(chosen[: len(sample)])
        return sample, partial(learn_translated_words, sample.offsets, situations, self.threads)


def glossary_of(
    segmenter: Segmenter, utterances: Ragged, situations: Situations, threads: int | None
) -> Glossary:
    """Of the words that the segmenter lists."""
    words, hashes = segmenter.listed_texts(), segmenter.listed().surfaces.hashes()
    order = hashes.argsort()

    def numbered(part: Ragged) -> Ragged:
        found, firsts = segmenter.words_in(part)
        places = find_in(hashes[order], found.hashes())
        return Ragged(order[places], firsts.astype(np.int64)).where(places >= 0)

    said = Ragged.join(list(ordered_map(numbered, utterances.chunks(8 * CHUNK), threads)))
    headwords = [headword(word, segmenter.letters) for word in words]
    if not situations.is_prose:  # then capitals may be phonemes, and without spaces so may signs
        model = segmenter.model
        has_signs = isinstance(model, TextSegmenter) and "LATIN" in model.writing.unusual
        headwords = [
            w if head or has_signs else "" for w, head in zip(words, headwords, strict=True)
        ]
    return replace(learn_glossary(words, headwords, said, situations), letters=segmenter.letters)


def _clipped(sample: Ragged) -> Ragged:
    most = 2 * _LEARNED  # which only a very long line reaches
    return Ragged(sample.items[:most], np.unique(np.minimum(sample.offsets, most)))
