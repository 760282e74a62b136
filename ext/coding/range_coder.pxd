"""An adaptive binary range coder, for the tables of a codebook (docs/format.md).

Each `code_*` function works in both directions. When writing it writes `value` and returns it, and
when reading it ignores `value` and returns what it read. So one walk over a structure is both its
writer and its reader, and the two cannot disagree.
"""

from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t, uint64_t

cdef enum:
    FIRST_STEP = 20000  # in 65,536ths of the way to the bit that was seen
    LAST_STEP = 512
    EXPONENTS = 26  # numbers are below 2 ** 26 - 1

ctypedef struct RangeCoder:
    bint writing
    uint8_t* data
    size_t size      # beyond it, zeros are read and nothing is written
    size_t position
    uint32_t low
    uint32_t high
    uint32_t window  # when reading, the next 32 bits

ctypedef struct Chance:  # all zeros is the starting state
    int16_t bias   # the chance of a 1, in 65,536ths, less a half
    uint16_t settled  # how far its step has shrunk

ctypedef struct NumberModel:
    Chance[EXPONENTS] exponent
    Chance[EXPONENTS] top_bit


cdef inline void _shift(RangeCoder* coder) noexcept nogil:
    if coder.writing:
        if coder.position < coder.size:
            coder.data[coder.position] = coder.low >> 24
    else:
        coder.window <<= 8
        if coder.position < coder.size:
            coder.window |= coder.data[coder.position]
    coder.position += 1
    coder.low <<= 8
    coder.high = coder.high << 8 | 255


cdef inline void start_coder(RangeCoder* coder, bint writing, uint8_t* data,
                             size_t size) noexcept nogil:
    cdef int _
    coder[0] = RangeCoder(writing, data, size, 0, 0, 0xFFFFFFFFu, 0)
    if not writing:
        for _ in range(4):
            _shift(coder)


cdef inline void finish_coder(RangeCoder* coder) noexcept nogil:
    """Afterwards, `position` is the size of the stream in either direction."""
    cdef int _
    if coder.writing:
        for _ in range(4):
            _shift(coder)


cdef inline uint32_t code_bit(RangeCoder* coder, Chance* chance, uint32_t value) noexcept nogil:
    cdef uint32_t one = chance.bias + 32768
    cdef uint32_t middle = coder.low + <uint32_t>((<uint64_t>(coder.high - coder.low) * one) >> 16)
    if not coder.writing:
        value = coder.window <= middle
    cdef uint32_t mask = -value
    coder.high ^= (coder.high ^ middle) & mask
    coder.low ^= (coder.low ^ (middle + 1)) & ~mask
    # Steps that shrink like 1/n keep the chance near the running average.
    cdef uint32_t step = FIRST_STEP - chance.settled
    one += (((65535 - one) * step >> 16) & mask) - ((one * step >> 16) & ~mask)
    chance.bias = <int>one - 32768
    chance.settled += (step * step >> 16) if step > LAST_STEP else 0
    while (coder.low ^ coder.high) >> 24 == 0:
        _shift(coder)
    return value


cdef inline uint32_t code_tree(RangeCoder* coder, Chance* tree, int bits,
                               uint32_t value) noexcept nogil:
    """A value of `bits` bits, each given those above it. The tree has 2 ** bits chances."""
    cdef uint32_t node = 1
    cdef int bit
    cdef RangeCoder local = coder[0]  # so that it stays in registers
    for bit in range(bits - 1, -1, -1):
        node = 2 * node + code_bit(&local, &tree[node], value >> bit & 1)
    coder[0] = local
    return node - (1u << bits)


cdef inline uint32_t code_number(RangeCoder* coder, NumberModel* model,
                                 uint32_t value) noexcept nogil:
    """A number, as the exponent of value + 1 in unary and then the bits below its leading one."""
    cdef uint32_t result = 1
    cdef int bit, exponent = 0
    cdef Chance even
    cdef RangeCoder local = coder[0]
    value += 1
    while exponent < EXPONENTS - 1 and code_bit(&local, &model.exponent[exponent],
                                                value >> (exponent + 1) != 0):
        exponent += 1
    for bit in range(exponent - 1, -1, -1):
        even = Chance(0, 0)
        result = 2 * result + code_bit(
            &local, &model.top_bit[exponent] if result == 1 else &even, value >> bit & 1)
    coder[0] = local
    return result - 1
