"""Saving every intact block of a damaged archive.

The file is searched for heads whose checksum holds, and each block that a head lists is looked for
by its own checksum: first where it should be, then nearby.
"""

from __future__ import annotations

import mmap
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from lexcomp._ext.rolling import find_checksum
from lexcomp.archive import container
from lexcomp.archive.container import Entry, Head
from lexcomp.archive.reader import Batch, Block, Member
from lexcomp.errors import LexzipError

Data = bytes | mmap.mmap

# How far a block may have moved from the end of the last one that was found.
_REACH = 1 << 21


class Loss(NamedTuple):
    """A range of the original text that could not be saved. An unknown end is None."""

    start: int
    stop: int | None


def recover(data: Data) -> Iterator[bytes | Loss]:
    """The intact texts of an archive, and the losses between them, in order."""
    searched = accounted = 0  # in the file: where to look for a head, and where one is expected
    base = end = 0  # in the text: where the part that was compressed together starts, and its end
    continued = False
    while located := _next_head(data, searched):
        at, head = located
        if not continued or head.offset < end - base:
            if continued or (at >= accounted + container.SMALLEST_MEMBER and not head.offset):
                yield Loss(end, None)
            base = end
        if base + head.offset > end:
            yield Loss(end, base + head.offset)
        end = base + head.offset
        finder = _BlockFinder(data, head, at + head.size)
        for entry in head.entries:
            yield finder.next_text(entry) or Loss(end, end + entry.size)
            end += entry.size
        searched, accounted = finder.furthest, finder.expected + len(container.END_MARK)
        continued = bool(head.flags & container.CONTINUED)
    if not searched:
        raise LexzipError("nothing can be recovered: no member has an intact head")
    if continued or len(data) > accounted:
        yield Loss(end, None)


def _next_head(data: Data, position: int) -> tuple[int, Head] | None:
    def read(size: int) -> bytes:
        nonlocal cursor
        cursor += size
        return data[cursor - size : cursor]

    while (position := data.find(container.MAGIC, position)) >= 0:
        cursor = position
        try:
            if head := container.read_head(read, first=True):
                return position, head
        except LexzipError:
            position += 1
    return None


class _BlockFinder:
    """Finds a member's blocks in order, given where its head ends."""

    def __init__(self, data: Data, head: Head, position: int) -> None:
        self._data = data
        self._member = Member(head, b"")
        self.furthest = position  # the end of all that was found
        self.expected = position + head.filter_size  # where the next block should be

    def next_text(self, entry: Entry) -> bytes | None:
        nearby = max(self.furthest - _REACH, 0), self.furthest + _REACH
        place = self.expected, self.expected + entry.coded_size
        self.expected += entry.coded_size
        for start, stop in (place, nearby):
            at = find_checksum(self._data[start:stop], entry.coded_size, entry.coded_checksum)
            if at < 0:
                continue
            end = start + at + entry.coded_size
            payload = self._data[start + at : end]
            with suppress(LexzipError):
                [text] = Batch(self._member, [Block(entry, 0, 0, 0, 0, True)], [payload]).texts()
                self.furthest = self.expected = max(self.furthest, end)
                return text
        return None
