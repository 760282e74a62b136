"""The search command."""

import os
from typing import Annotated, Literal

from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.archive.reading import reader
from lexcomp.archive.search import letters
from lexcomp.archive.search.pieces import Search
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.selection import UNLIMITED, Selection
from lexcomp.cli import console, streams
from lexcomp.cli.grep_output import Printer, Style
from lexcomp.cli.shared import SharedPath, Threads
from lexcomp.cli.spec import Argument, Option, UsageError

FOUND, NOT_FOUND, FAILED = range(3)


def search(
    *,
    arguments: Annotated[
        list[str] | None,
        Argument("[ARCHIVE...] PATTERN", "Without an archive, standard input is read."),
    ] = None,
    patterns: Annotated[
        list[str] | None,
        Option(
            "-e --regexp",
            "Search for PATTERN, and take every argument as an archive. May be repeated.",
            "PATTERN",
        ),
    ] = None,
    regex: Annotated[
        bool,
        Option(
            "-E --extended-regexp",
            "Take patterns as POSIX extended expressions. With -F, the default, they are literal.",
            aliases={"-F": False, "--fixed-strings": False},
        ),
    ] = False,
    ignore_case: Annotated[
        bool | None,
        Option(
            "-i --ignore-case",
            "Match any case, even with capitals. With -s, case always counts.",
            aliases={"-s": False, "--case-sensitive": False},
        ),
    ] = None,
    whole_words: Annotated[bool, Option("-w --word-regexp", "Match whole words only.")] = False,
    invert: Annotated[
        bool, Option("-v --invert-match", "Select the lines that do not match.")
    ] = False,
    count: Annotated[bool, Option("-c --count", "Print the number of selected lines.")] = False,
    numbers: Annotated[bool, Option("-n --line-number", "Print line numbers.")] = False,
    offsets: Annotated[bool, Option("-b --byte-offset", "Print byte offsets.")] = False,
    only: Annotated[bool, Option("-o --only-matching", "Print only the matches.")] = False,
    listing: Annotated[
        bool, Option("-l --files-with-matches", "Print only the names of archives that match.")
    ] = False,
    quiet: Annotated[bool, Option("-q --quiet", "Print nothing; stop at a match.")] = False,
    most: Annotated[
        int | None, Option("-m --max-count", "Stop after N selected lines.", "N")
    ] = None,
    after: Annotated[
        int | None, Option("-A --after-context", "Print N lines after each selected line.", "N")
    ] = None,
    before: Annotated[
        int | None, Option("-B --before-context", "Print N lines before each.", "N")
    ] = None,
    context: Annotated[
        int | None, Option("-C --context", "Print N lines on both sides.", "N")
    ] = None,
    named: Annotated[
        bool | None,
        Option(
            "-H --with-filename",
            "Print the archive's name on each line. With -h, never do.",
            aliases={"-h": False, "--no-filename": False},
        ),
    ] = None,
    recursive: Annotated[
        bool, Option("-r --recursive", "Search the .lxz files in directories.")
    ] = False,
    color: Annotated[
        Literal["auto", "always", "never"],
        Option(
            "--color",
            "--color=always, never or auto, which colours on a terminal.",
            "WHEN",
            bare="auto",
        ),
    ] = "auto",
    as_json: Annotated[bool, Option("--json", "Write a JSON object for each line.")] = False,
    stats: Annotated[bool, Option("--stats", "Report how many blocks were decoded.")] = False,
    threads: Threads = 0,
    lexicon: SharedPath = None,
) -> int:
    """Print the lines of archives that match a pattern.

    The output is that of grep -a on their text, except that a pattern without capitals matches any
    case. The exit status is 0 if a line was selected, 1 if none was, and 2 on an error.

    Examples:
      lexzip search brown.txt.lxz "united states"
      lexzip search -n -C 2 -e Kamchatka -e Sakhalin *.lxz
      lexzip search -r -c -E logs/ "status=5[0-9]{2}"
    """
    paths = list(arguments or [])
    if not patterns and not paths:
        raise UsageError("search needs a pattern; see lexzip search --help")
    patterns = [letters.decoded(os.fsencode(pattern)) for pattern in patterns or [paths.pop()]]
    if named is None:
        named = len(paths) > 1 or (recursive and (not paths or os.path.isdir(paths[0])))
    after, before = (context if lines is None else lines for lines in (after, before))
    most = 1 if most != 0 and (listing or quiet) else UNLIMITED if most is None else most
    selection = Selection(invert, most, before or 0, after or 0)
    terminal = os.isatty(1)
    plain = os.getenv("NO_COLOR") or os.getenv("TERM") == "dumb"
    coloured = color == "always" or (color == "auto" and terminal and not plain)
    grouped = after is not None or before is not None
    style = Style(named, numbers, offsets, only, invert, grouped, coloured, terminal, as_json)

    found, failures = False, console.Failures()
    with failures, streams.writing() as output:
        shared = shared_from(lexicon)
        query = Query(patterns, regex=regex, ignore_case=ignore_case, whole_words=whole_words)
        searcher, printer = Search(query, threads), Printer(output, query, style)
        here = recursive and not paths
        for path in streams.expand(
            [os.curdir] if here else paths, recursive, streams.is_archive, failures
        ):
            name = streams.label(path).removeprefix(os.curdir + os.sep if here else "")
            if not most or (found and quiet):
                break
            with failures, streams.reading_archive(path) as file:
                pieces = searcher.pieces(reader.eager_batches(file, shared, threads))
                if not (count or listing or quiet):
                    found |= printer.lines(name, selection.runs(pieces))
                    continue
                total = selection.count(pieces)
                found |= total > 0
                if listing and total and not quiet:
                    printer.name(name)
                elif not (listing or quiet):
                    printer.count(name, total)
        if stats:
            console.say(f"decoded {searcher.decoded} of {searcher.blocks} blocks")
    return FAILED if failures.status and not (found and quiet) else FOUND if found else NOT_FOUND
