"""The distinct tokens of a block, for its member's vocabulary (docs/format.md).

The edges of tokens are found 64 bytes at a time, so the only work for each token is one look-up.
"""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset
from memory cimport Pool, allocate_unset, release
from string_set cimport Held, StringSet, held, start_set
from value_types cimport is_digit
from vectors cimport SMALL, VECTOR, bytes_within, little_endian, lowest_bit, within

cdef enum:
    GAP = 32  # a space: the mark of one character between two digits that does not join them
    LONGEST_CHARACTER = 4

ctypedef struct Places:  # of the strings that have not been passed
    const int64_t* next
    size_t count


def distinct_tokens(bytes text not None, const int64_t[:, ::1] strings, bint vectors=True):
    """Return each token of a text once, in lower case, with its gaps and a newline.

    Those that lie within one of the `strings`, which are starts and ends in order, are left out.
    """
    cdef Pool pool = Pool(NULL)
    cdef StringSet seen
    cdef const uint8_t* original = text
    cdef size_t size = len(text)
    if strings.shape[1] != 2:
        raise ValueError("each string must have a start and an end")
    cdef Places places = Places(NULL, strings.shape[0])
    if places.count:
        places.next = &strings[0, 0]
    try:
        with nogil:
            start_set(&seen, &pool)
            start = <uint8_t*>allocate_unset(&pool, size + 1, 4)
            end = _add_tokens(&seen, _lowered(&pool, original, size), size, places, start, vectors)
        return start[:end - start]
    finally:
        release(&pool)


cdef const uint8_t* _lowered(Pool* pool, const uint8_t* text, size_t size) except NULL nogil:
    """A copy in lower case, with zeros on both sides."""
    cdef uint8_t* copy = <uint8_t*>allocate_unset(pool, size + 3 * VECTOR, 1) + VECTOR
    cdef size_t i
    memset(copy - VECTOR, 0, VECTOR)
    for i in range(size):
        copy[i] = text[i] + SMALL * (<uint8_t>(text[i] - c"A") < 26)
    memset(copy + size, 0, 2 * VECTOR)
    return copy


cdef uint8_t* _add_tokens(StringSet* seen, const uint8_t* text, size_t size, Places places,
                          uint8_t* out, bint vectors) except NULL nogil:
    """Write the tokens that are new to `seen`, and return their end."""
    cdef uint64_t digits, joiners, plain, other, starts, ends, was_plain = 0, was_other = 0
    cdef size_t at, end
    cdef const uint8_t* here
    cdef const uint8_t* start = NULL  # of a token that has not ended
    for at in range(size // VECTOR + 1):
        here = text + VECTOR * at
        digits = within(here, c"0", c"9", vectors, False)
        joiners = within(here, c"-", c"/", vectors, False)
        joiners |= within(here, c":", c":", vectors, False)
        joiners &= digits << 1 | is_digit((here - 1)[0])
        joiners &= digits >> 1 | <uint64_t>is_digit(here[VECTOR]) << 63
        joiners = _before_short_runs(joiners, here)
        plain = digits | joiners | within(here, c"a", c"z", vectors, False)
        other = ~within(here, 0, 127, vectors, False)
        was_plain, was_other = plain << 1 | was_plain, other << 1 | was_other
        starts = plain & ~was_plain | other & ~was_other
        ends = was_plain & ~plain | was_other & ~other
        was_plain, was_other = plain >> 63, other >> 63
        while ends:
            if start == NULL:
                start, starts = here + lowest_bit(starts), starts & (starts - 1)
            end, ends = lowest_bit(ends), ends & (ends - 1)
            while places.count and places.next[1] < here + end - text:
                places = Places(places.next + 2, places.count - 1)
            if not places.count or start - text < places.next[0]:
                out = _add(seen, start, here + end, out)
            start = NULL
        if starts:
            start = here + lowest_bit(starts)
    return out


cdef inline uint64_t _before_short_runs(uint64_t joiners, const uint8_t* text) noexcept nogil:
    """Leave out those before eight letters and digits, where a string could start."""
    cdef uint64_t word, rest = joiners
    while rest:
        word = little_endian(text + lowest_bit(rest) + 1)
        if bytes_within(word, c"0", c"9") | bytes_within(word, c"a", c"z") == 0x8080808080808080ull:
            joiners ^= rest & -rest
        rest &= rest - 1
    return joiners


cdef inline bint _has_gap(const uint8_t* edge, Py_ssize_t step) noexcept nogil:
    """Whether a token's end is a digit, and so is the byte past the character beside it."""
    cdef Py_ssize_t size = 1
    if edge[step] >= 128:
        while size < LONGEST_CHARACTER and edge[step * (size + 1)] >= 128:
            size += 1
    return is_digit(edge[0]) & is_digit(edge[step * (size + 1)]) & (edge[step] != c"\n")


cdef inline uint8_t* _add(StringSet* seen, const uint8_t* start, const uint8_t* end,
                          uint8_t* out) except NULL nogil:
    """Write a token, unless it has been seen with the same gaps."""
    cdef Held* token = held(seen, start, end - start)
    cdef int before = _has_gap(start, -1), after = _has_gap(end - 1, 1)
    if token.marks >> (2 * before + after) & 1:
        return out
    token.marks |= 1 << (2 * before + after)
    out[0] = GAP
    memcpy(out + before, start, end - start)
    out += before + (end - start)
    out[0] = GAP
    out[after] = c"\n"
    return out + after + 1
