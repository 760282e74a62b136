"""Reading a summary's postings: for each of some schemes, which blocks have which features."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from lexcomp._ext.features import SCHEME_COUNT, features_of
from lexcomp._ext.postings import blocks_with
from lexcomp.archive.format.summary import first_bytes, tables_in
from lexcomp.archive.summaries import FOLDED_LETTERS

POSTINGS_HEAD = struct.Struct("<IIB")  # the keys, the postings, and the low bits of each


def folded(text: bytes) -> bytes:
    """Return the text with the letters folded that the kernel, which folds A to Z, does not."""
    for letter, plain in FOLDED_LETTERS.items():
        if letter[0] in text:  # which is soon ruled out
            text = text.replace(letter, plain)
    return text


class Probe:
    """What a query asks of summaries. A match holds all the strings of one of the alternatives."""

    def __init__(self, alternatives: Sequence[Sequence[bytes]]) -> None:
        self._alternatives = alternatives
        self._features: dict[int, list[set[int]]] = {}

    def blocks_in(self, summary: bytes, blocks: int) -> int:
        """Return a number whose bit b is set if block b may hold a match."""
        possible = [(1 << blocks) - 1] * len(self._alternatives)
        for scheme, table in tables_in(summary):
            wanted = self._features_in(scheme) if scheme < SCHEME_COUNT else []
            if features := sorted(set().union(*wanted)):
                having = dict(zip(features, _look_up(table, blocks, features), strict=True))
                for i, own in enumerate(wanted):
                    for feature in own:
                        possible[i] &= having[feature]
        found = 0
        for each in possible:
            found |= each
        return found

    def _features_in(self, scheme: int) -> list[set[int]]:
        def features(text: bytes) -> memoryview:
            return memoryview(features_of(folded(text), scheme)).cast("I")

        if scheme not in self._features:
            self._features[scheme] = [set().union(*map(features, a)) for a in self._alternatives]
        return self._features[scheme]


def _look_up(table: memoryview, blocks: int, features: list[int]) -> list[int]:
    sizes = POSTINGS_HEAD.unpack(first_bytes(table, POSTINGS_HEAD.size))
    keys, count, low_bits = sizes
    return blocks_with(table[POSTINGS_HEAD.size :], keys, count, low_bits, blocks, features)
