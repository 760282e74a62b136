"""Counts and packs the columns of strings that are all of one size, for a shelf."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memset

cdef enum:
    ASCII = 128
    WIDEST_COLUMN = 6


def count_columns(const uint8_t[:, ::1] rows, int64_t[:, ::1] counts):
    """Add each column's bytes, which are ASCII, to its row of `counts`."""
    cdef Py_ssize_t row, column
    if counts.shape[0] != rows.shape[1] or counts.shape[1] != ASCII:
        raise ValueError("there must be a count for each column and byte")
    with nogil:
        for row in range(rows.shape[0]):
            for column in range(rows.shape[1]):
                counts[column, rows[row, column] % ASCII] += 1


def pack_bits(const uint8_t[:, ::1] rows, list alphabets not None, size_t start, size_t stop):
    """Return the bits from `start` up to `stop` of each row's record, end to end."""
    cdef uint8_t[255][ASCII] codes
    cdef uint8_t[255] widths
    memset(codes, 0, sizeof(codes))
    cdef size_t row, column, code, at = 0, first, held = 0, size = 0, total = 0
    cdef uint64_t word = 0
    cdef bytes alphabet
    if not len(alphabets) == rows.shape[1] <= 255:
        raise ValueError("there must be an alphabet for each column")
    for column, alphabet in enumerate(alphabets):
        if not 0 < len(alphabet) <= 1 << WIDEST_COLUMN:
            raise ValueError("an alphabet is empty or too large")
        first, at = at, at + (len(alphabet) - 1).bit_length()
        widths[column] = max(min(at, stop), max(first, start)) - max(first, start)
        total += widths[column]
        for code in range(len(alphabet) - 1, -1, -1):
            codes[column][alphabet[code] % ASCII] = code >> min(max(first, start) - first, 8u) & (
                (1 << widths[column]) - 1)
    packed = bytearray((total * rows.shape[0] + 7) // 8 + 1)
    cdef uint8_t* out = packed
    with nogil:
        for row in range(<size_t>rows.shape[0]):
            for column in range(<size_t>rows.shape[1]):
                word |= <uint64_t>codes[column][rows[row, column] % ASCII] << held
                held += widths[column]
                out[size] = <uint8_t>word
                size, word, held = size + (held >> 3), word >> (held & 8), held & 7
        out[size] = <uint8_t>word
    return bytes(packed[:size + (held > 0)])
