"""Selecting the lines of one block, with as little of its text as the query allows.

A *sieve* lets through some lines, among which are all that match. There is one for each form that
a block can be in: its skeleton, its words, and its text. The query then decides among those lines.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial

from lexcomp._ext.codebook import Codebook
from lexcomp._ext.scan import Scanner
from lexcomp._ext.text_scan import scan_text
from lexcomp.archive.lines import NO_LINES, Chunk, Lines, opposite
from lexcomp.archive.reading.blocks import Batch
from lexcomp.archive.reading.member import Filling
from lexcomp.archive.search import prefilter
from lexcomp.archive.search.prefilter import Automaton
from lexcomp.archive.search.query import Query
from lexcomp.system.parallel import Task
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lexcomp.archive.fragments import Fragment
    from lexcomp.archive.search.skeletons import Run
    from lexcomp.archive.strings.pool import StringPool

_RECENT = 2  # members come in order, so only the last few lexicons are ever wanted again
_TELLING = 3  # the fewest characters of a literal that are worth looking for in a skeleton


class Sieves:
    """Makes the chunk of some lines, or of a Batch that has one block, of whole lines."""

    def __init__(self, query: Query, *, invert: bool, counting: bool) -> None:
        self._query, self._invert, self._counting = query, invert, counting
        self._needs_every_line = invert and not counting
        self._in_text = prefilter.automaton(query.literals, are_all=query.is_literal)
        self._in_skeleton = cache(self._for_skeleton)
        self._runs: list[dict[Run, Fragment]] = []  # of each literal, once strings are met
        self._in_strings = lru_cache(_RECENT)(lambda pool: Task(partial(self._runs_in, pool)))
        self._scanner = lru_cache(_RECENT)(_scanner_for)

    def of_block(self, alone: Batch, words: bytes | None) -> Chunk:
        every = Task(partial(all_lines, alone)).result  # which does not keep the words in memory
        if words is not None and (slots := alone.member.slots):
            table, in_strings = slots.table, self._in_strings(alone.member.strings).result()
            if automaton := self._in_skeleton(table.value_types, table.pictures, in_strings):
                return self._by_skeleton(alone, words, slots, automaton, every)
        elif words is not None and self._in_text and not self._needs_every_line:
            return self._by_words(alone, words, self._in_text, every)
        return self.of_lines(all_lines(alone, words))

    def of_lines(self, lines: Lines) -> Chunk:
        return self._chunk(lines.size, self._matching(lines), lambda: lines)

    def _by_words(
        self, alone: Batch, words: bytes, automaton: Automaton, every: Callable[[], Lines]
    ) -> Chunk:
        [block], scanner = alone.blocks, self._scanner(alone.member.codebook, automaton).result()
        size, first = block.entry.newlines, block.newlines_before + 1
        passed = Lines(*scanner.scan(words, block.entry.size, size, first, block.offset))
        return self._chunk(size, self._matching(passed), every)

    def _by_skeleton(
        self,
        alone: Batch,
        words: bytes,
        slots: Filling,
        automaton: Automaton,
        every: Callable[[], Lines],
    ) -> Chunk:
        [block], parts = alone.blocks, alone.parts(0)
        size, first = block.entry.newlines, block.newlines_before + 1

        def filled(marks: bytearray) -> Lines:
            if 1 not in marks:
                return NO_LINES
            whole = alone.parts_and_strings(0)
            return Lines(*slots.lines(words, whole, block.entry.size, marks, first, block.offset))

        scanner = self._scanner(alone.member.codebook, automaton).result()
        marks, are_sure = scanner.mark(words, parts.skeleton_size, size)
        if 1 not in marks or (are_sure and automaton.decides):
            marks = opposite(marks) if self._invert else marks
            return Chunk(size, marks.count(1), NO_LINES if self._counting else filled(marks), every)
        if self._needs_every_line:
            return self.of_lines(all_lines(alone, words))
        return self._chunk(size, self._matching(filled(marks)), every)

    def _runs_in(self, pool: StringPool | None) -> tuple[tuple[Run, ...], ...]:
        """Return, for each literal, its runs of letters and digits that some string may hold."""
        from lexcomp.archive.search.skeletons import runs_of

        literals = self._query.literals
        if not pool or len(literals) > prefilter.MOST_LITERALS:
            return ((),) * len(literals)
        self._runs = self._runs or list(map(runs_of, literals))
        return tuple(tuple(run for run in runs if pool.holds(runs[run])) for runs in self._runs)

    def _for_skeleton(
        self, value_types: frozenset[int], pictures: bytes, in_strings: Sequence[Sequence[Run]]
    ) -> Automaton | None:
        from lexcomp.archive.search.skeletons import outside_slots

        query = self._query
        literals = [
            outside_slots(literal, value_types, runs, pictures)
            for literal, runs in zip(query.literals, in_strings, strict=True)
        ]
        are_all = query.is_literal and literals == query.literals
        if not are_all and min(len(literal.forms) for literal in literals) < _TELLING:
            return None
        return prefilter.automaton(literals, are_all=are_all)

    def _matching(self, lines: Lines) -> Lines:
        if automaton := self._in_text:
            lines = lines.marked(scan_text(lines.text, lines.places, *automaton.tables))
        if not lines.size or (automaton and automaton.decides):
            return lines
        return lines.marked(self._query.marks(lines))

    def _chunk(self, size: int, matching: Lines, every: Callable[[], Lines]) -> Chunk:
        if not self._invert:
            return Chunk(size, matching.size, matching, every)
        others = NO_LINES if self._counting else every().without(matching)
        return Chunk(size, size - matching.size, others, every)


def all_lines(alone: Batch, words: bytes | None = None) -> Lines:
    """Return the lines of a block. Its `words` are decoded unless they are given."""
    [block], text = alone.blocks, alone.text(0, words) if words else alone.texts()[0]
    return Lines.of(text, block.newlines_before + 1, block.offset)


def _scanner_for(codebook: Codebook, automaton: Automaton) -> Task[Scanner]:
    """Return a task, so that threads wait for one another and do not each compile the scanner."""
    return Task(partial(Scanner, codebook, *automaton.tables))
