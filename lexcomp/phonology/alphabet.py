"""Alphabets of phones: the paper's, as characters or as ARPAbet or TIMIT tokens, and IPA."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import ClassVar, Literal

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.alphabet import Alphabet, Encoded, Symbols, Unit, texts_of
from lexcomp.grammar.arrays import Bools, Ragged, offsets_of
from lexcomp.phonology import ipa
from lexcomp.phonology.inventory import BUNDLES, PAPERS, PHONES, SILENCE, Inventory, phones_of
from lexcomp.phonology.ipa import BOUNDARY

PhoneSet = Literal["paper", "ipa"]

MOST_PHONES = 80  # since the transducer's table grows with the fourth power
_LETTER = re.compile(".\N{COMBINING CARON}?", re.DOTALL)


class Phones(Alphabet):
    """The paper's phones as characters. A space is the boundary, so that no word crosses it."""

    unit: ClassVar[Unit] = "char"

    def __init__(self, symbols: Iterable[str] = PHONES) -> None:
        super().__init__(symbols)

    @property
    def inventory(self) -> Inventory:
        return PAPERS

    @property
    def is_space(self) -> Bools:
        return np.array([True, False, *(phone == SILENCE for phone in self.symbols)])

    def spell(self, terminals: Iterable[int]) -> str:
        return self.separator.join(self.symbols[t - 2] if t > 1 else BOUNDARY for t in terminals)

    def lines_of(self, utterances: Ragged) -> Sequence[Symbols]:
        return [self.symbols_of(self.spell(row)) for row in utterances]

    def symbols_of(self, line: str) -> Symbols:
        return line

    def pronounced(self, line: Symbols) -> list[Sequence[str]]:
        """The phones of each symbol of a line. A phone of several characters is its last one's."""
        found: list[Sequence[str]] = []
        for letter in _LETTER.findall(str(line)):
            phone = BOUNDARY if letter.isspace() else unicodedata.normalize("NFC", letter)
            if phone not in BUNDLES and phone != BOUNDARY:
                raise LexzipError(
                    f"{phone!r} (U+{ord(phone[-1]):04X}) is none of the phones {PHONES}; for IPA, "
                    "train with --phone-set ipa, and for ARPAbet or TIMIT with --unit token"
                )
            found += [*[()] * (len(letter) - 1), [phone]]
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
        said = [each for line in split for each in self.pronounced(line)]
        numbers = self._numbered(Counter(phone for each in said for phone in each), learn=learn)
        phones = Ragged.of([numbers.get(phone, self.boundary) for phone in each] for each in said)
        firsts = np.where(phones.lengths > 0, phones.firsts, self.unknown).astype(np.int32)
        utterances = Ragged(firsts, offsets_of([len(line) for line in split]))
        return Encoded(split, utterances, utterances.items == self.boundary, phones)

    def _numbered(self, phones: Counter[str], *, learn: bool) -> Mapping[str, int]:
        return self._numbers


class PhoneTokens(Phones):
    """The paper's phones as ARPAbet or TIMIT tokens. The token | is the boundary."""

    unit = "token"
    separator = " "

    def symbols_of(self, line: str) -> Symbols:
        return line.split()

    def pronounced(self, line: Symbols) -> list[Sequence[str]]:
        tokens = [unicodedata.normalize("NFC", str(token)) for token in line]
        found: list[Sequence[str]] = []
        for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
            if (phones := BOUNDARY if token == "|" else phones_of(token, following)) is None:
                raise LexzipError(f"{token!r} is no symbol of ARPAbet or TIMIT")
            found.append(phones)
        return found


class Ipa(Phones):
    """The phones that training saw, with their features. Any other stands as the most like it."""

    def __init__(self, signs: Mapping[str, str] | None = None) -> None:
        self.signs = dict(signs or {})
        super().__init__(self.signs)

    @property
    def inventory(self) -> Inventory:
        return ipa.inventory_of(self.signs)

    def pronounced(self, line: Symbols) -> list[Sequence[str]]:
        found: list[Sequence[str]] = []
        for size, phone in ipa.pieces(str(line)):
            if phone.strip() and phone not in self.signs:
                ipa.features_of(phone)  # which refuses one that is not IPA
            found += [*[()] * (size - 1), [phone] if phone else ()]
        return found

    def _numbered(self, phones: Counter[str], *, learn: bool) -> Mapping[str, int]:
        new = [p for p, _ in phones.most_common() if p != BOUNDARY and p not in self.signs]
        if learn:
            self.signs |= {p: ipa.features_of(p) for p in new[: MOST_PHONES - len(self.signs)]}
            self._add(self.signs)
        return {phone: self._numbers[self._most_like(phone)] for phone in new} | self._numbers

    def _most_like(self, phone: str) -> str:
        def distance(known: str) -> tuple[int, bool]:
            return sum(map(str.__ne__, self.signs[known], signs)), known[0] != phone[0]

        signs = ipa.features_of(phone)
        return min(self.signs, key=distance)


class IpaTokens(Ipa):
    """Tokens of any number of phones, as phonemisers write them with a separator."""

    unit = "token"
    separator = " "

    def symbols_of(self, line: str) -> Symbols:
        return line.split()

    def pronounced(self, line: Symbols) -> list[Sequence[str]]:
        found: list[Sequence[str]] = []
        for token in line:
            phones = [phone for each in Ipa.pronounced(self, str(token)) for phone in each]
            found.append([phone for phone in phones if phone != BOUNDARY] or phones[:1])
        return found


PHONE_ALPHABETS: dict[str, dict[str, type[Phones]]] = {
    "paper": {"char": Phones, "token": PhoneTokens},
    "ipa": {"char": Ipa, "token": IpaTokens},
}
