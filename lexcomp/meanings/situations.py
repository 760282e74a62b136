"""What each utterance may mean: candidate rows of symbols, with weights."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats, Ints, Ragged, offsets_of
from lexcomp.meanings.prose import words_of
from lexcomp.system.parallel import in_batches

MOST_SYMBOLS = 1 << 20
_BATCH = 1 << 18  # characters

Candidate = tuple[float, Sequence[str]]


@dataclass(frozen=True, eq=False)
class Situations:
    symbols: list[str]
    meanings: Ragged  # the symbols of each candidate, as they are written
    weights: Floats  # of each candidate
    candidates: Ragged  # of each utterance; none if nothing is known
    is_prose: bool  # whether they are translations, and the text too has capitals and punctuation

    @staticmethod
    def of(situations: Iterable[Sequence[Candidate]], *, is_prose: bool = False) -> Situations:
        numbers: dict[str, int] = {}
        meanings, weights, counts = [], [], []
        for candidates in situations:
            counts.append(len(candidates))
            for weight, symbols in candidates:
                weights.append(weight)
                meanings.append([numbers.setdefault(symbol, len(numbers)) for symbol in symbols])
        if len(numbers) > MOST_SYMBOLS:
            raise LexzipError(f"there are more than {MOST_SYMBOLS:,} different meaning symbols")
        own = Ragged(np.arange(len(meanings)), offsets_of(counts))
        return Situations(list(numbers), Ragged.of(meanings), np.array(weights), own, is_prose)

    @property
    def owners(self) -> Ints:
        """The utterance of each candidate."""
        return self.candidates.owners

    def take(self, utterances: Ints) -> Situations:
        kept = self.candidates.take(utterances)
        return replace(
            self,
            meanings=self.meanings.take(kept.items),
            weights=self.weights[kept.items],
            candidates=Ragged(np.arange(len(kept.items)), kept.offsets),
        )


def read_translations(lines: Iterable[str]) -> list[list[Candidate]]:
    """Each line's words are its one candidate. Of a line without any, nothing is known."""
    batches = in_batches(lines, _BATCH)
    return [[(1, words)] if words else [] for batch in batches for words in words_of(batch)]


def read_situations(lines: Iterable[str]) -> list[list[Candidate]]:
    """The candidates on each line. A malformed one raises LexzipError, with its number."""
    situations = []
    for number, line in enumerate(lines, 1):
        try:
            situations.append(_candidates(line))
        except LexzipError as error:
            raise LexzipError(f"line {number}: {error}") from None
    return situations


def _candidates(line: str) -> list[Candidate]:
    """Read `cat sat`, or `cat sat | dog ran`, or `@3 cat sat | @1 dog ran`. Blank is unknown."""
    candidates: list[Candidate] = []
    words = line.split()
    for group in _split(words) if words else []:
        weight = _weight(group[0]) if group else None
        candidates.append((1, group) if weight is None else (weight, group[1:]))
    return candidates


def _split(words: list[str]) -> list[list[str]]:
    groups: list[list[str]] = [[]]
    for word in words:
        if word == "|":
            groups.append([])
        else:
            groups[-1].append(word)
    return groups


def _weight(word: str) -> float | None:
    """The weight that a word states, if it is @ and a number."""
    if not word.startswith("@") or word[1:2] not in list("0123456789.-"):
        return None
    try:
        weight = float(word[1:])
    except ValueError:
        weight = math.nan
    if not 0 < weight < math.inf:
        raise LexzipError(f"{word!r} is not a weight, such as @2 or @0.25")
    return weight
