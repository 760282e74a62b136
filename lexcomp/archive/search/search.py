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
from lexcomp.archive.lines import NO_LINES, Chunk, Lines, PartialLine, lines_in
from lexcomp.archive.reading.blocks import Batch
from lexcomp.archive.reading.member import Block, Member
from lexcomp.archive.reading.reader import Reader
from lexcomp.archive.search.plans import Plan, Skipper, plan_for
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.sieves import Sieves, all_lines
from lexcomp.archive.times import ALWAYS, UNKNOWN, Timing
from lexcomp.errors import Warn, warn_in_python
from lexcomp.system.parallel import Fold, Task, ordered_map
from lexcomp.typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

if TYPE_CHECKING:
    from lexcomp.archive.times.fields import TimeField
    from lexcomp.archive.times.periods import Period
    from lexcomp.archive.times.timeline import Progress, Timeline

R = TypeVar("R")


class Partition(NamedTuple):
    """Some whole lines of an archive, as members that have only some of their blocks."""

    archive: Reader
    members: Iterable[tuple[Member, Sequence[Timing]]]
    timeline: Timeline | None


class _Part(NamedTuple):
    """What one block gives, or some lines of a text that is no archive."""

    found: Chunk | Lines | bytes  # lines are yet to be sieved, and bytes to be joined into lines
    timing: Timing = UNKNOWN
    block: Block | None = None
    is_decoded: bool = False
    marks: bytearray | None = None  # of the lines that are within the period, unless all are
    doubts: tuple[str, ...] = ()


_END = _Part(NO_LINES)


class _Job(NamedTuple):
    """The work on a batch of blocks, or on some lines of a text that is no archive."""

    run: Callable[[], list[_Part]]
    pauses: bool


