"""Finds the year in which a log without years starts, from the period that is asked for."""

from __future__ import annotations

from datetime import datetime, timedelta

from lexcomp._ext.timestamps import YEAR_SECONDS
from lexcomp.archive.times.events import YEAR_2000, Extent
from lexcomp.archive.times.periods import Bound, Period

_NEAR = 31 * 86_400  # a log that is so near a period may be on the other side of New Year from it
_SKEW = timedelta(days=2)  # by which a log's clock may be ahead of ours


def first_year_of(
    log: Extent, period: Period, current: int | None = None
) -> tuple[int, tuple[str, ...]]:
    """Return the year that brings a log's times nearest a period, and any doubt about it.

    Some of its lines must then be in a year of the period, or else be within a month of it. A tie
    goes to the `current` year.
    """
    years = [bound.time.year for bound in period.bounds]
    first, last = ((seconds - YEAR_2000) // YEAR_SECONDS for seconds in log[1:3])
    # These change nothing, unless an archive's spans are forged.
    first, last = min(first, 0), min(max(last, 0), datetime.max.year)
    now = Bound(datetime.now() + _SKEW)
    is_past = period.bounds[0].time.date() <= now.time.date()

    def rank(year: int) -> tuple[bool, bool, int, bool]:
        ends = [bound.limit(period.zone, year, has_zone=False).seconds for bound in period.bounds]
        gap = max(log.least, min(ends)) - min(log.greatest, max(ends))  # negative if they overlap
        starts_later = is_past and log.least > now.limit(None, year, has_zone=False).seconds
        return starts_later, is_beside(year) and gap > _NEAR, gap, year != current

    def is_beside(year: int) -> bool:
        return year + last < min(years) or year + first > max(years)

    tried = range(min(years) - last - 1, min(max(years) - first + 2, min(years) + 3))
    ranks = {year: rank(year) for year in tried}
    best, second = sorted(ranks, key=ranks.__getitem__)[:2]
    is_tied = ranks[second][:2] == ranks[best][:2] and ranks[second][2] <= 0
    is_cut = ranks[best][2] > log.least - log.greatest  # so the year matters to some line
    is_forced = ranks.get(best + 1, [False])[0]
    is_doubted = (is_tied and is_cut) or (is_beside(best) and not is_forced)
    return best, (f"its times have no year, and are taken to start in {best}",) * is_doubted
