"""The search command. Its flags are in flags.py."""

from __future__ import annotations

import os
from collections.abc import Iterable

from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.archive.reading import reader
from lexcomp.archive.search import letters
from lexcomp.archive.search.pieces import Piece, Search
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.selection import UNLIMITED, Selection
from lexcomp.cli import console, streams
from lexcomp.cli.archive.flags import COMMANDS, Arguments
from lexcomp.cli.archive.grep_output import Printer, Style

FOUND, NOT_FOUND, FAILED = range(3)


def search(given: Arguments) -> int:
    paths, patterns = list(given.files), given.patterns
    if not patterns and not paths:
        raise COMMANDS["search"].mistake("search needs a pattern")
    patterns = patterns or [paths.pop()]
    selection, style = _selection(given), _style(given, paths)
    here = given.recursive and not paths
    prefix = os.curdir + os.sep if here else ""  # which grep leaves out of the names

    found, failures = False, console.Failures()
    with failures, streams.writing() as output:
        shared = shared_from(given.lexicon)
        query = Query(
            [letters.decoded(os.fsencode(pattern)) for pattern in patterns],
            regex=given.regex,
            ignore_case=given.ignore_case,
            whole_words=given.whole_words,
        )
        searcher = Search(query, given.threads, counting=_only_counts(given))
        printer = Printer(output, query, style)
        starts = [os.curdir] if here else paths
        for path in streams.expand(starts, given.recursive, streams.is_archive, failures):
            if not selection.most or (found and given.quiet):
                break
            with failures, streams.reading_archive(path) as file:
                pieces = searcher.pieces(reader.eager_batches(file, shared, given.threads))
                name = streams.label(path).removeprefix(prefix)
                found |= _report(given, printer, name, selection, pieces)
        if given.stats:
            console.say(f"decoded {searcher.decoded} of {searcher.blocks} blocks")
    if failures.status and not (found and given.quiet):
        return FAILED
    return FOUND if found else NOT_FOUND


def _only_counts(given: Arguments) -> bool:
    return given.count or given.listing or given.quiet


def _report(
    given: Arguments, printer: Printer, name: str, selection: Selection, pieces: Iterable[Piece]
) -> bool:
    """Print what was asked of one archive, and return whether it has a selected line."""
    if not _only_counts(given):
        return printer.lines(name, selection.runs(pieces))
    total = selection.count(pieces)
    if given.quiet:
        return total > 0
    if not given.listing:
        printer.count(name, total)
    elif total:
        printer.name(name)
    return total > 0


def _selection(given: Arguments) -> Selection:
    most = UNLIMITED if given.most is None else given.most
    if given.listing or given.quiet:  # one line settles it
        most = min(most, 1)
    before = given.context if given.before is None else given.before
    after = given.context if given.after is None else given.after
    return Selection(invert=given.invert, most=most, before=before or 0, after=after or 0)


def _style(given: Arguments, paths: list[str]) -> Style:
    several = len(paths) > 1 or (given.recursive and (not paths or os.path.isdir(paths[0])))
    terminal = os.isatty(1)
    has_colours = terminal and not os.getenv("NO_COLOR") and os.getenv("TERM") != "dumb"
    return Style(
        names=several if given.named is None else given.named,
        numbers=given.numbers,
        offsets=given.offsets,
        only_matches=given.only_matches,
        inverted=given.invert,
        grouped=(given.before, given.after, given.context) != (None, None, None),
        coloured=has_colours if given.color == "auto" else given.color == "always",
        clipped=terminal,
        as_json=given.as_json,
    )
