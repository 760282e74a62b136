"""Reading any block of an archive, through the block indexes of all its members."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import IO

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.container import INHERITS
from lexcomp.archive.reading.member import Block, Bookmark, Member
from lexcomp.archive.reading.reader import Excerpt, Reader
from lexcomp.errors import DamagedError

_CACHED_MEMBERS = 8


class IndexedReader(Reader):
    """A reader that goes through the heads at once, and so finds out whether the file can seek.

    Only the blocks' places stay in memory, and the last few members that were used.
    """

    def __init__(self, file: IO[bytes], shared: Codebook | None = None) -> None:
        super().__init__(file, shared)
        self.seeks, self._origin = True, file.tell()
        self._cache: dict[int, Member] = {}
        self._starts: list[Bookmark] = []
        self._bases: list[int | None] = []  # the member that stores what each one inherits
        self.blocks_by_member: list[Sequence[Block]] = []
        storer = 0
        try:
            for number, member in enumerate(super().members()):
                self._remember(number, member)
                self._starts.append(member.start)
                self._bases.append(storer if member.head.flags & INHERITS else None)
                self.blocks_by_member.append(member.blocks)
                storer = number if member.head.stores_model else storer
        except BaseException:
            file.seek(self._origin)  # or a second try would take a later member for the first
            raise
        self.blocks = [block for blocks in self.blocks_by_member for block in blocks]
        self.size = self.blocks[-1].end if self.blocks else 0

    def members(self, start: Bookmark = Bookmark()) -> Iterator[Member]:  # noqa: B008
        return map(self._member, range(self._number_at(start.position), len(self._starts)))

    def excerpts(self, blocks: Iterable[Block]) -> Iterator[Excerpt]:
        """Yield the given blocks, which are in order, member by member."""
        for number, within in groupby(blocks, lambda block: self._number_at(block.position)):
            yield Excerpt(self._member(number), list(within))

    def covering(self, start: int, stop: int) -> list[Block]:
        """Return the blocks that hold any of the bytes from `start` up to `stop`."""
        if start >= min(stop, self.size):
            return []
        first = bisect_right(self.blocks, start, key=lambda block: block.offset) - 1
        return self.blocks[first : bisect_left(self.blocks, stop, key=lambda block: block.offset)]

    def _number_at(self, position: int) -> int:
        return bisect_right(self._starts, position, key=lambda start: start.position) - 1

    def _member(self, number: int) -> Member:
        if not (member := self._cache.pop(number, None)):
            base = self._bases[number]
            inherited = None if base is None else self._member(base).model
            member = self._member_at(self._starts[number], inherited)
            if member is None or member.blocks != self.blocks_by_member[number]:
                raise DamagedError("the archive changed while it was open")
        self._remember(number, member)
        return member

    def _remember(self, number: int, member: Member) -> None:
        self._cache[number] = member
        if len(self._cache) > _CACHED_MEMBERS:
            del self._cache[next(iter(self._cache))]
