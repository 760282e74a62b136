"""Ranges of a text's bytes or lines. Of an archive, only the blocks that hold them are decoded."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress

from lexcomp._ext.line_sets import newlines_in
from lexcomp.archive.reading.member import Block
from lexcomp.archive.reading.reader import Excerpt, Reader
from lexcomp.errors import LexzipError
from lexcomp.typing import NamedTuple


class Range(NamedTuple):
    """Half-open, and counted from 0, or where it is negative from the end."""

    start: int
    stop: int
    of_lines: bool

    @property
    def is_from_the_end(self) -> bool:
        return min(self.start, self.stop) < 0

    def from_the_start(self, text: Reader | Iterable[bytes], *, may_grow: bool = False) -> Range:
        """Return the same range of a text. One that `may_grow` may end in a half-written part."""
        size, ends_line = 0, True
        with suppress(*[LexzipError] * may_grow):
            if isinstance(text, Reader):
                for member in text.members():
                    size = member.end.newlines_before if self.of_lines else member.end.offset
                    ends_line = member.end.starts_line
            else:
                for part in filter(None, text):
                    size, ends_line = size + self._length(part), part.endswith(b"\n")
        size += self.of_lines and not ends_line
        start, stop = (place if place >= 0 else max(size + place, 0) for place in self[:2])
        return Range(start, max(start, stop), self.of_lines)

    def read(self, text: Reader | Iterable[bytes], threads: int | None) -> Iterator[bytes]:
        """Yield this range of a text. It waits for nothing that follows the range in a pipe."""
        if isinstance(text, Reader):
            for block, part in text.decoded(threads, self._excerpts(text)):
                yield self._cut(part, self._extent(block)[0])
            return
        before = 0
        for part in text:
            if (after := before + self._length(part)) >= self.start:
                yield self._cut(part, before)
            if (before := after) >= self.stop:
                return

    def _excerpts(self, archive: Reader) -> Iterator[Excerpt]:
        for member in archive.members():
            yield Excerpt(member, list(filter(self._overlaps, member.blocks)))
            if member.blocks and self._extent(member.blocks[-1])[1] >= self.stop:
                return

    def _overlaps(self, block: Block) -> bool:
        before, after = self._extent(block)
        return before < self.stop and after + (self.of_lines and not block.ends_line) > self.start

    def _extent(self, block: Block) -> tuple[int, int]:
        """Return the bytes, or the newlines, before a block's start and before its end."""
        if self.of_lines:
            return block.newlines_before, block.newlines_before + block.entry.newlines
        return block.offset, block.end

    def _length(self, part: bytes) -> int:
        return newlines_in(part) if self.of_lines else len(part)

    def _cut(self, part: bytes, before: int) -> bytes:
        """Return what is in the range of a part that has so many bytes or newlines before it."""
        start, stop = (max(place - before, 0) for place in self[:2])
        if self.of_lines:
            start, stop = _after_newlines(part, start), _after_newlines(part, stop)
        return part[start:stop]


def _after_newlines(text: bytes, newlines: int) -> int:
    """Return the position after this many newlines, or the end if there are fewer."""
    if newlines > len(text) or (newlines and newlines > newlines_in(text)):
        return len(text)
    return len(text) - len(text.split(b"\n", newlines)[-1])
