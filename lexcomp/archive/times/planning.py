"""Settles, from an archive's spans alone, which of its blocks are within a period."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from lexcomp.archive.reading.member import Member
from lexcomp.archive.times import Timing, spans
from lexcomp.archive.times.events import Calendar
from lexcomp.archive.times.periods import are_within
from lexcomp.archive.times.timeline import Timeline
from lexcomp.errors import LexzipError
from lexcomp.typing import NamedTuple


class _Outlook(NamedTuple):
    """What the spans so far say of the next line. None means that only the text tells."""

    is_within: bool | None = False  # the event that is under way
    calendar: Calendar | None = Calendar()
    sources: frozenset[int] = frozenset()  # to which the log has changed
    is_open: bool = False  # whether the lines before may turn out to start such a change
    is_exact: bool = True  # whether the log can have changed to no other sources


def timings_of(
    members: Iterable[Member], timeline: Timeline
) -> Iterator[tuple[Member, list[Timing]]]:
    """Yield each member of an archive, with a timing for each of its blocks."""
    outlook = _Outlook()
    held: tuple[spans.Stretch, list[Timing]] | None = None  # until its last line has ended
    try:
        for stretch in spans.stretches(members):
            timings = []
            for blocks, row in stretch.groups_for(timeline.field):
                timing, outlook = _timing(row, outlook, timeline)
                timings += [timing, *[Timing(timing.are_within)] * (len(blocks) - 1)]
            if held:
                yield from _by_member(*held, _is_wanted(stretch, timings))
            held = stretch, timings
    except LexzipError:  # which must wait until the sound members before it are out
        yield from _by_member(*held, is_wanted=True) if held else ()
        raise
    yield from _by_member(*held, is_wanted=True) if held else ()


def _timing(row: spans.Row | None, before: _Outlook, timeline: Timeline) -> tuple[Timing, _Outlook]:
    """Return the timing of a row's blocks, and the outlook after them."""
    follows, calendar, sources, was_open, was_exact = before
    if not row:
        unknown = _Outlook(None, None, sources, is_open=True, is_exact=False)
        return Timing(None, follows, calendar, sources=sources), unknown
    span, own = row.span, None
    yearless, after = span.placed(calendar) if calendar else (span.yearless, None)
    if row.hides_months or (yearless.zones and timeline.first_year is None):
        after = None
    if not (row.has_strays or row.is_open or was_open) and (after or not yearless.zones):
        own = follows = False if span.starts_event else follows
        if span.is_timed:
            own = are_within(span.dated, yearless, timeline.limits)
            own = own if span.starts_event or own == follows else None
    timing = Timing(
        own, follows, calendar, sources=sources, is_independent=was_exact and follows is not None
    )
    if own is not None:
        timing = timing._replace(doubts=timeline.doubts_about(span), surplus=span.surplus)
    is_open = row.is_open or (was_open and not span.is_timed)
    is_exact = was_exact and not is_open and after is not None
    return timing, _Outlook(own, after, sources.union(row.new_sources), is_open, is_exact)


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
