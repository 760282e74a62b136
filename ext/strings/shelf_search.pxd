"""Finds the strings of a shelf that hold a fragment, in their packed form.

A fragment of m bytes covers the same two columns from m - 1 places in a row. So one look-up of
those in a table rules a record out for all of these places at once.
"""

from fragments cimport Sought
from libc.stdint cimport uint8_t, uint16_t, uint64_t
from libc.string cimport memset
from value_types cimport LONGEST_STRING
from vectors cimport little_endian

cdef enum:
    WORTH_A_TABLE = 32  # records

ctypedef struct Column:
    const uint8_t* alphabet  # of 2 ** bits bytes
    uint16_t start           # of its bits, in a record
    uint8_t bits             # at most 6

ctypedef struct Shelf:
    Column* columns
    size_t size    # of each string
    size_t count
    size_t first   # the number of its first string, among all the member's
    size_t bits    # of a record
    size_t start   # of its records, in bytes
    size_t end


cdef inline uint64_t bits_at(const uint8_t* records, size_t size, size_t position) noexcept nogil:
    """At least 57 bits from this one on, the first lowest. They are 0 past the end."""
    cdef size_t i, at = position >> 3
    cdef uint64_t word = 0
    if at + 8 <= size:
        return little_endian(records + at) >> (position & 7)
    for i in range(at, size):
        word |= <uint64_t>records[i] << 8 * (i - at)
    return word >> (position & 7)


cdef inline size_t align(const Shelf* shelf, const Sought* sought, uint8_t* places) noexcept nogil:
    """List the columns at which the alphabets allow a fragment to start, and count them."""
    cdef uint64_t[LONGEST_STRING] allowed  # for each column, the positions that it may have
    cdef size_t i, code, at, found = 0
    cdef const Column* column
    if sought.end - sought.start > shelf.size:
        return 0
    for i in range(shelf.size):
        column, allowed[i] = &shelf.columns[i], 0
        if i and column.alphabet == (column - 1).alphabet:
            allowed[i] = allowed[i - 1]
        else:
            for code in range(1u << column.bits):
                allowed[i] |= sought.accepts[column.alphabet[code]]
    for at in range(shelf.size - (sought.end - sought.start) + 1):
        i = sought.start - min(sought.start, at)
        while (i < sought.size and at + i - sought.start < shelf.size and
               allowed[at + i - sought.start] >> i & 1):
            i += 1
        places[found] = at
        found += i == sought.size or at + i - sought.start == shelf.size
    return found


cdef inline void mark_strings(const Shelf* shelf, const uint8_t* records, const Sought* sought,
                              uint8_t* marks) noexcept nogil:
    cdef uint8_t[LONGEST_STRING] places
    cdef size_t first = 0, end, count = align(shelf, sought, places)
    while first < count:
        end = first + 1
        while end < count and places[end] + 2u <= places[first] + sought.end - sought.start:
            end += 1
        _mark_at(shelf, records, sought, places + first, end - first, marks)
        first = end


cdef inline void _mark_at(const Shelf* shelf, const uint8_t* records, const Sought* sought,
                          const uint8_t* places, size_t count, uint8_t* marks) noexcept nogil:
    """Mark the strings that have the fragment at one of some places, which overlap."""
    cdef uint8_t[1 << 12] may_pass
    cdef size_t i, record, column = places[count - 1], mask = 0, size = shelf.end, bits = shelf.bits
    may_pass[0] = True
    if shelf.count >= WORTH_A_TABLE and sought.end - sought.start > 1:
        for i in range(column, places[0] + sought.end - sought.start - 1):
            column = i if _bits_of_pair(shelf, i) > _bits_of_pair(shelf, column) else column
        mask = (1 << _bits_of_pair(shelf, column)) - 1
        memset(may_pass, False, mask + 1)
        for i in range(count):
            _allow_pairs(&shelf.columns[column], sought, sought.start + column - places[i],
                         may_pass)
    cdef size_t position = 8 * shelf.start + shelf.columns[column].start
    for record in range(shelf.count):
        if may_pass[bits_at(records, size, position + record * bits) & mask]:
            for i in range(count):
                marks[record] |= _holds(shelf, records, record, sought, places[i])


cdef inline int _bits_of_pair(const Shelf* shelf, size_t column) noexcept nogil:
    return shelf.columns[column].bits + shelf.columns[column + 1].bits


cdef inline void _allow_pairs(const Column* pair, const Sought* sought, size_t position,
                              uint8_t* may_pass) noexcept nogil:
    cdef size_t first, second
    for first in range(1u << pair[0].bits):
        if sought.accepts[pair[0].alphabet[first]] >> position & 1:
            for second in range(1u << pair[1].bits):
                may_pass[first | second << pair[0].bits] |= (
                    sought.accepts[pair[1].alphabet[second]] >> (position + 1) & 1)


cdef inline bint _holds(const Shelf* shelf, const uint8_t* records, size_t record,
                        const Sought* sought, size_t at) noexcept nogil:
    """Whether a string has the fragment at this column, and what is around it as far as it goes."""
    cdef size_t i, position = 8 * shelf.start + record * shelf.bits
    cdef uint64_t code
    cdef Column column
    for i in range(sought.start - min(sought.start, at),
                   min(sought.size, shelf.size + sought.start - at)):
        column = shelf.columns[at + i - sought.start]
        code = bits_at(records, shelf.end, position + column.start) & ((1 << column.bits) - 1)
        if not sought.accepts[column.alphabet[code]] >> i & 1:
            return False
    return True
