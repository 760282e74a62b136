"""Words as people write them, with capitals and punctuation."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from lexcomp.words.orthography.runs import Writing

_MOST_PUNCTUATED = 0.03
# A word of French, Italian or Catalan that has lost its vowel to the next. The list is closed,
# since other languages have an apostrophe before a vowel within a word, as in Hawai'i and ma'am.
_ELIDED = re.compile(
    r"\A((?:[cdjlmnst]|(?:jus|lors|puis|quoi)?qu|(?:a|da|de|ne|su|que)ll|quest|un)')"
    r"(?=[aeiouyhàâæéèêíìîóòôœúù])"
)


def headword(word: str, letters: str = "") -> str:
    """In lower case and in NFC, without the spaces and the punctuation around it."""
    signs = set(word) - set(letters)
    around = [c for c in signs if c.isspace() or unicodedata.category(c).startswith("P")]
    return unicodedata.normalize("NFC", word.strip("".join(around)).lower())


def are_as_written(symbols: Collection[str]) -> bool:
    """Whether many end in a full stop or a comma, as the words of sentences would."""
    punctuated = sum(symbol[-1] in ".," and symbol[:-1].isalpha() for symbol in symbols)
    return punctuated > _MOST_PUNCTUATED * len(symbols)


def words_of(lines: Sequence[str]) -> list[list[str]]:
    """The headwords of each line. In a script without spaces, each character counts as one."""
    runs = Writing().runs(lines)
    cuts = runs.cut_at(runs.atoms[runs.atoms_of(runs.is_dense).items]).starts
    written = [runs.text[start:end] for start, end in pairwise(cuts.tolist())]
    heads = {word: _headwords(word) for word in set(written)}
    edges = np.searchsorted(cuts, runs.lines).tolist()
    return [[head for w in written[a:b] for head in heads[w]] for a, b in pairwise(edges)]


def _headwords(word: str) -> list[str]:
    head = "".join(headword(word).split()).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    return list(filter(None, _ELIDED.split(head)))
