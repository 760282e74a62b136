"""Saving every intact block of a damaged archive.

The file is scanned for heads whose checksum holds, or can be made to hold by their parity. Each
block that a head lists is looked for by its own checksum: first where it should be, then nearby. A
coded block that is found must also give the checksum of its text. A stored one has only the one
checksum and its count of lines, so where it is lost, other bytes pass for it with a chance of at
most 2^-32 for each place tried.
"""

from __future__ import annotations

import io
import mmap
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

from lexcomp._ext.codebook import Codebook
from lexcomp._ext.rolling import find_checksum
from lexcomp.archive.format import container, parity
from lexcomp.archive.format.container import (
    CHECKSUM_SIZE,
    END_MARK,
    HEAD_MARK,
    INHERITS,
    WORDS,
    Head,
)
from lexcomp.archive.reading.blocks import Batch
from lexcomp.archive.reading.member import (
    Block,
    Member,
    StoredModel,
    model_of,
    records_in,
    strings_of,
)
from lexcomp.errors import DamagedError, LexzipError

Data = bytes | mmap.mmap

# How far a block may have moved, in bytes.
_REACH = 1 << 21
# How many times over the file may be read. Each lost block costs at most one pass over its
# surroundings, and the writer's members have about 512 blocks at most.
_MOST_PASSES = 1024
_MOST_REVISIONS = 64  # more than any writer has made, and few enough to read by recursion
_MARKS = re.compile(container.MAGIC + b"|" + HEAD_MARK)
_NOT_PADDING = re.compile(rb"[^\0]")


class Loss(NamedTuple):
    """A range of the original text that could not be saved.

    A `stop` of None means that no head says how much is missing, which may be nothing. Later ranges
    are then counted as if it were nothing.
    """

    start: int
    stop: int | None


def recover(data: Data, shared: Codebook | None = None) -> Iterator[bytes | Loss]:
    """Yield the intact texts of an archive, and the losses between them, in order."""
    file = _DamagedFile(data)
    searched = accounted = 0  # in the file: where to look for a head, and where one is expected
    base = end = 0  # in the text: where the part that was compressed together starts, and its end
    continued, models, head = False, _Models(), None
    while located := (head and file.short_head(accounted, head)) or file.next_head(
        searched, len(data)
    ):
        at, head = located
        member = Member(head, models.model_for(head), shared)
        # What inherits from a lost head may be of a later archive, unless it starts just here.
        inherits = head.flags & INHERITS and (member.model or base + head.offset == end)
        if not (continued or inherits) or head.offset < end - base:
            if continued or (at >= accounted + container.SMALLEST_MEMBER and not head.offset):
                yield Loss(end, None)
            base = end
        if base + head.offset > end:
            yield Loss(end, base + head.offset)
        end = base + head.offset
        finder = _BlockFinder(file, member, at)
        for number, entry in enumerate(head.entries):
            yield finder.next_text(number) or Loss(end, end + entry.size)
            end += entry.size
        searched, accounted = finder.bounds_of_end()
        continued = bool(head.flags & container.CONTINUED)
    if not searched:
        raise LexzipError("nothing can be recovered: no member has an intact head")
    if continued or _NOT_PADDING.search(data, accounted):
        yield Loss(end, None)


class _Models:
    """Finds each member's model by its name alone, whatever the limits on inheritance say.

    An earlier lexzip could revise a lexicon beyond those limits, or across a member that had none.
    It then stored the same revision again in the members that should have inherited it unchanged.
    """

    def __init__(self) -> None:
        self._name = b""  # of the last lexicon that was stored
        self._model: StoredModel | None = None
        self._section = b""
        self._revisions = 0

    def model_for(self, head: Head) -> StoredModel | None:
        """Return None if the member has no model, or inherits one that is lost."""
        inherits, section = head.flags & INHERITS, head.lexicon[CHECKSUM_SIZE:]
        if inherits and head.lexicon[:CHECKSUM_SIZE] != self._name:
            return None
        if head.stores_model:
            if not inherits or section != self._section:
                self._revisions = self._revisions + 1 if inherits else 0
                base, self._model = self._model, None
                with suppress(DamagedError):
                    if not inherits or (base and self._revisions <= _MOST_REVISIONS):
                        self._model = model_of(head, base)
            self._name, self._section = container.checksum_of(head.lexicon), section
        return self._model if inherits or head.stores_model else None


