"""A lexicon as people read it, like the paper's table of words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from lexcomp.grammar.model import LEAST_COUNT


def described_meanings(symbols: Sequence[str], probabilities: Sequence[float] = ()) -> str:
    if not probabilities:
        return " ".join(symbols)
    return ", ".join(f"{s} {share:.0%}" for s, share in zip(symbols, probabilities, strict=True))


class Filling(NamedTuple):
    """What fills a class of slots."""

    distinct: int
    least: str
    greatest: str
    commonest: Sequence[tuple[str, float]]  # with their shares


class Template(NamedTuple):
    """A line with slots."""

    text: str
    lines: int
    slots: Sequence[int]  # their classes


@dataclass(frozen=True)
class WordTable:
    """Columns with a row for each word. The terminals have empty representations."""

    spell: Callable[[int], str]  # a word's surface
    representations: Sequence[Sequence[int]]
    counts: Sequence[float]
    category: Sequence[int]
    context: Sequence[int]
    separator: str = ""  # between two terminals
    history: Sequence[float] = ()  # bits per symbol, in each iteration
    meanings: Sequence[Sequence[str]] = ()  # a column that most lexicons do not have
    # Only an archive of text with fields has these. `slots` are the classes within each word.
    slots: Sequence[Sequence[int]] = ()
    fillings: Mapping[int, Filling] = field(default_factory=dict)
    templates: Sequence[Template] = ()
    probabilities: Sequence[Sequence[float]] = ()  # of the meanings of flat words

    @cached_property
    def ranked(self) -> list[int]:
        """The words that are used, commonest first."""
        used = [
            word for word, count in enumerate(self.counts) if count or self.representations[word]
        ]
        return sorted(used, key=lambda word: -self.counts[word])

    @cached_property
    def _total(self) -> float:
        return sum(max(count, LEAST_COUNT) for count in self.counts)

    def bits(self, word: int) -> float:
        """The length of a word's index, out of context."""
        return math.log2(self._total / max(self.counts[word], LEAST_COUNT))

    def bracketed(self, word: int) -> str:
        """A word's tree. Brackets are left out where they would split a character's bytes."""
        surface, parts = self.spell(word), self.representations[word]
        if not parts or len(surface) == 1:
            return surface
        if self.separator.join(map(self.spell, parts)) != surface:
            return f"[{surface}]"
        return f"[{self.separator.join(map(self.bracketed, parts))}]"

    def rows(self, top: int | None = None) -> Iterator[dict[str, object]]:
        for word in self.ranked[:top]:
            row: dict[str, object] = {
                "word": self.spell(word),
                "count": round(self.counts[word], 2),
                "bits": round(self.bits(word), 3),
                "representation": self.bracketed(word),
                "category": self.category[word],
                "context": self.context[word],
            }
            if self.meanings:
                row["meanings"] = list(self.meanings[word])
            if self.probabilities:
                row["probabilities"] = list(self.probabilities[word])
            if self.slots:
                row["slots"] = self._described(self.slots[word])
            yield row

    def template_rows(self, top: int | None = None) -> Iterator[dict[str, object]]:
        for text, lines, slots in self.templates[:top]:
            yield {"template": text, "count": lines, "slots": self._described(slots)}

    def _described(self, classes: Sequence[int]) -> list[dict[str, object]]:
        return [
            {
                "class": number,
                **(self.fillings[number]._asdict() if number in self.fillings else {}),
            }
            for number in classes
        ]
