"""Rows, which are what a question selects and counts: lines, records of CSV, or events."""

from __future__ import annotations

from collections.abc import Callable

from lexcomp._ext import row_sets
from lexcomp.archive.lines import NO_LINES, Chunk, Lines
from lexcomp.archive.questions.tables import Table
from lexcomp.typing import NamedTuple


class Rows(NamedTuple):
    """Some rows of a stretch of a text."""

    lines: Lines
    stretch: int  # its number of lines, be they in these rows or not
    every: Callable[[], Lines]  # which gives those
    starts: bytearray | None = None  # a mark for each line that starts a row, unless all do
    moments: bytes = b""  # for each line, if the question needs its time
    table: Table | None = None

    @property
    def size(self) -> int:
        return self.lines.size if self.starts is None else self.starts.count(1)

    @property
    def whole(self) -> Lines:
        """The rows as if each were one line."""
        if self.starts is None:
            return self.lines
        return Lines(self.lines.text, row_sets.row_places(self.lines.places, self.starts))

    @property
    def row_moments(self) -> bytes:
        if self.starts is None:
            return self.moments
        return row_sets.marked_items(self.moments, self.starts)

    @property
    def chunk(self) -> Chunk:
        return Chunk(self.stretch, self.size, self.lines, self.every)

    def having(self, marks: bytearray) -> bytearray:
        """Return marks for the rows that have a marked line."""
        return marks if self.starts is None else row_sets.rows_with(marks, self.starts)

    def marked(self, marks: bytearray) -> Rows:
        """Return the rows that have a mark."""
        if 0 not in marks:
            return self
        if 1 not in marks:
            return self._replace(lines=NO_LINES, starts=None, moments=b"")
        if (starts := self.starts) is not None:
            marks = row_sets.lines_of_rows(marks, starts)
            starts = bytearray(row_sets.marked_items(bytes(starts), marks))
        moments = self.moments and row_sets.marked_items(self.moments, marks)
        return self._replace(lines=self.lines.marked(marks), starts=starts, moments=moments)

    def first(self, count: int) -> Rows:
        return self.marked(bytearray(b"\1" * min(count, self.size)).ljust(self.size, b"\0"))