class _DamagedFile:
    """A file that reads as empty after too many passes, so that a forged one takes linear time."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._allowance = _MOST_PASSES * len(data)

    def read(self, start: int, stop: int) -> bytes:
        part = self._data[start:stop] if self._allowance > 0 else b""
        self._allowance -= len(part)
        return part

    def next_head(self, start: int, stop: int) -> tuple[int, Head] | None:
        """Return the first intact or repairable full head that starts in a range, and where."""
        at = start
        if not start and (found := self._intact(0)):
            return found
        while self._allowance > 0 and (mark := _MARKS.search(self._data, at, stop)):
            at = mark.start()
            found = self._intact(at) if mark[0] == container.MAGIC else self._repaired(at)
            if found and found[0] >= start:
                return found
            at += 1
        return None

    def short_head(self, at: int, before: Head) -> tuple[int, Head] | None:
        """Return the short head at `at`, if one there follows the member `before`."""
        data, offset = (
            self.read(at, at + container.SHORT_HEAD_SIZE),
            before.offset + before.text_size,
        )
        name = container.checksum_of(before.lexicon) if before.stores_model else before.lexicon
        with suppress(DamagedError):
            return at, container.short_head(data, offset, name)
        return None

    def _intact(self, start: int) -> tuple[int, Head] | None:
        """Return the head at `start`, whatever has become of its magic number."""
        cursor = start + len(container.MAGIC)

        def read(size: int) -> bytes:
            nonlocal cursor
            cursor += size
            return self.read(cursor - size, cursor)

        with suppress(LexzipError):
            if head := container.read_head(
                read, first=True, check_parity=False, start=container.MAGIC
            ):
                return start, head
        return None

    def _repaired(self, mark: int) -> tuple[int, Head] | None:
        """Return the head that the parity before a head mark gives."""
        size = int.from_bytes(self.read(mark + len(HEAD_MARK), mark + len(HEAD_MARK) + 4), "little")
        parity_start = mark - container.CHECKSUM_SIZE - parity.size_for(size)
        if not 0 < size <= parity_start:
            return None
        stored = self.read(parity_start - size, mark - container.CHECKSUM_SIZE)
        for candidate in parity.repairs(stored[:size], stored[size:]) if stored else ():
            self._allowance -= size
            with suppress(LexzipError):
                read = io.BytesIO(candidate).read
                if head := container.read_head(read, first=True, check_parity=False):
                    return parity_start - size, head
        return None


class _BlockFinder:
    """Finds the blocks of the member whose head is at `position`, in order."""

    def __init__(self, file: _DamagedFile, member: Member, position: int) -> None:
        head = member.head
        self._file = file
        self._member = member
        self._stated_end = position + head.member_size
        self._furthest = position + head.size  # the end of all that was found
        self._expected = position + head.first_block  # where the next block should be
        sizes = (entry.coded_size for entry in head.entries)
        self._stated_starts = list(accumulate(sizes, initial=self._expected))
        self._with_strings = lru_cache(2)(self._read_strings)

    def next_text(self, number: int) -> bytes | None:
        entry = self._member.head.entries[number]
        place = self._expected, self._expected + entry.coded_size
        nearby = max(self._furthest - _REACH, 0), place[1] + _REACH
        self._expected += entry.coded_size
        if entry.coding == WORDS and not self._has_codebook:
            return None
        for start, stop in (place, nearby):
            window = self._file.read(start, stop)
            at = find_checksum(window, entry.coded_size, entry.coded_checksum)
            if at >= 0 and (text := self._text(number, at, start, window)):
                end = start + at + entry.coded_size
                # A twin in another member gives the text, but says nothing of where this one is.
                if end == place[1] or not self._file.next_head(self._furthest, start + at):
                    self._furthest = self._expected = max(self._furthest, end)
                return text
        return None

    def bounds_of_end(self) -> tuple[int, int]:
        """Return the least position at which the member ends, and the likeliest.

        Only an end mark in its proper place is trusted to say that what comes before it is this
        member's. That matters if a lost block is stored, and its text is itself an archive.
        """
        expected_end = self._expected + len(END_MARK)
        for end in (expected_end, self._stated_end):
            if end > self._furthest and self._file.read(end - len(END_MARK), end) == END_MARK:
                return end, end
        mark = self._file.read(self._furthest, expected_end).find(END_MARK)
        return self._furthest, expected_end if mark < 0 else self._furthest + mark + len(END_MARK)

    @cached_property
    def _has_codebook(self) -> bool:
        if not (self._member.model or self._member.head.flags & container.SHARED_LEXICON):
            return False
        with suppress(DamagedError):  # but a missing shared lexicon is the user's to supply
            return bool(self._member.codebook)
        return False

    def _text(self, number: int, at: int, start: int, window: bytes) -> bytes | None:
        """Return the text of a block that is `at` some place in a window of the file.

        If bytes were lost or added, the records of its strings may have moved as it has.
        """
        head = self._member.head
        entry = head.entries[number]
        block, payload = Block(entry, number, 0, 0, 0, True), window[at : at + entry.coded_size]
        moved = start + at - self._stated_starts[number]
        for shift in dict.fromkeys([0, moved] if head.records_size else [0]):
            with suppress(LexzipError):
                return Batch(self._with_strings(shift), [block], [payload]).texts()[0]
        return None

    def _read_strings(self, shift: int) -> Member:
        """Return the member with its strings, as if their records had moved so far."""
        head, end = self._member.head, self._stated_starts[0] + shift
        records = self._file.read(max(end - head.records_size, 0), end)
        records = records.rjust(head.records_size, b"\0")
        return self._member._replace(strings=strings_of(head, records_in(records), unchecked=True))
