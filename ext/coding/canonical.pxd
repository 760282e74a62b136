"""Canonical Huffman codes, and their table-driven decoder.

Symbols are ranked by the length of their code, and codes of one length are consecutive numbers. So
a rank is the code plus an offset for its length. The first eight bits give the length, or one less,
in all but the rarest cases. So a code takes 456 bytes however many symbols it has, and hundreds of
codes stay in cache. For a small alphabet, a table gives the symbol directly.
"""

from bits cimport BitWriter, write_bits
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

cdef enum:
    LONGEST_CODE = 24
    SMALL_ALPHABET = 256
    DIRECT_BITS = 9
    MIXED = 128  # in the direct table: the code is longer

ctypedef struct Tier:  # the codes of one length
    uint32_t limit   # the least 24-bit window that starts with a longer code
    int32_t offset   # rank - code

ctypedef struct Code:
    uint8_t[256] shortest  # of the codes that start with these eight bits
    Tier[LONGEST_CODE + 1] tiers

ctypedef struct SmallCode:  # a code whose symbols are not numbered by rank
    uint16_t[1 << DIRECT_BITS] direct  # symbol << 8 | length, or MIXED
    Code code
    uint8_t[SMALL_ALPHABET] symbols  # by rank


cdef inline bint build_code(Code* code, const uint32_t* histogram, int32_t rank) noexcept nogil:
    """Build a code from the number of symbols of each length, with ranks from `rank` on.

    Returns whether the code is complete. A lone symbol is stated with length 1 and takes no bits.
    """
    cdef uint64_t limit = 0, symbols = 0
    cdef int length, prefix = 0
    for length in range(1, LONGEST_CODE + 1):
        symbols += histogram[length]
    if symbols == 1 == histogram[1]:
        memset(code.shortest, 0, 256)
        code.tiers[0] = Tier(1 << LONGEST_CODE, rank)
        return True
    code.tiers[0] = Tier(0, 0)
    for length in range(1, LONGEST_CODE + 1):
        code.tiers[length].offset = rank - <int32_t>(limit >> (LONGEST_CODE - length))
        limit += <uint64_t>histogram[length] << (LONGEST_CODE - length)
        if limit > 1 << LONGEST_CODE:
            return False
        code.tiers[length].limit = limit
        rank += histogram[length]
        while <uint64_t>prefix << 16 < limit:
            code.shortest[prefix] = length
            prefix += 1
    return limit == 1 << LONGEST_CODE


cdef inline bint build_small_code(SmallCode* small, const uint8_t* lengths, int size,
                                  uint8_t* ranks) noexcept nogil:
    """As build_code, from each symbol's length (0 if it has no code). Also fills `ranks`."""
    cdef uint32_t[LONGEST_CODE + 1] histogram, next_rank
    cdef int symbol, length, _
    cdef size_t window, bits, rank
    memset(histogram, 0, sizeof(histogram))
    for symbol in range(size):
        histogram[lengths[symbol]] += 1
    next_rank[1] = 0
    for length in range(1, LONGEST_CODE):
        next_rank[length + 1] = next_rank[length] + histogram[length]
    for symbol in range(size):
        if lengths[symbol]:
            ranks[symbol] = next_rank[lengths[symbol]]
            small.symbols[ranks[symbol]] = symbol
            next_rank[lengths[symbol]] += 1
    if not build_code(&small.code, histogram, 0):
        return False
    window = 0
    while window < 1 << DIRECT_BITS:
        rank = decode_rank(&small.code, <uint64_t>window << (64 - DIRECT_BITS), &bits)
        symbol = small.symbols[rank]
        for _ in range(1 << max(DIRECT_BITS - <int>bits, 0)):
            small.direct[window] = symbol << 8 | bits if bits <= DIRECT_BITS else MIXED
            window += 1
    return True


cdef inline uint32_t decode_rank(const Code* code, uint64_t window, size_t* length) noexcept nogil:
    """The rank of the code at the top of `window`. Sets its `length`."""
    cdef uint32_t top = window >> (64 - LONGEST_CODE)
    cdef size_t bits = code.shortest[window >> 56]
    bits += top >= code.tiers[bits].limit
    while top >= code.tiers[bits].limit:
        bits += 1
    length[0] = bits
    return (top >> (LONGEST_CODE - bits)) + code.tiers[bits].offset


cdef inline size_t decode_symbol(const SmallCode* small, uint64_t window,
                                 size_t* length) noexcept nogil:
    """The symbol whose code is at the top of `window`. Sets its `length`."""
    cdef size_t entry = small.direct[window >> (64 - DIRECT_BITS)]
    if entry & MIXED:
        return small.symbols[decode_rank(&small.code, window, length)]
    length[0] = entry & 255
    return entry >> 8


cdef inline void encode_rank(BitWriter* writer, const Code* code, int32_t rank,
                             int length) noexcept nogil:
    if code.tiers[0].limit == 0:  # else the symbol is alone in its code
        write_bits(writer, rank - code.tiers[length].offset, length)
