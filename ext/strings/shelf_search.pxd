"""Finds the strings of a shelf that hold a fragment, in their packed form.

A fragment of m bytes covers the same two columns from m - 1 places in a row. So one look-up of
those in a table rules a record out for all of these places at once.

A record's first bits are its *key*, and the keys of all shelves come first. They rule out most
members for a needle that has the start of a string, and the rest is then never read.
"""

from fragments cimport Sought
from libc.stdint cimport uint8_t, uint16_t, uint64_t
from libc.string cimport memset
from value_types cimport LONGEST_STRING
from vectors cimport little_endian

cdef enum:
    USUAL = 3  # alphabets
    WORTH_A_TABLE = 32  # records
    KEY_BITS = 24       # with which 100,000 random keys match by chance once in 170 times

ctypedef struct Column:
    const uint8_t* alphabet  # of 2 ** bits bytes
    uint16_t start           # of its bits, in a record
    uint8_t bits             # at most 6
    uint8_t usual            # 0, or the number from 1 of an alphabet that many columns share

ctypedef struct Shelf:
    Column* columns
    size_t size    # of each string
    size_t count
    size_t first   # the number of its first string, among all the member's
    size_t key_bits   # of a record
    size_t rest_bits
    size_t keys    # where they start, in bytes
    size_t rests
    size_t end

ctypedef struct Records:  # as far as they have been read
    const uint8_t* data
    size_t size


cdef inline uint64_t _bits_at(Records records, size_t position) noexcept nogil:
    """At least 57 bits from this one on, the first lowest. They are 0 past the end."""
    cdef size_t i, at = position >> 3
    cdef uint64_t word = 0
    if at + 8 <= records.size:
        return little_endian(records.data + at) >> (position & 7)
    for i in range(at, records.size):
        word |= <uint64_t>records.data[i] << 8 * (i - at)
    return word >> (position & 7)


cdef inline uint64_t bits_of(const Shelf* shelf, Records records, size_t record,
                             size_t start) noexcept nogil:
    """At least 40 bits of a record, from this one on."""
    cdef size_t rest = 8 * shelf.rests + record * shelf.rest_bits, bits = shelf.key_bits
    if start >= bits:
        return _bits_at(records, rest + start - bits)
    cdef uint64_t key = _bits_at(records, 8 * shelf.keys + record * bits) & ((1 << bits) - 1)
    return (key | _bits_at(records, rest) << bits) >> start


cdef inline size_t align(const Shelf* shelf, const Sought* sought, uint8_t* places) noexcept nogil:
    """List the columns at which the alphabets allow a fragment to start, and count them."""
    cdef uint64_t[LONGEST_STRING] allowed  # for each column, the positions that it may have
    cdef size_t i, code, at, found = 0
    cdef uint64_t[USUAL + 1] of_usual = [0, 0, 0, 0]  # for those that have been `met`
    cdef uint64_t positions, met = 0
    cdef Column column
    if sought.end - sought.start > shelf.size:
        return 0
    for i in range(shelf.size):
        column, positions = shelf.columns[i], of_usual[shelf.columns[i].usual]
        if not met >> column.usual & 1:
            met, positions = (met | 1 << column.usual) & ~1, 0
            for code in range(1u << column.bits):
                positions |= sought.accepts[column.alphabet[code]]
        allowed[i] = of_usual[column.usual] = positions
    for at in range(shelf.size - (sought.end - sought.start) + 1):
        i = sought.start - min(sought.start, at)
        while (i < sought.size and at + i - sought.start < shelf.size and
               allowed[at + i - sought.start] >> i & 1):
            i += 1
        places[found] = at
        found += i == sought.size or at + i - sought.start == shelf.size
    return found


cdef inline bint may_hold(const Shelf* shelf, Records keys, const Sought* sought) noexcept nogil:
    """Whether the key of some string agrees with a fragment and what is around it."""
    cdef uint8_t[LONGEST_STRING] places
    cdef size_t i, at, known = 0
    while known < shelf.size and shelf.columns[known].start + shelf.columns[known].bits <= KEY_BITS:
        known += 1
    for i in range(align(shelf, sought, places)):
        at = places[i]
        if _mark_at(shelf, keys, known, sought, places + i, 1, at - min(at, sought.start),
                    min(known, at + sought.size - sought.start), NULL):
            return True
    return False


cdef inline void mark_strings(const Shelf* shelf, Records records, const Sought* sought,
                              uint8_t* marks) noexcept nogil:
    cdef uint8_t[LONGEST_STRING] places
    cdef size_t first = 0, end, count = align(shelf, sought, places)
    cdef size_t size = sought.end - sought.start
    while first < count:
        end = first + 1
        while end < count and places[end] + 2u <= places[first] + size:
            end += 1
        _mark_at(shelf, records, shelf.size, sought, places + first, end - first, places[end - 1],
                 places[first] + size, marks)
        first = end


cdef inline bint _mark_at(const Shelf* shelf, Records records, size_t known, const Sought* sought,
                          const uint8_t* places, size_t count, size_t start, size_t stop,
                          uint8_t* marks) noexcept nogil:
    """Mark the strings whose first `known` columns allow the fragment at one of some places.

    At each, it covers the columns from `start` to `stop`. Without `marks`, say if there is any.
    """
    cdef uint8_t[1 << 12] may_pass
    cdef size_t i, record, column = 0, mask = 0
    cdef Shelf own = shelf[0]  # by value, so that the compiler knows no mark changes it
    may_pass[0] = True
    if shelf.count >= WORTH_A_TABLE and start + 1 < stop:
        column = start
        for i in range(start, stop - 1):
            column = i if _bits_of_pair(shelf, i) > _bits_of_pair(shelf, column) else column
        mask = (1 << _bits_of_pair(shelf, column)) - 1
        memset(may_pass, False, mask + 1)
        for i in range(count):
            _allow_pairs(&shelf.columns[column], sought, sought.start + column - places[i],
                         may_pass)
    cdef size_t pair = shelf.columns[column].start
    for record in range(own.count):
        if may_pass[bits_of(&own, records, record, pair) & mask]:
            for i in range(count):
                if _holds(shelf, records, record, known, sought, places[i]):
                    if marks == NULL:
                        return True
                    marks[record] = True
    return False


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


cdef inline bint _holds(const Shelf* shelf, Records records, size_t record, size_t known,
                        const Sought* sought, size_t at) noexcept nogil:
    """Whether a string has the fragment at this column, and what is around it as far as it goes."""
    cdef size_t i
    cdef uint64_t code
    for i in range(at - min(at, sought.start), min(known, at + sought.size - sought.start)):
        code = bits_of(shelf, records, record, shelf.columns[i].start)
        code &= (1 << shelf.columns[i].bits) - 1
        if not sought.accepts[shelf.columns[i].alphabet[code]] >> (sought.start + i - at) & 1:
            return False
    return True
