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
_YEAR = 31_556_952  # seconds, on average
_NEAR = _YEAR // 12  # logs that start so close together are surely of the same time
_RECENT_OFFSETS = 1 << 16  # each for a quarter of an hour


class Clocks:
    """Makes a clock for each of some texts. `firsts` has the first time of each, and may be slow.

    The times are compared if the texts are `merged`, and may be `shown`.
    """

    def __init__(
        self, period: Period, firsts: Iterable[Stamp], *, merged: bool, shown: bool
    ) -> None:
        self._period, self._merged, self._shown = period, merged, shown
        self._offsets: set[int | None] = set()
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
        period = self._period
        if period.bounds:  # and any doubt is voiced by the search
            return first_year_of(Extent(1, seconds, seconds), period)[0]
        if dated := next((first for first in self._known() if not first.month), None):
            years, gap = divmod(dated.seconds - seconds + _YEAR // 2, _YEAR)
            year, is_sure = max(2000 + years, 1), abs(gap - _YEAR // 2) < _NEAR
        else:
            now = period._replace(since=Bound(datetime.now()))
            year, is_sure = first_year_of(Extent(1, seconds, seconds), now)[0], self._merged
        if not is_sure:
            warn(f"its times have no year, and are taken to start in {year}; if not, give --since")
        return year

    def _offset(self, warn: Warn, seconds: int, offset: int | None) -> int | None:
        """Return that of the clock on which a time is shown or compared, or None for its own."""
        has_zone = offset is not None
        if zone := self._period.zone:
            time = _time_at(seconds).replace(tzinfo=UTC if has_zone else zone).astimezone(zone)
            return int((time.utcoffset() or timedelta()).total_seconds())
        if has_zone and self._shown:
            self._offsets.add(offset)
            if len(self._offsets) > 1:
                warn("the times are in several zones, and each is on its own clock; --tz sets one")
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
