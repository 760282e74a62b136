"""The flags of `lxzgrep` that grep lacks: conditions, events, merges, counts and fields."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import partial

from lexcomp._ext.value_columns import as_lines
from lexcomp.archive.lines import Chunk, Lines, opposite
from lexcomp.archive.questions.asking import Asking, Question
from lexcomp.archive.questions.fields import BY_TEMPLATE, Condition, Field
from lexcomp.archive.questions.rows import Rows
from lexcomp.archive.questions.sources import Source
from lexcomp.archive.search.letters import decoded
from lexcomp.cli import console, streams
from lexcomp.cli.search.ahead import File
from lexcomp.cli.search.finder import Finder, Text
from lexcomp.cli.search.flags import SearchArguments
from lexcomp.cli.search.output import Printer
from lexcomp.cli.search.report import selection_of, style_of
from lexcomp.cli.sources import merged, source_of
from lexcomp.typing import cast

_NOT_OF_LINES = ["-c", "-l or -L", "-A, -B or -C"]
_CLASHES = {
    "--by": ["--merge", "--print", "--follow", "-o", *_NOT_OF_LINES],
    "--merge": ["--follow", "-q", *_NOT_OF_LINES],
    "--print": ["-o", *_NOT_OF_LINES],
}


class Asker(Finder):
    works_ahead = False

    def print_all(self) -> bool:
        given, question = self.given, self._question()
        self._named = list(super().named_files())
        sources = [self._source(*file) for file in self._named]
        known = [self._source(path, streams.label(path)) for path in given.known_files]
        with ExitStack() as stack:
            self._kept: dict[str, Source] = {}
            is_learned = question.selects_by_template or BY_TEMPLATE in self._printed
            if is_learned:
                if given.follow:
                    raise console.UsageError(
                        "--follow cannot wait for all the lines, as :template must"
                    )
                sources, known = ([each.kept(stack) for each in some] for some in (sources, known))
                self._kept = {
                    path: each for (path, _), each in zip(self._named, sources, strict=True)
                }
            self._asking = asking = Asking(question, given.threads, [*sources, *known])
            if is_learned:
                from lexcomp.archive.questions.passes import learn_templates

                learn_templates(asking, [*sources, *known], console.say)
            if given.by:
                found = self._print_counts(sources, known)
            else:
                found = self._print_merged(sources) if given.merge else super().print_all()
        self.decoded, self.blocks = asking.decoded, asking.blocks
        for doubt in [] if given.quiet else asking.absent_fields().values():
            console.say(doubt)
        return found

    def _question(self) -> Question:
        given, selection = self.given, selection_of(self.given)
        _refuse_clashes(given)
        self._printed, self._by = (list(map(Field.of, each)) for each in (given.printed, given.by))
        self._summed = None if given.summed is None else Field.of(given.summed)
        required, excluded = (
            [self.query_of([decoded(os.fsencode(each))]) for each in patterns]
            for patterns in (given.required, given.excluded)
        )
        return Question(
            self.query,
            given.invert,
            required,
            excluded,
            list(map(Condition.of, given.where)),
            given.events,
            self.period,
            [*self._printed, *self._by, *filter(None, [self._summed])],
            given.merge,
            context=bool(selection.before or selection.after),
        )

    def _source(self, path: str, name: str) -> Source:
        return source_of(path, name)._replace(open=partial(super().opening, path))

    def named_files(self) -> Iterator[File]:
        return iter(self._named)

    def opening(self, path: str) -> AbstractContextManager[Text]:
        if kept := self._kept.get(path):
            return cast("AbstractContextManager[Text]", kept.open())
        return super().opening(path)

    def chunks(self, text: Text, name: str) -> Generator[Chunk, None, None]:
        def chunk_of(rows: Rows) -> Chunk:
            return rows.chunk._replace(selected=self._shown(name, rows))

        warn = console.warning_of(name)
        yield from self._asking.reduced(text, name, chunk_of, warn, self.given.most)

    def _shown(self, name: str, rows: Rows) -> Lines:
        """Return the lines of some rows, or the fields that are to be printed in their place."""
        if not (self._printed and rows.size):
            return rows.lines
        columns: list[tuple[bytes, bytes]] = [
            self._asking.column(rows, each, name) for each in self._printed
        ]
        keys = None
        if self.given.as_json:
            import json

            keys = [f"{json.dumps(field.name)}: ".encode() for field in self._printed]
        return Lines(*as_lines(columns, rows.whole.places, keys))

    def _print_merged(self, sources: Sequence[Source]) -> bool:
        given, selecting, binary = self.given, set[str](), set[str]()
        printer = Printer(self.output, self.query, style_of(given, several=self.files.are_several))

        def rendered(name: str, rows: Rows) -> tuple[bytes, bytes, bytes]:
            selecting.update([name] * bool(rows.size))
            if given.binary_files != "text" and 0 in rows.lines.text:
                binary.add(name)
                zeros = bytearray(0 in line for line in rows.lines.texts)
                rows = rows.marked(opposite(rows.having(zeros)))
            moments = rows.row_moments if self._printed else rows.moments
            return *printer.rendered(name, self._shown(name, rows)), moments

        for text in merged(self._asking, sources, rendered, self.unread, given.most):
            self.output.write(text)
        for name in sorted(binary) if given.binary_files == "binary" else ():
            console.say(f"{name}: its matching lines with zero bytes are left out; -a prints them")
        return bool(selecting)

    def _print_counts(self, sources: Sequence[Source], known: Sequence[Source]) -> bool:
        from lexcomp.archive.questions.counts import Counts, answer
        from lexcomp.cli.search.totals import printed_totals

        given, asking = self.given, self._asking
        counts, others = Counts(self._by, self._summed), Counts(self._by)
        for name, opening, warn, _ in known:  # without any of which the answer would be wrong
            with opening() as text:
                others.add_text(asking, text, name, warn, given.most)
        if known and others.is_empty:
            console.say("the question selects no line of --not-in's files, so every row is new")
        for name, opening, warn, _ in sources:
            with self.unread, opening() as text:
                counts.add_text(asking, text, name, warn, given.most)
            if counts.is_past_limit:
                return False
        for doubt in counts.doubts():
            console.say(doubt)
        totals = answer(counts, others, has_templates=asking.values.templates is not None)
        for part in (
            []
            if given.quiet
            else printed_totals(totals, self._by, self._summed, as_json=given.as_json)
        ):
            self.output.write(part)
        return bool(totals)


def _refuse_clashes(given: SearchArguments) -> None:
    if not given.by and (given.summed is not None or given.known_files):
        raise console.UsageError(f"{'--not-in' if given.known_files else '--sum'} needs --by")
    selection = selection_of(given)
    used = {
        "--by": given.by,
        "--merge": given.merge,
        "--print": given.printed,
        "--follow": given.follow,
        "-o": given.only_matches,
        "-c": given.count,
        "-l or -L": given.lists_matching is not None,
        "-A, -B or -C": selection.before or selection.after,
        "-q": given.quiet,
    }
    for flag, others in _CLASHES.items():
        for other in filter(used.__getitem__, others if used[flag] else ()):
            advice = "; --by :match counts by the match" * ((flag, other) == ("--by", "-o"))
            raise console.UsageError(f"{flag} cannot be used with {other}{advice}")
