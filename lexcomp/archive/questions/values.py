"""Reads the fields of rows, and notes those that no row has."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

from lexcomp._ext.line_values import ACCESS_PARTS, named_values, span_values, word_values
from lexcomp.archive.lines import Lines
from lexcomp.archive.questions.columns import Column
from lexcomp.archive.questions.fields import FILE, MATCH, NAMED, TEMPLATE, WORD, Field
from lexcomp.archive.questions.rows import Rows
from lexcomp.archive.questions.tables import likely_table
from lexcomp.archive.search.letters import decoded, encoded
from lexcomp.archive.search.query import Query

_RECENT_MATCHES = 1 << 14
_MOST_LISTED = 24  # names, in a message
_DEEPEST = 3  # levels of JSON, whose names are listed


class ValueReader:
    """A row's `:template` is its shape, until `templates` gives that of each shape."""

    def __init__(self, query: Query) -> None:
        self.templates: Mapping[bytes, bytes] | None = None
        self.found: set[str] = set()  # the names that some row has
        self._query = query
        self._first_group: Callable[[bytes], bytes] = lru_cache(_RECENT_MATCHES)(query.first_group)

    def column(self, rows: Rows, field: Field, file: str) -> Column:
        """Return a field of some rows of a file. Any thread may call."""
        name, kind, number = field
        if kind == NAMED:
            return self._named(rows, name)
        if kind == WORD:
            return Column(*word_values(*rows.whole, number))
        if kind == FILE:
            return Column.constant(encoded(file), rows.size)
        if kind == MATCH:
            column = Column(*span_values(*rows.whole, self._query.all_spans(rows.lines)))
            return column.mapped(self._first_group) if self._query.has_groups else column
        if kind == TEMPLATE:
            from lexcomp._ext.line_shapes import shape_values

            column, known = Column(*shape_values(*rows.whole)), self.templates
            return column.mapped(lambda shape: known.get(shape, shape)) if known else column
        from lexcomp._ext.moments import time_values

        return Column(*time_values(rows.row_moments, number))

    def _named(self, rows: Rows, name: str) -> Column:
        if rows.table and name in rows.table.names:
            column = rows.table.column(rows.whole, name)
        else:
            column = Column(*named_values(*rows.whole, encoded(name), rows.starts is None))
        if name not in self.found and column.has_values:
            self.found.add(name)
        return column


def names_in(opening: list[bytes]) -> list[str]:
    """Return the names of fields that some lines have, as their first come."""
    if table := likely_table(opening):
        return list(table.names)
    lines = Lines.of(b"".join(line + b"\n" for line in opening), 1, 0)
    names = dict.fromkeys(map(decoded, ACCESS_PARTS))
    for line in map(decoded, opening):
        if line[:7].lower() == "#fields":
            return line.split()[1:]
        names |= dict.fromkeys(word.partition("=")[0] for word in line.split() if "=" in word)
        names |= dict.fromkeys(_json_names(line[max(line.find("{"), 0) :]))
    return [n for n in names if n and Column(*named_values(*lines, encoded(n))).has_values]


def _json_names(text: str) -> Iterable[str]:
    import json

    def paths(value: object, depth: int) -> Iterable[str]:
        for key, inner in value.items() if isinstance(value, dict) and depth else ():
            yield from [f"{key}.{path}" for path in paths(inner, depth - 1)] or [key]

    try:
        found = paths(json.loads(text), _DEEPEST)
        return [name for name in found if name.isprintable()]
    except (ValueError, RecursionError):
        return []


def missing(name: str, names: list[str]) -> str:
    """Return the message for a field that no row had. The likeliest of `names` are listed first."""
    from difflib import get_close_matches

    listed = list(dict.fromkeys([*get_close_matches(name, names), *names]))
    others = f"there are {', '.join(listed[:_MOST_LISTED])}" + ", ..." * (
        len(listed) > _MOST_LISTED
    )
    advice = others if listed else "try a word such as '$3', :match or :template"
    return f"no line that was looked at has the field {name!r}; {advice}"
