"""Cuts files into partitions, each of which a worker of a cluster can read by itself."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple
from urllib.parse import urlsplit

from lexcomp.archive.format.container import INHERITS
from lexcomp.archive.inputs import Input
from lexcomp.archive.questions import openings
from lexcomp.archive.questions.asking import Question
from lexcomp.archive.reading.member import Block, Bookmark, Member
from lexcomp.archive.reading.reader import Reader
from lexcomp.archive.search.search import Partition, whole
from lexcomp.archive.times import Timing
from lexcomp.archive.times.timeline import Timeline
from lexcomp.errors import LexzipError
from lexcomp.system.sources import is_url, shown


class Assignment(NamedTuple):
    """What a worker needs to find its partition."""

    source: str
    bookmark: Bookmark = Bookmark()  # of the member that stores its model
    blocks: Sequence[Block] | None = None  # as the driver saw them, unless it is all of a file
    timings: Sequence[Timing] = ()  # of each of those
    timeline: Timeline | None = None

    def text_in(self, opened: Input) -> Partition | Input:
        if not self.blocks:
            return opened
        archive, rest = opened.archive(), iter(self.timings)
        members = _members(archive, self.bookmark, self.blocks)
        timed = [(member, list(islice(rest, len(member.blocks)))) for member in members]
        return Partition(archive, timed, self.timeline)


def expanded(path: str, options: Mapping[str, object] | None) -> list[str]:
    """Return the files that a glob matches. Only the path of a URL can be one."""
    pattern = urlsplit(path).path if is_url(path) else path
    if os.path.exists(path) or not any(mark in pattern for mark in "*?["):
        return [path]
    if is_url(path):
        from fsspec.core import url_to_fs

        system, glob = url_to_fs(path, **options or {})
        system.invalidate_cache()
        listed = system.glob(glob, detail=True).items()
        found = [system.unstrip_protocol(n) for n, about in listed if about["type"] != "directory"]
    else:
        import glob as globs

        paths = globs.glob(path, recursive=True)
        found = [each for each in paths if not os.path.isdir(each)]
    if not found:
        raise FileNotFoundError(f"no file matches {shown(path)}")
    return sorted(found)


def absolute(path: str) -> str:
    """Return a path or a URL that means the same to a worker."""
    return path if is_url(path) else os.path.abspath(path)


def assignments(source: str, opened: Input, question: Question, size: int) -> Iterator[Assignment]:
    """Yield partitions of about `size` bytes, whose rows depend on no earlier line."""
    is_one = question.needs_times or not (opened.is_archive and opened.archive().seeks)
    archive = opened.archive()
    if is_one or (question.names and question.table_in(openings.opened(archive, None)[0])):
        yield Assignment(source)
        return
    _, members, timeline = whole(archive, question.times, threads=1)
    first = bookmark = Bookmark()
    blocks: list[Block] = []
    timings: list[Timing] = []
    for member, own in members:
        if not member.head.flags & INHERITS:
            bookmark = member.start
        for block, timing in zip(member.blocks, own, strict=True):
            is_free = block.starts_line and (timing.is_independent or not timeline)
            if blocks and block.offset - blocks[0].offset >= size and is_free:
                yield Assignment(source, first, blocks, timings, timeline)
                first, blocks, timings = bookmark, [], []
            blocks.append(block)
            timings.append(timing)
    is_last_of_several = blocks and blocks[0].offset
    yield (
        Assignment(source, first, blocks, timings, timeline)
        if is_last_of_several
        else Assignment(source)
    )


def _members(archive: Reader, bookmark: Bookmark, blocks: Sequence[Block]) -> list[Member]:
    """Return the members of a partition, each with only its blocks of that partition."""
    members, start, stop = [], blocks[0].offset, blocks[-1].end
    with suppress(LexzipError):  # which the driver would have met, had it been there
        for member in archive.members(bookmark):
            if own := [block for block in member.blocks if start <= block.offset < stop]:
                members.append(member._replace(blocks=own))
            if member.end.offset >= stop:
                break
    if [block for member in members for block in member.blocks] != blocks:
        raise LexzipError("it has changed since it was cut into partitions")
    return members
