"""Tests 64 bytes at once. SSE2 does it where there is any, and arithmetic on words elsewhere."""

from libc.stdint cimport uint8_t, uint64_t

cdef extern from *:
    """
    #if defined(__SSE2__) || defined(_M_X64)
    #include <emmintrin.h>
    #define HAS_VECTORS 1
    static inline uint64_t vector_within(const uint8_t* text, int set, int least, int most) {
        uint64_t found = 0;
        for (int i = 0; i < 64; i += 16) {
            __m128i v = _mm_or_si128(_mm_loadu_si128((const __m128i*)(text + i)),
                                     _mm_set1_epi8((char)set));
            v = _mm_add_epi8(v, _mm_set1_epi8((char)(128 - least)));
            v = _mm_cmplt_epi8(v, _mm_set1_epi8((char)(most - least - 127)));
            found |= (uint64_t)_mm_movemask_epi8(v) << i;
        }
        return found;
    }
    #else
    #define HAS_VECTORS 0
    #define vector_within(text, set, least, most) 0
    #endif
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(unsigned __int64 n) {
        unsigned long place;
        _BitScanForward64(&place, n);
        return (int)place;
    }
    #else
    #define lowest_bit(n) __builtin_ctzll(n)
    #endif
    """
    const bint HAS_VECTORS
    uint64_t vector_within(const uint8_t* text, int set, int least, int most) noexcept nogil
    int lowest_bit(uint64_t n) noexcept nogil  # of a number that is not 0

cdef enum:
    VECTOR = 64  # bytes
    SMALL = 32   # the bit that makes a capital a small letter


cdef inline uint64_t little_endian(const uint8_t* p) noexcept nogil:
    """Compilers make one load of this."""
    return (<uint64_t>p[0] | <uint64_t>p[1] << 8 | <uint64_t>p[2] << 16 | <uint64_t>p[3] << 24 |
            <uint64_t>p[4] << 32 | <uint64_t>p[5] << 40 | <uint64_t>p[6] << 48 |
            <uint64_t>p[7] << 56)


cdef inline uint64_t bytes_within(uint64_t word, uint64_t least, uint64_t most) noexcept nogil:
    """The top bit of each of 8 bytes that is within a range of ASCII."""
    cdef uint64_t ones = 0x0101010101010101ull, low = word & 127 * ones
    return (low + (128 - least) * ones) & ~(low + (127 - most) * ones) & ~word & 128 * ones


cdef inline uint64_t within(const uint8_t* text, uint64_t least, uint64_t most, bint vectors,
                            bint any_case) noexcept nogil:
    """Bit i says whether byte i is within a range of ASCII. Tests turn `vectors` off."""
    cdef uint64_t word, found = 0, ones = 0x0101010101010101ull
    cdef int i
    if vectors and HAS_VECTORS:
        return vector_within(text, SMALL * any_case, least, most)
    for i in range(0, VECTOR, 8):
        word = bytes_within(little_endian(text + i) | SMALL * any_case * ones, least, most)
        found |= word * 0x0002040810204081ull >> 56 << i  # which gathers the top bits
    return found


cdef inline int count_bits(uint64_t word) noexcept nogil:
    word -= word >> 1 & 0x5555555555555555ull
    word = (word & 0x3333333333333333ull) + (word >> 2 & 0x3333333333333333ull)
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0Full) * 0x0101010101010101ull >> 56
