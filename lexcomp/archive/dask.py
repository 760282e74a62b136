"""lexcomp.read_bag: the lines of archives, in partitions that Dask's workers read by themselves."""

from __future__ import annotations

import codecs
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlsplit

from lexcomp.archive.format.container import INHERITS
from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.archive.inputs import Input, in_utf8, open_input
from lexcomp.archive.reading.member import Block, Bookmark, Member
from lexcomp.archive.reading.reader import Excerpt, Reader
from lexcomp.archive.search import EXTENDED, FIXED
from lexcomp.archive.search.api import patterns_in
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.search import Partition, Search, whole
from lexcomp.archive.times import Timing
from lexcomp.archive.times.periods import Period
from lexcomp.archive.times.timeline import Timeline
from lexcomp.errors import LexzipError, warn_in_python
from lexcomp.system.sources import is_url, shown

if TYPE_CHECKING:
    from datetime import date, tzinfo

    from dask.bag import Bag

    from lexcomp.archive.search.api import Pattern


class _Partition(NamedTuple):
    source: str
    bookmark: Bookmark = Bookmark()  # of the member that stores its model
    blocks: Sequence[Block] | None = None  # as the driver saw them, unless it is all of a file
    timings: Sequence[Timing] = ()  # of each of those
    timeline: Timeline | None = None


class _Reading(NamedTuple):
    """What every worker is told."""

    patterns: Sequence[str] | None
    regex: bool
    ignore_case: bool | None
    period: Period | None
    encoding: str
    errors: str
    lexicon: str | None
    options: Mapping[str, object] | None

    @property
    def ends_lines_as_ascii(self) -> bool:
        return "\n".encode(self.encoding).removeprefix(codecs.BOM_UTF8) == b"\n"

    @property
    def is_recoded(self) -> bool:
        """Whether the text must be turned into UTF-8, in which patterns are matched."""
        is_utf8 = codecs.lookup(self.encoding).name in ("utf-8", "ascii")
        return not is_utf8 and (self.patterns is not None or not self.ends_lines_as_ascii)

    def search(self) -> Search:
        syntax = EXTENDED if self.regex else FIXED
        query = Query(self.patterns or [], syntax=syntax, ignore_case=self.ignore_case)
        return Search(query, threads=1, invert=self.patterns is None, period=self.period)

    def opened(self, source: str) -> AbstractContextManager[Input]:
        return open_input(source, shared_from(self.lexicon), 1, storage_options=self.options)


def read_bag(
    urlpath: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    pattern: Pattern | Sequence[Pattern] | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    tz: str | tzinfo | None = None,
    time_key: str | None = None,
    time_format: str | None = None,
    regex: bool = False,
    ignore_case: bool | None = None,
    blocksize: int | str | None = 1 << 25,
    encoding: str = "utf-8",
    errors: str = "strict",
    lexicon: str | os.PathLike[str] | None = None,
    storage_options: Mapping[str, object] | None = None,
) -> Bag:
    """Return a Dask bag of lines, each with its newline, from paths, URLs or globs of either.

    `pattern`, the times and their options are those of `search`, and are applied by the workers.
    An archive is cut into partitions of about `blocksize` bytes of text. Any other file is one.
    `lexicon` is the path of a shared one, which every worker must be able to read.
    """
    try:
        from dask.bag.core import from_delayed
        from dask.delayed import delayed
        from dask.utils import parse_bytes
    except ImportError:
        raise LexzipError("read_bag needs Dask, from the extra lexcomp[cluster]") from None
    if (size := sys.maxsize if blocksize is None else parse_bytes(blocksize)) < 1:
        raise ValueError(f"blocksize must be positive, and is {blocksize}")
    patterns = None if pattern is None else patterns_in(pattern, encoding)
    shared = None if lexicon is None else os.path.abspath(lexicon)
    period = Period.of(since, until, tz, time_key, time_format, warn_in_python)
    reading = _Reading(
        patterns, regex, ignore_case, period, encoding, errors, shared, storage_options
    )
    reading.search()  # so that a bad pattern is refused here
    paths = [urlpath] if isinstance(urlpath, str | os.PathLike) else urlpath
    sources = [each for path in paths for each in _expanded(os.fspath(path), storage_options)]
    parts = [part for source in sources for part in _partitions(source, reading, size)]
    tasks = [delayed(partial(_lines, part, reading), pure=False)() for part in parts]
    bag: Bag = from_delayed(tasks)  # type: ignore[no-untyped-call]
    return bag


