"""What `lexzip info` says of a log's times."""

from __future__ import annotations

from datetime import datetime, timedelta, timezone
from typing import TypedDict

from lexcomp._ext.timestamps import YEAR_SECONDS
from lexcomp.archive.reading.reader import Reader
from lexcomp.archive.times import spans, survey
from lexcomp.archive.times.events import YEAR_2000, Extent
from lexcomp.errors import LexzipError

_MOST_DECODED = 1 << 25  # of text without spans. More would make `info` as slow as `test`.


class Times(TypedDict):
    field: str
    first: str | None  # None if the archive is large, and has no spans
    last: str | None


def times_of(archive: Reader) -> Times | None:
    """Return None if the text has no clear time field, or cannot be read a second time."""
    try:
        if not (archive.seeks and (field := survey.field_of_archive(archive, None, None))):
            return None
        groups = (g for each in spans.stretches(archive.members()) for g in each.groups_for(field))
        unknown = sum(block.entry.size for blocks, row in groups if not row for block in blocks)
        first = last = None
        if unknown <= _MOST_DECODED:
            extents = survey.extents_of(survey.spans_of_archive(archive, field, None))
            first, last = _first_and_last(*extents)
    except LexzipError:  # as for a damaged block, or a missing shared lexicon
        return None
    return Times(field=str(field), first=first, last=last)


def _first_and_last(dated: Extent, yearless: Extent) -> list[str]:
    """Return a log's earliest and latest times, on its own clock, in ISO 8601."""
    extent = dated if dated.zones else yearless
    epoch = datetime(1970, 1, 1)
    if not dated.zones:
        in_2000 = (YEAR_2000 + (seconds - YEAR_2000) % YEAR_SECONDS for seconds in extent[1:3])
        return [f"{epoch + timedelta(seconds=each):--%m-%dT%H:%M:%S}" for each in in_2000]
    if extent.zones == 2 and extent.least_offset == extent.greatest_offset:
        epoch = epoch.replace(tzinfo=timezone(timedelta(seconds=extent.least_offset)))
    return [(epoch + timedelta(seconds=seconds)).isoformat() for seconds in extent[1:3]]
