"""Puts a question to texts, and gives the rows that it selects.

    search ─▶ [assemble] ─▶ select ─▶ reduce

Where a row is a line that stands alone, the search skips the blocks that lack any clue, and the
rest runs on its threads. Tables, times and events depend on earlier lines, so for those all the
lines of the period are read, and assembled in order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from lexcomp._ext.value_columns import GREATER, LESS, compared, is_number
from lexcomp.archive.lines import Chunk, opposite
from lexcomp.archive.questions import openings, tables, values
from lexcomp.archive.questions.columns import Column
from lexcomp.archive.questions.fields import NAMED, TEMPLATE, TIME, Condition, Field
from lexcomp.archive.questions.openings import Opening, Text
from lexcomp.archive.questions.rows import Rows
from lexcomp.archive.questions.sources import Source
from lexcomp.archive.search.letters import decoded, encoded
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.search import Partition, Search
from lexcomp.archive.search.sieves import Sieves
from lexcomp.errors import LexzipError, Once, Warn
from lexcomp.system.parallel import ordered_map
from lexcomp.typing import TYPE_CHECKING, NamedTuple, TypeVar

if TYPE_CHECKING:
    from lexcomp.archive.times.events import Stamp
    from lexcomp.archive.times.periods import Period

R = TypeVar("R")

_TELLING = 3  # the fewest characters of a clue that are worth looking for
_MOST_OPENINGS = 4  # that are kept, to say which fields there are


class Question(NamedTuple):
    query: Query
    invert: bool = False
    required: Sequence[Query] = ()
    excluded: Sequence[Query] = ()
    where: Sequence[Condition] = ()
    events: bool = False
    times: Period | None = None  # which may have no ends
    fields: Sequence[Field] = ()  # that are to be read of the selected rows
    merges: bool = False
    context: bool = False  # whether the lines around those are wanted

    @property
    def every_field(self) -> list[Field]:
        return [*self.fields, *(condition.field for condition in self.where)]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(each.name for each in self.every_field if each.kind == NAMED))

    @property
    def selects_by_template(self) -> bool:
        return any(condition.field.kind == TEMPLATE for condition in self.where)

    @property
    def shows_times(self) -> bool:
        return any(field.kind == TIME for field in self.every_field)

    def table_in(self, opening: Opening) -> tables.Table | None:
        """Return the table that a text is, as far as this question is concerned."""
        table = (
            tables.table_of(opening.lines, self.names) if self.names or self.shows_times else None
        )
        return table or (tables.likely_table(opening.lines) if self.shows_times else None)

    @property
    def needs_times(self) -> bool:
        return self.events or self.merges or self.shows_times


class _Test(NamedTuple):
    sieves: Sieves
    is_wanted: bool


class Asking:
    """One question, over any number of texts. The `sources` among them may lend years and zones."""

    def __init__(
        self, question: Question, threads: int | None, sources: Sequence[Source] = ()
    ) -> None:
        self.question, self.threads = question, threads
        self.values = values.ValueReader(question.query)
        self._openings: list[list[bytes]] = []
        signed = [(question.query, not question.invert)]
        signed += [(each, True) for each in question.required]
        signed += [(each, False) for each in question.excluded]
        self._tests = {
            query: _Test(Sieves(query, invert=False, counting=False), is_wanted)
            for query, is_wanted in signed
            if not (query.matches_all if is_wanted else not query.has_patterns)
        }
        wanted = [query for query, test in self._tests.items() if test.is_wanted]
        wanted += _queries(condition.clues for condition in question.where)
        wanted.sort(key=_shortest_literal, reverse=True)
        # A key is in most lines or in few blocks, so it is not worth sieving lines for.
        keys = _queries(condition.field.clues for condition in question.where)
        first, *also = (wanted or [Query([""])]) + keys
        search = partial(Search, threads=threads, context=question.context, period=question.times)
        self._all = partial(search, Query([]), invert=True)
        self._searches = [search(first, also=also) if wanted or keys else self._all()]
        if question.needs_times:
            from lexcomp.archive.questions.clocks import Clocks
            from lexcomp.archive.times.periods import Period

            self._times = question.times or Period(None, None)
            self._clocks = Clocks(
                self._times,
                self._first_times(sources),
                merged=question.merges,
                shown=question.shows_times,
            )

    @property
    def blocks(self) -> int:
        return sum(search.blocks for search in self._searches)

    @property
    def decoded(self) -> int:
        return sum(search.decoded for search in self._searches)

    def _first_times(self, sources: Sequence[Source]) -> Iterator[Stamp]:
        for source in sources:
            with suppress(LexzipError, OSError):  # which are reported in its turn
                if source.is_rereadable():
                    with source.open() as text:
                        first = openings.opened(text, self._times)[0].first_time
                    yield from [first] if first else []

    def reduced(
        self,
        text: Text | Partition,
        name: str,
        reduce: Callable[[Rows], R],
        warn: Warn,
        most: int | None = None,
    ) -> Iterator[R]:
        """Yield what `reduce` makes of the selected rows of each stretch, up to `most` rows.

        It is called on any thread. A partition must be of a text whose lines stand alone.
        """
        if most is not None:
            stretches = self.reduced(text, name, lambda rows: rows, warn)
            yield from map(reduce, _limited(stretches, most, context=self.question.context))
            return
        question, warn, opening = self.question, Once(warn), Opening([])
        if (question.names or question.needs_times) and not isinstance(text, Partition):
            opening, text = openings.opened(text, self._times if question.needs_times else None)
            self._openings = [*self._openings, opening.lines][:_MOST_OPENINGS]
        if (table := question.table_in(opening)) or question.needs_times:
            yield from ordered_map(
                lambda found: reduce(self._selected(found[0].marked(found[1]), name, warn)),
                self._assembled(text, opening, table, warn),
                self.threads,
                lambda _: opening.is_live,
            )
            return
        search = self._searches[0]

        def selected(chunk: Chunk) -> R:
            rows = Rows(chunk.selected, chunk.size, chunk.every)
            return reduce(self._selected(rows, name, warn, known=search.query))

        yield from search.reduced(text, selected, warn)

    def _assembled(
        self, text: Text | Partition, opening: Opening, table: tables.Table | None, warn: Warn
    ) -> Iterator[tuple[Rows, bytearray]]:
        from lexcomp.archive.questions.assembly import Assembler, Stretch
        from lexcomp.archive.times.fields import stamps_of

        question, field, clock = self.question, opening.field, None
        # A #fields line may be anywhere, and so outside the period too.
        sees_all = question.context or bool(table and not table.heading)

        def stretch_of(chunk: Chunk) -> Stretch:
            lines = chunk.every() if sees_all else chunk.selected
            stamps = stamps_of(lines, field.rules) if field else b""
            return Stretch(lines, stamps, bytes(lines.marks_of(chunk.selected)))

        if question.merges or question.shows_times:
            clock = self._clocks.clock(opening.first_time, warn)
        self._searches.append(search := self._all(context=sees_all))
        assembler = Assembler(table, field, clock, warn, events=question.events)
        return assembler.rows(search.reduced(text, stretch_of, warn))

    def _selected(self, rows: Rows, name: str, warn: Once, known: Query | None = None) -> Rows:
        """Return the rows that meet every condition. They are `known` to match one query."""
        for query, (sieves, is_wanted) in self._tests.items():
            if rows.size and query is not known:
                marks = rows.having(rows.lines.marks_of(sieves.of_lines(rows.lines).selected))
                rows = rows.marked(marks if is_wanted else opposite(marks))
        for field, orders, value in self.question.where:
            if rows.size:
                marks, odd = compared(self.column(rows, field, name), encoded(value), orders)
                rows = rows.marked(marks)
                if odd is not None and bool(orders & LESS) != bool(orders & GREATER):
                    cause = "is no number, and meets no such condition"
                    if not is_number(encoded(value)):
                        cause = f"is compared with {value!r} as text, since that is no number"
                    warn(f"a value of {field.name}, {decoded(odd)[:40]!r}, {cause}", field.name)
        return rows

    def column(self, rows: Rows, field: Field, name: str) -> Column:
        return self.values.column(rows, field, name)

    def absent_fields(self) -> dict[str, str]:
        """Return, once all the texts are done, a message for each field that none of them had."""
        absent = [name for name in self.question.names if name not in self.values.found]
        if not absent or (self._openings and not any(self._openings)):  # all are empty
            return {}
        names = list(dict.fromkeys(n for lines in self._openings for n in values.names_in(lines)))
        return {name: values.missing(name, names) for name in absent if name not in names}


def _queries(all_clues: Iterable[list[str]]) -> list[Query]:
    telling = (clues for clues in all_clues if clues and len(clues[0]) >= _TELLING)
    return [Query(clues, ignore_case=False) for clues in telling]


def _shortest_literal(query: Query) -> int:
    return min(len(literal.forms) for literal in query.literals)


def _limited(stretches: Iterator[Rows], most: int, *, context: bool) -> Iterator[Rows]:
    """Yield so many rows. The lines of one more stretch may be their `context`."""
    for rows in stretches:
        yield rows.first(most)
        if not most or (not (most := most - min(rows.size, most)) and not context):
            return
