"""Numbers keys from 0, in the order in which they first come."""

from libc.stdint cimport int64_t, uint32_t, uint64_t
from memory cimport Pool, allocate


cdef inline Py_ssize_t number_keys(Pool* pool, uint64_t* keys, Py_ssize_t count,
                                   int64_t* numbers) except -1 nogil:
    """Fill `numbers`, move the distinct keys to the front, and return how many they are."""
    cdef Py_ssize_t i, known, distinct = 0
    cdef int bits = 8
    cdef uint32_t* table = <uint32_t*>allocate(pool, 1 << bits, sizeof(uint32_t))
    cdef uint32_t* cell
    for i in range(count):
        cell = _cell(table, bits, keys, keys[i])
        if not cell[0]:
            keys[distinct] = keys[i]
            cell[0] = distinct = distinct + 1
        numbers[i] = cell[0] - 1
        if 2 * distinct >> bits:  # A table that starts small stays in the cache if it can.
            bits += 2
            table = <uint32_t*>allocate(pool, <size_t>1 << bits, sizeof(uint32_t))
            for known in range(distinct):
                _cell(table, bits, keys, keys[known])[0] = known + 1
    return distinct


cdef inline uint32_t* _cell(uint32_t* table, int bits, const uint64_t* keys,
                            uint64_t key) noexcept nogil:
    """Where a key's number plus 1 is, or is to go."""
    cdef size_t at = (key ^ key >> 32) * 0x9E3779B97F4A7C15ull >> (64 - bits)
    while table[at] and keys[table[at] - 1] != key:
        at = (at + 1) & ((<size_t>1 << bits) - 1)
    return table + at
