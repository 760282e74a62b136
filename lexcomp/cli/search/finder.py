"""Searches each of a command line's files, and reports on it."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from functools import cached_property

from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.archive.inputs import Input
from lexcomp.archive.lines import Chunk
from lexcomp.archive.search import FIXED, letters
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.search import Search
from lexcomp.cli import console, streams
from lexcomp.cli.search.ahead import File, searched_ahead
from lexcomp.cli.search.files import Files
from lexcomp.cli.search.flags import SearchArguments
from lexcomp.cli.search.report import Report, only_counts, selection_of
from lexcomp.system.blocking import surely_seeks
from lexcomp.system.parallel import as_they_come

Text = Input | Iterator[bytes]

_MOST_HELD = 1 << 22  # bytes. A file that prints more is searched again in its turn.


class Finder:
    """Runs one search. Errors of single files go to `unread`."""

    works_ahead = True  # in other processes, which can tell it nothing but what they print

    def __init__(
        self,
        given: SearchArguments,
        files: Files,
        output: streams.Output,
        unread: console.Failures,
        *,
        as_grep: bool,
    ) -> None:
        self.given, self.files, self.output, self.unread = given, files, output, unread
        self._as_grep = as_grep
        self.query = self.query_of(_patterns(given))
        self.period, self.shared = given.period(), shared_from(given.lexicon)
        self.decoded = self.blocks = 0

    def query_of(self, patterns: Sequence[str]) -> Query:
        given = self.given
        if given.syntax != FIXED and any("\\d" in each.replace("\\\\", "") for each in patterns):
            console.say("warning: \\d is the letter d to grep; a digit is [0-9]")
        return Query(
            patterns,
            syntax=given.syntax,
            ignore_case=given.ignore_case,
            whole_words=given.whole_words,
            whole_lines=given.whole_lines,
        )

    def run(self) -> bool:
        """Print what was asked, and return whether any line was selected."""
        found = self.print_all()
        if self.given.stats:
            console.say(f"decoded {self.decoded} of {self.blocks} blocks")
        return found

    def print_all(self) -> bool:
        given, files, found = self.given, self.named_files(), False
        if given.most == 0 and given.lists_matching is not False:
            return False
        for has_lines in self._at_once(files) if given.follow else self._in_turn(files):
            found |= has_lines
            if found and given.quiet:
                break
        return found

    def named_files(self) -> Iterator[File]:
        return self.files.named(self.unread)

    def _in_turn(self, files: Iterator[File]) -> Iterator[bool]:
        report = self._report(self.output)
        threads = self.given.threads if self.works_ahead and not self.given.quiet else 1
        with closing(searched_ahead(self._held, files, threads)) as results:
            for file, result in results:
                if not result:
                    yield from self._reported(file, report)
                    continue
                has_lines, printed, decoded, blocks = result
                with self.unread:
                    report.add_printed(printed)
                self.decoded, self.blocks = self.decoded + decoded, self.blocks + blocks
                yield has_lines

    def _at_once(self, files: Iterator[File]) -> Iterator[bool]:
        output = streams.SharedOutput(self.output)
        return as_they_come([self._reported(file, self._report(output)) for file in files])

    def _report(self, output: streams.Output) -> Report:
        return Report(self.given, output, self.query, several=self.files.are_several)

    def _reported(self, file: File, report: Report) -> Iterator[bool]:
        has_lines = False
        with self.unread:
            has_lines = self._searched(*file, report)
        yield has_lines

    def _held(self, path: str, name: str) -> tuple[bool, bytes, int, int]:
        """Search a file in another process, on one thread."""
        self.given.threads, self.decoded, self.blocks = 1, 0, 0
        printed = streams.HeldOutput(_MOST_HELD)
        has_lines = self._searched(path, name, self._report(printed))
        return has_lines, bytes(printed.data), self.decoded, self.blocks

    def _searched(self, path: str, name: str, report: Report) -> bool:
        with self.opening(path) as text, closing(self.chunks(text, name)) as chunks:
            is_live = not (isinstance(text, Input) and surely_seeks(text.file))
            return report.add(name, chunks, is_live=is_live)

    def opening(self, path: str) -> AbstractContextManager[Text]:
        given = self.given
        if given.follow:
            from lexcomp.cli.following import followed, is_followed

            if is_followed(path):
                return nullcontext(followed(path, self.shared, given.threads, Input.unwrapped))
        is_harmless = self._as_grep and only_counts(given)  # if it is also the output
        return streams.opening(
            path, self.shared, given.threads, from_terminal=self._as_grep, into_itself=is_harmless
        )

    @cached_property
    def _search(self) -> Search:
        given, selection = self.given, selection_of(self.given)
        return Search(
            self.query,
            None,
            invert=given.invert,
            counting=only_counts(given),
            context=bool(selection.before or selection.after),
            period=self.period,
        )

    def chunks(self, text: Text, name: str) -> Generator[Chunk, None, None]:
        search = self._search.on(self.given.threads)
        try:
            yield from search.chunks(text, console.warning_of(name))
        finally:
            self.decoded, self.blocks = self.decoded + search.decoded, self.blocks + search.blocks
            if self.given.stats and search.time_field:
                console.say(f"{name}: its time is {search.time_field}")


def _patterns(given: SearchArguments) -> list[str]:
    texts = [os.fsencode(pattern) for pattern in given.patterns]
    for path in given.pattern_files:
        with streams.reading(path) as file:
            if lines := file.read():
                texts.append(lines.removesuffix(b"\n"))
    return list(map(letters.decoded, texts))
