"""Reading a member's strings: to fill its blocks, and to find the blocks that a needle is in."""

from __future__ import annotations

from collections.abc import Callable

from lexcomp._ext.shelves import Lists, Shelves
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.checksum import crc32
from lexcomp.archive.format.container import Head, whole
from lexcomp.errors import DamagedError
from lexcomp.system.parallel import Task
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lexcomp.archive.fragments import Fragment

DIRECTORY_SIZE = 4  # the bytes in which a catalogue gives that


class StringPool:
    """The strings of the member that has this head. Nothing is read or checked until it is needed.

    `read` gives the records from a start up to a stop. After `fetch` it is not called, and
    any thread may use the pool. Recovery, which checks each text, takes the records `unchecked`.
    """

    def __init__(
        self, head: Head, read: Callable[[int, int], bytes], *, unchecked: bool = False
    ) -> None:
        self._read, self._size = read, head.records_size
        self._records = b""  # as far as they have been read
        self._checked = head.records_size if unchecked else -1  # and checked
        end = DIRECTORY_SIZE + int.from_bytes(head.catalogue[:DIRECTORY_SIZE], "little")

        def inflated(start: int, stop: int | None) -> bytes:
            return fallbacks.inflate_section(head.catalogue[start:stop], "a catalogue of strings")

        shelves = Task(lambda: Shelves(inflated(DIRECTORY_SIZE, end), head.records_size))
        self._shelves = shelves
        self._lists = Task(lambda: Lists(shelves.result(), inflated(end, None), len(head.entries)))

    def fetch(self) -> None:
        """Read all the records now, while their file is open."""
        self._up_to(self._size)

    def spelled(self, block: int, text_size: int) -> bytes:
        """Return the strings of a block, in the order of its list, each with a newline."""
        records = self._checked_up_to(*self._shelves.result().ends[-1])
        return self._lists.result().spelled(block, records, text_size)

    def holds(self, fragment: Fragment) -> bool:
        return 1 in self._marks(fragment)

    def blocks_with(self, fragment: Fragment) -> int:
        """Return a number whose bit b is set if a string of block b holds a fragment."""
        marks = self._marks(fragment)
        return self._lists.result().blocks_with(marks) if 1 in marks else 0

    def _marks(self, fragment: Fragment) -> bytearray:
        shelves = self._shelves.result()
        if count := shelves.needed_for(fragment):
            keys = self._checked_up_to(*shelves.key_ends[count - 1])
            count = shelves.needed_by_keys(count, keys, fragment)
        if not count:
            return bytearray()
        return shelves.marks(count, self._checked_up_to(*shelves.ends[count - 1]), fragment)

    def _checked_up_to(self, end: int, checksum: int) -> bytes:
        records = self._up_to(end)
        if self._checked < end:
            if crc32(memoryview(records)[:end]) != checksum:
                raise DamagedError("the strings of a member are damaged: a checksum does not match")
            self._checked = end
        return records

    def _up_to(self, end: int) -> bytes:
        if (start := len(self._records)) < end:
            self._records = whole(self._records + self._read(start, end), end)
        return self._records