def _expanded(path: str, options: Mapping[str, object] | None) -> list[str]:
    """Return the files that a glob matches. Only the path of a URL can be one."""
    pattern = urlsplit(path).path if is_url(path) else path
    if os.path.exists(path) or not any(mark in pattern for mark in "*?["):
        return [path if is_url(path) else os.path.abspath(path)]
    if is_url(path):
        from fsspec.core import url_to_fs

        system, glob = url_to_fs(path, **options or {})
        system.invalidate_cache()
        listed = system.glob(glob, detail=True).items()
        found = [system.unstrip_protocol(n) for n, about in listed if about["type"] != "directory"]
    else:
        import glob as globs

        paths = globs.glob(path, recursive=True)
        found = [os.path.abspath(each) for each in paths if not os.path.isdir(each)]
    if not found:
        raise FileNotFoundError(f"no file matches {shown(path)}")
    return sorted(found)


def _partitions(source: str, reading: _Reading, size: int) -> Iterator[_Partition]:
    """Yield partitions that start with a line, and need no earlier one to know its time."""
    with reading.opened(source) as opened:
        is_one = reading.is_recoded and (reading.period or not reading.ends_lines_as_ascii)
        if is_one or not (opened.is_archive and opened.archive().seeks):
            yield _Partition(source)
            return
        _, members, timeline = whole(opened.archive(), reading.period, threads=1)
        first = bookmark = Bookmark()
        blocks: list[Block] = []
        timings: list[Timing] = []
        for member, own in members:
            if not member.head.flags & INHERITS:
                bookmark = member.start
            for block, timing in zip(member.blocks, own, strict=True):
                is_free = block.starts_line and (timing.is_independent or not timeline)
                if blocks and block.offset - blocks[0].offset >= size and is_free:
                    yield _Partition(source, first, blocks, timings, timeline)
                    first, blocks, timings = bookmark, [], []
                blocks.append(block)
                timings.append(timing)
        is_last_of_several = blocks and blocks[0].offset
        yield (
            _Partition(source, first, blocks, timings, timeline)
            if is_last_of_several
            else _Partition(source)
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
        raise LexzipError("it has changed since read_bag was called")
    return members


def _lines(partition: _Partition, reading: _Reading) -> list[str]:
    source, bookmark, blocks, timings, timeline = partition
    search, encoding, errors = reading.search(), reading.encoding, reading.errors
    with reading.opened(source) as opened:
        archive = opened.archive()
        members = _members(archive, bookmark, blocks) if blocks else None
        if not reading.is_recoded:
            rest = iter(timings)
            timed = [(member, list(islice(rest, len(member.blocks)))) for member in members or []]
            own = Partition(archive, timed, timeline) if members else opened
            chunks = search.chunks(own, opened.warn)
            texts = (chunk.selected.text.decode(encoding, errors) for chunk in chunks)
        else:
            excerpts = [Excerpt(member, member.blocks) for member in members or []]
            parts = (
                (text for _, text in archive.decoded(1, excerpts)) if members else opened.texts()
            )
            # As in UTF-8, a bad byte is an error only in a line that is selected, if that can be.
            escaping = "surrogateescape" if reading.ends_lines_as_ascii else errors
            chunks = search.chunks(in_utf8(parts, encoding, escaping), opened.warn)
            texts = (chunk.selected.text.decode("utf-8", "surrogatepass") for chunk in chunks)
            texts = (text.encode(encoding, escaping).decode(encoding, errors) for text in texts)
        return [f"{line}\n" for text in texts for line in text.split("\n")[:-1]]
