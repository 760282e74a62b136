"""How a filler is written in each value type, and read back (docs/format.md).

A filler is a number and a width, packed into one integer, and no filler is 0. The width of plain
digits is how many there are. In the other value types it says which of their styles the filler has.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int bit_length(unsigned __int64 n) {
        unsigned long top;
        return _BitScanReverse64(&top, n) ? (int)top + 1 : 0;
    }
    #else
    static inline int bit_length(unsigned long long n) { return 63 - __builtin_clzll(2 * n + 1); }
    #endif
    static const unsigned long long POWERS_OF_TEN[] = {
        1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000,
        100000000000, 1000000000000, 10000000000000, 100000000000000, 1000000000000000,
        10000000000000000, 100000000000000000};
    """
    int bit_length(uint64_t n) noexcept nogil  # of a number below 2 ** 63
    const uint64_t POWERS_OF_TEN[18]

cdef enum:
    DECIMAL, LOWER_HEX, UPPER_HEX, TIME, ADDRESS, FRACTION, LOWER_ID, UPPER_ID, STRING, VALUE_TYPES

cdef enum:
    WIDTH_BITS = 5
    NUMBER_BITS = 56
    WIDEST_DECIMAL = 16
    WIDEST_HEX = 14
    WIDEST_TIME = 16  # see time_formats.pxd
    LONGEST_FILLER = 64  # in bytes, but for strings. Writing any filler may touch this many.
    SHORTEST_STRING = 8  # that a writer takes
    LONGEST_STRING = 255

cdef enum:  # the widths of an identifier. From the last on, it is four times that many digits.
    KNOWN = 1  # it is given by its place in the block's list
    RANDOM_UUID = 2
    OTHER_UUID = 3
    SHORTEST_ID = 4
    UUID_SIZE = 36

cdef enum:  # A string is KNOWN too, or else has this width.
    NEXT_STRING = 2


cdef inline uint64_t number_of(uint64_t filler) noexcept nogil:
    return filler >> WIDTH_BITS


cdef inline int width_of(uint64_t filler) noexcept nogil:
    return filler & ((1 << WIDTH_BITS) - 1)


cdef inline int widest(int value_type) noexcept nogil:
    if value_type == LOWER_HEX or value_type == UPPER_HEX:
        return WIDEST_HEX
    if value_type == STRING:
        return NEXT_STRING
    return WIDEST_TIME if value_type == TIME else 1 if value_type == ADDRESS else WIDEST_DECIMAL


cdef inline uint64_t limit_of(int value_type, int width) noexcept nogil:
    """The least number that does not fit in `width`. Times and identifiers have their own."""
    if value_type == DECIMAL:
        return POWERS_OF_TEN[width]
    if value_type <= UPPER_HEX:
        return <uint64_t>1 << 4 * width
    if value_type == ADDRESS:
        return <uint64_t>1 << 32
    return POWERS_OF_TEN[WIDEST_DECIMAL] if value_type == FRACTION else 0


cdef inline int decimal_digits(uint64_t number) noexcept nogil:
    cdef int digits = bit_length(number | 1) * 1233 >> 12  # log10(2), which may give one too few
    return digits + ((number | 1) >= POWERS_OF_TEN[digits])


cdef inline uint64_t filler_of(int value_type, uint64_t number, int least_width) noexcept nogil:
    """`number` is below 2 ** NUMBER_BITS."""
    cdef int width = 1
    if value_type == DECIMAL:
        width = decimal_digits(number)
    elif value_type <= UPPER_HEX:
        width = (bit_length(number | 1) + 3) >> 2
    return number << WIDTH_BITS | max(width, least_width)


cdef inline int identifier_size(int width) noexcept nogil:
    return UUID_SIZE if width < SHORTEST_ID else 4 * width


cdef inline int identifier_bits(int width) noexcept nogil:
    """A random UUID has 6 bits that are always the same."""
    return 122 if width == RANDOM_UUID else 128 if width == OTHER_UUID else 16 * width


# Reading


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - c"0") < 10


cdef inline uint32_t digit_value(uint8_t byte) noexcept nogil:
    return (byte & 15) + 9 * (byte >> 6)


cdef inline uint64_t read_digits(const uint8_t* text, size_t size, uint64_t radix) noexcept nogil:
    cdef uint64_t number = 0
    cdef size_t i
    for i in range(size):
        number = number * radix + digit_value(text[i])
    return number


cdef inline uint64_t read_address(const uint8_t* text, size_t size) noexcept nogil:
    cdef uint64_t number = 0, part = 0
    cdef size_t i
    for i in range(size):
        if text[i] == c".":
            number, part = (number + part) << 8, 0
        else:
            part = 10 * part + text[i] - c"0"
    return (number + part) << WIDTH_BITS | 1


