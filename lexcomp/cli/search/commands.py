"""`lexzip search` and `lxzgrep`, which differ in their arguments alone. Those are in flags.py."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from functools import cache

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.container import SUFFIX
from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.archive.inputs import Input
from lexcomp.archive.search import letters
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.search import Search
from lexcomp.cli import console, streams
from lexcomp.cli.search.ahead import searched_ahead
from lexcomp.cli.search.files import Files
from lexcomp.cli.search.flags import LXZGREP, SEARCH, SearchArguments
from lexcomp.cli.search.report import Report, only_counts, selection_of
from lexcomp.system.blocking import surely_seeks
from lexcomp.system.sources import is_url
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lexcomp.archive.times.periods import Period

FOUND, NOT_FOUND, FAILED = range(3)
_MOST_HELD = 1 << 22  # bytes. A file that prints more is searched again in its turn.


def search(given: SearchArguments) -> int:
    paths, last = list(given.files), ""
    if not (given.patterns or given.pattern_files):
        if not paths:
            raise SEARCH.mistake("search needs a pattern")
        given.patterns = [last := paths.pop()]
    status = _run(given, paths, only_archives=True)
    if status != FOUND and paths and _look_reversed(paths[0], last):
        console.say(f"{last!r} was taken as the pattern, which comes last; lxzgrep takes it first")
    return status


def _look_reversed(first: str, last: str) -> bool:
    is_missing = first != streams.STANDARD and not os.path.exists(first) and not is_url(first)
    return os.path.exists(last) and (is_missing or last.endswith(SUFFIX))


def lxzgrep(given: SearchArguments) -> int:
    paths = list(given.files)
    if not (given.patterns or given.pattern_files):
        if not paths:
            raise LXZGREP.mistake("a pattern is needed")
        given.patterns = [paths.pop(0)]
    return _run(given, paths, only_archives=False)


def _run(given: SearchArguments, paths: list[str], *, only_archives: bool) -> int:
    if given.follow and (len(paths) > 1 or given.directories or given.count):
        raise console.UsageError(
            "--follow cannot count" if given.count else "--follow takes one file"
        )
    found, failures, unread = False, console.Failures(), console.Failures(silent=given.silent)
    with failures, streams.writing() as output:
        files = Files(given, paths, only_archives=only_archives)
        query, period, shared = _query(given), given.period(), shared_from(given.lexicon)
        search, several = _search(given, query, period, given.threads), files.are_several
        report = Report(given, output, query, several=several)
        alone = cache(lambda: _search(given, query, period, threads=1))

        def reported(path: str, name: str, search: Search, report: Report) -> bool:
            with _opening(given, path, shared, as_grep=not only_archives) as text:
                is_live = not (isinstance(text, Input) and surely_seeks(text.file))
                chunks = search.chunks(text, console.warning_of(name))
                has_lines = report.add(name, chunks, is_live=is_live)
                if given.stats and search.time_field:
                    console.say(f"{name}: its time is {search.time_field}")
                return has_lines

        def held(path: str, name: str) -> tuple[bool, bytes, int, int]:
            own, printed = alone(), streams.HeldOutput(_MOST_HELD)
            own.decoded = own.blocks = 0
            has_lines = reported(path, name, own, Report(given, printed, query, several=several))
            return has_lines, bytes(printed.data), own.decoded, own.blocks

        threads = 1 if given.quiet or given.most == 0 else given.threads  # which may end at once
        with closing(searched_ahead(held, files.named(unread), threads)) as results:
            for (path, name), result in results:
                if (found and given.quiet) or (
                    given.most == 0 and given.lists_matching is not False
                ):
                    break
                with unread:
                    if result:
                        has_lines, printed, decoded, blocks = result
                        report.add_printed(printed)
                        search.decoded += decoded
                        search.blocks += blocks
                    found |= has_lines if result else reported(path, name, search, report)
        if given.stats:
            console.say(f"decoded {search.decoded} of {search.blocks} blocks")
        if not given.quiet:
            files.report_passed_over()
    if (failures.status or unread.status) and not (found and given.quiet):
        return FAILED
    return FOUND if found else NOT_FOUND


def _query(given: SearchArguments) -> Query:
    return Query(
        _patterns(given),
        syntax=given.syntax,
        ignore_case=given.ignore_case,
        whole_words=given.whole_words,
        whole_lines=given.whole_lines,
    )


def _search(
    given: SearchArguments, query: Query, period: Period | None, threads: int | None
) -> Search:
    selection = selection_of(given)
    return Search(
        query,
        threads,
        invert=given.invert,
        counting=only_counts(given),
        context=bool(selection.before or selection.after),
        period=period,
    )


def _opening(
    given: SearchArguments, path: str, shared: Codebook | None, *, as_grep: bool
) -> AbstractContextManager[Input | Iterator[bytes]]:
    if given.follow:
        from lexcomp.cli.following import followed, is_followed

        if is_followed(path):
            return nullcontext(followed(path, shared, given.threads, Input.unwrapped))
    is_harmless = as_grep and only_counts(given)  # if it is also the output
    return streams.opening(
        path, shared, given.threads, from_terminal=as_grep, into_itself=is_harmless
    )


def _patterns(given: SearchArguments) -> list[str]:
    texts = [os.fsencode(pattern) for pattern in given.patterns]
    for path in given.pattern_files:
        with streams.reading(path) as file:
            if lines := file.read():
                texts.append(lines.removesuffix(b"\n"))
    return list(map(letters.decoded, texts))
