"""What each utterance may mean: candidate sets of symbols, with weights."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats, Ragged, offsets_of

MOST_SYMBOLS = 1 << 20

Candidate = tuple[float, Sequence[str]]


@dataclass(frozen=True, eq=False)
class Situations:
    symbols: list[str]
    sets: Ragged  # of all the candidates, each sorted
    weights: Floats  # of each candidate
    candidates: Ragged  # of each utterance; none if nothing is known

    @staticmethod
    def of(situations: Iterable[Sequence[Candidate]]) -> Situations:
        numbers: dict[str, int] = {}
        sets, weights, counts = [], [], []
        for candidates in situations:
            counts.append(len(candidates))
            for weight, symbols in candidates:
                weights.append(weight)
                sets.append(sorted({numbers.setdefault(s, len(numbers)) for s in sorted(symbols)}))
        if len(numbers) > MOST_SYMBOLS:
            raise LexzipError(f"there are more than {MOST_SYMBOLS:,} different meaning symbols")
        candidates_of = Ragged(np.arange(len(sets)), offsets_of(counts))
        return Situations(list(numbers), Ragged.of(sets), np.array(weights, float), candidates_of)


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


def paired(lines: Sequence[str | bytes], situations: Sequence[Sequence[Candidate]]) -> Situations:
    """The situations of the lines that are utterances, which blank ones are not.

    Either may end in blank lines that the other lacks.
    """
    if any(situations[len(lines) :]) or any(line.strip() for line in lines[len(situations) :]):
        raise LexzipError(
            f"there are {len(situations):,} lines of meanings for {len(lines):,} lines of text; "
            "give each line its own, empty if nothing is known"
        )
    found = Situations.of(
        each for line, each in zip(lines, situations, strict=False) if line.strip()
    )
    if not found.symbols:
        raise LexzipError("no utterance has a meaning")
    return found
