"""Finds the leftmost-longest matches in many lines, by a finite automaton over bytes.

A *span* is the start and the end of a match in the lines' text, as two 64-bit numbers. The
automaton is run from each byte that can start a match. It gives up on a line that it cannot judge,
as where a class meets a character beyond ASCII, or on which it would take quadratic time.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t
from memory cimport Pool, allocate_unset, release
from places cimport Lines, lines_of, start_of

cdef enum:  # the first states
    DEAD, UNSURE, AT_LINE_START, WITHIN_LINE

cdef enum:  # where a state accepts, as bits
    ANYWHERE = 1
    AT_LINE_END = 2

cdef enum:
    NO_MATCH = -1
    GIVEN_UP = -2
    STEPS_PER_BYTE = 16

ctypedef struct Automaton:
    const uint16_t* steps  # 256 for each state
    const uint8_t* accepts
    bint whole_words
    bint whole_lines
    bint is_anchored  # whether a match can start only with a line

ctypedef struct Line:
    const uint8_t* start
    const uint8_t* end
    int64_t steps_left

cdef uint8_t[256] IS_WORD  # 2 for a byte that may or may not be of a word
for _byte in range(256):
    IS_WORD[_byte] = 2 if _byte > 127 else bytes([_byte]).isalnum() or _byte == ord("_")


cdef class SpanFinder:
    cdef bytes steps, accepts
    cdef Automaton automaton

    def __cinit__(self, bytes steps not None, bytes accepts not None, bint whole_words,
                  bint whole_lines):
        cdef const uint16_t* step = <const uint16_t*><const char*>steps
        cdef Py_ssize_t i
        cdef bint is_anchored
        if len(steps) != 512 * len(accepts) or len(accepts) <= WITHIN_LINE:
            raise ValueError("there must be a step for each state and byte")
        is_anchored = not accepts[WITHIN_LINE]
        for i in range(256 * len(accepts)):
            is_anchored &= i >> 8 != WITHIN_LINE or step[i] == DEAD
            if step[i] >= len(accepts):
                raise ValueError("a step leads to no state")
        self.steps, self.accepts = steps, accepts
        self.automaton = Automaton(step, accepts, whole_words, whole_lines,
                                   is_anchored or whole_lines)

    def find(self, bytes text not None, bytes places not None, bint only_marks):
        """Return the spans that are not empty, and a mark for each line.

        That is 1 if it has a match, and 2 if it was given up, and so has no spans.
        """
        cdef Lines lines = lines_of(text, places)
        cdef Pool pool = Pool(NULL)
        cdef size_t i
        cdef Line line
        marks = bytearray(lines.count)
        cdef char* mark = marks
        try:
            with nogil:
                first = out = <int64_t*>allocate_unset(&pool, 0 if only_marks else lines.size, 16)
                for i in range(lines.count):
                    line.start = lines.text + start_of(&lines, i)
                    line.end = lines.text + lines.places[i].end - 1
                    line.steps_left = STEPS_PER_BYTE * (line.end - line.start + 64)
                    mark[i] = _search(&self.automaton, line, lines.text,
                                      NULL if only_marks else &out)
            return (<char*>first)[:8 * (out - first)], marks
        finally:
            release(&pool)


cdef inline int _search(const Automaton* automaton, Line line, const uint8_t* text,
                        int64_t** spans) noexcept nogil:
    """Return a line's mark, and add its spans unless those are NULL."""
    cdef const uint8_t* at = line.start
    cdef const uint16_t* firsts = automaton.steps + 256 * WITHIN_LINE
    cdef int64_t* out = spans[0] if spans else NULL
    cdef int64_t size
    cdef bint has_match = False
    while at <= line.end:
        size = _longest(automaton, &line, at)
        if size == GIVEN_UP:
            return 2
        has_match |= size >= 0
        if has_match and not spans:
            return 1
        if size > 0:
            out[0], out[1] = at - text, at - text + size
            out += 2
        if automaton.is_anchored:
            break
        at += max(size, 1)
        while at < line.end and not firsts[at[0]] and not automaton.accepts[WITHIN_LINE] & ANYWHERE:
            at += 1
    if spans:
        spans[0] = out
    return has_match


cdef inline int64_t _longest(const Automaton* automaton, Line* line,
                             const uint8_t* start) noexcept nogil:
    """The size of the longest match that starts here, NO_MATCH or GIVEN_UP."""
    cdef const uint8_t* at = start
    cdef size_t state = AT_LINE_START if start == line.start else WITHIN_LINE
    cdef int64_t size = NO_MATCH
    cdef int before = IS_WORD[(at - 1)[0]] if automaton.whole_words and at > line.start else 0
    if before == 1:
        return NO_MATCH
    while at < line.end:
        if automaton.accepts[state] & ANYWHERE and not automaton.whole_lines:
            if not automaton.whole_words or not IS_WORD[at[0]]:
                size = at - start
            elif IS_WORD[at[0]] == 2:
                return GIVEN_UP
        state = automaton.steps[256 * state + at[0]]
        if state <= UNSURE:
            break
        at += 1
    if at == line.end and automaton.accepts[state] & AT_LINE_END:
        size = at - start
    line.steps_left -= at - start
    return GIVEN_UP if state == UNSURE or line.steps_left < 0 or before and size >= 0 else size
