"""Completes the times that lack a year or a zone, from the period or from the other files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache, partial

from lexcomp._ext.moments import Clock
from lexcomp.archive.times.events import Extent, Stamp
from lexcomp.archive.times.periods import Bound, Period
from lexcomp.archive.times.years import first_year_of
from lexcomp.errors import Warn

_EPOCH = datetime(1970, 1, 1)
_RANGE = range(-62_000_000_000, 253_000_000_000)  # of seconds, well within what datetime has
_RECENT_OFFSETS = 1 << 16  # each for a quarter of an hour


class Clocks:
    """Makes a clock for each of some texts. `firsts` has the first time of each, and may be slow.

    If the texts are to be `merged`, their times are compared, and otherwise shown.
    """

    def __init__(self, period: Period, firsts: Iterable[Stamp], *, merged: bool) -> None:
        self._period, self._merged = period, merged
        self._unread = iter(firsts)
        self._firsts: list[Stamp] = []
        self._has_guessed_utc = False

    def clock(self, first: Stamp | None, warn: Warn) -> Clock:
        self._firsts += [first] if first else []
        offset_of = lru_cache(_RECENT_OFFSETS)(partial(self._offset, warn))
        return Clock(partial(self._first_year, warn), offset_of)

    def _known(self) -> Iterator[Stamp]:
        yield from self._firsts.copy()
        for first in self._unread:
            self._firsts.append(first)
            yield first

    def _first_year(self, warn: Warn, seconds: int) -> int:
        period, is_guess = self._period, False
        if not period.bounds:
            dated = next((first for first in self._known() if not first.month), None)
            near = _time_at(dated.seconds) if dated else datetime.now()
            period, is_guess = period._replace(since=Bound(near)), not (dated or self._merged)
        year, doubts = first_year_of(Extent(1, seconds, seconds), period)
        if is_guess or doubts:
            warn(f"its times have no year, and are taken to start in {year}; if not, give --since")
        return year

    def _offset(self, warn: Warn, seconds: int, has_zone: bool) -> int | None:
        """Return that of the clock on which a time is shown or compared, or None for its own."""
        if zone := self._period.zone:
            time = _time_at(seconds).replace(tzinfo=UTC if has_zone else zone).astimezone(zone)
            return int((time.utcoffset() or timedelta()).total_seconds())
        if not self._merged or (has_zone and not self._has_guessed_utc):
            return None
        if has_zone:
            warn("earlier times had no zone, and were taken to be in UTC; if not, give --tz")
        elif zoned := next((first for first in self._known() if first.has_zone), None):
            taken = datetime.now(timezone(timedelta(seconds=zoned.offset)))
            warn(
                f"its times have no zone, which is taken to be {taken:%z}; if it is not, give --tz"
            )
            return zoned.offset
        else:
            self._has_guessed_utc = True
        return None


def _time_at(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=min(max(seconds, _RANGE.start), _RANGE.stop))
