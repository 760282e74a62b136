"""Bit streams, most significant bit first."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int floor_log2(unsigned long n) { _BitScanReverse(&n, n); return (int)n; }
    #else
    #define floor_log2(n) (31 - __builtin_clz(n))
    #endif
    """
    int floor_log2(uint32_t n) noexcept nogil

ctypedef struct BitReader:
    const uint8_t* data
    size_t size      # in bytes. Zeros are read beyond it, so check `ends_exactly` afterwards.
    size_t position  # in bits

ctypedef struct BitWriter:
    uint8_t* data  # the caller makes room for all that it writes
    size_t size
    uint64_t pending
    int pending_bits


cdef inline uint64_t peek(const BitReader* reader) noexcept nogil:
    """At least the next 57 bits, at the top of a word."""
    cdef size_t i, at = reader.position >> 3
    cdef const uint8_t* p
    cdef uint64_t window = 0
    if at + 8 <= reader.size:
        p = reader.data + at  # compilers make one load and a byte swap of this
        window = (<uint64_t>p[0] << 56 | <uint64_t>p[1] << 48 | <uint64_t>p[2] << 40 |
                  <uint64_t>p[3] << 32 | <uint64_t>p[4] << 24 | <uint64_t>p[5] << 16 |
                  <uint64_t>p[6] << 8 | <uint64_t>p[7])
    else:
        for i in range(at, reader.size):
            window |= <uint64_t>reader.data[i] << (56 - 8 * (i - at))
    return window << (reader.position & 7)


cdef inline uint32_t read_bits(BitReader* reader, int count) noexcept nogil:
    """Read up to 32 bits."""
    cdef uint32_t value = (peek(reader) >> 1) >> (63 - count)
    reader.position += count
    return value


cdef inline bint ends_exactly(const BitReader* reader) noexcept nogil:
    """Whether the last bit read is in the last byte."""
    return (reader.position + 7) >> 3 == reader.size


cdef inline void write_bits(BitWriter* writer, uint32_t value, int count) noexcept nogil:
    """Write up to 32 bits."""
    writer.pending = writer.pending << count | value
    writer.pending_bits += count
    while writer.pending_bits >= 8:
        writer.pending_bits -= 8
        writer.data[writer.size] = <uint8_t>(writer.pending >> writer.pending_bits)
        writer.size += 1


cdef inline void pad_to_byte(BitWriter* writer) noexcept nogil:
    write_bits(writer, 0, -writer.pending_bits & 7)
