"""What the reference decoder needs only for versions 1 and 2, from docs/older-formats.md."""

import struct

from support.reference_lexicon import NEWLINE
from support.reference_slots import UPPER_HEX, Filling, SlotTable
from support.reference_streams import GOLDEN_RATIO, Bytes, require
from support.reference_summaries import folded


def check_head_of_version_1(flags, kinds):
    require(flags <= 3, "a flag that version 1 does not have")
    require(all(kind & ~4 != 3 for kind in kinds), "LZMA in version 1")


# Slots


class OlderSlotTable(SlotTable):
    def __init__(self, data):
        super().__init__(data)
        require(all(each.form.value_type <= UPPER_HEX for each in self.classes), "no such form")

    def filling(self):
        return OlderFilling(self.classes)


def slot_table(data, version):
    return SlotTable(data, version) if version >= 3 else OlderSlotTable(data)


class OlderFilling(Filling):
    checks_letters = True

    def context_hash(self, number):
        reach, start = self.classes[number].form.reach, 0
        if reach == 1 and self.spans:
            start = self.spans[-1].stop
        elif 1 < reach <= len(self.spans) + 1:
            start = self.spans[1 - reach].start
        h, text = number, self.text[max(start, len(self.text) - 64) :]
        for at in range(0, len(text), 8):
            piece = int.from_bytes(text[at : at + 8].rjust(8, b"\0"), "little")
            h = (h ^ h >> 29 ^ piece) * GOLDEN_RATIO % 2**64
        return (h ^ h >> 29) * GOLDEN_RATIO % 2**64 >> 49


# The search index


def gram_hash(g):
    h = g * 0x9E3779B1 % 2**32
    h = (h ^ h >> 15) * 0x85EBCA6B % 2**32
    return h ^ h >> 13


def gram_hashes(text, version):
    text = folded(text)
    for gram in {text[start : start + 4] for start in range(len(text) - 3)}:
        if NEWLINE not in gram:
            yield gram_hash(int.from_bytes(gram, "big"))
    for gram in {text[start : start + 8] for start in range(len(text) - 7)}:
        if version == 2 and not gram.strip(b"0123456789abcdef"):
            first, last = struct.unpack(">II", gram)
            yield gram_hash(gram_hash(first) + last)


def check_search_index(data, hashes_by_block):
    """Require every bit that the blocks' grams call for."""
    source = Bytes(data)
    table_size, row_size = source.unpack("<II")
    require(table_size and row_size, "empty search index")
    table = source.take(table_size)
    for hashes in hashes_by_block:
        row = source.take(row_size)
        for h in hashes:
            entry = h * 4 * table_size >> 32
            probes = table[entry // 4] >> 2 * (entry % 4) & 3
            for multiplier in (0x2C1B3C6D, 0x297A2D39, 0xC2B2AE3D)[:probes]:
                bit = (h * multiplier % 2**32) * 8 * row_size >> 32
                require(row[bit // 8] >> bit % 8 & 1, "the search index misses a gram")
    require(not source.left, "bytes after the search index")
