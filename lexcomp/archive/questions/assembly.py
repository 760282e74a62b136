"""Goes through a text's lines in order, and makes them rows, with their times and their headings.

This is all that depends on earlier lines. It takes a few nanoseconds for each line, so it runs on
one thread, between the decoding of the text and the question itself, which run on all.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from lexcomp._ext.line_sets import mark_lines_starting
from lexcomp._ext.moments import Clock
from lexcomp._ext.row_sets import marked_items
from lexcomp._ext.table_values import record_starts
from lexcomp.archive.lines import NO_LINES, Lines, both, opposite
from lexcomp.archive.questions.rows import Rows
from lexcomp.archive.questions.tables import Table, stretches_of
from lexcomp.archive.times.events import STAMP, TIMED, TimeSpan, kinds_of
from lexcomp.archive.times.fields import TimeField
from lexcomp.archive.times.timeline import UNREAD
from lexcomp.errors import LexzipError, Warn
from lexcomp.typing import NamedTuple

LONGEST_EVENT = 1 << 26  # bytes

_IS_TIMED = bytes(kind == TIMED for kind in range(256))
_STRAYS = (
    "a few lines start with a time in another layout, and are given that of the event before them;"
    " give --time-format to use theirs"
)


class Stretch(NamedTuple):
    """Some lines, with a stamp for each if there is a time field."""

    lines: Lines = NO_LINES
    stamps: bytes = b""
    are_within: bytes = b""  # a mark for each line of the period

    def followed_by(self, other: Stretch) -> Stretch:
        lines = self.lines.followed_by(other.lines)
        return Stretch(lines, self.stamps + other.stamps, self.are_within + other.are_within)

    def between(self, start: int, stop: int) -> Stretch:
        stamps = self.stamps[start * STAMP.size : stop * STAMP.size]
        return Stretch(self.lines.between(start, stop), stamps, self.are_within[start:stop])


class Assembler:
    """Of one text. Rows are `events` if that is set, and have moments if there is a `clock`."""

    def __init__(
        self,
        table: Table | None,
        field: TimeField | None,
        clock: Clock | None,
        warn: Warn,
        *,
        events: bool,
    ) -> None:
        self._table, self._field, self._clock = table, field, clock
        self._warn, self._events = warn, events
        self._sources: set[int] = set()  # to which the log has changed

    def rows(self, stretches: Iterable[Stretch]) -> Iterator[tuple[Rows, bytearray]]:
        """Yield all the rows, with marks for those that count: no heading, and in the period."""
        held = Stretch()  # until later lines show where its rows end
        for stretch in stretches:
            held = held.followed_by(stretch)
            stamps, starts = self._settled(held, is_last=False)
            yield from self._by_table(held._replace(stamps=stamps), starts)
            held = held.between(len(starts), held.lines.size)
            if self._events and held.lines.size > 1 and len(held.lines.text) > LONGEST_EVENT:
                cause = (
                    f"the event at line {held.lines.numbers[0]:,} is over {LONGEST_EVENT >> 20} MiB"
                )
                raise LexzipError(f"{cause}; check --time-format, or leave out --events")
        stamps, starts = self._settled(held, is_last=True)
        yield from self._by_table(held._replace(stamps=stamps), starts)

    def _settled(self, stretch: Stretch, *, is_last: bool) -> tuple[bytes, bytearray]:
        """Return the stamps, and where rows start among the lines that later ones cannot change."""
        (lines, stamps, _), table = stretch, self._table
        starts = bytearray(b"\1") * lines.size
        if table and table.heading and b'"' in lines.text:
            starts = record_starts(
                *lines, table.separator, table.is_spaced, len(table.names), is_last
            )
            if table.separator == ord("\t") and 0 in starts:  # since most TSV has no quoting
                self._warn(
                    "a cell in quotes goes on past a newline, and is taken as CSV would take it"
                )
        if self._field and starts:
            stamps, _, new_sources, size = self._field.settled(stamps, self._sources)
            self._sources.update(new_sources)
            size = len(starts) if is_last else min(size, len(starts))
            if self._events:
                starts = both(starts, kinds_of(stamps).translate(_IS_TIMED)[: len(starts)])
                starts[0] = True
                size = size if is_last else max(starts.rfind(1, 0, size), 0)
            elif size < len(starts):
                size = starts.rfind(1, 0, size + 1)
            self._note(stretch.stamps[: size * STAMP.size], self._field)
            del starts[size:]
        return stamps, starts

    def _note(self, stamps: bytes, field: TimeField) -> None:
        """Voice any doubt about the stamps of the lines that are now settled."""
        stamps, strays, _, _ = field.settled(stamps, self._sources)
        if strays and self._clock:
            self._warn(_STRAYS)
        if TimeSpan.of(stamps).has_unread:
            self._warn(UNREAD)

    def _by_table(self, stretch: Stretch, starts: bytearray) -> Iterator[tuple[Rows, bytearray]]:
        stretch, table = stretch.between(0, len(starts)), self._table
        stretches: Iterable[tuple[int, int, Table | None]] = [(0, len(starts), table)]
        if table:
            stretches = stretches_of(stretch.lines, starts, table)
        for start, stop, self._table in stretches:
            if start < stop:
                yield self._rows(stretch.between(start, stop), b"\1" + starts[start + 1 : stop])

    def _rows(self, stretch: Stretch, starts: bytes) -> tuple[Rows, bytearray]:
        (lines, stamps, are_within), table = stretch, self._table
        moments = self._clock.moments(stamps) if self._clock else b""
        marks = bytearray(are_within)
        if table:
            marks = both(marks, opposite(mark_lines_starting(*lines, table.heading or b"#")))
        if 0 not in starts:
            return Rows(lines, lines.size, lambda: lines, None, moments, table), marks
        rows = Rows(lines, lines.size, lambda: lines, bytearray(starts), moments, table)
        return rows, bytearray(marked_items(bytes(marks), bytearray(starts)))
