"""Fingerprints of a text, taken where its content says and so wherever a passage recurs.

Each byte shifts a hash by one bit, so its top bits depend on the last 64 bytes alone.
"""

from libc.stdint cimport uint8_t, uint64_t
from memory cimport Pool, allocate, release

cdef enum:
    SPACING_BITS = 8
    PASSAGE = 128

cdef uint64_t[256] GEARS
cdef uint64_t _gear = 1
for _byte in range(256):
    _gear = (_gear ^ _gear >> 29) * 0x9E3779B97F4A7C15ull + 1
    GEARS[_byte] = _gear


def fingerprints(const uint8_t[::1] text):
    """The set of the hashes of some passages, about one for every 400 bytes."""
    cdef Py_ssize_t i, at = 0, count = 0
    cdef uint64_t hashed, rolling = 0
    cdef Pool pool = Pool(NULL)
    cdef uint64_t* found = <uint64_t*>allocate(&pool, text.shape[0] // PASSAGE + 1, 8)
    try:
        with nogil:
            while at + PASSAGE < text.shape[0]:
                rolling = (rolling << 1) + GEARS[text[at]]
                at += 1
                if not rolling >> (64 - SPACING_BITS):
                    hashed = 0
                    for i in range(at, at + PASSAGE):
                        rolling = (rolling << 1) + GEARS[text[i]]
                        hashed = hashed * 33 + rolling
                    found[count] = hashed
                    count += 1
                    at += PASSAGE
        return {found[i] for i in range(count)}
    finally:
        release(&pool)
