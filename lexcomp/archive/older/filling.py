"""Fills the slots of version 2, which needs the whole skeleton to be spelled first."""

from __future__ import annotations

from lexcomp._ext.block_decoder import spell
from lexcomp._ext.codebook import Codebook
from lexcomp._ext.filler_decoder import fill
from lexcomp._ext.line_sets import marked_lines, places_in
from lexcomp._ext.slot_table import SlotTable
from lexcomp.archive.format.slotted import SlottedBlock
from lexcomp.errors import DamagedError

Fillers = list[tuple[int, bytes]]


class SkeletonFilling:
    """As SlotDecoder in ext/slots/filling.pyx."""

    def __init__(self, codebook: Codebook, table: SlotTable) -> None:
        self._codebook = codebook
        self.table = table

    def text(
        self, words: bytes, parts: SlottedBlock, size: int, room: memoryview | None = None
    ) -> tuple[bytes, int]:
        text, newlines = self._filled(words, parts, size, None)
        if room is not None:
            room[:] = text
        return text, newlines

    def lines(
        self,
        words: bytes,
        parts: SlottedBlock,
        size: int,
        marks: bytearray,
        first_line: int,
        first_offset: int,
    ) -> tuple[bytes, bytes]:
        if not any(marks):
            return b"", b""
        text, newlines = self.text(words, parts, size)
        if newlines != len(marks) or not text.endswith(b"\n"):
            raise DamagedError("a block misstates its size or its lines")
        return marked_lines(text, places_in(text, first_line, first_offset), marks)

    def fillers(self, words: bytes, parts: SlottedBlock, size: int) -> Fillers:
        found: Fillers = []
        self._filled(words, parts, size, found)
        return found

    def _filled(
        self, words: bytes, parts: SlottedBlock, size: int, found: Fillers | None
    ) -> tuple[bytes, int]:
        skeleton, newlines = spell(self._codebook, words, parts.skeleton_size)
        return fill(self.table, skeleton, parts.symbols, parts.raw, size, found), newlines
