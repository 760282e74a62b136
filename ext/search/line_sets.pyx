"""Making and sifting sets of lines (places.pxd), with no Python object for any line."""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcmp, memcpy
from newlines cimport count_newlines
from places cimport Lines, Place, line_at, lines_of, marks_for, new_places, start_of
from symbols cimport NEWLINE


def newlines_in(bytes text not None):
    """As `text.count`, several times sooner, and while other threads go on."""
    cdef const uint8_t* start = text
    cdef Py_ssize_t count, size = len(text)
    with nogil:
        count = count_newlines(start, size)
    return count


def places_in(bytes text not None, int64_t number, int64_t offset):
    """Those of all the lines of a text, given the first one's."""
    cdef const uint8_t* start = text
    cdef Py_ssize_t i, at = 0, size = len(text), count = newlines_in(text)
    places = new_places(count)
    cdef Place* place = <Place*>PyBytes_AsString(places)
    with nogil:
        for i in range(count):
            place[i].number, place[i].offset = number + i, offset + at
            place[i].end = at = <const uint8_t*>memchr(start + at, NEWLINE, size - at) + 1 - start
    return places


def marked_lines(bytes text not None, bytes places not None, bytearray marks not None):
    """The text and the places of the lines that have a mark."""
    cdef Lines lines = lines_of(text, places)
    cdef const uint8_t* mark = marks_for(&lines, marks)
    cdef size_t i, count = 0, size = 0, length
    for i in range(lines.count):
        count += mark[i] != 0
        size += (lines.places[i].end - start_of(&lines, i)) * (mark[i] != 0)
    kept_text, kept_places = PyBytes_FromStringAndSize(NULL, size), new_places(count)
    cdef char* out = PyBytes_AsString(kept_text)
    cdef Place* place = <Place*>PyBytes_AsString(kept_places)
    with nogil:
        size = 0
        for i in range(lines.count):
            if mark[i]:
                length = lines.places[i].end - start_of(&lines, i)
                memcpy(out + size, lines.text + start_of(&lines, i), length)
                size += length
                place[0] = Place(lines.places[i].number, lines.places[i].offset, size)
                place += 1
    return kept_text, kept_places


def consecutive_lines(bytes text not None, bytes places not None, size_t start, size_t stop):
    """The text and the places of the lines from `start` up to `stop`. It looks at no others."""
    cdef const Place* given = <const Place*>PyBytes_AsString(places)
    cdef size_t i
    if not start < stop <= len(places) // sizeof(Place):
        return b"", b""
    cdef int64_t before = given[start - 1].end if start else 0
    kept_places = new_places(stop - start)
    cdef Place* place = <Place*>PyBytes_AsString(kept_places)
    for i in range(start, stop):
        place[i - start] = Place(given[i].number, given[i].offset, given[i].end - before)
    return text[before:given[stop - 1].end], kept_places


def marks_of_others(bytes places not None, bytes excluded not None):
    """Marks for the lines that are not among the `excluded`, by their numbers."""
    cdef const Place* place = <const Place*>PyBytes_AsString(places)
    cdef const Place* other = <const Place*>PyBytes_AsString(excluded)
    cdef const Place* end = other + len(excluded) // sizeof(Place)
    cdef size_t i, count = len(places) // sizeof(Place)
    marks = bytearray(count)
    cdef char* mark = marks
    for i in range(count):
        while other < end and other.number < place[i].number:
            other += 1
        mark[i] = other == end or other.number != place[i].number
    return marks


def mark_lines_with(bytes text not None, bytes places not None, bytes literal not None,
                    bytearray marks not None):
    """Mark the lines that hold a literal, which has no newline."""
    cdef Lines lines = lines_of(text, places)
    cdef uint8_t* mark = marks_for(&lines, marks)
    cdef size_t line = 0
    cdef Py_ssize_t at = text.find(literal)
    while 0 <= at < <Py_ssize_t>lines.size:
        line = line_at(&lines, line, at)
        mark[line] = True
        at = text.find(literal, lines.places[line].end)


def mark_lines_starting(bytes text not None, bytes places not None, bytes start not None):
    """Return marks for the lines that start so."""
    cdef Lines lines = lines_of(text, places)
    cdef size_t i, at, size = len(start)
    cdef const char* wanted = start
    marks = bytearray(lines.count)
    cdef char* mark = marks
    for i in range(lines.count):
        at = start_of(&lines, i)
        mark[i] = size <= lines.places[i].end - at and not memcmp(lines.text + at, wanted, size)
    return marks


def moved_places(bytes places not None, int64_t size):
    """Return the places of the same lines, when they come after so many bytes of others."""
    cdef size_t i
    moved = PyBytes_FromStringAndSize(places, len(places))
    cdef Place* place = <Place*>PyBytes_AsString(moved)
    for i in range(len(places) // sizeof(Place)):
        place[i].end += size
    return moved
