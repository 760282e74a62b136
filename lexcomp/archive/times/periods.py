"""A period of time as a user gives it, and how each sort of timestamp is compared with it."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from lexcomp._ext.timestamps import YEAR_SECONDS
from lexcomp.archive.times.events import Extent
from lexcomp.archive.times.layouts import Layout
from lexcomp.errors import LexzipError, Warn
from lexcomp.typing import NamedTuple

_ANY_YEAR = 2000  # in which times without a year are counted
_EPOCH, _SECOND = datetime(1970, 1, 1), timedelta(seconds=1)
_NEVER = 1 << 60  # seconds
_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_EXAMPLES = "2024-03-09, '2024-03-09 11:28', 2024-03-09T11:28:30.5+01:00, -1h or @1709983721"
# Python's own reader takes any character for the T, and a fraction after the hour or the minute.
_ISO = (
    r"(\d{4}-\d\d-\d\d|\d{8}|\d{4}-?W\d\d-?\d?)"
    r"(?:[T ]+(\d\d(?::?\d\d(?::?\d\d(?:[.,](\d+))?)?)?)?:? *(Z|[+-][\d:]+)?)?"
)


class Limit(NamedTuple):
    """One end of a period, as ext/times/timestamps.pyx compares times with it."""

    seconds: int
    nanoseconds: int = 0
    is_instant: bool = False  # whether the seconds are in UTC, and not on the line's clock


Limits = list[tuple[Limit, Limit]]  # for times without a zone and with one, then without a year


class Bound(NamedTuple):
    time: datetime  # to the second
    nanoseconds: int = 0

    @staticmethod
    def of(given: str | date, zone: tzinfo | None) -> Bound:
        """Read a time in ISO 8601, which is in `zone` unless it has its own, or a relative one."""
        if not isinstance(given, str | date):
            raise TypeError(f"a time is a str or a datetime, not {type(given).__name__}")
        text = (given if isinstance(given, str) else given.isoformat()).strip()
        try:
            bound = _relative(text.lower(), zone) or _in_iso(text.upper())
        except (ValueError, OverflowError, OSError):
            raise LexzipError(f"{given!r} is not a time such as {_EXAMPLES}") from None
        return bound._replace(time=bound.time.replace(tzinfo=bound.time.tzinfo or zone))

    def limit(self, zone: tzinfo | None, first_year: int | None, *, has_zone: bool) -> Limit:
        """Return it as lines are compared with it. Lines without a year start in `first_year`."""
        zone = UTC if has_zone else zone
        try:
            moment = self.time.astimezone(zone) if self.time.tzinfo and zone else self.time
        except OverflowError:  # in the first or the last day that there is
            moment = self.time
        years = 0
        if first_year is not None:
            years, moment = moment.year - first_year, moment.replace(year=_ANY_YEAR)
        seconds = (moment.replace(tzinfo=None) - _EPOCH) // _SECOND + years * YEAR_SECONDS
        return Limit(seconds, self.nanoseconds, has_zone and bool(self.time.tzinfo))


def _in_iso(text: str) -> Bound:
    if not (parts := re.fullmatch(_ISO, re.sub(r"\s*(UTC|GMT)$", "Z", text), re.ASCII)):
        raise ValueError
    day, clock, fraction, zone = parts.groups("")
    parsed = datetime.fromisoformat(f"{day}T{clock or '00'}{zone}")
    return Bound(parsed.replace(microsecond=0), _nanoseconds(fraction))


def _relative(text: str, zone: tzinfo | None) -> Bound | None:
    """Without a `zone`, these are on this computer's clock."""
    if unix := re.fullmatch(r"@(-?\d{1,11})(?:\.(\d+))?", text):
        return Bound(
            datetime.fromtimestamp(int(unix[1]), UTC).astimezone(zone), _nanoseconds(unix[2] or "")
        )
    now = datetime.now(UTC)
    if text in ("today", "yesterday"):
        day = now.astimezone(zone).date() - timedelta(days=text == "yesterday")
        return Bound(datetime.combine(day, time(), zone).astimezone(zone))
    if ago := re.fullmatch(r"now|(?:now *)?-(.+)|(.+) ago", text):
        amounts = (ago[1] or ago[2] or "").strip()
        if re.sub(amount := r" *(\d+(?:\.\d+)?) *([a-z]+)", "", amounts):
            raise ValueError
        for number, unit in re.findall(amount, amounts):
            [seconds] = [
                s
                for name, s in _UNITS.items()
                if name.startswith(unit.removesuffix("s") if len(unit) > 2 else unit)
            ]
            now -= timedelta(seconds=float(number) * seconds)
        return Bound(now.replace(microsecond=0).astimezone(zone), 1000 * now.microsecond)
    return None


