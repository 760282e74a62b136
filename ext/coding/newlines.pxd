"""Counting the lines of a text."""

from libc.stdint cimport uint8_t
from symbols cimport NEWLINE


cdef inline Py_ssize_t count_newlines(const uint8_t* text, Py_ssize_t size) noexcept nogil:
    """Counting in bytes, a stretch at a time, lets the compiler use whole vectors."""
    cdef Py_ssize_t i, start = 0, total = 0
    cdef uint8_t count
    while start + 224 <= size:
        count = 0
        for i in range(224):
            count += text[start + i] == NEWLINE
        total += count
        start += 224
    for i in range(start, size):
        total += text[i] == NEWLINE
    return total
