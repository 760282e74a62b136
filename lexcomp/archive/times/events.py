"""A log's events, and the spans of time that stretches of them take.

An *event* is a line that has a time, with the lines without one that follow it.
"""

from __future__ import annotations

import struct

from lexcomp._ext import timestamps
from lexcomp._ext.timestamps import YEAR_SECONDS, new_years
from lexcomp.typing import NamedTuple

# Mirrors Stamp in ext/times/timestamps.pyx, which reads one for each line.
STAMP = struct.Struct("=qiiBBBB?xH")
ASIDE, UNTIMED, DOUBTED, TIMED = timestamps.KINDS
YEAR_2000 = 946_684_800  # its start, from which times without a year are counted


class Stamp(NamedTuple):
    """What was read of one line."""

    seconds: int
    nanoseconds: int
    offset: int
    kind: int
    rule: int
    pattern: int
    month: int  # 0 if it has a year
    has_zone: bool
    source: int  # its place and layout, as far as they tell a log's own lines from quoted ones


def kinds_of(stamps: bytes) -> bytes:
    """Return a byte for each line: TIMED if it starts an event, and otherwise why not."""
    return stamps[struct.calcsize("=qii") :: STAMP.size]


class Extent(NamedTuple):
    """Bounds on some times, in seconds on their own clocks, and on the offsets of their zones."""

    zones: int = 0  # bit 0 is set if some have no zone, and bit 1 if some have one
    least: int = 0
    greatest: int = 0
    least_offset: int = 0
    greatest_offset: int = 0

    @property
    def is_possible(self) -> bool:
        """Whether lines could have given it, with years from 1 to 9999 and offsets within a day."""
        is_in_range = -62_000_000_000 < self.least <= self.greatest < 253_000_000_000
        return is_in_range and -86_400 < self.least_offset <= self.greatest_offset < 86_400

    def union(self, other: Extent) -> Extent:
        if not (self.zones and other.zones):
            return self if self.zones else other
        return Extent(
            self.zones | other.zones,
            min(self.least, other.least),
            max(self.greatest, other.greatest),
            min(self.least_offset, other.least_offset),
            max(self.greatest_offset, other.greatest_offset),
        )

    def later(self, years: int) -> Extent:
        """Return the same times without a year, so many years on."""
        shift = years * YEAR_SECONDS
        return (
            self._replace(least=self.least + shift, greatest=self.greatest + shift)
            if years
            else self
        )


class Calendar(NamedTuple):
    """How far the times without a year have come: past so many New Years, and to which month."""

    years: int = 0
    month: int = 0  # 0 before the first


class TimeSpan(NamedTuple):
    """The times of some consecutive lines.

    Those without a year are counted in years of 366 days, of which the first is 2000.
    """

    starts_event: bool = False
    has_unread: bool = False  # many lines in a row that seem to have a time, which was not read
    steps_back: bool = False  # by half a year or more, without a year and not at New Year
    surplus: int = 0  # of the lines with a time, over those that only seem to have one
    first_month: int = 0  # of the times without a year
    last_month: int = 0
    new_years: int = 0
    dated: Extent = Extent()
    yearless: Extent = Extent()

    @staticmethod
    def of(stamps: bytes) -> TimeSpan:
        *facts, dated, yearless = timestamps.span_of(stamps)
        return TimeSpan._make([*facts, Extent._make(dated), Extent._make(yearless)])

    @property
    def months(self) -> tuple[int, int, int]:
        return self.first_month, self.last_month, self.new_years

    @property
    def is_timed(self) -> bool:
        return bool(self.dated.zones or self.yearless.zones)

    def placed(self, before: Calendar) -> tuple[Extent, Calendar]:
        """Return its times without a year as the whole log counts them, and the calendar after."""
        if not self.yearless.zones:
            return self.yearless, before
        years = before.years + new_years(before.month, self.first_month)
        return self.yearless.later(years), Calendar(years + self.new_years, self.last_month)
