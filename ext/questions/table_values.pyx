"""The records and the cells of CSV and TSV, as RFC 4180 has them.

A quote counts only if it starts a cell, and its partner ends one. Any other is text, so a broken
line spoils no other.
"""

from libc.stdint cimport uint8_t
from libc.string cimport memchr
from memory cimport Pool, release
from places cimport Lines, line_at, lines_of, start_of
from values cimport Text, Value, Values, add_value, as_column, end_value, start_values

cdef enum:
    LONGEST_CELL = 1 << 20  # that is looked through for its closing quote

ctypedef struct Table:
    Text end  # of the text, which is after a newline
    uint8_t separator
    bint has_quotes
    bint is_spaced     # whether spaces after a separator are no part of the cell
    bint is_unsettled  # whether a quote was left open at the end of the text


def record_starts(bytes text not None, bytes places not None, uint8_t separator, bint is_spaced,
                  size_t cells, bint is_last):
    """Return marks for the lines that start records, as far as later lines cannot change them.

    A record goes on past a newline only if it then has so many `cells`.
    """
    cdef Lines lines = lines_of(text, places)
    cdef Table table = Table(lines.text + lines.size, separator, True, is_spaced, False)
    cdef size_t line = 0, count
    cdef Text at, end
    marks = bytearray(lines.count)
    cdef char* mark = marks
    with nogil:
        while line < lines.count:
            at, end = lines.text + start_of(&lines, line), lines.text + lines.places[line].end
            count = 0
            if memchr(at, c'"', end - at):
                while not count or (at - 1)[0] == separator:
                    at, count = _cell(&table, at).end + 1, count + 1
            if table.is_unsettled and not is_last:
                break
            mark[line] = True
            line = 1 + (line_at(&lines, line, at - 1 - lines.text) if count == cells else line)
    return marks[:line]


def cell_values(bytes text not None, bytes places not None, uint8_t separator, bint is_spaced,
                bint has_quotes, size_t column):
    """Return each record's cell in a column, counted from 0."""
    cdef Lines lines = lines_of(text, places)
    cdef Table table = Table(NULL, separator, has_quotes, is_spaced, False)
    cdef Pool pool = Pool(NULL)
    cdef Values values
    cdef Value cell
    cdef size_t i, passed
    try:
        with nogil:
            start_values(&values, &pool, lines.count, lines.size)
            for i in range(lines.count):
                table.end, passed = lines.text + lines.places[i].end, 0
                cell = _cell(&table, lines.text + start_of(&lines, i))
                while passed < column and cell.end[0] == separator:
                    cell, passed = _cell(&table, cell.end + 1), passed + 1
                if passed < column:
                    add_value(&values, Value(NULL, NULL))
                else:
                    _add_cell(&values, &table, cell)
        return as_column(&values)
    finally:
        release(&pool)


cdef inline Value _cell(Table* table, Text start) noexcept nogil:
    """The cell that starts here, as it is written, up to a separator or a newline."""
    while table.is_spaced and start[0] == c" ":
        start += 1
    cdef Text at = _after_quotes(table, start) or start
    while at[0] != table.separator and at[0] != c"\n":
        at += 1
    return Value(start, at)


cdef inline Text _after_quotes(Table* table, Text start) noexcept nogil:
    """The end of a cell that is in quotes, or NULL."""
    cdef Text at = start, end = start + min(table.end - start, <Py_ssize_t>LONGEST_CELL)
    if not table.has_quotes or start[0] != c'"':
        return NULL
    while at[0] == c'"':
        at = <Text>memchr(at + 1, c'"', max(end - at - 1, 0))
        if not at:
            table.is_unsettled |= end - start < LONGEST_CELL
            return NULL
        at += 1
    return at if at[0] == table.separator or at[at[0] == c"\r"] == c"\n" else <Text>NULL


cdef inline void _add_cell(Values* values, Table* table, Value cell) noexcept nogil:
    cdef Text at = cell.start + 1, end = _after_quotes(table, cell.start)
    cdef uint8_t* out = values.data + values.size
    if not end:
        cell.end -= cell.end > cell.start and cell.end[0] == c"\n" and (cell.end - 1)[0] == c"\r"
        add_value(values, cell)
        return
    while at < end - 1:
        out[0] = at[0]
        out, at = out + 1, at + 1 + (at[0] == c'"')
    end_value(values, out)
