"""A lexicon's flat words and morphs, whatever its symbols are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.alphabet import Alphabet, Encoded, Symbols, codes_of
from lexcomp.grammar.arrays import Bools, Ints, Ragged, entropy_of, offsets_of
from lexcomp.words.corrections.drafts import Draft
from lexcomp.words.corrections.model import Corrections
from lexcomp.words.models.flat_words import FlatWords
from lexcomp.words.models.vocabulary import Vocabulary
from lexcomp.words.orthography.runs import Runs, Writing
from lexcomp.words.segmenters.symbols import SymbolSegmenter
from lexcomp.words.segmenters.text import TextSegmenter
from lexcomp.words.user_lists.dictionary import Units

# A line of one run, in a script with spaces, is taken to have lost them if it is at least this many
# known words, and these take so many bits less than its letters do.
_FEWEST_JOINED, _JOINED_BITS = 3, 8


class SymbolModel(Protocol):
    """Cuts symbols that have no script, such as tokens, or phones that were heard."""

    def starts(self, utterances: Ragged, spaces: Bools) -> Bools:
        """Return whether each symbol starts a word."""


@dataclass(frozen=True, eq=False)
class Segmenter:
    alphabet: Alphabet
    model: TextSegmenter | SymbolModel
    vocabulary: Vocabulary | None = None  # which a file of version 1 does not have
    word_corrections: Corrections | None = None
    morph_corrections: Corrections | None = None

    def starts(self, encoded: Encoded, given: Ints, *, morphs: bool = False) -> Ints:
        """The symbols at which the words of some lines start. Some are `given`."""
        if not isinstance(self.model, TextSegmenter):
            if morphs:
                raise LexzipError(self._why_no_morphs())
            is_start = self.model.starts(encoded.utterances, encoded.spaces)
            if self.word_corrections:
                is_start = self.word_corrections.starts(Draft.of_tokens(encoded, is_start))
            return np.flatnonzero(is_start)
        runs, symbols = runs_of(encoded.lines, self.model.writing, self.alphabet)
        given = symbols.searchsorted(given)
        words = self.model.flat_words(runs.cut_at(given) if len(given) else runs)
        if len(lone := self._lone_runs(runs, encoded, symbols)):
            joined = symbols.searchsorted(self._joined_words(encoded.utterances, symbols[lone]))
            words = words.cut_at(np.intersect1d(joined, runs.atoms))
        starts = words.starts[:-1]
        if self.word_corrections:
            starts = np.flatnonzero(self.word_corrections.starts(Draft.of_words(runs, starts)))
            if morphs:
                starts = np.union1d(starts, given[given < len(runs.text)])
                words = runs.cut_at(np.intersect1d(starts, runs.atoms))
        return symbols[self._morph_starts(words, starts) if morphs else starts]

    def word_draft(self, encoded: Encoded) -> tuple[Draft, Ints]:
        """The words of some lines, and where each of the draft's symbols and their end are."""
        if not isinstance(self.model, TextSegmenter):
            is_start = self.model.starts(encoded.utterances, encoded.spaces)
            return Draft.of_tokens(encoded, is_start), np.arange(len(is_start) + 1)
        runs, symbols = runs_of(encoded.lines, self.model.writing, self.alphabet)
        return Draft.of_words(runs, self.model.flat_words(runs).starts), symbols

    def morph_draft(self, words: Encoded) -> Draft:
        """The morphs of lines that are each one word."""
        assert isinstance(self.model, TextSegmenter)
        runs, _ = runs_of(words.lines, self.model.writing, self.alphabet)
        return Draft.of_morphs(runs, runs.lines[:-1], self._drafted_morphs(runs))

    def _drafted_morphs(self, words: Runs) -> Ints:
        assert isinstance(self.model, TextSegmenter)
        return words.cut_at(self.model.morph_starts(words)).starts[:-1]

    def _morph_starts(self, words: Runs, word_starts: Ints) -> Ints:
        """`word_starts` are those of `words`, unless corrections have moved some."""
        starts = self._drafted_morphs(words)
        if self.word_corrections:
            starts = np.union1d(starts, word_starts)
        if self.morph_corrections:
            draft = Draft.of_morphs(words, word_starts, starts)
            starts = np.flatnonzero(self.morph_corrections.starts(draft))
        return starts

    def words_in(self, utterances: Ragged) -> tuple[Ragged, Ints]:
        """The flat words that are not spaces, and the first of them in each utterance."""
        is_text = isinstance(self.model, TextSegmenter)
        lines = self.alphabet.lines_of(utterances) if is_text else []
        encoded = Encoded(lines, utterances, self.alphabet.is_space[utterances.items])
        starts = self.starts(encoded, np.zeros(0, np.int64))
        is_visible, ends = ~encoded.spaces[starts], np.append(starts, len(encoded.spaces))[1:]
        starts = starts[is_visible]
        return utterances.cut(starts, ends[is_visible]), starts.searchsorted(utterances.offsets)

    def morph_starts(self, words: Encoded) -> Ints:
        """As `starts`, for lines that are each one word."""
        if not isinstance(self.model, TextSegmenter):
            raise LexzipError(self._why_no_morphs())
        runs, symbols = runs_of(words.lines, self.model.writing, self.alphabet)
        return symbols[self._morph_starts(runs, runs.lines[:-1])]

    def units(self, lines: Sequence[Symbols]) -> Units:
        if self.alphabet.unit == "token":
            tokens = [str(token) for line in lines for token in line]
            edges, firsts = offsets_of(list(map(len, tokens))), offsets_of(list(map(len, lines)))
            return Units("".join(tokens), edges, np.arange(len(edges)), firsts)
        if isinstance(self.model, TextSegmenter):
            writing = self.model.writing
        else:
            is_spaced = isinstance(self.model, SymbolSegmenter) and self.model.spaced
            writing = Writing([] if is_spaced else ["LATIN"])
        runs, symbols = runs_of(lines, writing, self.alphabet)
        edges = np.union1d(runs.starts, runs.atoms[runs.atoms_of(writing.is_open(runs)).items])
        return Units(runs.text, edges, symbols[edges], edges.searchsorted(runs.lines))

    @property
    def letters(self) -> str:
        """The signs that its language takes for letters."""
        return self.model.writing.letters if isinstance(self.model, TextSegmenter) else ""

    def listed(self) -> Vocabulary:
        if self.vocabulary is None:
            raise LexzipError("a lexicon of version 1 has no list of flat words; train it again")
        return self.vocabulary

    def listed_texts(self) -> list[str]:
        return list(map(self.alphabet.printed, self.alphabet.lines_of(self.listed().surfaces)))

    def _why_no_morphs(self) -> str:
        if self.vocabulary is None:
            return "a lexicon of version 1 has no morphs; train it again"
        return "only a lexicon of characters or bytes, without a channel, has morphs"

    def _lone_runs(self, runs: Runs, encoded: Encoded, symbols: Ints) -> Ints:
        """The start and the end of each run of letters that is not open, and is all of its line."""
        assert isinstance(self.model, TextSegmenter)
        starts = runs.starts
        is_visible = ~encoded.spaces[symbols[starts[:-1]]]
        bounds = starts.searchsorted(runs.lines)
        in_line = np.repeat(np.diff(offsets_of(is_visible)[bounds]), np.diff(bounds))
        is_lone: Bools = (in_line == 1) & (runs.scripts != 0) & ~self.model.writing.is_open(runs)
        lone = np.flatnonzero(is_lone & (self.vocabulary is not None))  # as in training
        return np.stack([starts[lone], starts[lone + 1]], axis=1)

    @cached_property
    def _known(self) -> tuple[FlatWords, float]:
        """The vocabulary, and the bits of a symbol in it."""
        vocabulary = self.listed()
        entropy = entropy_of(np.bincount(vocabulary.surfaces.items))
        return vocabulary.as_flat_words(len(self.alphabet)), entropy

    def _joined_words(self, utterances: Ragged, spans: Ints) -> Ints:
        known, entropy = self._known
        places = Ragged(np.arange(len(utterances.items)), utterances.offsets).cut(*spans.T)
        words = known.parse(utterances.cut(*spans.T))
        saving = entropy * places.lengths - words.sums(known.bits[words.items])
        is_joined = (words.lengths >= _FEWEST_JOINED) & (saving >= _JOINED_BITS)
        starts = offsets_of(known.surfaces.lengths[words.items])[:-1]
        return places.items[starts[is_joined[words.owners]]]


def runs_of(lines: Sequence[Symbols], writing: Writing, alphabet: Alphabet) -> tuple[Runs, Ints]:
    """The runs of some lines, and where each character and their end are among the symbols."""
    runs = writing.runs(list(map(alphabet.printed, lines)))
    if alphabet.unit != "byte":
        return runs, np.arange(len(runs.text) + 1)
    codes = codes_of(runs.text)
    is_stray = (codes >= 0xDC80) & (codes <= 0xDCFF)
    sizes = 1 + np.searchsorted([0x80, 0x800, 0x10000], codes, "right") * ~is_stray
    return runs, offsets_of(sizes)