cdef inline uint64_t read_fraction(const uint8_t* text, size_t size) noexcept nogil:
    cdef uint64_t number = 0
    cdef size_t i, width = 0
    for i in range(size):
        if text[i] == c".":
            width = size - 1 - i
        else:
            number = 10 * number + text[i] - c"0"
    return number << WIDTH_BITS | width


cdef inline int identifier_width(const uint8_t* text, size_t size) noexcept nogil:
    if text[8] != c"-":
        return size // 4
    return RANDOM_UUID if text[14] == c"4" and digit_value(text[19]) >> 2 == 2 else OTHER_UUID


# Writing


cdef inline void store(uint8_t* out, uint64_t bytes) noexcept nogil:
    cdef int i
    for i in range(8):  # compilers make one store of this
        out[i] = <uint8_t>(bytes >> 8 * i)


cdef inline uint64_t pairs_of_digits(uint64_t pairs) noexcept nogil:
    """Of numbers below 100, each in 16 bits."""
    cdef uint64_t tens = pairs * 103 >> 10 & 0x000F000F000F000Full
    return tens | (pairs - 10 * tens) << 8 | 0x3030303030303030ull


cdef inline uint64_t eight_digits(uint64_t number) noexcept nogil:
    """Of a number below 10 ** 8, the first in the lowest byte. Each step halves every group."""
    cdef uint64_t high = number // 10000
    number = high | (number - 10000 * high) << 32
    high = number * 10486 >> 20 & 0x0000007F0000007Full
    return pairs_of_digits(high | (number - 100 * high) << 16)


cdef inline uint64_t eight_hex_digits(uint64_t number, bint is_upper) noexcept nogil:
    """Of a number below 2 ** 32, likewise."""
    number = number >> 16 | (number & 0xFFFF) << 32
    number = number >> 8 & 0x000000FF000000FFull | (number & 0x000000FF000000FFull) << 16
    number = number >> 4 & 0x000F000F000F000Full | (number & 0x000F000F000F000Full) << 8
    cdef uint64_t letters = (number + 0x0606060606060606ull) >> 4 & 0x0101010101010101ull
    return number + 0x3030303030303030ull + letters * (7 if is_upper else 39)


cdef inline uint8_t* _write_decimal(uint8_t* out, uint64_t number, int width) noexcept nogil:
    if width > 8:
        store(out, eight_digits(number // 100000000) >> 8 * (16 - width))
        out, number, width = out + width - 8, number % 100000000, 8
    store(out, eight_digits(number) >> 8 * (8 - width))
    return out + width


cdef inline uint8_t* write_hex(uint8_t* out, uint64_t number, int width,
                               bint is_upper) noexcept nogil:
    if width > 8:
        store(out, eight_hex_digits(number >> 32, is_upper) >> 8 * (16 - width))
        out, number, width = out + width - 8, number & 0xFFFFFFFFu, 8
    store(out, eight_hex_digits(number, is_upper) >> 8 * (8 - width))
    return out + width


cdef inline uint8_t* _write_address(uint8_t* out, uint64_t number) noexcept nogil:
    cdef uint32_t part, shift
    for shift in range(4):
        part = number >> (24 - 8 * shift) & 255
        store(out, (part // 100 | part // 10 % 10 << 8 | part % 10 << 16 | 0x2E303030) >>
              8 * ((part < 100) + (part < 10)))
        out += 4 - (part < 100) - (part < 10)
    return out - 1


cdef inline uint8_t* _write_fraction(uint8_t* out, uint64_t number, int width) noexcept nogil:
    cdef uint8_t[16] after
    if width == WIDEST_DECIMAL:
        out[0] = c"0"
        out += 1
    out = _write_decimal(out, number, min(max(decimal_digits(number), width + 1), WIDEST_DECIMAL))
    memcpy(after, out - width, 16)
    memcpy(out - width + 1, after, 16)
    out[-width] = c"."
    return out + 1


cdef inline uint8_t* write_number(uint8_t* out, int value_type, uint64_t filler) noexcept nogil:
    """Returns its end. It must fit the value type, which is not that of times or identifiers."""
    if value_type == DECIMAL:
        return _write_decimal(out, number_of(filler), width_of(filler))
    if value_type <= UPPER_HEX:
        return write_hex(out, number_of(filler), width_of(filler), value_type == UPPER_HEX)
    if value_type == ADDRESS:
        return _write_address(out, number_of(filler))
    return _write_fraction(out, number_of(filler), width_of(filler))
