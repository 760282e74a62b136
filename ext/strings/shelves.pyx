"""A member's strings, which are stored once each and packed (docs/format.md).

The records of a shelf are all of one size, and a column has the same bits in each. So a string is
found by its number alone, and a search need not unpack the records that cannot match.
"""

from cpython.bytes cimport PyBytes_AsString
from fragments cimport Sought, sought_of
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from memory cimport Pool, allocate, allocate_unset, release
from shelf_search cimport (
    KEY_BITS, USUAL, Column, Records, Shelf, align, bits_of, mark_strings, may_hold,
)
from value_types cimport LONGEST_STRING
from vectors cimport little_endian

from lexcomp.errors import DamagedError

cdef enum:
    SHELF_BITS = 10
    PLACE_BITS = 22  # An entry of a list is its shelf, and then its place there.
    WIDEST_COLUMN = 6
    SHELF_HEAD = 13
    COLUMNS_AT_ONCE = 6  # whose bits one read gives

MOST_SHELVES = 1 << SHELF_BITS
LONGEST_KEY = KEY_BITS
# A column names one of these by a number after those of bits, or else has an alphabet of its own.
USUAL_ALPHABETS = (
    b"0123456789abcdef",
    b"0123456789ABCDEF",
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyzzz",
)
FIRST_USUAL = WIDEST_COLUMN + 1

ctypedef struct Cursor:
    const uint8_t* at
    const uint8_t* end


cdef tuple kept_alphabets = USUAL_ALPHABETS  # into which these columns point
cdef Column[USUAL] USUAL_COLUMNS
for _i, _alphabet in enumerate(kept_alphabets):
    USUAL_COLUMNS[_i] = _column(<uint8_t*>PyBytes_AsString(_alphabet),
                                len(_alphabet).bit_length() - 1)
    USUAL_COLUMNS[_i].usual = _i + 1


cdef class Shelves:
    """It is made from the inflated directory, and the size of all the records."""

    # Where each shelf's keys end, and its rests, with the checksum of all the records so far.
    cdef readonly list key_ends, ends
    cdef size_t shelf_count
    cdef readonly size_t count  # of strings
    cdef bytes directory
    cdef size_t size
    cdef Shelf* shelves
    cdef Pool pool

    def __cinit__(self, bytes directory not None, size_t size):
        cdef const uint8_t* start = directory
        cdef Cursor cursor = Cursor(start, start + len(directory))
        cdef Shelf* shelf
        cdef size_t i
        self.directory, self.key_ends, self.ends, checksums = directory, [], [], []
        self.shelves = <Shelf*>allocate_unset(&self.pool, 1 << SHELF_BITS, sizeof(Shelf))
        while cursor.at < cursor.end:
            _require(cursor.end - cursor.at >= SHELF_HEAD and self.shelf_count < 1 << SHELF_BITS)
            checksums.append(little_endian(cursor.at + 4))
            shelf, self.shelf_count = &self.shelves[self.shelf_count], self.shelf_count + 1
            _read_shelf(&cursor, &self.pool, shelf)
            shelf.first, shelf.keys = self.count, self.size
            self.count += shelf.count
            self.size += (shelf.count * shelf.key_bits + 7) // 8
            self.key_ends.append((self.size, checksums[self.shelf_count - 1] % 2**32))
        for i in range(self.shelf_count):
            shelf = &self.shelves[i]
            shelf.rests = self.size
            shelf.end = self.size = self.size + (shelf.count * shelf.rest_bits + 7) // 8
            self.ends.append((shelf.end, checksums[i] >> 32))
        _require(self.count and self.size == size)

    def __dealloc__(self):
        release(&self.pool)

    def needed_for(self, fragment):
        """Return how many of the first shelves it takes to have all that may hold a Fragment."""
        cdef Sought sought = sought_of(fragment)
        cdef uint8_t[LONGEST_STRING] columns
        cdef size_t count = self.shelf_count
        while count and not align(&self.shelves[count - 1], &sought, columns):
            count -= 1
        return count

    def needed_by_keys(self, size_t count, bytes keys not None, fragment):
        """Return the same, or fewer, given the keys of so many shelves."""
        cdef Sought sought = sought_of(fragment)
        if not 0 < count <= self.shelf_count or len(keys) < self.key_ends[count - 1][0]:
            raise ValueError("the keys are not those of so many shelves")
        cdef Records read = Records(keys, self.key_ends[count - 1][0])
        with nogil:
            while count and not may_hold(&self.shelves[count - 1], read, &sought):
                count -= 1
        return count

    def marks(self, size_t count, bytes records not None, fragment):
        """Return whether each string of the first `count` shelves holds a Fragment."""
        cdef Sought sought = sought_of(fragment)
        cdef Records read = Records(records, len(records))
        cdef size_t i
        if not 0 < count <= self.shelf_count or read.size < self.shelves[count - 1].end:
            raise ValueError("the records are not those of so many shelves")
        marks = bytearray(self.count)
        cdef uint8_t* marked = marks
        with nogil:
            for i in range(count):
                mark_strings(&self.shelves[i], read, &sought, marked + self.shelves[i].first)
        return marks


