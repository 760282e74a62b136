"""What a search's flags ask to be printed of each file: its lines, its count or its name."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator

from lexcomp.archive.lines import Chunk
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.selection import UNLIMITED, Selection
from lexcomp.cli import console
from lexcomp.cli.search.binary import BinaryGuard, without_binary_lines
from lexcomp.cli.search.flags import SearchArguments
from lexcomp.cli.search.output import Printer, Style
from lexcomp.cli.streams import Output


class Report:
    def __init__(
        self, given: SearchArguments, output: Output, query: Query, *, several: bool
    ) -> None:
        self._given = given
        self._selection = selection_of(given)
        self._printer = Printer(output, query, style_of(given, several=several))

    def add(self, name: str, chunks: Iterable[Chunk], *, is_live: bool) -> bool:
        """Print what was asked of one file, and return whether it has a selected line."""
        given = self._given
        if is_live or given.line_buffered or os.isatty(1):
            chunks = self._flushing(chunks)
        if given.binary_files == "without-match" and not given.follow:
            guard = BinaryGuard(chunks)
            chunks = [] if guard.starts_as_binary() else guard.chunks()
        if not only_counts(given):
            return self._print_lines(name, chunks)
        total = self._selection.count(chunks)
        if given.quiet:
            return total > 0
        if given.lists_matching is None:
            self._printer.count(name, total)
        elif given.lists_matching == (total > 0):
            self._printer.name(name)
        return total > 0

    def add_printed(self, text: bytes) -> None:
        """Print what another Report printed of one file."""
        self._printer.copy(text, are_lines=not only_counts(self._given))

    def _flushing(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        """Write what was found in each chunk before the next, which may be long in coming."""
        for chunk in chunks:
            yield chunk
            self._printer.flush()

    def _print_lines(self, name: str, chunks: Iterable[Chunk]) -> bool:
        given, has_binary_match = self._given, False

        def on_binary() -> None:
            nonlocal has_binary_match
            if given.binary_files == "binary" and not has_binary_match:
                self._printer.flush()
                console.say(f"{name}: binary file matches; -a prints its lines")
                has_binary_match = True

        if given.binary_files == "text":
            runs = self._selection.runs(chunks)
        elif given.follow:
            runs = without_binary_lines(self._selection.runs(chunks), on_binary)
        else:
            guard = BinaryGuard(chunks)
            runs = guard.printable(self._selection.runs(guard.chunks()), on_binary)
        return self._printer.lines(name, runs) or has_binary_match


def only_counts(given: SearchArguments) -> bool:
    return given.count or given.quiet or given.lists_matching is not None


def selection_of(given: SearchArguments) -> Selection:
    most = UNLIMITED if given.most is None or given.is_question else given.most  # which counts rows
    if given.quiet or given.lists_matching is not None:  # one line settles it
        most = min(most, 1)
    before = given.context if given.before is None else given.before
    after = given.context if given.after is None else given.after
    return Selection(most=most, before=before or 0, after=after or 0)


def style_of(given: SearchArguments, *, several: bool) -> Style:
    terminal = os.isatty(1)
    has_colours = terminal and not os.getenv("NO_COLOR") and os.getenv("TERM") != "dumb"
    separator = None
    has_context = (given.before, given.after, given.context) != (None, None, None)
    if has_context and isinstance(given.separator, str) and not given.as_json:
        separator = os.fsencode(given.separator)
    if given.printed and given.as_json:  # which gives each row as an object, and nothing else
        return Style(are_values=True)
    return Style(
        names=several if given.named is None else given.named,
        null=given.null,
        numbers=given.numbers,
        offsets=given.offsets,
        only_matches=given.only_matches,
        inverted=given.invert,
        separator=separator,
        coloured=has_colours if given.color == "auto" else given.color == "always",
        clipped=terminal and given.clips,
        as_json=given.as_json,
        are_values=bool(given.printed),
    )
