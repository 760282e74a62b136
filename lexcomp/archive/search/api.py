"""lexcomp.search."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import IO, TYPE_CHECKING, NamedTuple, cast

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.file import LexzipFile
from lexcomp.archive.format.shared_lexicon import LexiconSource, shared_from
from lexcomp.archive.inputs import open_input
from lexcomp.archive.search import EXTENDED, FIXED
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.search import Search
from lexcomp.archive.times.periods import Period
from lexcomp.errors import naming, warn_in_python
from lexcomp.system.buffers import as_bytes

if TYPE_CHECKING:
    from datetime import date, tzinfo

    from _typeshed import ReadableBuffer

    Searchable = str | os.PathLike[str] | ReadableBuffer | IO[bytes] | LexzipFile | io.TextIOWrapper
    Pattern = str | ReadableBuffer


class Match(NamedTuple):
    """A line that a search selected."""

    line_number: int  # from 1
    offset: int  # of the line's first byte in the text
    line: bytes  # without its newline
    spans: list[tuple[int, int]]  # of the matches within the line, in bytes


def search(
    archive: Searchable,
    pattern: Pattern | Sequence[Pattern],
    *,
    regex: bool = False,
    ignore_case: bool | None = None,
    whole_words: bool = False,
    whole_lines: bool = False,
    invert: bool = False,
    since: str | date | None = None,
    until: str | date | None = None,
    tz: str | tzinfo | None = None,
    time_key: str | None = None,
    time_format: str | None = None,
    threads: int | None = None,
    lexicon: LexiconSource | None = None,
) -> Iterator[Match]:
    """Yield the lines of a file that match a pattern, or any of several, as they are found.

    `archive` is a path, a URL, a file's bytes or a binary file, of any kind that lxzgrep reads. It
    may also be a file from `lexcomp.open`, which is the quickest to search again and keeps its
    position. A pattern is a literal, or with `regex` a POSIX extended regular expression. With
    `ignore_case` None, a pattern without capitals matches any case. Only lines whose time is from
    `since` up to `until` are searched, if those are given, as datetimes or as lxzgrep takes them,
    and so it is with `tz`, `time_key` and `time_format`. `lexicon` is the shared one that the
    archive was made with; an open file has its own. Raises LexzipError at once for a bad pattern or
    time, and on reaching a damaged block. A doubt about the answer is a UserWarning.
    """
    if not (patterns := patterns_in(pattern)):
        raise ValueError("there must be at least one pattern")
    query = Query(
        patterns,
        syntax=EXTENDED if regex else FIXED,
        ignore_case=ignore_case,
        whole_words=whole_words,
        whole_lines=whole_lines,
    )
    period = Period.of(since, until, tz, time_key, time_format, warn_in_python)
    searcher = Search(query, threads, invert=invert, period=period)
    return _matches(archive, searcher, shared_from(lexicon), threads)


def patterns_in(pattern: Pattern | Sequence[Pattern], encoding: str = "utf-8") -> list[str]:
    """Return the patterns. A buffer of bytes is one, but an array of strings is several."""
    try:
        is_one = memoryview(cast("ReadableBuffer", pattern)).format.endswith(("B", "b", "c"))
    except (TypeError, ValueError):
        is_one = isinstance(pattern, str)
    return [
        each if isinstance(each, str) else as_bytes(each).decode(encoding, "surrogateescape")
        for each in cast("Sequence[Pattern]", [pattern] if is_one else pattern)
    ]


def _matches(
    source: Searchable, search: Search, shared: Codebook | None, threads: int | None
) -> Iterator[Match]:
    if isinstance(source, io.TextIOWrapper):
        source = cast(IO[bytes], source.buffer)
    elif not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        source = io.BytesIO(as_bytes(source))
    with ExitStack() as stack:
        if isinstance(source, LexzipFile):
            stack.enter_context(naming(source.name))
            chunks = search.chunks(source._random_access())
        else:
            opening = open_input(cast("str | IO[bytes]", source), shared, threads)
            chunks = search.chunks(stack.enter_context(opening))
        for chunk in chunks:
            for number, offset, line in chunk.selected.each():
                spans = [(start, end) for start, end in search.query.spans(line) if start < end]
                yield Match(number, offset, line, spans)