cdef class Lists:
    """Which strings each block has, in order. It is made from the inflated lists."""

    cdef Shelves shelves
    cdef uint32_t* entries
    cdef size_t* starts  # of each block's entries, and then their end
    cdef size_t blocks
    cdef Pool pool

    def __cinit__(self, Shelves shelves not None, bytes lists not None, size_t blocks):
        cdef const uint8_t* start = lists
        cdef Cursor cursor = Cursor(start, start + len(lists))
        cdef size_t count = shelves.shelf_count
        self.shelves, self.blocks = shelves, blocks
        self.entries = <uint32_t*>allocate_unset(&self.pool, len(lists), sizeof(uint32_t))
        self.starts = <size_t*>allocate(&self.pool, blocks + 1, sizeof(size_t))
        with nogil:
            _read_lists(&cursor, shelves.shelves, count, self.entries, self.starts, blocks)

    def __dealloc__(self):
        release(&self.pool)

    def blocks_with(self, const uint8_t[::1] marks):
        """Return a number whose bit b is set if block b has one of the marked strings."""
        cdef size_t block, i
        cdef uint32_t entry
        if <size_t>marks.shape[0] != self.shelves.count:
            raise ValueError("there must be a mark for each string")
        found = bytearray(self.blocks // 8 + 1)
        for block in range(self.blocks):
            for i in range(self.starts[block], self.starts[block + 1]):
                entry = self.entries[i]
                if marks[self.shelves.shelves[entry >> PLACE_BITS].first + _place_of(entry)]:
                    found[block // 8] |= 1 << block % 8
                    break
        return int.from_bytes(found, "little")

    def spelled(self, size_t block, bytes records not None, size_t most):
        """Return a block's strings, each with a newline. Their text may be `most` bytes long."""
        cdef const Shelf* shelves = self.shelves.shelves
        cdef Records data = Records(records, len(records))
        cdef size_t i, size = 0
        if block >= self.blocks or <size_t>len(records) != self.shelves.size:
            raise ValueError("the block or the records are not of this member")
        for i in range(self.starts[block], self.starts[block + 1]):
            size += shelves[self.entries[i] >> PLACE_BITS].size
        _require(size <= most)
        text = bytes(size + self.starts[block + 1] - self.starts[block])
        cdef uint8_t* out = text
        with nogil:
            for i in range(self.starts[block], self.starts[block + 1]):
                out = _spell(&shelves[self.entries[i] >> PLACE_BITS], _place_of(self.entries[i]),
                             data, out)
        return text


cdef inline int _require(bint holds) except -1 nogil:
    if not holds:
        with gil:
            raise DamagedError("a member is damaged: the catalogue of its strings is impossible")
    return 0


cdef inline uint32_t _place_of(uint32_t entry) noexcept nogil:
    return entry & ((1 << PLACE_BITS) - 1)


cdef Column _column(const uint8_t* alphabet, int bits) except *:
    cdef size_t code
    for code in range(1u << bits):
        _require(c" " < alphabet[code] <= c"~")
    return Column(alphabet, 0, bits, 0)


cdef int _read_shelf(Cursor* cursor, Pool* pool, Shelf* shelf) except -1:
    cdef size_t i, bits, total = 0
    shelf.count, shelf.size = <uint32_t>little_endian(cursor.at), cursor.at[12]
    cursor.at += SHELF_HEAD
    _require(0 < shelf.count <= 1 << PLACE_BITS and shelf.size)
    shelf.columns = <Column*>allocate_unset(pool, shelf.size, sizeof(Column))
    for i in range(shelf.size):
        _require(cursor.at < cursor.end and cursor.at[0] <= WIDEST_COLUMN + USUAL)
        bits, cursor.at = cursor.at[0], cursor.at + 1
        if bits > WIDEST_COLUMN:
            shelf.columns[i] = USUAL_COLUMNS[bits - WIDEST_COLUMN - 1]
        else:
            _require(1 << bits <= cursor.end - cursor.at)
            shelf.columns[i], cursor.at = _column(cursor.at, bits), cursor.at + (1 << bits)
        shelf.columns[i].start = total
        total += shelf.columns[i].bits
    _require(total or shelf.count == 1)  # so that the size of the file bounds a search
    shelf.key_bits = min(total, <size_t>KEY_BITS)
    shelf.rest_bits = total - shelf.key_bits
    return 0


cdef inline uint32_t _number(Cursor* cursor) except? 0 nogil:
    cdef uint32_t number = 0, shift
    for shift in range(0, 28, 7):
        _require(cursor.at < cursor.end)
        number |= (cursor.at[0] & 127) << shift
        cursor.at += 1
        if (cursor.at - 1)[0] < 128:
            return number
    return _require(False)


cdef int _read_lists(Cursor* cursor, const Shelf* shelves, size_t count, uint32_t* entries,
                     size_t* starts, size_t blocks) except -1 nogil:
    cdef uint32_t[1 << SHELF_BITS] used, last
    cdef uint32_t number, shelf, place
    cdef size_t block, size = 0
    for shelf in range(count):
        used[shelf] = last[shelf] = 0
    for block in range(blocks):
        while number := _number(cursor):
            shelf = (number - 1) >> 1
            _require(shelf < count)
            if number & 1:
                place = used[shelf]
                used[shelf] += 1
                _require(place < shelves[shelf].count)
            else:
                number = _number(cursor)
                place = last[shelf] = last[shelf] + (number >> 1 ^ -(number & 1))
                _require(place < used[shelf])
            entries[size] = shelf << PLACE_BITS | place
            size += 1
        starts[block + 1] = size
    for shelf in range(count):
        _require(used[shelf] == shelves[shelf].count)
    return _require(cursor.at == cursor.end)


cdef inline uint8_t* _spell(const Shelf* shelf, size_t place, Records records,
                            uint8_t* out) noexcept nogil:
    cdef size_t i, first = 0, size = shelf.size
    cdef const Column* columns = shelf.columns
    cdef uint64_t word
    while first < size:
        word = bits_of(shelf, records, place, columns[first].start)
        for i in range(first, min(first + COLUMNS_AT_ONCE, size)):
            out[i] = columns[i].alphabet[word & ((1 << columns[i].bits) - 1)]
            word >>= columns[i].bits
        first += COLUMNS_AT_ONCE
    out[size] = c"\n"
    return out + size + 1
