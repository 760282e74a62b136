"""`lexzip search` and `lxzgrep`, which differ in their arguments alone. Those are in flags.py."""

from __future__ import annotations

import os

from lexcomp.archive.format.container import SUFFIX
from lexcomp.cli import console, streams
from lexcomp.cli.search.files import Files
from lexcomp.cli.search.finder import Finder
from lexcomp.cli.search.flags import LXZGREP, SEARCH, SearchArguments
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
    if given.follow and (given.directories or given.count):
        raise console.UsageError(f"--follow cannot {'count' if given.count else 'take -r or -d'}")
    found, failures, unread = False, console.Failures(), console.Failures(silent=given.silent)
    with failures, streams.writing() as output:
        files = Files(given, paths, only_archives=only_archives)
        if given.is_question:
            from lexcomp.cli.search.questions import Asker

            finder: Finder = Asker(given, files, output, unread, as_grep=True)
        else:
            finder = Finder(given, files, output, unread, as_grep=not only_archives)
        found = finder.run()
        if not given.quiet:
            files.report_passed_over()
    if (failures.status or unread.status) and not (found and given.quiet):
        return FAILED
    return FOUND if found else NOT_FOUND
