"""What the kernels that find fields, classify them and read them have in common."""

from fillers cimport Field
from libc.stdint cimport uint8_t, uint64_t
from value_types cimport VALUE_TYPES, is_digit

cdef enum:
    # A field's kind is its value type, or this: digits that no letter touches, which may be either.
    BARE = VALUE_TYPES
    KINDS = VALUE_TYPES + 1
    DEEPEST = 128  # bytes of a context


cdef inline uint64_t mixed(uint64_t hashed, uint64_t piece) noexcept nogil:
    hashed = (hashed ^ piece) * 0x9E3779B97F4A7C15ull
    return hashed ^ hashed >> 32


cdef inline int check_fields(const Field[::1] fields, Py_ssize_t text_size,
                             Py_ssize_t normalised_size) except -1:
    cdef Py_ssize_t i, end = 0
    for i in range(fields.shape[0]):
        if not (end <= fields[i].start <= text_size - fields[i].size and fields[i].kind < KINDS
                and 8 + fields[i].depth <= fields[i].place <= normalised_size):
            raise ValueError("the fields are not of this text")
        end = fields[i].start + fields[i].size
    return 0


cdef inline bint stands_alone(const uint8_t* text, Py_ssize_t start, Py_ssize_t end,
                              Py_ssize_t size) noexcept nogil:
    """Whether a field touches no letter or digit of ASCII, nor one whose capital is there."""
    if start and _is_plain(text[start - 1]) or end < size and _is_plain(text[end]):
        return False
    return not (start > 1 and _folds(text + start - 2) or end + 1 < size and _folds(text + end))


cdef inline bint _folds(const uint8_t* text) noexcept nogil:
    return text[0] == 0xC5 and text[1] == 0xBF or text[0] == 0xC4 and text[1] == 0xB1


cdef inline bint _is_plain(uint8_t byte) noexcept nogil:
    return is_digit(byte) or c"a" <= byte | 32 <= c"z"
