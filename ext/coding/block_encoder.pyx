"""Writes a block's words and copies with a codebook's codes (docs/format.md)."""

from bits cimport BitWriter, pad_to_byte, write_bits
from libc.stdint cimport int32_t, uint8_t
from memory cimport Pool, allocate, release
from symbols cimport BYTES, TERMINALS, bucket_of, distance_code_of, floor_of, raw_bits_of
from tables cimport Tables, encode_distance, encode_word, tables_of

cdef enum:
    LONGEST_SYMBOL = 12  # in bytes, for a copy with all of its raw bits


def encode_block(codebook, const int32_t[::1] symbols, const int32_t[::1] previous,
                 const int32_t[:, ::1] copies):
    """The coded form of what find_copies gives, with words numbered as in the codebook."""
    cdef const Tables* tables = tables_of(codebook)
    cdef Pool pool = Pool(NULL)
    cdef bint coded
    if previous.shape[0] != symbols.shape[0] or copies.shape[1] != 2:
        raise ValueError("the parts of the block disagree in size")
    cdef BitWriter writer = BitWriter(
        <uint8_t*>allocate(&pool, symbols.shape[0] + 1, LONGEST_SYMBOL), 0, 0, 0)
    try:
        with nogil:
            coded = _encode(tables, &writer, symbols, previous, copies)
        if not coded:
            raise ValueError("the codebook has no code for a symbol of the block")
        return writer.data[:writer.size]
    finally:
        release(&pool)


cdef bint _encode(const Tables* tables, BitWriter* writer, const int32_t[::1] symbols,
                  const int32_t[::1] previous, const int32_t[:, ::1] copies) noexcept nogil:
    cdef Py_ssize_t i, copy = 0, words = symbols.shape[0]
    cdef int bucket
    for i in range(copies.shape[0]):
        words += copies[i, 0] - 1
    if not 0 <= words < 1 << 24:
        return False
    write_bits(writer, words, 24)
    for i in range(symbols.shape[0]):
        if not (0 <= symbols[i] < tables.words + tables.recalls and
                0 <= previous[i] < tables.words):
            return False
        if not encode_word(tables, writer, tables.context[previous[i]], symbols[i]):
            return False
        if BYTES <= symbols[i] < TERMINALS:
            if copy == copies.shape[0] or bucket_of(copies[copy, 0] - 1) != symbols[i] - BYTES:
                return False
            bucket = symbols[i] - BYTES
            write_bits(writer, copies[copy, 0] - 1 - floor_of(bucket), raw_bits_of(bucket))
            bucket = bucket_of(copies[copy, 1])
            if not encode_distance(tables, writer, distance_code_of(symbols[i] - BYTES), bucket):
                return False
            write_bits(writer, copies[copy, 1] - floor_of(bucket), raw_bits_of(bucket))
            copy += 1
    pad_to_byte(writer)
    return True
