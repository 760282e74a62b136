"""In a lexicon before version 3, the words of the grammar have the meanings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lexcomp.grammar.arrays import Ragged


class GrammarMeanings(NamedTuple):
    symbols: Sequence[str]
    sets: Ragged  # one for each word

    def interpret(self, parses: Ragged) -> list[list[str]]:
        """For each row of words, the union of their meanings, in alphabetical order."""
        return [self._named(row) for row in parses.expand(self.sets)]

    def listed(self) -> list[list[str]]:
        return [self._named(row) for row in self.sets]

    def _named(self, symbols: Iterable[int]) -> list[str]:
        return sorted({self.symbols[symbol] for symbol in symbols})
