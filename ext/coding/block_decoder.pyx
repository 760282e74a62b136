"""Reads coded blocks: from bits to words, and from words to text (docs/format.md).

The words of several blocks are read side by side (lanes.pxd). Text is then made by one fixed-width
copy for each word, whatever its length.
"""

from bits cimport BitReader, ends_exactly, peek, read_bits
from canonical cimport decode_symbol
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from lanes cimport LANES, Lane, read_words
from libc.stdint cimport int64_t, uint8_t, uint32_t
from memory cimport Pool, allocate, release
from symbols cimport NEWLINE, distance_code_of, floor_of, raw_bits_of
from tables cimport COPY, Tables, spell_words, tables_of

from lexcomp.errors import DamagedError

ctypedef struct Output:  # the words of a block that is being decoded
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
    held, blocks = [], []
    try:
        lanes = <Lane*>allocate(&pool, count, sizeof(Lane))
        outputs = <Output*>allocate(&pool, count, sizeof(Output))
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
            outputs[i].first = outputs[i].next = <uint32_t*>PyBytes_AS_STRING(blocks[i])
            outputs[i].end = outputs[i].first + words
            lanes[i].context = tables.context[NEWLINE]
        with nogil:
            _decode(tables[0], lanes, outputs, count)
        for i in range(count):
            if outputs[i].damaged:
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


cdef inline void _copy(const Tables* tables, Lane* lane, Output* out, int bucket) noexcept nogil:
    cdef size_t bits, i
    cdef size_t length = 1 + floor_of(bucket) + read_bits(&lane.reader, raw_bits_of(bucket))
    bucket = decode_symbol(&tables.distance_codes[distance_code_of(bucket)], peek(&lane.reader),
                           &bits)
    lane.reader.position += bits
    if bucket:
        out.distance = floor_of(bucket) + read_bits(&lane.reader, raw_bits_of(bucket))
    if (not 0 < out.distance <= <size_t>(out.next - out.first) or
            length > <size_t>(out.end - out.next)):
        out.damaged, out.next = True, out.end
        return
    cdef const uint32_t* source = out.next - out.distance
    for i in range(length):
        out.next[i] = source[i]
    out.next += length
    lane.context = tables.next_context[source[length - 1]]


cdef inline bint _round(const Tables* tables, Lane* lanes, Output* outputs,
                        Py_ssize_t busy) noexcept nogil:
    """Decode a symbol in each lane. Returns whether a block has ended."""
    cdef size_t[LANES] ranks
    cdef Py_ssize_t i
    cdef bint ended = False
    read_words(tables, lanes, busy, ranks)
    for i in range(busy):
        lanes[i].context = tables.next_context[ranks[i]]
        if lanes[i].context == COPY:
            _copy(tables, &lanes[i], &outputs[i], tables.surfaces[ranks[i]].start)
        else:
            outputs[i].next[0] = ranks[i]
            outputs[i].next += 1
        ended |= outputs[i].next == outputs[i].end
    return ended


cdef void _decode(Tables tables, Lane* lanes, Output* outputs, Py_ssize_t count) noexcept nogil:
    """The unfinished blocks stay at the front of both arrays, which end up in another order."""
    # The tables come by value, so that the compiler knows that no store changes them.
    cdef Py_ssize_t i
    while count:
        if count >= LANES:
            while not _round(&tables, lanes, outputs, LANES):
                pass
        else:
            while not _round(&tables, lanes, outputs, count):
                pass
        for i in range(min(count, <Py_ssize_t>LANES) - 1, -1, -1):
            if outputs[i].next == outputs[i].end:
                count -= 1
                lanes[i], lanes[count] = lanes[count], lanes[i]
                outputs[i], outputs[count] = outputs[count], outputs[i]
