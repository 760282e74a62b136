"""A lexicon as people read it, like the paper's table of words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from lexcomp.grammar.model import LEAST_COUNT

MOST_FILLERS = 10_000
_COMMONEST = 5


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


class FillerTally:
    """Takes in what fills a slot. Past `MOST_FILLERS` distinct ones, it counts only those."""

    def __init__(self) -> None:
        self._counts = Counter[bytes]()
        self._total = 0
        self._ends: list[bytes] = []

    def add(self, fillers: Counter[bytes]) -> None:
        ordered = sorted([*self._ends, *(fillers.keys() - self._counts.keys())], key=_magnitude)
        self._ends, self._total = ordered[:1] + ordered[-1:], self._total + fillers.total()
        for filler, count in fillers.items():
            if len(self._counts) < MOST_FILLERS or filler in self._counts:
                self._counts[filler] += count

    def filling(self) -> Filling:
        least, greatest = map(_text, self._ends or [b"", b""])
        commonest = self._counts.most_common(_COMMONEST)
        shares = [(_text(filler), round(count / self._total, 3)) for filler, count in commonest]
        return Filling(len(self._counts), least, greatest, shares)


def _text(filler: bytes) -> str:
    return filler.decode(errors="backslashreplace")


def _magnitude(filler: bytes) -> list[tuple[int, bytes]]:
    """Return a key by which fillers that start with a number go by that, and others as text."""
    if filler.count(b".") > 1:  # an address or a version, whose dots start no fraction
        return [key for part in filler.split(b".") for key in _magnitude(part)]
    if filler[:1] == b"-" and filler[1:2].isdigit():
        [(size, text)] = _magnitude(filler[1:])
        return [(-size, bytes(255 - byte for byte in text) + b"\xff")]
    digits = filler.partition(b".")[0]
    if not digits.strip(b"0123456789abcdef-"):  # or it is all hexadecimal, as a UUID is
        return [(len(digits), filler)]
    return [(len(filler) - len(filler.lstrip(b"0123456789")), filler)]


class Template(NamedTuple):
    """A line with slots."""

    text: str
    lines: int
    fillings: Sequence[Filling]  # of its slots, which are numbered from 0

    @property
    def row(self) -> dict[str, object]:
        slots = [{"class": i, **filling._asdict()} for i, filling in enumerate(self.fillings)]
        return {"template": self.text, "count": self.lines, "slots": slots}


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
    lengths: Sequence[int] = ()  # in symbols. Only flat words and morphs have them, and no trees.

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

    def _described(self, classes: Sequence[int]) -> list[dict[str, object]]:
        return [
            {
                "class": number,
                **(self.fillings[number]._asdict() if number in self.fillings else {}),
            }
            for number in classes
        ]
