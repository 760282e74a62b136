"""A member that is being read: where it and its blocks are, and where its model comes from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format import container, slotted
from lexcomp.archive.format.checksum import crc32
from lexcomp.archive.format.container import (
    CHECKSUM_SIZE,
    ENDS_LINE,
    INHERITS,
    SLOTS,
    STRINGS,
    TABLED,
    Entry,
    Head,
)
from lexcomp.archive.format.succession import Succession
from lexcomp.archive.format.summary import INDEX, tables_in
from lexcomp.errors import DamagedError, LexiconError
from lexcomp.system.parallel import Task
from lexcomp.typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from lexcomp._ext.slot_table import SlotTable
    from lexcomp.archive.strings.pool import StringPool


class Filling(Protocol):
    """What turns the words of a block with slots into text. See ext/slots/filling.pyx."""

    @property
    def table(self) -> SlotTable: ...
    def text(
        self, words: bytes, parts: slotted.SlottedBlock, size: int, room: memoryview | None = None
    ) -> tuple[bytes, int]: ...
    def lines(
        self,
        words: bytes,
        parts: slotted.SlottedBlock,
        size: int,
        marks: bytearray,
        first_line: int,
        first_offset: int,
    ) -> tuple[bytes, bytes]: ...
    def fillers(
        self, words: bytes, parts: slotted.SlottedBlock, size: int
    ) -> list[tuple[int, bytes]]: ...


class StoredModel(NamedTuple):
    """A lexicon and its slots, which later members may inherit. Each is read when it is needed."""

    codebook: Task[Codebook]
    slots: Task[Filling] | None


class Block(NamedTuple):
    """Where a block is, in the file and in the text."""

    entry: Entry
    number: int  # within its member
    position: int  # in the file
    offset: int  # in the whole text
    newlines_before: int
    starts_line: bool

    @property
    def end(self) -> int:
        return self.offset + self.entry.size

    @property
    def ends_line(self) -> bool:
        return self.entry.kind >= ENDS_LINE

    @property
    def whole_lines(self) -> bool:
        return self.starts_line and self.ends_line

    def check(self, text: bytes | memoryview, newlines: int) -> None:
        entry = self.entry
        if len(text) != entry.size or crc32(text) != entry.checksum:
            raise self.damaged("the checksum of its text does not match")
        if newlines != entry.newlines or (text[-1:] == b"\n") != self.ends_line:
            raise self.damaged("the block index misstates its lines")

    def damaged(self, reason: str) -> DamagedError:
        return DamagedError(f"the block of bytes {self.offset}:{self.end} is damaged: {reason}")


class Bookmark(NamedTuple):
    """A place between members. A file can be read from one if the next member inherits nothing."""

    position: int = 0  # in the file
    offset: int = 0  # in the whole text
    newlines_before: int = 0
    starts_line: bool = True
    succession: Succession = Succession()


class Member(NamedTuple):
    head: Head
    model: StoredModel | None
    shared: Codebook | None  # the lexicon that the user gave
    summary: bytes = b""
    blocks: Sequence[Block] = ()
    start: Bookmark = Bookmark()
    end: Bookmark = Bookmark()
    strings: StringPool | None = None

    @staticmethod
    def at(
        start: Bookmark,
        head: Head,
        summary: bytes,
        records: Callable[[int, int], bytes],
        inherited: StoredModel | None,
        shared: Codebook | None,
    ) -> Member:
        """Return the member that has this head and this sealed summary, if it may come there.

        `records` reads those of its strings, from a start up to a stop.
        """
        position, offset, newlines, starts_line, succession = start
        succession = succession.after(head)
        if head.summary_size:
            sealed = container.whole(summary, head.summary_size)
            summary = container.unsealed(sealed, "the summary of a member")
        position, blocks = position + head.first_block, []
        for number, entry in enumerate(head.entries):
            blocks.append(Block._make((entry, number, position, offset, newlines, starts_line)))
            position += entry.coded_size
            offset += entry.size
            newlines += entry.newlines
            starts_line = entry.kind >= ENDS_LINE
        end = Bookmark(
            position + len(container.END_MARK), offset, newlines, starts_line, succession
        )
        strings = strings_of(head, records)
        return Member(head, model_of(head, inherited), shared, summary, blocks, start, end, strings)

    @property
    def tables(self) -> dict[int, memoryview]:
        """Those of its summary, by their schemes. Earlier versions had only a search index."""
        if self.summary and self.head.version < container.VERSION_3:
            return {INDEX: memoryview(self.summary)}
        return dict(tables_in(self.summary))

    @property
    def codebook(self) -> Codebook:
        return self.model.codebook.result() if self.model else self._shared_codebook()

    @property
    def slots(self) -> Filling | None:
        return self.model.slots.result() if self.model and self.model.slots else None

    @property
    def loading(self) -> Task[Codebook] | Task[Filling] | None:
        """The task that reads the archive's own model, if any block needs one."""
        if self.model and any(entry.coding == container.WORDS for entry in self.head.entries):
            return self.model.slots or self.model.codebook
        return None

    def _shared_codebook(self) -> Codebook:
        name = self.head.lexicon.hex()
        if self.shared is None:
            raise LexiconError(
                f"it needs the lexicon that it was made with ({name}); give that with -L"
            )
        if (given := self.shared.sha256[: container.DIGEST_SIZE].hex()) != name:
            raise LexiconError(f"it was made with the lexicon {name}, not {given}")
        return self.shared


def strings_of(
    head: Head, records: Callable[[int, int], bytes], *, unchecked: bool = False
) -> StringPool | None:
    if not head.flags & STRINGS:
        return None
    from lexcomp.archive.strings.pool import StringPool

    return StringPool(head, records, unchecked=unchecked)


def records_in(data: bytes) -> Callable[[int, int], bytes]:
    return lambda start, stop: data[start:stop]


def model_of(head: Head, inherited: StoredModel | None) -> StoredModel | None:
    """Return the model that a head stores or inherits. `inherited` is that of the member before."""
    base = inherited if head.flags & INHERITS else None
    if not head.stores_model:
        return base
    section = head.lexicon[CHECKSUM_SIZE:] if base else head.lexicon
    table, lexicon = slotted.split_table(section) if head.flags & SLOTS else (None, section)
    is_tabled, kept_from = bool(head.flags & TABLED), base.codebook if base else None
    codebook = Task(
        lambda: Codebook.read(lexicon, is_tabled, kept_from.result() if kept_from else None)
    )
    slots = None if table is None else Task(partial(_filling, table, codebook, head.version))
    return StoredModel(codebook, slots)


def _filling(table: bytes, codebook: Task[Codebook], version: int) -> Filling:
    from lexcomp._ext.filling import SlotDecoder
    from lexcomp._ext.slot_table import SlotTable

    slots = SlotTable(table, version)
    if version < container.VERSION_3:
        from lexcomp.archive.older.filling import SkeletonFilling

        return SkeletonFilling(codebook.result(), slots)
    return SlotDecoder(codebook.result(), slots)
