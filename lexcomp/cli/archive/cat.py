"""`lexzip cat`: some of a text, by its bytes, its lines or its times."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import chain

from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.archive.inputs import Input
from lexcomp.archive.lines import lines_in
from lexcomp.archive.reading.excerpts import Range
from lexcomp.archive.reading.reader import Reader
from lexcomp.cli import streams
from lexcomp.cli.archive.flags import Arguments
from lexcomp.cli.console import Failures, UsageError, warning_of
from lexcomp.system.blocking import spooled, surely_seeks
from lexcomp.system.parallel import as_they_come
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lexcomp.archive.search.search import Search
    from lexcomp.archive.times.periods import Period
    from lexcomp.cli.following import Read


def cat(given: Arguments) -> int:
    paths, wanted, failures = given.files or [streams.STANDARD], _range_in(given), Failures()
    period = given.period()
    period_of_lines = period if period and period.bounds else None
    if wanted and period_of_lines:
        raise UsageError("--since and --until cannot be used with --bytes or --lines")
    if given.merge and (wanted or given.follow):
        raise UsageError("--merge cannot be used with --bytes, --lines or --follow")

    def texts(path: str) -> Iterator[bytes]:
        with failures:
            yield from _texts(given, path, wanted, _search_by_time(period_of_lines, given.threads))

    if given.merge:
        parts = _merged(given, paths, period, failures)
    elif given.follow and len(paths) > 1:
        parts = as_they_come([(each.text for each in lines_in(texts(path))) for path in paths])
    else:
        parts = chain.from_iterable(map(texts, paths))
    with streams.writing() as output:
        for text in parts:
            output.write(text)
    return failures.status


def _merged(
    given: Arguments, paths: list[str], period: Period | None, failures: Failures
) -> Iterator[bytes]:
    from lexcomp.archive.questions.asking import Asking, Question
    from lexcomp.archive.search.query import Query
    from lexcomp.cli.sources import merged, source_of

    shared = shared_from(given.lexicon)
    sources = [source_of(path, shared=shared, threads=given.threads) for path in paths]
    asking = Asking(Question(Query([""]), times=period, merges=True), given.threads, sources)
    return merged(
        asking,
        sources,
        lambda _, rows: (rows.lines.text, bytes(rows.lines.ends), rows.moments),
        failures,
    )


def _texts(
    given: Arguments, path: str, wanted: Range | None, search: Search | None
) -> Iterator[bytes]:
    shared = shared_from(given.lexicon)
    if given.follow:
        from lexcomp.cli.following import followed, is_followed

        if is_followed(path):
            if wanted and wanted.stop != sys.maxsize:
                raise UsageError("with --follow, a range cannot have an end")
            read = Input.unwrapped if search else Input.texts
            start = partial(_starting_at, wanted) if wanted else None
            parts = followed(path, shared, given.threads, read, start)
            if search:
                parts = search.reduced(parts, lambda chunk: chunk.selected.text, warning_of(path))
            yield from parts
            return
    with streams.opening(path, shared, given.threads) as opened, ExitStack() as stack:
        if search:
            yield from search.reduced(opened, lambda chunk: chunk.selected.text)
            return
        if wanted and wanted.is_from_the_end:
            if not surely_seeks(opened.file):
                opened = opened._replace(file=stack.enter_context(spooled(opened.file)))
            origin = opened.file.tell()
            wanted = wanted.from_the_start(_text_of(opened._replace(warn=lambda _: None)))
            opened.file.seek(origin)
        yield from _read(wanted, opened) if wanted else opened.texts()


def _starting_at(wanted: Range, so_far: Input) -> Read:
    if wanted.is_from_the_end:
        wanted = wanted.from_the_start(_text_of(so_far), may_grow=True)
    return partial(_read, wanted)


def _read(wanted: Range, opened: Input) -> Iterator[bytes]:
    return wanted.read(_text_of(opened), opened.threads)


def _text_of(opened: Input) -> Reader | Iterable[bytes]:
    return opened.archive() if opened.is_archive else opened.texts()


def _search_by_time(period: Period | None, threads: int) -> Search | None:
    """Return a search that selects every line of the period, if there is one."""
    if not period:
        return None
    from lexcomp.archive.search.query import Query
    from lexcomp.archive.search.search import Search

    return Search(Query([]), threads, invert=True, period=period)


def _range_in(given: Arguments) -> Range | None:
    if given.byte_range is not None and given.line_range is not None:
        raise UsageError("--bytes and --lines cannot be used together")
    of_lines = given.line_range is not None
    if (text := given.line_range if of_lines else given.byte_range) is None:
        return None
    start, colon, stop = text.partition(":")
    digits = [part.removeprefix("-") for part in (start, stop) if part]
    if not colon or not all(each.isdecimal() and len(each) < 19 for each in digits):
        raise UsageError(f"{text!r} is not a range such as 100:200, 100:, :200 or -10:")
    first = int(of_lines)  # lines are counted from 1, and a range of them includes its end
    low, high = int(start or first), int(stop or sys.maxsize)
    is_zero = any(part.startswith("-") and not int(part) for part in (start, stop))
    if is_zero or 0 <= low < first or ((low < 0) == (high < 0) and low > high):
        raise UsageError(f"the range {text} must start at {first} or later, and not run backwards")
    if high < 0:
        high = high + first or sys.maxsize
    return Range(low if low < 0 else low - first, high, of_lines)
