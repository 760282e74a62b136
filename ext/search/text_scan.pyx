"""Finds the lines of a text that may match, by the automaton that scan.pyx runs over words."""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memchr
from memory cimport Pool, allocate, release
from newlines cimport count_newlines
from symbols cimport BYTES, NEWLINE

ctypedef struct Line:
    uint32_t number
    uint32_t start
    uint32_t end


def scan_text(const uint8_t[::1] text, accepts, uint32_t starts, uint32_t ends,
              Py_ssize_t lines, first_line, first_offset):
    """The numbers, offsets and texts of the lines that may match, as three lists.

    The text must be `lines` whole lines. The automaton's arguments are those of a Scanner.
    """
    cdef uint32_t[BYTES] masks
    cdef Py_ssize_t i, found
    cdef Pool pool = Pool(NULL)
    if not 0 < text.shape[0] < 1 << 31 or text[text.shape[0] - 1] != NEWLINE:
        raise ValueError("the text is not whole lines")
    for i in range(BYTES):
        masks[i] = 0 if i == NEWLINE else accepts[i]
    cdef Line* spans = <Line*>allocate(&pool, lines + 1, sizeof(Line))
    try:
        with nogil:
            found = _find(&text[0], text.shape[0], masks, starts, ends, spans, lines)
        return ([first_line + spans[i].number for i in range(found)],
                [first_offset + spans[i].start for i in range(found)],
                [(&text[0])[spans[i].start:spans[i].end] for i in range(found)])
    finally:
        release(&pool)


cdef Py_ssize_t _find(const uint8_t* text, size_t size, const uint32_t* masks, uint32_t starts,
                      uint32_t ends, Line* spans, Py_ssize_t room) noexcept nogil:
    cdef size_t at = 0, start, counted = 0, line = 0
    cdef Py_ssize_t found = 0
    cdef uint32_t state = 0
    while at < size and found < room:
        state = (state << 1 | starts) & masks[text[at]]
        if state & ends:
            start = at
            while start and text[start - 1] != NEWLINE:
                start -= 1
            line += count_newlines(text + counted, start - counted)
            at, counted, state = <uint8_t*>memchr(text + at, NEWLINE, size - at) - text, start, 0
            spans[found] = Line(line, start, at)
            found += 1
        at += 1
    return found
