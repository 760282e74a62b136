"""Short records under a shared codebook: words, a 1 bit, and zeros up to a byte (docs/format.md).

As in the block decoder, several records advance in turn so that their look-ups overlap.
"""

from bits cimport BitReader, BitWriter, pad_to_byte, peek, write_bits
from canonical cimport decode_rank, decode_symbol
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from memory cimport Pool, allocate, release
from tables cimport COPY, NEWLINE, Tables, encode_word, spell_words, tables_of

from lexcomp.errors import DamagedError

cdef enum:
    LANES = 8
    GROUP = 128  # records that share the lanes, so that a short one leaves none idle
    GROUP_ROOM = 1 << 20  # in words: a group with this much room takes no more records
    LONGEST_WORD = 6  # in bytes, when coded

ctypedef struct Lane:  # a record that is being decoded
    BitReader reader
    size_t end       # in bits, where the words stop
    size_t context
    uint32_t* ranks
    size_t room      # in `ranks`: a word takes a bit at least, and gives a byte at least
    size_t count
    size_t size      # of its text


def encode_records(codebook, const int32_t[::1] words, const int64_t[::1] offsets):
    """The coded form of each record, whose words are `words[offsets[i]:offsets[i + 1]]`."""
    cdef const Tables* tables = tables_of(codebook)
    cdef Py_ssize_t i, k, records = offsets.shape[0] - 1
    cdef Pool pool = Pool(NULL)
    cdef BitWriter writer = BitWriter(NULL, 0, 0, 0)
    cdef size_t context
    for i in range(records):
        if not 0 <= offsets[i] <= offsets[i + 1] <= words.shape[0]:
            raise ValueError("the offsets do not cut the words")
    packed = []
    try:
        writer.data = <uint8_t*>allocate(&pool, words.shape[0] + 1, LONGEST_WORD)
        for i in range(records):
            writer.size, context = 0, tables.context[NEWLINE]
            for k in range(offsets[i], offsets[i + 1]):
                if not (0 <= words[k] < tables.words and
                        encode_word(tables, &writer, context, words[k])):
                    raise ValueError("the codebook has no code for a word of the record")
                context = tables.context[words[k]]
            write_bits(&writer, 1, 1)
            pad_to_byte(&writer)
            packed.append(writer.data[:writer.size])
    finally:
        release(&pool)
    return packed


def decode_records(codebook, list packed not None, size_t largest):
    """The text of each record, which is at most `largest` bytes. Raises DamagedError."""
    cdef const Tables* tables = tables_of(codebook)
    cdef Lane[GROUP] lanes
    cdef Py_ssize_t i, first = 0, busy, count = len(packed)
    cdef size_t room
    cdef uint32_t* ranks
    cdef bytes text
    texts = []
    while first < count:
        busy = room = 0
        while first + busy < count and busy < GROUP and room < GROUP_ROOM:
            _open(&lanes[busy], packed[first + busy], tables.context[NEWLINE], largest)
            room += lanes[busy].room
            busy += 1
        first += busy
        ranks = <uint32_t*>malloc((room + 1) * sizeof(uint32_t))
        if ranks == NULL:
            raise MemoryError
        try:
            for i in range(busy):
                lanes[i].ranks = lanes[i - 1].ranks + lanes[i - 1].room if i else ranks
            if not _decode(tables[0], lanes, busy):
                raise DamagedError("a record is malformed, or is from another lexicon")
            for i in range(busy):
                if lanes[i].size > largest:
                    raise DamagedError(f"a record is longer than the limit of {largest} bytes")
                text = PyBytes_FromStringAndSize(NULL, lanes[i].size)
                spell_words(tables[0], lanes[i].ranks, lanes[i].count,
                            <uint8_t*>PyBytes_AS_STRING(text), lanes[i].size)
                texts.append(text)
        finally:
            free(ranks)
    return texts


cdef int _open(Lane* lane, bytes record, size_t context, size_t largest) except -1:
    cdef size_t size = len(record)
    cdef const uint8_t* data = record
    if not 0 < size <= LONGEST_WORD * largest + 1 or data[size - 1] == 0:
        raise DamagedError("a record is malformed: it is too long, or has no end mark")
    lane[0] = Lane(BitReader(data, size, 0), 8 * size - 1, context, NULL, 0, 0, 0)
    while not data[size - 1] >> (8 * size - 1 - lane.end) & 1:
        lane.end -= 1
    lane.room = min(lane.end, largest)
    return 0


cdef bint _decode(Tables tables, Lane* lanes, Py_ssize_t count) noexcept nogil:
    """Returns whether each record is words alone, which end exactly at its mark."""
    cdef (Lane*)[LANES] active
    cdef uint64_t[LANES] windows
    cdef size_t[LANES] categories
    cdef Py_ssize_t i, busy = 0, started = 0
    cdef size_t bits
    cdef uint32_t rank
    cdef Lane* lane
    while busy or started < count:
        while busy < LANES and started < count:
            if lanes[started].end:
                active[busy] = &lanes[started]
                busy += 1
            started += 1
        for i in range(busy):
            lane = active[i]
            windows[i] = peek(&lane.reader)
            categories[i] = decode_symbol(&tables.category_codes[lane.context], windows[i], &bits)
            windows[i] <<= bits
            lane.reader.position += bits
        for i in range(busy - 1, -1, -1):
            lane = active[i]
            rank = decode_rank(&tables.word_codes[categories[i]], windows[i], &bits)
            lane.reader.position += bits
            lane.context = tables.next_context[rank]
            if lane.context == COPY or lane.count == lane.room:
                return False
            lane.ranks[lane.count] = rank
            lane.count += 1
            lane.size += tables.surfaces[rank].length
            if lane.reader.position >= lane.end:
                if lane.reader.position > lane.end:
                    return False
                busy -= 1
                active[i] = active[busy]
    return True