class Search:
    """One query, over any number of texts, one after another. It counts the blocks that it decodes.

    If it is only `counting`, a chunk need not have its selected lines. Without `context`, the
    chunks that have none may be missing.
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
    ) -> None:
        self.query = query
        self.blocks = self.decoded = 0
        self.time_field: TimeField | None = None  # of the last text
        self._threads, self._period = threads, period
        self._invert, self._counting, self._context = invert, counting, context
        self._sieves = Sieves(query, invert=invert, counting=counting)
        self._skipper = Skipper(query.literals)
        self._start: Callable[[], bytes] = bytes  # gives the start of the present text
        self._surplus = 0  # of its spans, as they have it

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
        self._start, self._surplus, self.time_field = bytes, 0, None
        warn = _once(text.warn if isinstance(text, Input) else warn)
        timeline, jobs = self._jobs(
            text._replace(warn=warn) if isinstance(text, Input) else text, warn
        )
        if timeline:
            self.time_field = timeline.field

            def at_end(progress: Progress) -> None:
                if not isinstance(text, Partition):
                    timeline.check_end(progress, self._surplus)

            jobs = _within(timeline, jobs, warn, at_end)

        def finished(job: _Job) -> list[tuple[_Part, int, list[R]]]:
            chunks = [(part, self._sieved(part)) for part in job.run()]
            return [(part, c.selected_count, [reduce(c)] if c.size else []) for part, c in chunks]

        has_match = False
        for results in ordered_map(finished, jobs, self._threads, lambda job: job.pauses):
            for part, selected, result in results:
                self.blocks += bool(part.block)
                self.decoded += part.is_decoded
                has_match |= selected > 0 and not self._invert
                for doubt in part.doubts:
                    warn(doubt)
                yield from result
        if not (has_match or timeline) and self.query.has_patterns:
            refuse_disguised(self._start())

    def _jobs(
        self, text: Input | Reader | Partition | Iterator[bytes], warn: Warn
    ) -> tuple[Timeline | None, Iterator[_Job]]:
        period, again, timeline = self._period, None, None
        if isinstance(text, Input):
            # Times are found by looking ahead, so an archive in a pipe is then taken as text.
            if text.is_archive and (not period or text.archive().seeks):
                text = text.archive()
            else:
                again = text.rereading()
                text = text.unwrapped()
        if isinstance(text, Reader):
            text = whole(text, period, self._threads)
        if isinstance(text, Partition):
            return text.timeline, self._archive_jobs(text, warn)
        if period:
            from lexcomp.archive.times.timeline import Timeline

            timeline, text = Timeline.of_text(period, text, again, self._threads)
        return timeline, (self._text_job(lines, pauses=not again) for lines in lines_in(text))

    def _text_job(self, lines: Lines, *, pauses: bool) -> _Job:
        if lines.numbers[0] == 1:
            self._start = lambda: lines.text
        return _Job(lambda: [_Part(lines)], pauses)

    def _archive_jobs(self, partition: Partition, warn: Warn) -> Iterator[_Job]:
        archive, joining = partition.archive, Fold(_joined, PartialLine())
        plans = (self._plan(member, timings, warn) for member, timings in partition.members)
        for plan in archive.prefetching(plans, self._threads):
            for batch in archive.batches(plan):
                # A text in which its writer found times is in no disguise.
                if not (batch.blocks[0].offset or SPANS in plan.member.tables):
                    self._start = partial(_first_text, batch.only([0]))
                pauses = batch.pauses or not plan.needs_model  # which is no work for a thread
                yield _Job(joining.add(partial(self._examined, batch, plan)), pauses)
        yield _Job(joining.add(lambda: None), pauses=True)

    def _plan(self, member: Member, timings: Sequence[Timing], warn: Warn) -> Plan:
        for timing in timings:
            self._surplus += timing.surplus
            for doubt in timing.doubts:
                warn(doubt)
        is_wanted = any(timing.are_within is not False for timing in timings)
        possible = self._skipper.possible(member) if is_wanted else 0
        plan = plan_for(member, possible, timings, invert=self._invert, context=self._context)
        self.blocks += len(member.blocks) - len(plan.blocks)
        return plan

    def _examined(self, batch: Batch, plan: Plan) -> list[_Part]:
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
            _Part(found(i, timing), timing, batch.blocks[i], is_decoded)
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

    def _sieved(self, part: _Part) -> Chunk:
        if isinstance(part.found, Chunk):
            return part.found
        lines = within = cast(Lines, part.found)
        if part.marks is not None or part.timing.are_within is False:
            within = lines.marked(part.marks) if part.marks else NO_LINES
        _, count, selected, _ = self._sieves.of_lines(within)
        return Chunk(lines.size, count, selected, lambda: lines)


def whole(archive: Reader, period: Period | None, threads: int | None) -> Partition:
    """Return all of an archive, with what its spans say of each block."""
    if period:
        from lexcomp.archive.times.timeline import Timeline

        if timeline := Timeline.of_archive(period, archive, threads):
            return Partition(archive, timeline.timings(archive.members()), timeline)
    return Partition(
        archive, ((each, [ALWAYS] * len(each.blocks)) for each in archive.members()), None
    )


def _within(
    timeline: Timeline, jobs: Iterator[_Job], warn: Warn, at_end: Callable[[Progress], None]
) -> Iterator[_Job]:
    """Yield the same jobs, which now also mark the lines that are within the period."""
    from lexcomp.archive.times.timeline import Progress, Stamped

    def stamped(job: _Job) -> list[tuple[_Part, Stamped | None]]:
        parts = [
            (part, part.found if part.timing.are_within is None else None) for part in job.run()
        ]
        return [(p, timeline.stamped(own) if isinstance(own, Lines) else None) for p, own in parts]

    def marked(
        progress: Progress, parts: list[tuple[_Part, Stamped | None]]
    ) -> tuple[Progress, list[_Part]]:
        results = []
        for part, read in parts:
            progress = timeline.passing(progress, part.timing)
            if read:
                progress, lines, marks, doubts = timeline.marking(
                    progress, read, is_last=part is _END
                )
                part = part._replace(found=lines, marks=marks, doubts=doubts)
            results.append(part)
        return progress, results

    for doubt in timeline.doubts:
        warn(doubt)
    marking = Fold(marked, Progress(timeline.first_year))
    for job in jobs:
        yield _Job(marking.add(partial(stamped, job)), job.pauses)
    yield _Job(marking.add(lambda: [(_END, Stamped())]), pauses=True)
    at_end(marking.state())


def _once(warn: Warn) -> Warn:
    given: set[str] = set()

    def warn_once(message: str) -> None:
        if message not in given:
            given.add(message)
            warn(message)

    return warn_once


def _first_text(batch: Batch) -> bytes:
    return batch.texts()[0]


def _joined(line: PartialLine, parts: list[_Part] | None) -> tuple[PartialLine, list[_Part]]:
    """Put together the lines that cross blocks. None stands for the end of the text."""
    if parts is None:
        return PartialLine(), [_Part(line.ended())]
    joined = []
    for part in parts:
        if isinstance(part.found, bytes) and (block := part.block):
            if line.offset + sum(map(len, line.parts)) != block.offset:  # blocks were skipped
                line = PartialLine((), block.newlines_before + 1, block.offset)
            line, lines = line.extended(part.found)
            line = line if part.timing.starts_a_wanted_line else PartialLine(offset=-1)
            part = part._replace(found=lines)
        joined.append(part)
    return line, joined
