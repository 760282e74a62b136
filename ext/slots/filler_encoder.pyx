"""Writes the symbols of a block's fillers by range ANS, which takes them last to first."""

from libc.stdint cimport int32_t, uint8_t, uint64_t
from memory cimport Pool, allocate, release
from slot_codes cimport LEAST_STATE_BITS, SHARE_BITS, Cell, Slots, slots_of


def encode_fillers(table, const int32_t[::1] cells):
    """`cells` count through the table's codes in order, and within each, its present symbols."""
    cdef const Slots* slots = slots_of(table)
    cdef Py_ssize_t i, end = 2 * cells.shape[0] + 12, at = end
    cdef uint64_t state = <uint64_t>1 << LEAST_STATE_BITS
    cdef const Cell* cell
    cdef Pool pool = Pool(NULL)
    for i in range(cells.shape[0]):
        if not 0 <= cells[i] < <Py_ssize_t>slots.cell_count:
            raise ValueError("the table has no such symbol")
    cdef uint8_t* out = <uint8_t*>allocate(&pool, end, 1)
    try:
        with nogil:
            for i in range(cells.shape[0] - 1, -1, -1):
                cell = &slots.cells[cells[i]]
                if state >> (LEAST_STATE_BITS + 32 - SHARE_BITS) >= cell.shares:
                    at = _prepend(out, at, state, 4)
                    state >>= 32
                state = (state // cell.shares << SHARE_BITS) + state % cell.shares + cell.start
            at = _prepend(out, at, state, 8)
        return out[at:end]
    finally:
        release(&pool)


cdef inline Py_ssize_t _prepend(uint8_t* out, Py_ssize_t at, uint64_t value,
                                int size) noexcept nogil:
    cdef int i
    for i in range(size):
        out[at - size + i] = <uint8_t>(value >> 8 * i)
    return at - size
