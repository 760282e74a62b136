"""Reading a vocabulary, which says what zones of a member have each term (docs/format.md)."""

from __future__ import annotations

import struct

from lexcomp._ext.terms import zones_with
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.summary import first_bytes
from lexcomp.archive.fragments import Fragment

MOST_ZONES = 64
# The fewest digits of a listed token, and the size of the terms.
VOCABULARY_HEAD = struct.Struct("<BI")


def zone_size(blocks: int) -> int:
    """Return how many of a member's blocks make a zone."""
    return max(-(-blocks // MOST_ZONES), 1)


class Vocabulary:
    def __init__(self, table: memoryview, blocks: int) -> None:
        lists = memoryview(fallbacks.inflate_section(table, "a vocabulary"))
        self.fewest_digits, size = VOCABULARY_HEAD.unpack(first_bytes(lists, VOCABULARY_HEAD.size))
        self._terms = first_bytes(lists[VOCABULARY_HEAD.size :], size)
        self._zones = lists[VOCABULARY_HEAD.size + size :]
        self._blocks = blocks

    def blocks_with(self, fragment: Fragment) -> int:
        """Return a number whose bit b is set if a term of block b may hold a fragment."""
        zones = zones_with(self._terms, self._zones, fragment)
        if (size := zone_size(self._blocks)) > 1:
            each = (1 << size) - 1
            zones = sum(each << size * zone for zone in range(MOST_ZONES) if zones >> zone & 1)
        return int(zones) & (1 << self._blocks) - 1
