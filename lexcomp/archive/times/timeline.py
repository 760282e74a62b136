"""A period as it applies to one text, whose time field and first year have been found.

A search goes through the text twice over, once ahead of the other. planning.py settles what it can
of an archive's blocks by their spans, and marking.py takes the stamps of the other lines.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from time import gmtime

from lexcomp.archive.reading.reader import Reader
from lexcomp.archive.times import survey
from lexcomp.archive.times.events import Extent, TimeSpan
from lexcomp.archive.times.fields import TimeField
from lexcomp.archive.times.layouts import CLEAR
from lexcomp.archive.times.periods import Limits, Period
from lexcomp.archive.times.years import first_year_of
from lexcomp.typing import NamedTuple

UNREAD = (
    "many lines in a row seem to have a time that was not read, and are taken for part of the "
    "event before them; give --time-format or --time-key to select by theirs"
)
_STEPS_BACK = "its times have no year and go back by months, which is taken to be within one year"


class Timeline(NamedTuple):
    period: Period
    field: TimeField
    first_year: int | None  # of the times without one, if all the log has been looked at
    limits: Limits  # with that year
    doubts: tuple[str, ...]  # about it

    @staticmethod
    def of_archive(period: Period, archive: Reader, threads: int | None) -> Timeline | None:
        """Return the timeline of an archive that can seek, or None if it has no text."""
        field = survey.field_of_archive(archive, period.key, period.layout)
        return field and _placed(period, field, survey.spans_of_archive(archive, field, threads))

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
            return _placed(period, field, survey.spans_of_text(again(), field, threads)), again()
        return field and _placed(period, field, ()), parts

    def doubts_about(self, span: TimeSpan) -> tuple[str, ...]:
        doubts = [UNREAD] * span.has_unread + [_STEPS_BACK] * span.steps_back
        zoned = [bound.time for bound in self.period.bounds if bound.time.tzinfo]
        if zoned and (span.dated.zones | span.yearless.zones) & 1 and not self.period.zone:
            taken = f"which is taken to be {zoned[0]:%z}"
            doubts.append(f"its times have no zone, {taken}; if it is not, give --tz")
        if self._may_end_with_year(span.dated):
            taken = "its dates are taken to start with the year"
            doubts.append(f"{taken}, as {self.field.layout.name}'s do; if not, give --time-format")
        return tuple(doubts)

    def _may_end_with_year(self, times: Extent) -> bool:
        """Whether dates such as 09/03/24 would be nearer the period if their day were the year."""
        layout = self.field.layout
        if not (times.zones and layout.pattern.startswith("%y") and layout in CLEAR):
            return False
        years = [bound.time.year for bound in self.period.bounds]

        def distance(year: int) -> int:
            return max(min(years) - year, year - max(years), 0)

        dates = map(gmtime, (times.least, times.greatest))
        return any(distance(2000 + date.tm_mday) < distance(date.tm_year) for date in dates)


def _placed(period: Period, field: TimeField, spans: Iterable[TimeSpan]) -> Timeline:
    """Return the timeline of a log. Its `spans` are gone through only if it lacks years."""
    if field.lacks_years and (yearless := survey.extents_of(spans)[1]).zones:
        year, doubts = first_year_of(yearless, period)
        return Timeline(period, field, year, period.limits(year), doubts)
    return Timeline(period, field, None, period.limits(period.bounds[0].time.year), ())
