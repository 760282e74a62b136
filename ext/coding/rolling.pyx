"""Finds a block that has moved, by a CRC-32 that rolls over the file.

A CRC is linear, so the effect of the byte that leaves the window is an exclusive or with a value
that depends only on that byte and the window's size.
"""

from libc.stdint cimport uint8_t, uint32_t

from zlib import crc32


def find_checksum(const uint8_t[::1] data, Py_ssize_t size, uint32_t checksum):
    """The first position at which `size` bytes of `data` have this CRC-32, or -1."""
    cdef uint32_t[256] entering, leaving
    cdef Py_ssize_t at = 0
    cdef int bit, byte
    cdef uint32_t enters, leaves
    if not 0 < size <= data.shape[0]:
        return -1
    zeros = bytes(size)
    entering[0], leaving[0] = 0, crc32(zeros, crc32(b"\0")) ^ crc32(zeros)
    for bit in range(8):
        alone = crc32(bytes([1 << bit]))
        enters, leaves = alone ^ crc32(b"\0"), crc32(zeros, alone) ^ crc32(zeros, crc32(b"\0"))
        for byte in range(1 << bit):
            entering[1 << bit | byte] = entering[byte] ^ enters
            leaving[1 << bit | byte] = leaving[byte] ^ leaves
    cdef uint32_t rolling = ~<uint32_t>crc32(data[:size])
    with nogil:
        while ~rolling != checksum and at + size < data.shape[0]:
            rolling = entering[(rolling ^ data[at + size]) & 255] ^ rolling >> 8
            rolling ^= leaving[data[at]]
            at += 1
    return at if ~rolling == checksum else -1
