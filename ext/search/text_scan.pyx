"""Finds the lines of a text that may match, by the automaton that scan.pyx runs over words.

Each step of the automaton waits for the one before. But a match of n bytes has n - 3 stretches of
four, so it is enough to try one such stretch in every n - 3, and those trials overlap. The
automaton runs only around a stretch that some pattern has.
"""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memchr
from memory cimport Pool, allocate, release
from newlines cimport count_newlines
from symbols cimport BYTES, NEWLINE

cdef enum:
    POSITIONS = 31
    STRETCH = 4

ctypedef struct Automaton:
    uint32_t[BYTES] masks
    uint32_t starts
    uint32_t ends
    size_t stride  # between the stretches that are tried, or 0 if a match may be too short

ctypedef struct Line:
    uint32_t number
    uint32_t start
    uint32_t end


def scan_text(const uint8_t[::1] text, accepts, uint32_t starts, uint32_t ends,
              Py_ssize_t lines, first_line, first_offset):
    """The numbers, offsets and texts of the lines that may match, as three lists.

    The text must be whole lines, and at most `lines`. The automaton's arguments are a Scanner's.
    """
    cdef Automaton automaton
    cdef Py_ssize_t i, found
    cdef Pool pool = Pool(NULL)
    if not 0 < text.shape[0] < 1 << 31 or text[text.shape[0] - 1] != NEWLINE:
        raise ValueError("the text is not whole lines")
    for i in range(BYTES):
        automaton.masks[i] = 0 if i == NEWLINE else accepts[i]
    automaton.starts, automaton.ends = starts, ends
    cdef Line* spans = <Line*>allocate(&pool, lines + 1, sizeof(Line))
    try:
        with nogil:
            automaton.stride = _stride(&automaton, _is_ascii(&text[0], text.shape[0]))
            found = _find(&text[0], text.shape[0], &automaton, spans, lines)
        return ([first_line + spans[i].number for i in range(found)],
                [first_offset + spans[i].start for i in range(found)],
                [(&text[0])[spans[i].start:spans[i].end] for i in range(found)])
    finally:
        release(&pool)


cdef bint _is_ascii(const uint8_t* text, size_t size) noexcept nogil:
    cdef uint8_t seen = 0
    cdef size_t i
    for i in range(size):
        seen |= text[i]
    return seen < 128


cdef size_t _stride(const Automaton* automaton, bint is_ascii) noexcept nogil:
    """From the shortest pattern that the text can have. That of a rare case may be two bytes."""
    cdef uint32_t possible = 0, state = automaton.starts
    cdef size_t byte, length
    for byte in range(<size_t>128 if is_ascii else BYTES):
        possible |= automaton.masks[byte]
    for length in range(1, POSITIONS):
        state &= possible
        if state & automaton.ends:
            return length + 1 - STRETCH if length > STRETCH else 0
        state <<= 1
    return POSITIONS + 1 - STRETCH


cdef inline size_t _next_stretch(const uint8_t* text, size_t size, const Automaton* automaton,
                                 size_t at) noexcept nogil:
    """The first that is tried from `at` on and that a pattern has, or `size`."""
    cdef const uint32_t* masks = automaton.masks
    while at + STRETCH <= size:
        if (masks[text[at]] << 1 & masks[text[at + 1]]) << 2 & (
                masks[text[at + 2]] << 1 & masks[text[at + 3]]):
            return at
        at += automaton.stride
    return size


cdef inline size_t _next_match(const uint8_t* text, size_t size, const Automaton* automaton,
                               size_t at) noexcept nogil:
    """The last byte of the first match that starts at or after `at`, or `size`."""
    cdef size_t until = size, stride = automaton.stride
    cdef uint32_t state = 0
    while at < size:
        if stride:  # a match that starts up to a stride before a stretch has that stretch
            until = _next_stretch(text, size, automaton, at + stride - 1)
            if until == size:
                break
            at = until + 1 - stride
        while at < size and (at <= until or state):
            state = (state << 1 | automaton.starts) & automaton.masks[text[at]]
            if state & automaton.ends:
                return at
            at += 1
    return size


cdef Py_ssize_t _find(const uint8_t* text, size_t size, const Automaton* automaton, Line* spans,
                      Py_ssize_t room) noexcept nogil:
    cdef size_t start, counted = 0, line = 0, at = _next_match(text, size, automaton, 0)
    cdef Py_ssize_t found = 0
    while at < size and found < room:
        start = at
        while start and text[start - 1] != NEWLINE:
            start -= 1
        line += count_newlines(text + counted, start - counted)
        at, counted = <uint8_t*>memchr(text + at, NEWLINE, size - at) - text, start
        spans[found] = Line(line, start, at)
        found += 1
        at = _next_match(text, size, automaton, at + 1)
    return found
