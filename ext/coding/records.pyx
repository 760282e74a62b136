"""Short records under a shared codebook: words, a 1 bit, and zeros up to a byte (docs/format.md).

The words of several records are read side by side (lanes.pxd). One record alone is a single chain
of look-ups, so it has a loop with nothing else in it.
"""

from bits cimport BitReader, BitWriter, pad_to_byte, write_bits
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from lanes cimport LANES, Lane, read_words
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport free, malloc
from memory cimport Pool, allocate, prefetch, release
from symbols cimport NEWLINE
from tables cimport COPY, Tables, decode_word, encode_word, spell_words, tables_of

from lexcomp.errors import DamagedError

cdef enum:
    GROUP = 128  # records that share the lanes, so that a short one leaves none idle
    GROUP_ROOM = 1 << 20  # in words: a group with this much room takes no more records
    LONE_ROOM = 1 << 12  # in words, on the stack
    LONGEST_WORD = 6  # in bytes, when coded

cdef str MALFORMED = "a record is malformed, or is from another lexicon"

ctypedef struct Record:  # while it is decoded
    BitReader reader
    size_t end       # in bits, where the words stop
    uint32_t* ranks
    size_t room      # in `ranks`: a word takes a bit at least, and gives a byte at least
    size_t count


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
    cdef Record[GROUP] records
    cdef Py_ssize_t i, first = 0, busy, count = len(packed)
    cdef size_t room
    cdef uint32_t* ranks
    texts = []
    while first < count:
        busy = room = 0
        while first + busy < count and busy < GROUP and room < GROUP_ROOM:
            _open(&records[busy], packed[first + busy], largest)
            room += records[busy].room
            busy += 1
        first += busy
        ranks = <uint32_t*>malloc((room + 1) * sizeof(uint32_t))
        if ranks == NULL:
            raise MemoryError
        try:
            for i in range(busy):
                records[i].ranks = records[i - 1].ranks + records[i - 1].room if i else ranks
            if not _decode(tables[0], records, busy):
                raise DamagedError(MALFORMED)
            for i in range(busy):
                texts.append(_spelled(tables, &records[i], largest))
        finally:
            free(ranks)
    return texts


def decode_record(codebook, bytes packed not None, size_t largest):
    """As `decode_records`, for one."""
    cdef const Tables* tables = tables_of(codebook)
    cdef uint32_t[LONE_ROOM] ranks
    cdef Record record
    _open(&record, packed, largest)
    if record.room > LONE_ROOM:
        record.ranks = <uint32_t*>malloc(record.room * sizeof(uint32_t))
        if record.ranks == NULL:
            raise MemoryError
    else:
        record.ranks = ranks
    try:
        if not _decode_alone(tables[0], &record):
            raise DamagedError(MALFORMED)
        return _spelled(tables, &record, largest)
    finally:
        if record.room > LONE_ROOM:
            free(record.ranks)


cdef bytes _spelled(const Tables* tables, const Record* record, size_t largest):
    cdef size_t i, size = 0
    for i in range(record.count):
        size += tables.spellings[record.ranks[i]].length
    if size > largest:
        raise DamagedError(f"a record is longer than the limit of {largest} bytes")
    text = PyBytes_FromStringAndSize(NULL, size)
    spell_words(tables[0], record.ranks, record.count, <uint8_t*>PyBytes_AsString(text), size)
    return text


cdef int _open(Record* record, bytes packed, size_t largest) except -1:
    cdef size_t size = len(packed)
    cdef const uint8_t* data = packed
    if not 0 < size <= LONGEST_WORD * largest + 1 or data[size - 1] == 0:
        raise DamagedError("a record is malformed: it is too long, or has no end mark")
    record[0] = Record(BitReader(data, size, 0), 8 * size - 1, NULL, 0, 0)
    while not data[size - 1] >> (8 * size - 1 - record.end) & 1:
        record.end -= 1
    record.room = min(record.end, largest)
    return 0


cdef bint _decode_alone(Tables tables, Record* result) noexcept nogil:
    cdef Record record = result[0]  # by value, so that it stays in registers
    cdef size_t context = tables.context[NEWLINE]
    cdef uint32_t rank
    while record.reader.position < record.end:
        rank = decode_word(&tables, &record.reader, context)
        context = tables.next_context[rank]
        if context == COPY or record.count == record.room:
            return False
        prefetch(&tables.spellings[rank])
        record.ranks[record.count] = rank
        record.count += 1
    result.count = record.count
    return record.reader.position == record.end


cdef bint _decode(Tables tables, Record* records, Py_ssize_t count) noexcept nogil:
    """Returns whether each record is words alone, which end exactly at its mark."""
    cdef Lane[LANES] lanes
    cdef (Record*)[LANES] active
    cdef size_t[LANES] categories, ranks
    cdef Py_ssize_t i, busy = 0, started = 0
    cdef Record* record
    while busy or started < count:
        while busy < LANES and started < count:
            if records[started].end:
                active[busy] = &records[started]
                lanes[busy].reader = records[started].reader
                lanes[busy].context = tables.context[NEWLINE]
                busy += 1
            started += 1
        read_words(&tables, lanes, busy, categories, ranks)
        for i in range(busy - 1, -1, -1):
            record = active[i]
            lanes[i].context = tables.next_context[ranks[i]]
            if lanes[i].context == COPY or record.count == record.room:
                return False
            record.ranks[record.count] = ranks[i]
            record.count += 1
            prefetch(&tables.spellings[ranks[i]])
            if lanes[i].reader.position >= record.end:
                if lanes[i].reader.position > record.end:
                    return False
                busy -= 1
                active[i], lanes[i] = active[busy], lanes[busy]
    return True
