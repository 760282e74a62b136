"""A growing set of strings, which numbers them as they come. The strings stay where they are."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy
from memory cimport Pool, allocate
from vectors cimport little_endian

ctypedef struct Held:
    uint64_t hashed      # which is the string itself, mixed, if that has up to 8 bytes
    const uint8_t* text
    size_t size
    uint64_t marks       # for the caller, and 0 at first

ctypedef struct StringSet:
    Pool* pool
    Held* held       # in order. There is room for half as many as there are cells.
    uint32_t* cells  # an open hash table: 1 more than a string's number, or 0
    size_t count
    int bits         # of a cell's number


cdef inline int start_set(StringSet* strings, Pool* pool) except -1 nogil:
    strings[0] = StringSet(pool, NULL, NULL, 0, 10)
    return _grow(strings)


cdef inline int _grow(StringSet* strings) except -1 nogil:
    cdef size_t i, cell, cells = <size_t>4 << strings.bits
    cdef Held* held = <Held*>allocate(strings.pool, cells // 2, sizeof(Held))
    if strings.count:
        memcpy(held, strings.held, strings.count * sizeof(Held))
    strings.held, strings.bits = held, strings.bits + 2
    strings.cells = <uint32_t*>allocate(strings.pool, cells, sizeof(uint32_t))
    for i in range(strings.count):
        cell = held[i].hashed >> (64 - strings.bits)
        while strings.cells[cell]:
            cell = (cell + 1) & (cells - 1)
        strings.cells[cell] = i + 1
    return 0


cdef inline uint64_t _hash(const uint8_t* text, size_t size) noexcept nogil:
    cdef uint64_t hashed = 0
    while size > 8:
        hashed = (hashed ^ little_endian(text)) * 0x9E3779B97F4A7C15ull
        hashed, text, size = hashed ^ hashed >> 32, text + 8, size - 8
    hashed ^= little_endian(text) & <uint64_t>-1 >> (64 - 8 * size)
    return hashed * 0x9E3779B97F4A7C15ull


cdef inline Held* held(StringSet* strings, const uint8_t* text, size_t size) except NULL nogil:
    """Find or add a string that is not empty, after which 7 more bytes can be read."""
    cdef uint64_t hashed = _hash(text, size)
    cdef Held* found
    if strings.count >> (strings.bits - 1):
        _grow(strings)
    cdef size_t cell = hashed >> (64 - strings.bits)
    while strings.cells[cell]:
        found = &strings.held[strings.cells[cell] - 1]
        if found.hashed == hashed and found.size == size and (
                size <= 8 or not memcmp(found.text, text, size)):
            return found
        cell = (cell + 1) & ((<size_t>1 << strings.bits) - 1)
    strings.held[strings.count] = Held(hashed, text, size, 0)
    strings.count += 1
    strings.cells[cell] = strings.count
    return &strings.held[strings.count - 1]
