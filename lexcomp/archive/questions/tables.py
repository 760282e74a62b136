"""Tables: CSV and TSV with a heading, and logs whose #fields lines name their columns."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from lexcomp._ext.line_sets import mark_lines_with
from lexcomp._ext.table_values import cell_values
from lexcomp.archive.lines import Lines, both
from lexcomp.archive.questions.columns import Column
from lexcomp.archive.search.letters import decoded, encoded
from lexcomp.typing import NamedTuple

OPENING_LINES = 32  # among which a log that starts with a comment must have its #fields

_SEPARATORS = b"\t,;|"
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_DIRECTIVES = (b"#fields", b"#Fields")
_MOST_COLUMNS, _LONGEST_HEADING = 2000, 1 << 17


class Table(NamedTuple):
    separator: int
    names: tuple[str, ...]
    heading: bytes = b""  # with its newline. A log with #fields has none, and no quoted cells.

    @property
    def is_spaced(self) -> bool:
        return _is_spaced(self.heading, self.separator)

    def column(self, rows: Lines, name: str) -> Column:
        number = self.names.index(name)
        return Column(
            *cell_values(*rows, self.separator, self.is_spaced, bool(self.heading), number)
        )


def table_of(opening: list[bytes], wanted: Collection[str]) -> Table | None:
    """Return the table that starts with these lines, if its heading has a `wanted` name."""
    if opening and opening[0].startswith(b"#") and any(t.startswith(_DIRECTIVES) for t in opening):
        return Table(ord("\t"), ())
    tables = [table for table in _readings(opening) if any(map(table.names.__contains__, wanted))]
    return max(tables, key=lambda table: len(table.names), default=None)


def likely_table(opening: list[bytes]) -> Table | None:
    """Return a table whose heading has no number, and whose first row has as many cells and one."""
    for table in _readings(opening if len(opening) > 1 else []):
        cells = _cells(opening[1], table.separator)
        has_names = all(name and not name[0].isdigit() for name in table.names[1:])
        is_headed = has_names and not table.names[0][:1].isdigit()
        if is_headed and 1 < len(cells) == len(table.names) and any(c[:1].isdigit() for c in cells):
            return table
    return None


def _readings(opening: list[bytes]) -> Iterator[Table]:
    """Yield the first line as a heading, by each separator that it shares with the next lines."""
    first = opening[0].removeprefix(_BYTE_ORDER_MARK) if opening else b"{"
    has_clock = b"0:00" in first.translate(_ZEROS)
    if not (first.startswith(b"{") or b"=" in first or has_clock or len(first) > _LONGEST_HEADING):
        for separator in bytes(filter(first.__contains__, _SEPARATORS)):
            if len(opening) == 1 or any(separator in line for line in opening[1:]):
                yield Table(separator, _cells(first, separator), opening[0] + b"\n")
        if first.translate(None, _SEPARATORS) == first:
            yield Table(ord(","), _cells(first, ord(",")), opening[0] + b"\n")


def _is_spaced(line: bytes, separator: int) -> bool:
    """Whether a space follows each separator, as when a person types a table."""
    return 0 < line.count(separator) == line.count(b"%c " % separator)


def _cells(line: bytes, separator: int) -> tuple[str, ...]:
    row, most = Lines.of(line + b"\n", 1, 0), min(line.count(separator) + 1, _MOST_COLUMNS)
    is_spaced = _is_spaced(line, separator)
    cells = (
        Column(*cell_values(*row, separator, is_spaced, True, number)) for number in range(most)
    )
    return tuple(decoded(cell.data).strip() for cell in cells if cell.has_values)


def stretches_of(lines: Lines, starts: bytearray, table: Table) -> Iterator[tuple[int, int, Table]]:
    """Yield the start and the stop of each stretch with the same columns, and its table."""
    start = 0
    for line, later in _headings(lines, starts, table) if table.heading else _directives(lines):
        yield start, line, table
        start, table = line, later
    yield start, lines.size, table


def _headings(lines: Lines, starts: bytearray, table: Table) -> Iterator[tuple[int, Table]]:
    """Yield the lines that have most of a heading's names, as where two files were joined."""
    marks = starts if len(table.names) > 1 else bytearray()
    for name in sorted(table.names, key=len)[-2:] if marks else ():
        mark_lines_with(*lines, encoded(name), having := bytearray(lines.size))
        marks = both(marks, having)
    line = -1
    while (line := marks.find(1, line + 1)) >= 0:
        for later in _readings(lines.between(line, line + 1).texts):
            if 2 * len({*later.names} & {*table.names}) > len(table.names):
                yield line, later
                break


def _directives(lines: Lines) -> Iterator[tuple[int, Table]]:
    text = b"\n" + lines.text
    at = line = counted = 0
    while at := text.find(b"\n#", at) + 1:
        if text.startswith(_DIRECTIVES, at):
            line, counted = line + text.count(b"\n", counted + 1, at), at - 1
            names = text[at + len(b"#fields ") : text.index(b"\n", at)].strip()
            separator = "\t" if text[at + len(b"#fields")] == ord("\t") else " "
            yield line, Table(ord(separator), tuple(decoded(names).split(separator)))
