"""All that a trained lexicon holds, and what follows directly from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from lexcomp.errors import LexzipError
from lexcomp.grammar.alphabet import Alphabet
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.parsing import Parser, Reading
from lexcomp.grammar.table import WordTable
from lexcomp.meanings.sets import Meanings, union
from lexcomp.phonology.lattice import Channel
from lexcomp.phonology.reading import reading_of
from lexcomp.phonology.trie import Trie
from lexcomp.words.analysis import Analysis
from lexcomp.words.word_level import WordLevel


@dataclass(frozen=True, eq=False)
class Parts:
    alphabet: Alphabet
    grammar: Grammar
    representations: Ragged
    word_level: WordLevel
    history: Sequence[float]  # the description's bits per symbol, in each iteration
    channel: Channel | None = None
    codebook: bytes | None = None  # for a lexicon of bytes
    meanings: Meanings | None = None

    @cached_property
    def parser(self) -> Parser:
        return Parser(self.grammar)

    @cached_property
    def _trie(self) -> Trie:
        return Trie.of(self.grammar)

    def analyse(self, lines: Sequence[str | bytes]) -> Analysis:
        encoded = self.alphabet.encode(lines)

        def read() -> Reading:
            if self.channel:
                return reading_of(self.channel.hear(self._trie, encoded.terminals), encoded)
            return self.parser.read(encoded.utterances)

        known = self.grammar, self.representations, self.word_level
        return Analysis(self.alphabet, encoded, *known, read, exact=not self.channel)

    def score(self, lines: Sequence[str | bytes]) -> tuple[float, int]:
        """The bits of some lines, and their number of terminals, each line's end included."""
        encoded = self.alphabet.encode(lines)
        closed = encoded.terminals.closed(self.alphabet.boundary)
        if self.channel:
            return self.channel.hear(self._trie, encoded.terminals).bits, len(closed.items)
        return self.parser.bits(closed) + self.alphabet.spelling_bits(encoded), len(closed.items)

    def interpret(self, lines: Sequence[str | bytes]) -> list[list[str]]:
        """For each line, the union of the meanings of the words of its best parse."""
        if self.meanings is None:
            raise LexzipError("the lexicon has no meanings; train one with --meanings")
        words, _ = self.parser.parse(self.alphabet.encode(lines).utterances)
        return self.meanings.named(union(words, self.meanings.sets))

    def table(self) -> WordTable:
        surfaces, categories = list(self.grammar.surfaces), self.grammar.categories
        counts = self.grammar.counts.tolist()
        if self.alphabet.unknown >= 0:
            counts[self.alphabet.unknown] = 0
        return WordTable(
            [self.alphabet.spell(surface) for surface in surfaces].__getitem__,
            list(self.representations),
            counts,
            categories.category.tolist(),
            categories.context.tolist(),
            self.alphabet.separator,
            self.history,
            self.meanings.named(self.meanings.sets) if self.meanings else (),
        )
