"""Keeps a search of one text within a period.

A timeline goes through the text twice over, once ahead of the other. It plans each block from its
span, where an archive has one. It then takes the stamps of the lines that spans could not settle.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import islice

from lexcomp._ext.timestamps import marks_within
from lexcomp.archive.lines import NO_LINES, Lines
from lexcomp.archive.reading.member import Member
from lexcomp.archive.reading.reader import Reader
from lexcomp.archive.times import Timing, spans, survey
from lexcomp.archive.times.events import STAMP, Calendar, Extent, TimeSpan
from lexcomp.archive.times.fields import TimeField, stamps_of
from lexcomp.archive.times.periods import Limits, Period, are_within
from lexcomp.archive.times.years import first_year_of
from lexcomp.errors import LexzipError, TimeFieldError
from lexcomp.typing import NamedTuple

_UNREAD = (
    "many lines in a row seem to have a time that was not read, and are taken for part of the "
    "event before them; give --time-format or --time-key to select by theirs"
)
_STRAYS = (
    "a few lines start with a time in another layout, and are taken for part of the event before "
    "them; give --time-format to select by theirs"
)
_STEPS_BACK = "its times have no year and go back by months, which is taken to be within one year"


class Stamped(NamedTuple):
    lines: Lines = NO_LINES
    stamps: bytes = b""


class Progress(NamedTuple):
    """What the lines so far leave for the next."""

    first_year: int | None
    is_within: bool = False
    calendar: Calendar = Calendar()
    yearless: Extent = Extent()  # the times so far, unless the first year was known from the start
    sources: frozenset[int] = frozenset()  # to which the log has changed
    held: Stamped = Stamped()  # until later lines show whether the log changes its layout there
    surplus: int = 0
    has_times: bool = False


class _Outlook(NamedTuple):
    """What the spans so far say of the same. None means that only the text tells."""

    is_within: bool | None = False
    calendar: Calendar | None = Calendar()
    sources: frozenset[int] = frozenset()
    is_open: bool = False  # whether lines may be held
    is_exact: bool = True  # whether the log can have changed to no other sources


class Timeline(NamedTuple):
    period: Period
    field: TimeField
    first_year: int | None = None  # of the times without one, if all the log has been looked at
    doubts: tuple[str, ...] = ()

    @staticmethod
    def of_archive(period: Period, archive: Reader, threads: int | None) -> Timeline | None:
        """Return the timeline of an archive that can seek, or None if it has no text."""
        if field := survey.field_of_archive(archive, period.key, period.layout):
            return Timeline(period, field)._placed(survey.spans_of_archive(archive, field, threads))
        return None

    @staticmethod
    def of_text(
        period: Period,
        parts: Iterator[bytes],
        again: Callable[[], Iterator[bytes]] | None,
        threads: int | None,
    ) -> tuple[Timeline | None, Iterator[bytes]]:
        """Return a text's timeline, and its parts. A file can be read `again`, unlike a pipe."""
        field, parts = survey.field_of_text(parts, period.key, period.layout, is_live=not again)
        if field and field.lacks_years and again:
            return Timeline(period, field)._placed(
                survey.spans_of_text(again(), field, threads)
            ), again()
        return field and Timeline(period, field), parts

    def _placed(self, all_spans: Iterable[TimeSpan]) -> Timeline:
        if not (self.field.lacks_years and (yearless := survey.extents_of(all_spans)[1]).zones):
            return self
        year, is_doubted = first_year_of(yearless, self.period)
        return self._replace(first_year=year, doubts=(_year_doubt(year),) * is_doubted)

    def timings(self, members: Iterable[Member]) -> Iterator[tuple[Member, list[Timing]]]:
        """Yield each member of an archive, with a timing for each of its blocks."""
        outlook = _Outlook()
        held: tuple[spans.Stretch, list[Timing]] | None = None  # until its last line has ended
        try:
            for stretch in spans.stretches(members):
                timings = []
                for blocks, row in stretch.groups_for(self.field):
                    timing, outlook = self._timing(row, outlook)
                    timings += [timing, *[Timing(timing.are_within)] * (len(blocks) - 1)]
                if held:
                    yield from _by_member(*held, _is_wanted(stretch, timings))
                held = stretch, timings
        except LexzipError:  # which must wait until the sound members before it are out
            yield from _by_member(*held, is_wanted=True) if held else ()
            raise
        yield from _by_member(*held, is_wanted=True) if held else ()

    def _timing(self, row: spans.Row | None, before: _Outlook) -> tuple[Timing, _Outlook]:
        """Return the timing of some blocks, and the outlook after them."""
        follows, calendar, sources, was_open, is_exact = before
        timing = Timing(None, follows, calendar, sources=sources)
        if not row:
            return timing, _Outlook(None, None, sources, is_open=True, is_exact=False)
        span, is_settled = row.span, not (row.has_strays or row.is_open or was_open)
        yearless, after = span.placed(calendar) if calendar else (span.yearless, None)
        if row.hides_months or (yearless.zones and self.first_year is None):
            after, is_exact = None, False
        if is_settled and (after or not yearless.zones):
            own = follows = False if span.starts_event else follows
            if span.is_timed:
                own = are_within(span.dated, yearless, _limits(self.period, self.first_year or 0))
                own = own if span.starts_event or own == follows else None
            timing = Timing(own, follows, calendar, True, self._doubts(span), sources)
            timing = timing._replace(surplus=0 if own is None else span.surplus)
        is_known = before.is_exact and follows is not None and not was_open
        is_open = row.is_open or (was_open and not span.is_timed)
        return timing._replace(is_independent=is_known), _Outlook(
            timing.are_within,
            after,
            sources.union(row.new_sources),
            is_open,
            is_exact and not is_open,
        )

    def stamped(self, lines: Lines) -> Stamped:
        """Return some lines with their stamps, which needs nothing from other lines."""
        return Stamped(lines, stamps_of(lines, self.field.rules))

    def passing(self, progress: Progress, timing: Timing) -> Progress:
        """Return the progress where a block starts, or after it if its span settles its lines."""
        known = timing.follow_one_within if timing.are_within is None else timing.are_within
        return progress._replace(
            is_within=progress.is_within if known is None else known,
            calendar=timing.calendar or progress.calendar,
            sources=progress.sources | timing.sources,
        )

    def marking(
        self, progress: Progress, read: Stamped, *, is_last: bool
    ) -> tuple[Progress, Lines, bytearray, tuple[str, ...]]:
        """Take more lines. Return those now settled, marks for those within, and doubts."""
        year, is_within, calendar, so_far, sources, held, surplus, has_times = progress
        lines, all_stamps = held.lines.followed_by(read.lines), held.stamps + read.stamps
        stamps, strays, new_sources, size = self.field.settled(all_stamps, sources)
        size = lines.size if is_last else size
        held = Stamped(lines.between(size, lines.size), all_stamps[size * STAMP.size :])
        span = TimeSpan.of(stamps := stamps[: size * STAMP.size])
        (yearless, after), doubts = span.placed(calendar), self._doubts(span)
        if yearless.zones and self.first_year is None:
            year, so_far, doubt = self._year_so_far(year, so_far, yearless)
            doubts += doubt
        limits = _limits(self.period, year or self.period.bounds[0].time.year)
        marks = marks_within(stamps, limits, is_within, *calendar)
        if strays and marks != marks_within(
            all_stamps[: len(stamps)], limits, is_within, *calendar
        ):
            doubts += (_STRAYS,)
        is_within = bool(marks[-1]) if marks else is_within
        sources, surplus = sources.union(new_sources), surplus + span.surplus
        progress = Progress(
            year, is_within, after, so_far, sources, held, surplus, has_times or span.is_timed
        )
        return progress, lines.between(0, size), marks, doubts

    def _year_so_far(
        self, year: int | None, before: Extent, added: Extent
    ) -> tuple[int, Extent, tuple[str, ...]]:
        """Return the first year of a log that is read once. It may change if no answer does."""
        so_far = before.union(added)
        best, is_doubted = first_year_of(so_far, self.period, year)
        if year is not None and best != year:
            old, new = (are_within(Extent(), before, _limits(self.period, y)) for y in (year, best))
            if old is None or old != new:
                cause = f"its times have no year, and were taken to start in {year}, not {best}"
                raise LexzipError(f"{cause}; give both --since and --until")
        return best, so_far, (_year_doubt(best),) * is_doubted

    def check_end(self, progress: Progress, skipped_surplus: int) -> None:
        """Raise if, now that all the text has been seen, its field was not its lines' time."""
        if self.period.layout and not progress.has_times:
            raise TimeFieldError(f"no line has a time such as {self.field}; check --time-format")
        if (
            self.period.key is None
            and not self.period.layout
            and progress.surplus + skipped_surplus < 0
        ):
            cause = f"most of its lines lack the time that the first ones have ({self.field})"
            raise TimeFieldError(f"{cause}; give --time-key or --time-format")

    def _doubts(self, span: TimeSpan) -> tuple[str, ...]:
        doubts = [_UNREAD] * span.has_unread + [_STEPS_BACK] * span.steps_back
        if (span.dated.zones | span.yearless.zones) & 1 and not self.period.zone:
            zoned = [bound.time for bound in self.period.bounds if bound.time.tzinfo]
            advice = "if it is not, give --tz"
            doubts += [
                f"its times have no zone, which is taken to be {t:%z}; {advice}" for t in zoned[:1]
            ]
        return tuple(doubts)


