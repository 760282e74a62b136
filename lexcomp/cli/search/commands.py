"""`lexzip search` and `lxzgrep`, which differ in their arguments alone. Those are in flags.py."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.container import SUFFIX
from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.archive.inputs import Input
from lexcomp.archive.search import letters
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.search import Search
from lexcomp.cli import console, streams
from lexcomp.cli.search.files import Files
from lexcomp.cli.search.flags import LXZGREP, SEARCH, SearchArguments
from lexcomp.cli.search.report import Report, only_counts, selection_of
from lexcomp.system.blocking import surely_seeks
from lexcomp.system.sources import is_url

FOUND, NOT_FOUND, FAILED = range(3)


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
        search, shared = _search(given), shared_from(given.lexicon)
        report = Report(given, output, search.query, several=files.are_several)
        for path, name in files.named(unread):
            if (found and given.quiet) or (given.most == 0 and given.lists_matching is not False):
                break
            with unread, _opening(given, path, shared, as_grep=not only_archives) as text:
                is_live = not (isinstance(text, Input) and surely_seeks(text.file))
                chunks = search.chunks(text, console.warning_of(name))
                found |= report.add(name, chunks, is_live=is_live)
                if given.stats and search.time_field:
                    console.say(f"{name}: its time is {search.time_field}")
        if given.stats:
            console.say(f"decoded {search.decoded} of {search.blocks} blocks")
        if not given.quiet:
            files.report_passed_over()
    if (failures.status or unread.status) and not (found and given.quiet):
        return FAILED
    return FOUND if found else NOT_FOUND


def _search(given: SearchArguments) -> Search:
    query = Query(
        _patterns(given),
        syntax=given.syntax,
        ignore_case=given.ignore_case,
        whole_words=given.whole_words,
        whole_lines=given.whole_lines,
    )
    selection = selection_of(given)
    return Search(
        query,
        given.threads,
        invert=given.invert,
        counting=only_counts(given),
        context=bool(selection.before or selection.after),
        period=given.period(),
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
