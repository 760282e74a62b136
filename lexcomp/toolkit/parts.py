"""All that a trained lexicon holds, and what follows directly from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from lexcomp.lexicon.alphabet import Alphabet
from lexcomp.lexicon.arrays import Ragged
from lexcomp.lexicon.grammar import Grammar
from lexcomp.lexicon.parsing import Parser
from lexcomp.lexicon.table import WordTable
from lexcomp.segmentation.analysis import Analysis, Reading
from lexcomp.segmentation.word_level import WordLevel


@dataclass(frozen=True, eq=False)
class Parts:
    alphabet: Alphabet
    grammar: Grammar
    representations: Ragged
    word_level: WordLevel
    history: Sequence[float]  # the description's bits per symbol, in each iteration

    @cached_property
    def parser(self) -> Parser:
        return Parser(self.grammar)

    def analyse(self, lines: Sequence[str | bytes]) -> Analysis:
        encoded = self.alphabet.encode(lines)

        def read() -> Reading:
            return Reading(self.parser.parse(encoded.utterances)[0])

        return Analysis(
            self.alphabet, encoded, self.grammar, self.representations, self.word_level, read, True
        )

    def score(self, lines: Sequence[str | bytes]) -> tuple[float, int]:
        """The bits of some lines, and their number of symbols, each line's end included."""
        encoded = self.alphabet.encode(lines)
        utterances = encoded.utterances.closed(self.alphabet.boundary)
        bits = self.parser.bits(utterances) + self.alphabet.spelling_bits(encoded)
        return bits, len(utterances.items)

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
        )
