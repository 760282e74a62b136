"""The alphabet of phones, written as characters or as ARPAbet or TIMIT tokens."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.lexicon.alphabet import Alphabet, Encoded, Symbols, texts_of
from lexcomp.lexicon.arrays import Bools, Ragged, offsets_of
from lexcomp.phonology.inventory import PHONES, SILENCE, phones_of

NUMBERS = {phone: number for number, phone in enumerate(PHONES, 2)}
SYMBOLS = 2 + len(PHONES)  # with the boundary and the unknown symbol, which is never used


class Phones(Alphabet):
    """Phones as characters. A space is the boundary, so that no word crosses it."""

    unit = "char"

    def __init__(self) -> None:
        super().__init__(PHONES)

    @property
    def is_space(self) -> Bools:
        return np.isin(np.arange(SYMBOLS), [self.boundary, NUMBERS[SILENCE]])

    def spell(self, terminals: Iterable[int]) -> str:
        return self.separator.join(PHONES[t - 2] if t > 1 else " " for t in terminals)

    def symbols_of(self, line: str) -> Symbols:
        return line

    def pronounced(self, line: Symbols) -> list[list[int]]:
        """The phones of each symbol of a line."""
        for symbol in map(str, line):
            if symbol == "\N{COMBINING CARON}":
                raise LexzipError("a caron stands apart from its letter; convert the text to NFC")
            if symbol not in NUMBERS and not symbol.isspace():
                raise LexzipError(f"{symbol!r} is no phone; for ARPAbet or TIMIT use --unit token")
        return [[NUMBERS.get(symbol, self.boundary)] for symbol in map(str, line)]

    def checked(self, lines: Iterable[str | bytes]) -> Iterator[str | bytes]:
        for number, line in enumerate(lines, 1):
            try:
                self.pronounced(self.symbols_of(*texts_of([line])))
            except LexzipError as error:
                raise LexzipError(f"line {number}: {error}") from None
            yield line

    def encode(self, lines: Sequence[str | bytes], *, learn: bool = False) -> Encoded:
        """Each symbol stands as its first phone, and `phones` has them all."""
        split = [self.symbols_of(line) for line in texts_of(lines)]
        phones = Ragged.of(each for line in split for each in self.pronounced(line))
        firsts = np.where(phones.lengths > 0, phones.firsts, self.unknown).astype(np.int32)
        utterances = Ragged(firsts, offsets_of([len(line) for line in split]))
        return Encoded(split, utterances, utterances.items == self.boundary, phones)


class PhoneTokens(Phones):
    """Phones as ARPAbet or TIMIT tokens. The token | is the boundary."""

    unit = "token"
    separator = " "

    def symbols_of(self, line: str) -> Symbols:
        return line.split()

    def pronounced(self, line: Symbols) -> list[list[int]]:
        tokens, found = list(map(str, line)), []
        for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
            if (phones := " " if token == "|" else phones_of(token, following)) is None:
                raise LexzipError(f"{token!r} is no symbol of ARPAbet or TIMIT")
            found.append([NUMBERS.get(phone, self.boundary) for phone in phones])
        return found


PHONE_ALPHABETS: dict[str, type[Phones]] = {"char": Phones, "token": PhoneTokens}
