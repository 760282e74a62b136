"""Reads coded blocks: from bits to words, and from words to text (docs/format.md).

The words of several blocks are read side by side (lanes.pxd). Text is then made by one fixed-width
copy for each word, whatever its length.
"""

from bits cimport BitReader, ends_exactly, peek, read_bits
from canonical cimport decode_symbol
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from lanes cimport LANES, Lane, read_words
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from memory cimport Pool, allocate, prefetch, release
from newlines cimport count_newlines
from symbols cimport LENGTH_BUCKETS, NEWLINE, RECALL_DEPTH, distance_code_of, floor_of, raw_bits_of
from tables cimport COPY, Tables, spell_words, tables_of

from lexcomp.errors import DamagedError

cdef enum:
    STRIDE = 16  # words that are copied at once, which is all of most copies

ctypedef struct Latest:  # the words last read in one category
    uint32_t[RECALL_DEPTH] ranks  # a ring
    uint32_t count

ctypedef struct Output:  # the words of a block that is being decoded
    uint32_t* first
    uint32_t* next
    uint32_t* end
    size_t distance  # of the last copy
    size_t length    # of the copy that is being made
    Latest* latest   # for each category, if the codebook has recalls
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
            outputs[i].first = outputs[i].next = <uint32_t*>PyBytes_AsString(blocks[i])
            outputs[i].end = outputs[i].first + words
            lanes[i].context = tables.context[NEWLINE]
            if tables.recalls:
                outputs[i].latest = <Latest*>allocate(&pool, tables.categories, sizeof(Latest))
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


def spell(codebook, bytes words not None, Py_ssize_t size, uint8_t[::1] room=None):
    """The text of a block's words, which must be `size` bytes long, and its number of newlines.

    The text is new bytes, or else `room`, which is of that size.
    """
    cdef const Tables* tables = tables_of(codebook)
    cdef const uint32_t* ranks = <const uint32_t*>PyBytes_AsString(words)
    cdef Py_ssize_t newlines = -1, count = len(words) // 4
    cdef uint8_t* out
    if room is None:
        text = PyBytes_FromStringAndSize(NULL, size)
        out = <uint8_t*>PyBytes_AsString(text)
    elif room.shape[0] == size > 0:
        text, out = room.base, &room[0]
    else:
        raise ValueError("the room is not of the text's size")
    with nogil:
        if spell_words(tables[0], ranks, count, out, size):
            newlines = count_newlines(out, size)
    if newlines < 0:
        raise DamagedError("a block misstates the size of its text")
    return text, newlines


def count_words(codebook, bytes words not None, int64_t[::1] counts):
    """Add the uses of each word in a block to `counts`, which is by rank."""
    cdef const uint32_t* ranks = <const uint32_t*>PyBytes_AsString(words)
    cdef Py_ssize_t i
    if counts.shape[0] != codebook.symbols:
        raise ValueError("there must be one count for each word")
    for i in range(len(words) // 4):
        if ranks[i] >= counts.shape[0]:
            raise ValueError("the words are not of this codebook")
        counts[ranks[i]] += 1


cdef inline void _read_copy(const Tables* tables, Lane* lane, Output* out,
                            int bucket) noexcept nogil:
    """The length and the distance, which one window holds, and a start on fetching the source."""
    cdef uint64_t window = peek(&lane.reader)
    cdef size_t bits, raw_bits = raw_bits_of(bucket), distance
    out.length = 1 + floor_of(bucket) + (window >> 1 >> (63 - raw_bits))
    window <<= raw_bits
    bucket = decode_symbol(&tables.distance_codes[distance_code_of(bucket)], window, &bits)
    distance = floor_of(bucket) + (window << bits >> 1 >> (63 - raw_bits_of(bucket)))
    lane.reader.position += raw_bits + bits + raw_bits_of(bucket)
    out.distance = distance | (out.distance & -<size_t>(distance == 0))
    prefetch(<void*>(<size_t>out.next - 4 * out.distance))
    prefetch(<void*>(<size_t>out.next - 4 * (out.distance - out.length)))


cdef inline void _copy(const Tables* tables, Lane* lane, Output* out) noexcept nogil:
    cdef size_t i, length = out.length, distance = out.distance
    cdef uint32_t* target = out.next
    if (distance - 1 >= <size_t>(target - out.first)) | (length > <size_t>(out.end - target)):
        out.damaged, out.next = True, out.end
        return
    cdef const uint32_t* source = target - distance
    cdef uint32_t[STRIDE] piece
    if (length <= distance) & (length + STRIDE <= <size_t>(out.end - target)):
        i = 0
        while i < length:  # by way of a buffer, since the surplus of the two may overlap
            memcpy(piece, source + i, sizeof(piece))
            memcpy(target + i, piece, sizeof(piece))
            i += STRIDE
    else:
        for i in range(length):
            target[i] = source[i]
    out.next = target + length
    lane.context = tables.next_context[source[length - 1]]


cdef inline uint32_t _recalled(const Tables* tables, Output* out, size_t category,
                               uint32_t rank) noexcept nogil:
    """What a symbol stands for, if it is a recall. A word becomes the latest of its category."""
    cdef Latest* latest = &out.latest[category]
    cdef uint32_t depth
    if tables.next_context[rank] == COPY:
        if tables.surfaces[rank].start < LENGTH_BUCKETS:
            return rank
        depth = tables.surfaces[rank].start - LENGTH_BUCKETS
        if depth >= latest.count:
            out.damaged = True
            return tables.rank[NEWLINE]
        rank = latest.ranks[(latest.count - 1 - depth) % RECALL_DEPTH]
    latest.ranks[latest.count % RECALL_DEPTH] = rank
    latest.count += 1
    return rank


cdef inline bint _round(const Tables* tables, Lane* lanes, Output* outputs,
                        Py_ssize_t busy) noexcept nogil:
    """Decode a symbol in each lane. Returns whether a block has ended."""
    cdef size_t[LANES] categories, ranks
    cdef uint8_t[LANES] copying
    cdef Py_ssize_t i, k, copies = 0
    cdef bint ended = False
    read_words(tables, lanes, busy, categories, ranks)
    if tables.recalls:
        for i in range(busy):
            ranks[i] = _recalled(tables, &outputs[i], categories[i], ranks[i])
    # Which lanes copy cannot be predicted, so they are listed without a branch.
    for i in range(busy):
        lanes[i].context = tables.next_context[ranks[i]]
        outputs[i].next[0], copying[copies] = ranks[i], i
        copies += lanes[i].context == COPY
        outputs[i].next += lanes[i].context != COPY
        ended |= outputs[i].next == outputs[i].end
    for k in range(copies):
        i = copying[k]
        _read_copy(tables, &lanes[i], &outputs[i], tables.surfaces[ranks[i]].start)
    for k in range(copies):
        i = copying[k]
        _copy(tables, &lanes[i], &outputs[i])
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
