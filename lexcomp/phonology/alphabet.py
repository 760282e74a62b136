"""The alphabet of phones, written as characters or as ARPAbet or TIMIT tokens."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.alphabet import Alphabet, Encoded, Symbols, Unit, texts_of
from lexcomp.grammar.arrays import Bools, Ragged, offsets_of
from lexcomp.phonology.inventory import PHONES, SILENCE, phones_of

NUMBERS = {phone: number for number, phone in enumerate(PHONES, 2)}
SYMBOLS = 2 + len(PHONES)  # with the boundary and the unknown symbol, which is never used

_LETTER = re.compile(".\N{COMBINING CARON}?", re.DOTALL)


class Phones(Alphabet):
    """Phones as characters. A space is the boundary, so that no word crosses it."""

    unit: ClassVar[Unit] = "char"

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
        """The phones of each symbol of a line. A letter and its caron have one between them."""
        found: list[list[int]] = []
        for letter in _LETTER.findall(str(line)):
            phone = unicodedata.normalize("NFC", letter)
            if phone not in NUMBERS and not phone.isspace():
                raise LexzipError(
                    f"{phone!r} (U+{ord(phone[-1]):04X}) is none of the phones {PHONES}; for "
                    "ARPAbet or TIMIT, train with --unit token"
                )
            if len(letter) > 1:
                found.append([])
            found.append([NUMBERS.get(phone, self.boundary)])
        return found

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
        tokens, found = [unicodedata.normalize("NFC", str(token)) for token in line], []
        for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
            if (phones := " " if token == "|" else phones_of(token, following)) is None:
                raise LexzipError(f"{token!r} is no symbol of ARPAbet or TIMIT")
            found.append([NUMBERS.get(phone, self.boundary) for phone in phones])
        return found


PHONE_ALPHABETS: dict[str, type[Phones]] = {"char": Phones, "token": PhoneTokens}
