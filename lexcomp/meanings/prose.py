"""Words as people write them, with capitals and punctuation."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from lexcomp.words.orthography.runs import Writing

_MOST_PUNCTUATED = 0.03


def headword(word: str) -> str:
    """In lower case and in NFC, without the spaces and the punctuation around it."""
    around = [c for c in word if c.isspace() or unicodedata.category(c).startswith("P")]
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
    heads = {word: "".join(headword(word).split()) for word in set(written)}
    edges = np.searchsorted(cuts, runs.lines).tolist()
    return [[heads[w] for w in written[a:b] if heads[w]] for a, b in pairwise(edges)]
