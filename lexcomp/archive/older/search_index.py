"""The search index of versions 1 and 2: a Bloom filter of each block's grams.

There is room for less than a bit for each gram of a block, so the room goes to the grams that rule
most blocks out. A table gives each gram from none to three bits to set, more the rarer it is.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable

from lexcomp._ext.grams import gram_hashes
from lexcomp.errors import DamagedError

HEADER = struct.Struct("<II")  # the sizes in bytes of the table and of one block's row
# Probe i of a gram is bit (hash * MULTIPLIERS[i] mod 2**32) * row_bits >> 32 of a row.
MULTIPLIERS = (0x2C1B3C6D, 0x297A2D39, 0xC2B2AE3D)


class SearchIndex:
    def __init__(self, data: bytes, blocks: int, version: int) -> None:
        self._version = version
        self._data = data
        self._blocks = blocks
        self._table, self._row = HEADER.unpack(data[: HEADER.size].ljust(HEADER.size, b"\0"))
        if not (self._table and self._row) or (
            len(data) != HEADER.size + self._table + blocks * self._row
        ):
            raise DamagedError("the search index misstates its size")

    def _may_hold(self, text: bytes) -> int:
        """Return which blocks may hold `text`, in any case: bit 8 * b is set if block b may."""
        possible = int.from_bytes(b"\1" * self._blocks, "little")
        for hashed in set(memoryview(gram_hashes(text, self._version)).cast("I")):
            bucket = hashed * 4 * self._table >> 32
            probes = self._data[HEADER.size + bucket // 4] >> bucket % 4 * 2 & 3
            for multiplier in MULTIPLIERS[:probes]:
                bit = (hashed * multiplier & 0xFFFFFFFF) * 8 * self._row >> 32
                column = self._data[HEADER.size + self._table + bit // 8 :: self._row]
                possible &= int.from_bytes(column, "little") >> bit % 8
        return possible

    def blocks(self, alternatives: Iterable[Iterable[bytes]]) -> int:
        """Bit b is set if block b may hold all the texts of one of the alternatives."""
        possible = 0
        for texts in alternatives:
            possible |= self._may_hold(b"\n".join(texts))  # no gram spans a newline
        verdicts = possible.to_bytes(self._blocks, "little")
        return sum(verdict << block for block, verdict in enumerate(verdicts))
