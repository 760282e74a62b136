"""A search's units of work, and the two steps of theirs that depend on the work before."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from lexcomp.archive.lines import NO_LINES, Chunk, Lines, PartialLine
from lexcomp.archive.reading.member import Block
from lexcomp.archive.times import UNKNOWN, Timing
from lexcomp.system.parallel import Fold
from lexcomp.typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from lexcomp.archive.times.marking import Marker
    from lexcomp.archive.times.timeline import Timeline


class Part(NamedTuple):
    """What one block gives, or some lines of a text that is no archive."""

    found: Chunk | Lines | bytes  # lines are yet to be sieved, and bytes to be joined into lines
    timing: Timing = UNKNOWN
    block: Block | None = None
    is_decoded: bool = False
    marks: bytearray | None = None  # of the lines that are within the period, unless all are
    doubts: tuple[str, ...] = ()


_END = Part(NO_LINES)


class Job(NamedTuple):
    """The work on a batch of blocks, or on some lines of a text that is no archive."""

    run: Callable[[], list[Part]]
    pauses: bool


def joining(jobs: Iterator[Job]) -> Iterator[Job]:
    """Yield the same jobs, which now also put together the lines that cross blocks."""
    fold = Fold(_joined, PartialLine())
    for job in jobs:
        yield Job(fold.add(job.run), job.pauses)
    yield Job(lambda: [Part(fold.state().ended())], pauses=True)


def _joined(line: PartialLine, parts: list[Part]) -> tuple[PartialLine, list[Part]]:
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


def marking(
    jobs: Iterator[Job], timeline: Timeline, at_end: Callable[[Marker], None]
) -> Iterator[Job]:
    """Yield the same jobs, which now also mark the lines that are within the period."""
    from lexcomp.archive.times.fields import stamps_of
    from lexcomp.archive.times.marking import Marker, Stamped

    def stamped(job: Job) -> list[tuple[Part, Stamped | None]]:
        return [
            (part, Stamped(part.found, stamps_of(part.found, rules)))
            if isinstance(part.found, Lines) and part.timing.are_within is None
            else (part, None)
            for part in job.run()
        ]

    def marked(
        marker: Marker, parts: list[tuple[Part, Stamped | None]]
    ) -> tuple[Marker, list[Part]]:
        results = []
        for part, read in parts:
            marker = marker.at(part.timing)
            if read:
                marker, (lines, marks, doubts) = marker.after(read, is_last=part is _END)
                part = part._replace(found=lines, marks=marks, doubts=doubts)
            results.append(part)
        return marker, results

    fold, rules = Fold(marked, Marker(timeline)), timeline.field.rules
    for job in jobs:
        yield Job(fold.add(partial(stamped, job)), job.pauses)
    yield Job(fold.add(lambda: [(_END, Stamped())]), pauses=True)
    at_end(fold.state())
