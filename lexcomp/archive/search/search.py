"""A search of any text: its lines in chunks, each with the lines that a query selects.

    plan ─▶ read ─▶ decode and sieve ─▶ join lines that cross blocks ─▶ reduce

The first two steps run on the caller's thread, and the others on any. Only joining has to wait for
the batch before.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from lexcomp.archive.inputs import Input, refuse_disguised
from lexcomp.archive.lines import NO_LINES, Chunk, Lines, PartialLine, lines_in
from lexcomp.archive.reading.blocks import Batch
from lexcomp.archive.reading.member import Block, Member
from lexcomp.archive.reading.reader import Reader
from lexcomp.archive.search.plans import ALWAYS, UNKNOWN, Plan, Skipper, Timing, plan_for
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.sieves import Sieves, all_lines
from lexcomp.system.blocking import surely_seeks
from lexcomp.system.parallel import Fold, Task, ordered_map
from lexcomp.typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

if TYPE_CHECKING:
    from lexcomp.archive.search.timeline import Timeline
    from lexcomp.archive.times import Period

R = TypeVar("R")


class _Part(NamedTuple):
    """What one block gives, or some lines of a text that is no archive."""

    found: Chunk | Lines | bytes  # lines are yet to be sieved, and bytes to be joined into lines
    timing: Timing = UNKNOWN
    block: Block | None = None
    is_decoded: bool = False


class _Job(NamedTuple):
    """The work on a batch of blocks, or on some lines of a text that is no archive."""

    run: Callable[[], list[_Part]]
    pauses: bool


class Search:
    """One query, over any number of texts. It counts the blocks that it decodes.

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
        self._threads = threads
        self.period = period
        self._invert, self._context = invert, context
        self._counting = counting and not period
        self._sieves = Sieves(query, invert=invert, counting=self._counting)
        self._skipper = Skipper(query.literals)
        self._start: Callable[[], bytes] = bytes  # gives the start of the present text

    def chunks(
        self, text: Input | Reader | Iterable[bytes], members: Iterable[Member] | None = None
    ) -> Iterator[Chunk]:
        """Yield the chunks of a text, as `reduced` takes it."""
        return self.reduced(text, lambda chunk: chunk, members)

    def reduced(
        self,
        text: Input | Reader | Iterable[bytes],
        reduce: Callable[[Chunk], R],
        members: Iterable[Member] | None = None,
    ) -> Iterator[R]:
        """Yield what `reduce` makes of each chunk, in order. It is called on any thread.

        Of an archive, only some of its `members` may be searched, with some of their blocks. Parts
        of text are taken to be live, and each is searched before the next is asked for.
        """
        is_live = not isinstance(text, Input | Reader)
        pauses = not (isinstance(text, Input) and surely_seeks(text.file))
        if isinstance(text, Input):
            text = text.archive() if text.is_archive else text.unwrapped()
        self._start, timeline = bytes, self._timeline(text)
        if isinstance(text, Reader):
            jobs = self._archive_jobs(text, members or text.members(), timeline)
        else:
            jobs = (self._text_job(lines, pauses=pauses) for lines in lines_in(text))

        def finished(job: _Job) -> list[tuple[_Part, Chunk, list[R]]]:
            sieve, results = self._sieves.of_lines, []
            for part in job.run():
                chunk = (
                    part.found if isinstance(part.found, Chunk) else sieve(cast(Lines, part.found))
                )
                results.append((part, chunk, [] if timeline or not chunk.size else [reduce(chunk)]))
            return results

        def counted() -> Iterator[tuple[_Part, Chunk, list[R]]]:
            for results in ordered_map(finished, jobs, self._threads, lambda job: job.pauses):
                for part, chunk, result in results:
                    self.blocks += bool(part.block)
                    self.decoded += part.is_decoded
                    yield part, chunk, result

        if timeline:
            timed = ((chunk, part.timing) for part, chunk, _ in counted() if chunk.size)
            yield from map(reduce, timeline.within(timed, is_live=is_live))
            return
        has_match = False
        for _, chunk, result in counted():
            has_match |= chunk.selected_count > 0 and not self._invert
            yield from result
        if not has_match and self.query.has_patterns:
            refuse_disguised(self._start())

    def _timeline(self, text: Reader | Iterable[bytes]) -> Timeline | None:
        if not self.period:
            return None
        from lexcomp.archive.search.timeline import Timeline
        from lexcomp.archive.times import layout_of

        if not (isinstance(text, Reader) and text.seeks):
            return Timeline(self.period, None)
        return Timeline(self.period, layout_of(lines_in(text.texts(threads=1))))

    def _text_job(self, lines: Lines, *, pauses: bool) -> _Job:
        if lines.numbers[0] == 1:
            self._start = lambda: lines.text
        return _Job(lambda: [_Part(lines)], pauses)

    def _archive_jobs(
        self, archive: Reader, members: Iterable[Member], timeline: Timeline | None
    ) -> Iterator[_Job]:
        joining = Fold(_joined, PartialLine())
        plans = (self._plan(member, timeline) for member in members)
        for plan in archive.prefetching(plans, self._threads):
            for batch in archive.batches(plan):
                if not batch.blocks[0].offset:
                    self._start = partial(_first_text, batch.only([0]))
                yield _Job(joining.add(partial(self._examined, batch, plan)), batch.pauses)
        yield _Job(joining.add(lambda: None), pauses=True)

    def _plan(self, member: Member, timeline: Timeline | None) -> Plan:
        timings = timeline.timings(member) if timeline else [ALWAYS] * len(member.blocks)
        possible = self._skipper.possible(member)
        plan = plan_for(member, possible, timings, invert=self._invert, context=self._context)
        self.blocks += len(member.blocks) - len(plan.blocks)
        return plan

    def _examined(self, batch: Batch, plan: Plan) -> list[_Part]:
        """Return each block's chunk, or its text if it has only part of some line."""
        plans = [plan.by_number[block.number] for block in batch.blocks]
        decoded = [i for i, each in enumerate(plans) if each.is_decoded]
        words = dict(zip(decoded, batch.only(decoded).words(), strict=True))

        def found(i: int, timing: Timing) -> Chunk | bytes:
            if i not in words:
                return self._ruled_out(batch.only([i]), timing)
            if not batch.blocks[i].whole_lines:
                return batch.text(i, words[i])
            if timing.are_within is None:  # so that every line's time is wanted
                return self._sieves.of_lines(all_lines(batch.only([i]), words[i]))
            return self._sieves.of_block(batch.only([i]), words[i])

        return [
            _Part(found(i, p.timing), p.timing, batch.blocks[i], p.is_decoded)
            for i, p in enumerate(plans)
        ]

    def _ruled_out(self, alone: Batch, timing: Timing) -> Chunk:
        def decoded() -> Lines:
            self.decoded += 1
            return all_lines(alone)

        size, every = alone.blocks[0].entry.newlines, Task(decoded).result
        if not (self._invert and timing.are_within):
            return Chunk(size, 0, NO_LINES, every)
        return Chunk(size, size, NO_LINES if self._counting else every(), every)


def _first_text(batch: Batch) -> bytes:
    return batch.texts()[0]


def _joined(line: PartialLine, parts: list[_Part] | None) -> tuple[PartialLine, list[_Part]]:
    """Put together the lines that cross blocks. None stands for the end of the text."""
    if parts is None:
        return PartialLine(), [_Part(line.ended())]
    joined = []
    for part in parts:
        if isinstance(part.found, bytes) and (block := part.block):
            if block.starts_line:
                line = PartialLine((), block.newlines_before + 1, block.offset)
            line, lines = line.extended(part.found)
            part = part._replace(found=lines)
        joined.append(part)
    return line, joined
