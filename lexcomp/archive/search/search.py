"""A search of any text: its lines in chunks, each with the lines that a query selects.

    plan ─▶ read ─▶ decode ─▶ join lines ─▶ read times ─▶ mark events ─▶ sieve ─▶ reduce

The first two steps run on the caller's thread, and the others on any. Joining the lines that cross
blocks, and marking the events of a period, wait for the batch before, but are quick. A block that
needs neither is sieved while it is decoded, and mostly without its text.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from lexcomp.archive.format.summary import SPANS
from lexcomp.archive.inputs import Input, refuse_disguised
from lexcomp.archive.lines import NO_LINES, Chunk, Lines, lines_in
from lexcomp.archive.reading.blocks import Batch
from lexcomp.archive.reading.member import Member
from lexcomp.archive.reading.reader import Reader, decoding_threads
from lexcomp.archive.search.jobs import Job, Part, joining, marking
from lexcomp.archive.search.plans import Plan, Skipper, plan_for
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.sieves import Sieves, all_lines
from lexcomp.archive.times import ALWAYS, Timing
from lexcomp.errors import Once, Warn, warn_in_python
from lexcomp.system.parallel import Task, ordered_map
from lexcomp.typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

if TYPE_CHECKING:
    from lexcomp.archive.times.fields import TimeField
    from lexcomp.archive.times.periods import Period
    from lexcomp.archive.times.timeline import Timeline

R = TypeVar("R")


class Partition(NamedTuple):
    """Some whole lines of an archive, as members that have only some of their blocks."""

    archive: Reader
    members: Iterable[tuple[Member, Sequence[Timing]]]
    timeline: Timeline | None


class _Pass:
    """What a search notes of one text as it goes through it."""

    def __init__(self, warn: Warn) -> None:
        self.warn = Once(warn)
        self.start: Callable[[], bytes] = bytes  # gives the text's first bytes
        self.surplus = 0  # of the blocks that their spans settle


class Search:
    """One query, over any number of texts, one after another. It counts the blocks that it decodes.

    If it is only `counting`, a chunk need not have its selected lines. Without `context`, the
    chunks that have none may be missing. Blocks in which a query among `also` cannot match are
    taken to have no match either.
    """

    def __init__(
        self,
        query: Query,
        threads: int | None,
        *,
        invert: bool = False,
        counting: bool = False,
        context: bool = False,
        period: Period | None = None,
        also: Sequence[Query] = (),
    ) -> None:
        self.query = query
        self.blocks = self.decoded = 0
        self.time_field: TimeField | None = None  # of the last text
        self._threads, self._period = decoding_threads(threads), _bounded(period)
        self._invert, self._counting, self._context = invert, counting, context
        self._sieves = Sieves(query, invert=invert, counting=counting)
        self._skippers = list(map(Skipper, [query, *also]))

    def on(self, threads: int | None) -> Search:
        """Return the same search on so many threads, with counts of its own."""
        search = object.__new__(Search)
        vars(search).update(vars(self), _threads=decoding_threads(threads), blocks=0, decoded=0)
        return search

    def chunks(
        self, text: Input | Reader | Partition | Iterator[bytes], warn: Warn = warn_in_python
    ) -> Iterator[Chunk]:
        """Yield the chunks of a text, as `reduced` takes it."""
        return self.reduced(text, lambda chunk: chunk, warn)

    def reduced(
        self,
        text: Input | Reader | Partition | Iterator[bytes],
        reduce: Callable[[Chunk], R],
        warn: Warn = warn_in_python,
    ) -> Iterator[R]:
        """Yield what `reduce` makes of each chunk, in order. It is called on any thread.

        Parts of text are taken to be live, so each is searched before the next is asked for. Each
        doubt about the answer is given once to `warn`, or to that of an Input.
        """
        notes = _Pass(text.warn if isinstance(text, Input) else warn)
        timeline, jobs = self._jobs(text, notes)
        self.time_field = timeline.field if timeline else None
        if timeline:
            for doubt in timeline.doubts:
                notes.warn(doubt)
            is_whole = not isinstance(text, Partition)
            jobs = marking(
                jobs, timeline, lambda end: end.check_end(notes.surplus) if is_whole else None
            )

        def finished(job: Job) -> list[tuple[Part, int, list[R]]]:
            chunks = [(part, self._sieved(part)) for part in job.run()]
            return [(part, c.selected_count, [reduce(c)] if c.size else []) for part, c in chunks]

        has_match = False
        for results in ordered_map(finished, jobs, self._threads, lambda job: job.pauses):
            for part, selected, result in results:
                self.blocks += bool(part.block)
                self.decoded += part.is_decoded
                has_match |= selected > 0 and not self._invert
                for doubt in part.doubts:
                    notes.warn(doubt)
                yield from result
        if not (has_match or timeline) and self.query.has_patterns:
            refuse_disguised(notes.start())

    def _jobs(
        self, text: Input | Reader | Partition | Iterator[bytes], notes: _Pass
    ) -> tuple[Timeline | None, Iterator[Job]]:
        period, again, timeline = self._period, None, None
        if isinstance(text, Input):
            # Times are found by looking ahead, so an archive in a pipe is then taken as text.
            if text.is_archive and (not period or text.archive().seeks):
                text = text.archive()
            else:
                text = text._replace(warn=notes.warn)
                again = text.rereading()
                text = text.unwrapped()
        if isinstance(text, Reader):
            text = whole(text, period, self._threads)
        if isinstance(text, Partition):
            return text.timeline, joining(self._archive_jobs(text, notes))
        if period:
            from lexcomp.archive.times.timeline import Timeline

            timeline, text = Timeline.of_text(period, text, again, self._threads)
        return timeline, _text_jobs(text, notes, pauses=not again)

    def _archive_jobs(self, partition: Partition, notes: _Pass) -> Iterator[Job]:
        archive = partition.archive
        plans = (self._plan(member, timings, notes) for member, timings in partition.members)
        for plan in archive.prefetching(plans, self._threads):
            for batch in archive.batches(plan):
                # A text in which its writer found times is in no disguise.
                if not (batch.blocks[0].offset or SPANS in plan.member.tables):
                    notes.start = partial(_first_text, batch.only([0]))
                pauses = batch.pauses or not plan.needs_model  # which is no work for a thread
                yield Job(partial(self._examined, batch, plan), pauses)

    def _plan(self, member: Member, timings: Sequence[Timing], notes: _Pass) -> Plan:
        for timing in timings:
            notes.surplus += timing.surplus
            for doubt in timing.doubts:
                notes.warn(doubt)
        is_wanted = any(timing.are_within is not False for timing in timings)
        possible = (1 << len(member.head.entries)) - 1 if is_wanted else 0
        for skipper in self._skippers:
            possible = possible and skipper.possible(member, possible)
        plan = plan_for(member, possible, timings, invert=self._invert, context=self._context)
        self.blocks += len(member.blocks) - len(plan.blocks)
        return plan

    def _examined(self, batch: Batch, plan: Plan) -> list[Part]:
        """Return each block's chunk, or its lines or its text if those are needed first."""
        plans = [plan.by_number[block.number] for block in batch.blocks]
        decoded = [i for i, each in enumerate(plans) if each.is_decoded]
        words = dict(zip(decoded, batch.only(decoded).words(), strict=True))

        def found(i: int, timing: Timing) -> Chunk | Lines | bytes:
            if i not in words:
                return self._ruled_out(batch.only([i]), timing)
            if not batch.blocks[i].whole_lines:
                return batch.text(i, words[i])
            if timing.are_within is None:
                return all_lines(batch.only([i]), words[i])
            return self._sieves.of_block(batch.only([i]), words[i])

        return [
            Part(found(i, timing), timing, batch.blocks[i], is_decoded)
            for i, (is_decoded, timing) in enumerate(plans)
        ]

    def _ruled_out(self, alone: Batch, timing: Timing) -> Chunk:
        def decoded() -> Lines:
            self.decoded += 1
            return all_lines(alone)

        size, every = alone.blocks[0].entry.newlines, Task(decoded).result
        if not (self._invert and timing.are_within):
            return Chunk(size, 0, NO_LINES, every)
        return Chunk(size, size, NO_LINES if self._counting else every(), every)

    def _sieved(self, part: Part) -> Chunk:
        if isinstance(part.found, Chunk):
            return part.found
        lines = within = cast(Lines, part.found)
        if part.marks is not None or part.timing.are_within is False:
            within = lines.marked(part.marks) if part.marks else NO_LINES
        _, count, selected, _ = self._sieves.of_lines(within)
        return Chunk(lines.size, count, selected, lambda: lines)


def _bounded(period: Period | None) -> Period | None:
    return period if period and period.bounds else None


def whole(archive: Reader, period: Period | None, threads: int | None) -> Partition:
    """Return all of an archive, with what its spans say of each block."""
    if period := _bounded(period):
        from lexcomp.archive.times.planning import timings_of
        from lexcomp.archive.times.timeline import Timeline

        if timeline := Timeline.of_archive(period, archive, threads):
            return Partition(archive, timings_of(archive.members(), timeline), timeline)
    return Partition(
        archive, ((each, [ALWAYS] * len(each.blocks)) for each in archive.members()), None
    )


def _text_jobs(parts: Iterator[bytes], notes: _Pass, *, pauses: bool) -> Iterator[Job]:
    for lines in lines_in(parts):
        if lines.numbers[0] == 1:
            notes.start = partial(bytes, lines.text)
        yield Job(partial(list, [Part(lines)]), pauses)


def _first_text(batch: Batch) -> bytes:
    return batch.texts()[0]
