"""Reading words from several bit streams at once.

Each word's code depends on the word before, so one stream is a chain of cache look-ups. Several
streams therefore advance in turn, a look-up at a time, and the processor overlaps their chains.

Any bits are safe to decode: every code is complete, so every window is some word of the codebook.
"""

from bits cimport BitReader, peek
from canonical cimport DIRECT_BITS, decode_rank, decode_symbol
from libc.stdint cimport uint64_t
from memory cimport prefetch
from tables cimport Tables

cdef enum:
    LANES = 8

ctypedef struct Lane:
    BitReader reader
    size_t context


cdef inline void read_words(const Tables* tables, Lane* lanes, Py_ssize_t busy, size_t* categories,
                            size_t* ranks) noexcept nogil:
    """Read a word in each of the first `busy` lanes. Their contexts are the caller's to update."""
    cdef uint64_t[LANES] windows
    cdef size_t bits
    cdef Py_ssize_t i
    for i in range(busy):
        windows[i] = peek(&lanes[i].reader)
        prefetch(&tables.category_codes[lanes[i].context].direct[windows[i] >> (64 - DIRECT_BITS)])
    for i in range(busy):
        categories[i] = decode_symbol(&tables.category_codes[lanes[i].context], windows[i], &bits)
        windows[i] <<= bits
        lanes[i].reader.position += bits
    for i in range(busy):
        ranks[i] = decode_rank(&tables.word_codes[categories[i]], windows[i], &bits)
        lanes[i].reader.position += bits
