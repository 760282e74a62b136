"""Between lines and rows, where a row is one line or several. `starts` marks each one's first."""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.string cimport memcpy
from places cimport Place, new_places


cdef int _check(bytearray starts, size_t lines) except -1:
    if <size_t>len(starts) != lines or lines and starts[0] != 1 or starts.translate(None, b"\0\1"):
        raise ValueError("there must be a mark for each line, and the first must start a row")
    return 0


def row_places(bytes places not None, bytearray starts not None):
    """Return the places of the rows, which end with their last lines."""
    cdef size_t i, count = len(places) // sizeof(Place)
    _check(starts, count)
    result = new_places(starts.count(1))
    cdef const Place* line = <const Place*>PyBytes_AsString(places)
    cdef Place* row = <Place*>PyBytes_AsString(result)
    cdef const char* start = starts
    for i in range(count):
        if start[i]:
            row += i > 0
            row[0] = line[i]
        row.end = line[i].end
    return result


def rows_with(bytearray marks not None, bytearray starts not None):
    """Return marks for the rows that have a marked line."""
    cdef Py_ssize_t i, row = -1
    _check(starts, len(marks))
    result = bytearray(starts.count(1))
    cdef char* found = result
    cdef const char* mark = marks
    cdef const char* start = starts
    for i in range(len(marks)):
        row += start[i]
        found[row] |= mark[i]
    return result


def lines_of_rows(bytearray marks not None, bytearray starts not None):
    """Return marks for the lines of the marked rows."""
    cdef Py_ssize_t i, row = -1
    _check(starts, len(starts))
    if len(marks) != starts.count(1):
        raise ValueError("there must be a mark for each row")
    result = bytearray(len(starts))
    cdef char* found = result
    cdef const char* mark = marks
    cdef const char* start = starts
    for i in range(len(starts)):
        row += start[i]
        found[i] = mark[row]
    return result


def marked_items(bytes items not None, bytearray marks not None):
    """Return those that have a mark, of some items of one size."""
    cdef size_t i, count = len(marks), size = len(items) // max(count, <size_t>1)
    if size * count != <size_t>len(items):
        raise ValueError("there must be a mark for each item")
    result = PyBytes_FromStringAndSize(NULL, size * (count - marks.count(0)))
    cdef char* out = PyBytes_AsString(result)
    cdef const char* item = items
    cdef const char* mark = marks
    for i in range(count):
        if mark[i]:
            memcpy(out, item + i * size, size)
            out += size
    return result
