"""Keeps a search of one text within a period. A line without a time has that of the line before."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from lexcomp.archive.lines import NO_LINES, Chunk
from lexcomp.archive.reading.member import Member
from lexcomp.archive.search.plans import UNKNOWN, Timing
from lexcomp.archive.summaries.spans import spans_in
from lexcomp.archive.times import Interval, LayoutVote, Period


class Timeline:
    """Summaries are of use only once the text's `layout` is known."""

    def __init__(self, period: Period, layout: int | None) -> None:
        self._period = period
        self._interval = None if layout is None else period.in_layout(layout)
        self._last_block_is_within: bool | None = False
        self._last_line_is_within = False

    def timings(self, member: Member) -> list[Timing]:
        """For every member in turn, which may be well ahead of the chunks."""
        interval = self._interval
        spans = spans_in(member, interval.layout) if interval else None
        timings = []
        for block in member.blocks:
            own: bool | None = None
            before = self._last_block_is_within
            if interval and spans and block.whole_lines:
                span = spans[block.number]
                own = interval.holds(span) if span.is_timed else before
                own = own if span.starts_timed or own == before else None
            timings.append(Timing(own, before))
            self._last_block_is_within = own
        return timings

    def within(
        self, chunks: Iterable[tuple[Chunk, Timing]], *, is_live: bool = False
    ) -> Iterator[Chunk]:
        """The chunks, with only the lines within the period still selected.

        If the text `is_live`, its first chunk with a time settles its layout, since more may be
        long in coming.
        """
        vote, held = LayoutVote(), []
        for chunk, timing in chunks:
            if self._interval:
                yield self._restricted(chunk, timing, self._interval)
                continue
            vote.add(chunk.every())
            if not vote.has_begun:
                yield chunk._replace(selected_count=0, selected=NO_LINES)
                continue
            held.append(chunk)
            if vote.is_over or is_live:
                yield from self._decided(vote, held)
        if not self._interval:
            yield from self._decided(vote, held)

    def _decided(self, vote: LayoutVote, held: list[Chunk]) -> Iterator[Chunk]:
        self._interval = interval = self._period.in_layout(vote.winner())
        while held:
            yield self._restricted(held.pop(0), UNKNOWN, interval)

    def _restricted(self, chunk: Chunk, timing: Timing, interval: Interval) -> Chunk:
        if timing.are_within is not None:
            self._last_line_is_within = timing.are_within
            return chunk if timing.are_within else Chunk(chunk.size, 0, NO_LINES, chunk.every)
        if timing.follow_one_within is not None:
            self._last_line_is_within = timing.follow_one_within
        lines = chunk.every()
        marks = interval.marks(lines, follows_one_within=self._last_line_is_within)
        self._last_line_is_within = bool(marks[-1]) if marks else self._last_line_is_within
        selected = chunk.selected.without(lines.unmarked(marks))
        return Chunk(chunk.size, selected.size, selected, chunk.every)
