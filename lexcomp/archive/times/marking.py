"""Marks the lines of the events that are within a period, going through a text in order."""

from __future__ import annotations

from lexcomp._ext.timestamps import marks_within
from lexcomp.archive.lines import NO_LINES, Lines
from lexcomp.archive.times import Timing
from lexcomp.archive.times.events import STAMP, Calendar, Extent, TimeSpan
from lexcomp.archive.times.periods import are_within
from lexcomp.archive.times.timeline import Timeline
from lexcomp.archive.times.years import first_year_of
from lexcomp.errors import LexzipError, TimeFieldError
from lexcomp.typing import NamedTuple

_STRAYS = (
    "a few lines start with a time in another layout, and are taken for part of the event before "
    "them; give --time-format to select by theirs"
)


class Stamped(NamedTuple):
    lines: Lines = NO_LINES
    stamps: bytes = b""


class Marked(NamedTuple):
    lines: Lines
    marks: bytearray
    doubts: tuple[str, ...]


class Marker(NamedTuple):
    """What the lines so far leave for the next."""

    timeline: Timeline
    is_within: bool = False  # the event that is under way
    calendar: Calendar = Calendar()
    sources: frozenset[int] = frozenset()  # to which the log has changed
    held: Stamped = Stamped()  # until later lines show whether they start such a change
    yearless: Extent = Extent()  # the times so far, if the timeline has no first year
    first_year: int | None = None  # as far as those tell
    surplus: int = 0  # as a TimeSpan has it
    has_times: bool = False

    def at(self, timing: Timing) -> Marker:
        """Return the marker where a block starts, or after it if its span settles its lines."""
        known = timing.follow_one_within if timing.are_within is None else timing.are_within
        return self._replace(
            is_within=self.is_within if known is None else known,
            calendar=timing.calendar or self.calendar,
            sources=self.sources | timing.sources,
        )

    def after(self, read: Stamped, *, is_last: bool) -> tuple[Marker, Marked]:
        """Take the next lines. Return the marker after them, and those that are now settled."""
        timeline, marker, limits = self.timeline, self, self.timeline.limits
        lines, unsettled = self.held.lines.followed_by(read.lines), self.held.stamps + read.stamps
        stamps, strays, new_sources, size = timeline.field.settled(unsettled, self.sources)
        size = lines.size if is_last else size
        span = TimeSpan.of(stamps := stamps[: size * STAMP.size])
        (yearless, calendar), doubts = span.placed(self.calendar), timeline.doubts_about(span)
        if yearless.zones and timeline.first_year is None:
            marker, year, year_doubts = self._with_year(yearless)
            limits, doubts = timeline.period.limits(year), doubts + year_doubts
        start = self.is_within, *self.calendar
        marks = marks_within(stamps, limits, *start)
        if strays and marks != marks_within(unsettled[: len(stamps)], limits, *start):
            doubts += (_STRAYS,)
        return marker._replace(
            is_within=bool(marks[-1]) if marks else self.is_within,
            calendar=calendar,
            sources=self.sources.union(new_sources),
            held=Stamped(lines.between(size, lines.size), unsettled[len(stamps) :]),
            surplus=self.surplus + span.surplus,
            has_times=self.has_times or span.is_timed,
        ), Marked(lines.between(0, size), marks, doubts)

    def _with_year(self, added: Extent) -> tuple[Marker, int, tuple[str, ...]]:
        """Find the first year of a log that is read once. It may change if no answer does."""
        period, taken, so_far = self.timeline.period, self.first_year, self.yearless.union(added)
        year, doubts = first_year_of(so_far, period, taken)
        if taken is not None and year != taken:
            old, new = (
                are_within(Extent(), self.yearless, period.limits(y)) for y in (taken, year)
            )
            if old is None or old != new:
                cause = f"its times have no year, and were taken to start in {taken}, not {year}"
                raise LexzipError(f"{cause}; give both --since and --until")
        return self._replace(yearless=so_far, first_year=year), year, doubts

    def check_end(self, planned_surplus: int) -> None:
        """Raise if, now that all the text has been seen, its field was not its lines' time."""
        period, field = self.timeline[:2]
        if period.layout and not self.has_times:
            raise TimeFieldError(f"no line has a time such as {field}; check --time-format")
        if period.key is None and not period.layout and self.surplus + planned_surplus < 0:
            cause = f"most of its lines lack the time that the first ones have ({field})"
            raise TimeFieldError(f"{cause}; give --time-key or --time-format")
