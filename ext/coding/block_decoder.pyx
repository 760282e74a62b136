"""Reads coded blocks: from bits to words, and from words to text (docs/format.md).

Each word's code depends on the word before, so one block is a chain of cache look-ups. Several
blocks therefore advance in turn, and the processor overlaps their chains. Text is then made by one
fixed-width copy for each word, whatever its length.

Any bits are safe to decode: every code is complete, so every window is some word of the codebook.
"""

from bits cimport BitReader, ends_exactly, peek, read_bits
from canonical cimport decode_rank, decode_symbol
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from memory cimport Pool, allocate, release
from symbols cimport distance_code_of, floor_of, raw_bits_of
from tables cimport COPY, NEWLINE, Tables, spell_words, tables_of

from lexcomp.errors import DamagedError

cdef enum:
    LANES = 8

ctypedef struct Lane:  # a block that is being decoded
    BitReader reader
    size_t context
    uint32_t* first
    uint32_t* next
    uint32_t* end
    size_t distance  # of the last copy
    bint damaged


def decode_blocks(codebook, list payloads, list sizes):
    """The words of each block, as native 32-bit ranks. `sizes` are the sizes of their texts."""
    cdef const Tables* tables = tables_of(codebook)
    cdef Py_ssize_t i, words, count = len(payloads)
    cdef const uint8_t[::1] payload
    cdef Pool pool = Pool(NULL)
    cdef Lane* lanes = <Lane*>allocate(&pool, count, sizeof(Lane))
    held, blocks = [], []
    try:
        for i in range(count):
            payload = payloads[i]
            held.append(payload)
            if payload.shape[0] < 3:
                raise DamagedError("a block is cut short")
            lanes[i].reader = BitReader(&payload[0], payload.shape[0], 0)
            words = read_bits(&lanes[i].reader, 24)
            if not 0 < words <= sizes[i]:
                raise DamagedError("a block misstates its number of words")
            blocks.append(PyBytes_FromStringAndSize(NULL, 4 * words))
            lanes[i].first = lanes[i].next = <uint32_t*>PyBytes_AS_STRING(blocks[i])
            lanes[i].end = lanes[i].first + words
            lanes[i].context = tables.context[NEWLINE]
        with nogil:
            _decode(tables[0], lanes, count)
        for i in range(count):
            if lanes[i].damaged:
                raise DamagedError("a block copies words from outside itself")
            if not ends_exactly(&lanes[i].reader):
                raise DamagedError("a block does not end where it should")
    finally:
        release(&pool)
    return blocks


def spell(codebook, bytes words not None, Py_ssize_t size):
    """The text of a block's words, which must be `size` bytes long, and its number of newlines."""
    cdef const Tables* tables = tables_of(codebook)
    cdef const uint32_t* ranks = <const uint32_t*>PyBytes_AS_STRING(words)
    cdef Py_ssize_t newlines, count = len(words) // 4
    text = PyBytes_FromStringAndSize(NULL, size)
    cdef uint8_t* out = <uint8_t*>PyBytes_AS_STRING(text)
    with nogil:
        newlines = spell_words(tables[0], ranks, count, out, size)
    if newlines < 0:
        raise DamagedError("a block misstates the size of its text")
    return text, newlines


def count_words(codebook, bytes words not None, int64_t[::1] counts):
    """Add the uses of each word in a block to `counts`, which is by rank."""
    cdef const uint32_t* ranks = <const uint32_t*>PyBytes_AS_STRING(words)
    cdef Py_ssize_t i
    if counts.shape[0] != tables_of(codebook).words:
        raise ValueError("there must be one count for each word")
    for i in range(len(words) // 4):
        if ranks[i] >= counts.shape[0]:
            raise ValueError("the words are not of this codebook")
        counts[ranks[i]] += 1


cdef inline void _copy(const Tables* tables, Lane* lane, int bucket) noexcept nogil:
    cdef size_t bits, i
    cdef size_t length = 1 + floor_of(bucket) + read_bits(&lane.reader, raw_bits_of(bucket))
    bucket = decode_symbol(&tables.distance_codes[distance_code_of(bucket)], peek(&lane.reader),
                           &bits)
    lane.reader.position += bits
    if bucket:
        lane.distance = floor_of(bucket) + read_bits(&lane.reader, raw_bits_of(bucket))
    if (not 0 < lane.distance <= <size_t>(lane.next - lane.first) or
            length > <size_t>(lane.end - lane.next)):
        lane.damaged, lane.next = True, lane.end
        return
    cdef const uint32_t* source = lane.next - lane.distance
    for i in range(length):
        lane.next[i] = source[i]
    lane.next += length
    lane.context = tables.next_context[source[length - 1]]


cdef inline bint _round(const Tables* tables, Lane* lanes, Py_ssize_t busy) noexcept nogil:
    """Decode a symbol in each lane, one look-up at a time. Returns whether a block has ended."""
    cdef uint64_t[LANES] windows
    cdef size_t[LANES] found
    cdef size_t bits
    cdef Py_ssize_t i
    cdef bint ended = False
    for i in range(busy):
        windows[i] = peek(&lanes[i].reader)
        found[i] = decode_symbol(&tables.category_codes[lanes[i].context], windows[i], &bits)
        windows[i] <<= bits
        lanes[i].reader.position += bits
    for i in range(busy):
        found[i] = decode_rank(&tables.word_codes[found[i]], windows[i], &bits)
        lanes[i].reader.position += bits
    for i in range(busy):
        lanes[i].context = tables.next_context[found[i]]
        if lanes[i].context == COPY:
            _copy(tables, &lanes[i], tables.surfaces[found[i]].start)
        else:
            lanes[i].next[0] = found[i]
            lanes[i].next += 1
        ended |= lanes[i].next == lanes[i].end
    return ended


cdef void _decode(Tables tables, Lane* lanes, Py_ssize_t count) noexcept nogil:
    """The unfinished blocks stay at the front of `lanes`, which ends up in another order."""
    # The tables come by value, so that the compiler knows that no store changes them.
    cdef Py_ssize_t i
    while count:
        if count >= LANES:
            while not _round(&tables, lanes, LANES):
                pass
        else:
            while not _round(&tables, lanes, count):
                pass
        for i in range(min(count, <Py_ssize_t>LANES) - 1, -1, -1):
            if lanes[i].next == lanes[i].end:
                count -= 1
                lanes[i], lanes[count] = lanes[count], lanes[i]