def _limits(period: Period, first_year: int) -> Limits:
    # Equal instants in different zones are equal as keys, but are not the same on a line's clock.
    return _cached_limits(period, first_year, *(bound.time.utcoffset() for bound in period.bounds))


@lru_cache(8)
def _cached_limits(period: Period, first_year: int, *_offsets: object) -> Limits:
    return period.limits(first_year)


def _year_doubt(year: int) -> str:
    return f"its times have no year, and are taken to start in {year}"


def _is_wanted(stretch: spans.Stretch, timings: list[Timing]) -> bool:
    """Whether the line that is under way where a stretch starts may be within the period."""
    blocks = (block for member in stretch.members for block in member.blocks)
    ending = (timing for block, timing in zip(blocks, timings, strict=True) if block.entry.newlines)
    return next(ending, Timing()).are_within is not False


def _by_member(
    stretch: spans.Stretch, timings: list[Timing], is_wanted: bool
) -> Iterator[tuple[Member, list[Timing]]]:
    """Share out the timings. `is_wanted` is of the line that goes on after the stretch."""
    blocks = [block for member in stretch.members for block in member.blocks]
    for i in reversed(range(len(blocks))):
        if not (is_wanted or blocks[i].ends_line):
            timings[i] = timings[i]._replace(starts_a_wanted_line=False)
        if blocks[i].entry.newlines:
            is_wanted = timings[i].are_within is not False
    rest = iter(timings)
    return ((member, list(islice(rest, len(member.blocks)))) for member in stretch.members)
