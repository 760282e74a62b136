"""What slots add to the layout of a lexicon section and of a block of words (docs/format.md)."""

from __future__ import annotations

from lexcomp.errors import DamagedError
from lexcomp.typing import NamedTuple

_TABLE_SIZE = 4
_PART_SIZE = 3
_SIZES = 3 * _PART_SIZE


class SlottedBlock(NamedTuple):
    skeleton_size: int
    words: bytes  # which spell the skeleton
    symbols: bytes  # of the fillers
    raw: bytes  # their raw bits
    strings: bytes = b""  # that its list takes, each with a newline. The member stores them.
    places: bytes = b""  # for the writer: the start and the end of each use of one, in 8 bytes each

    def pack(self) -> bytes:
        sizes = self.skeleton_size, len(self.words), len(self.symbols)
        head = b"".join(size.to_bytes(_PART_SIZE, "little") for size in sizes)
        return b"".join([head, self.words, self.symbols, self.raw])

    @staticmethod
    def unpack(payload: bytes, text_size: int) -> SlottedBlock:
        skeleton_size, words, symbols = (
            int.from_bytes(payload[at : at + _PART_SIZE], "little")
            for at in range(0, _SIZES, _PART_SIZE)
        )
        middle = _SIZES + words
        end = middle + symbols
        if end > len(payload) or not 0 < skeleton_size <= 2 * text_size:
            raise DamagedError("a block misstates the sizes of its parts")
        parts = payload[_SIZES:middle], payload[middle:end], payload[end:]
        return SlottedBlock(skeleton_size, *parts)


def with_table(table: bytes, lexicon: bytes) -> bytes:
    return len(table).to_bytes(_TABLE_SIZE, "little") + table + lexicon


def split_table(section: bytes) -> tuple[bytes, bytes]:
    """Return the slot table and the lexicon."""
    end = _TABLE_SIZE + int.from_bytes(section[:_TABLE_SIZE], "little")
    if end >= len(section):
        raise DamagedError("a member is damaged: its slot table leaves no room for its lexicon")
    return section[_TABLE_SIZE:end], section[end:]
