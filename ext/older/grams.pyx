"""The hashes of a text's grams, for the index of versions 1 and 2 (docs/older-formats.md).

A gram is four consecutive bytes of one line, after case folding. A to Z fold to a to z, and so do
the two other letters whose capitals are among those: the long s and the dotless i.

Every block of a log has every four digits, so from version 2 on, eight hexadecimal digits are a
gram as well.
"""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from symbols cimport VERSION_2


def gram_hashes(const uint8_t[::1] text, int version):
    """A native 32-bit hash of each gram, in order."""
    room = PyBytes_FromStringAndSize(NULL, 8 * text.shape[0])
    cdef uint32_t* hashes = <uint32_t*>PyBytes_AsString(room)
    cdef Py_ssize_t at = 0, run = 0, digits = 0, count = 0, size = text.shape[0]
    cdef uint32_t byte, pair
    cdef uint64_t last = 0  # eight bytes
    with nogil:
        while at < size:
            byte = text[at]
            at += 1
            pair = byte << 8 | text[at] if at < size else 0
            if pair == 0xC5BF or pair == 0xC4B1:
                byte = ord("s") if pair == 0xC5BF else ord("i")
                at += 1
            elif ord("A") <= byte <= ord("Z"):
                byte += 32
            last = last << 8 | byte
            run = 0 if byte == ord("\n") else run + 1
            if run >= 4:
                hashes[count] = _mix(<uint32_t>last)
                count += 1
            digits = digits + 1 if c"0" <= byte <= c"9" or c"a" <= byte <= c"f" else 0
            if digits >= 8 and version >= VERSION_2:
                hashes[count] = _mix(_mix(last >> 32) + <uint32_t>last)
                count += 1
    return room[:4 * count]


cdef inline uint32_t _mix(uint32_t value) noexcept nogil:
    value *= 0x9E3779B1u
    value ^= value >> 15
    value *= 0x85EBCA6Bu
    return value ^ value >> 13