def _nanoseconds(digits: str) -> int:
    return int(digits[:9].ljust(9, "0"))


def zone_of(name: str | tzinfo) -> tzinfo:
    """Return the zone that is written as UTC, +01:00 or Europe/Paris."""
    if isinstance(name, tzinfo):
        return name
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if offset := re.fullmatch(r"(?:UTC)?([+-])([01]?\d)(?::?([0-5]\d))?", name):
        east = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(east if offset[1] == "+" else -east)
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise LexzipError(f"{name!r} is not a zone such as UTC, +01:00 or Europe/Paris") from None


class Period(NamedTuple):
    """It includes its start, and not its end, and may have neither.

    With it comes what the user says of a log's times.
    """

    since: Bound | None
    until: Bound | None
    zone: tzinfo | None = None  # of the lines that state none
    key: str | None = None
    layout: Layout | None = None

    @staticmethod
    def of(
        since: str | date | None,
        until: str | date | None,
        tz: str | tzinfo | None,
        time_key: str | None,
        time_format: str | None,
        warn: Warn,
    ) -> Period | None:
        """Return None if nothing is given. Raises LexzipError for what cannot be read."""
        zone = None if tz is None else zone_of(tz)
        layout = None if time_format is None else Layout.of(time_format)
        start, end = (None if each is None else Bound.of(each, zone) for each in (since, until))
        if start and end:
            has_zone = bool(start.time.tzinfo and end.time.tzinfo)
            if start.limit(None, None, has_zone=has_zone) > end.limit(
                None, None, has_zone=has_zone
            ):
                warn("the period ends before it starts, so no line is in it")
        given = Period(start, end, zone, time_key, layout)
        return None if given.count(None) == len(given) else given

    @property
    def bounds(self) -> list[Bound]:
        return [bound for bound in (self.since, self.until) if bound]

    def limits(self, first_year: int) -> Limits:
        since, until, zone = self[:3]
        return [
            (
                since.limit(zone, year, has_zone=has_zone) if since else Limit(-_NEVER),
                until.limit(zone, year, has_zone=has_zone) if until else Limit(_NEVER),
            )
            for year in (None, first_year)
            for has_zone in (False, True)
        ]


def are_within(dated: Extent, yearless: Extent, limits: Limits) -> bool | None:
    """Return whether all of some times are within a period, or None if only some may be."""
    verdicts: set[bool | None] = set()
    for sort, (since, until) in enumerate(limits):
        if (extent := yearless if sort > 1 else dated).zones >> sort % 2 & 1:
            are_early, are_in_time = _are_before(extent, since), _are_before(extent, until)
            if are_early or are_in_time is False:
                verdicts.add(False)
            else:
                verdicts.add(True if are_early is False and are_in_time else None)
    return verdicts.pop() if len(verdicts) == 1 else None


def _are_before(extent: Extent, limit: Limit) -> bool | None:
    if (extent.least - extent.greatest_offset * limit.is_instant, 0) >= limit[:2]:
        return False
    return extent.greatest - extent.least_offset * limit.is_instant < limit.seconds or None
