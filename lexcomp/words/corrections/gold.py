"""Lines that a person has cut into words, and perhaps into morphs."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from lexcomp.errors import LexzipError
from lexcomp.grammar.alphabet import Alphabet

GoldLine = str | bytes | Sequence[str]  # the last is a list of words


class Gold(NamedTuple):
    lines: list[list[str]]  # the words of each. There are none if only morphs were cut.
    words: list[list[str]]  # the morphs of each. There are none without a mark for them.

    def in_form_of(self, text: str) -> Gold:
        """Composed or decomposed, if a text is only one of those. An editor may have changed it."""
        is_composed = unicodedata.is_normalized("NFC", text)
        if is_composed == unicodedata.is_normalized("NFD", text):
            return self
        normal = partial(unicodedata.normalize, "NFC" if is_composed else "NFD")
        return Gold(*([list(map(normal, pieces)) for pieces in rows] for rows in self))


def gold_words(line: str | bytes, alphabet: Alphabet) -> list[str]:
    """The words of a segmented line: between spaces, or for tokens between bars."""
    return _tidied(alphabet.printed(line).split("|" if alphabet.separator else None))


def read_gold(given: Iterable[GoldLine], alphabet: Alphabet, morph_mark: str | None = None) -> Gold:
    """Raises LexzipError if no cut is marked, since then it is not what it was meant to be."""
    lines = [words for line in given if (words := _words(line, alphabet))]
    if not lines:
        raise LexzipError("there are no corrected lines")
    has_cuts = any(len(words) > 1 for words in lines)
    if morph_mark is None:
        if not has_cuts:
            sign = "a | between its words" if alphabet.separator else "a space between its words"
            raise LexzipError(f"no corrected line has {sign}, so there is no cut to learn from")
        return Gold(lines, [])
    cut = [[_morphs(word, morph_mark) for word in words] for words in lines]
    if all(len(morphs) == 1 for words in cut for morphs in words):
        raise LexzipError(f"no corrected word has {morph_mark!r} between its morphs")
    whole = [list(map("".join, words)) for words in cut] if has_cuts else []
    return Gold(whole, [morphs for words in cut for morphs in words])


def _words(line: GoldLine, alphabet: Alphabet) -> list[str]:
    if isinstance(line, str | bytes):
        return gold_words(line, alphabet)
    words: list[Any] | None = list(line) if isinstance(line, Sequence) else None
    if words is None or not all(isinstance(word, str) for word in words):
        raise TypeError(f"a corrected line is a str or a list of words, not {type(line).__name__}")
    return _tidied(words) if alphabet.separator else " ".join(words).split()


def _tidied(words: Iterable[str]) -> list[str]:
    return [" ".join(word.split()) for word in words if word.strip()]


def _morphs(word: str, mark: str) -> list[str]:
    """A mark that does not stand between two morphs is text, as in C++."""
    return morphs if all(morphs := word.split(mark)) else [word]
