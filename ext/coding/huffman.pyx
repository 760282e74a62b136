"""Optimal length-limited prefix codes, by package-merge (Larmore and Hirschberg, 1990).

The list of each level merges the symbols with the pairs of the level below, by weight. The cheapest
2n - 2 items of the top list are chosen, a chosen pair chooses both of its halves, and a symbol's
code is as long as the number of levels at which it is chosen.
"""

from libc.stdint cimport int64_t, uint8_t
from memory cimport Pool, allocate, release


def code_lengths(const int64_t[::1] weights, int limit, uint8_t[::1] lengths):
    """Fill `lengths` for at least two `weights` in ascending order, with none above `limit`."""
    cdef Py_ssize_t i, size = weights.shape[0]
    cdef Pool pool = Pool(NULL)
    if lengths.shape[0] != size or not (0 < limit < 32 and 2 <= size <= (<int64_t>1 << limit)):
        raise ValueError("no code of this many symbols has such a limit")
    for i in range(1, size):
        if weights[i] < weights[i - 1]:
            raise ValueError("the weights are out of order")
    try:
        with nogil:
            _package_merge(&pool, &weights[0], size, limit, &lengths[0])
    finally:
        release(&pool)


cdef int _package_merge(Pool* pool, const int64_t* weights, Py_ssize_t size, int limit,
                        uint8_t* lengths) except -1 nogil:
    cdef int64_t* below = <int64_t*>allocate(pool, 2 * size, sizeof(int64_t))
    cdef int64_t* merged = <int64_t*>allocate(pool, 2 * size, sizeof(int64_t))
    cdef uint8_t* is_symbol = <uint8_t*>allocate(pool, 2 * size * limit, 1)  # [level, item]
    cdef Py_ssize_t level, i, symbol, pair, pairs = 0, chosen = 2 * size - 2
    for level in range(limit):
        symbol = pair = 0
        for i in range(size + pairs):
            if pair == pairs or (
                    symbol < size and weights[symbol] <= below[2 * pair] + below[2 * pair + 1]):
                merged[i] = weights[symbol]
                is_symbol[2 * size * level + i] = True
                symbol += 1
            else:
                merged[i] = below[2 * pair] + below[2 * pair + 1]
                pair += 1
        pairs = (size + pairs) // 2
        below, merged = merged, below
    for i in range(size):
        lengths[i] = 0
    for level in range(limit - 1, -1, -1):
        symbol = 0
        for i in range(chosen):
            symbol += is_symbol[2 * size * level + i]
        for i in range(symbol):
            lengths[i] += 1
        chosen = 2 * (chosen - symbol)
    return 0
