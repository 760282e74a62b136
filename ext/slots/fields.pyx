"""Finds the fields of a text, which are its numbers and identifiers, and the site of each.

A *site* is where a field stands: its column, and the end of the line so far, with every field
taken as one mark and every run of spaces as one space. It is hashed at several depths, so that the
sites form a tree, in which a longer context is the child of a shorter one.
"""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from fillers cimport (
    DECIMAL, FIRST_MARK, LOWER_HEX, MOST_CLASSES, PER_MARK, UPPER_HEX, WIDEST_DECIMAL, WIDEST_HEX,
    WIDTH_BITS, little_endian,
)
from libc.stdint cimport int16_t, int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset
from memory cimport Pool, allocate, release

cdef enum:
    # A field's kind is its numerals, or this: digits that no letter touches, which may be either.
    BARE = 3
    KINDS = 4
    LEVELS = 11
    DEEPEST = 128
    LAST_COLUMN = 255
    SHORTEST_HEX = 3

cdef enum:  # the sorts of byte within a token, as bits
    DIGIT = 1
    LOWER = 2
    UPPER = 4
    OTHER_LETTER = 8

SITE_LEVELS = LEVELS
FIELD_KINDS = KINDS
BARE_KIND = BARE

cdef int[LEVELS] DEPTHS = [0, 0, 1, 2, 4, 8, 16, 24, 40, 72, DEEPEST]  # the first has no column
cdef uint8_t[256] SORTS, VALUES
for _byte in range(256):
    SORTS[_byte] = OTHER_LETTER * bytes([_byte]).isalpha()
for _digits, _sort in [(b"0123456789", DIGIT), (b"abcdef", LOWER), (b"ABCDEF", UPPER)]:
    for _byte in _digits:
        SORTS[_byte], VALUES[_byte] = _sort, int(chr(_byte), 16)

ctypedef struct Field:  # mirrored by FIELD in slots/fields.py
    int32_t start
    int32_t place  # in the outline
    uint8_t width
    uint8_t kind
    uint8_t column
    uint8_t depth  # how much of its line is before it in the outline, up to DEEPEST

ctypedef struct Scan:
    const uint8_t* text
    Field* fields
    uint8_t* outline
    Py_ssize_t count
    Py_ssize_t size  # of the outline
    Py_ssize_t line  # where the line starts in it
    int column


def find_fields(const uint8_t[::1] text, int separator):
    """The fields of a text, as bytes, and the outline that their sites are hashed from.

    `separator` is the byte between columns, or -1.
    """
    cdef Py_ssize_t size = text.shape[0]
    cdef Pool pool = Pool(NULL)
    if not 0 < size < 1 << 30:
        raise ValueError("the text is empty or too long")
    cdef Scan scan = Scan(&text[0], NULL, NULL, 0, 8, 8, 0)  # 8 bytes can be read before any place
    try:
        with nogil:
            scan.fields = <Field*>allocate(&pool, size // 2 + 1, sizeof(Field))
            scan.outline = <uint8_t*>allocate(&pool, size + 8, 1)
            _scan(&scan, size, separator)
        return (<char*>scan.fields)[:scan.count * sizeof(Field)], scan.outline[:scan.size]
    finally:
        release(&pool)


cdef void _scan(Scan* result, Py_ssize_t size, int separator) noexcept nogil:
    cdef Scan scan = result[0]  # so that it stays in registers
    cdef Py_ssize_t at = 0, start
    cdef int byte, sorts
    while at < size:
        start, sorts = at, 0
        while at < size and SORTS[scan.text[at]]:
            sorts |= SORTS[scan.text[at]]
            scan.outline[scan.size + at - start] = scan.text[at]
            at += 1
        if sorts & DIGIT:
            _token(&scan, start, at, sorts)
        else:
            scan.size += at - start
        while at < size and not SORTS[scan.text[at]]:
            byte = scan.outline[scan.size] = scan.text[at]
            scan.size += (byte != c" ") | (scan.outline[scan.size - 1] != c" ")
            scan.column += byte == separator
            if byte == c"\n":
                scan.line, scan.column = scan.size, 0
            at += 1
    result[0] = scan


cdef inline void _token(Scan* scan, Py_ssize_t at, Py_ssize_t end, int sorts) noexcept nogil:
    """Take a run of letters and digits: as one number if it can be, or else each run of digits."""
    cdef Py_ssize_t start, i
    cdef int after = 0
    if end - at > 2 and scan.text[at] == c"0" and scan.text[at + 1] == c"x":
        for i in range(at + 2, end):
            after |= SORTS[scan.text[i]]
        if not after & OTHER_LETTER and (after | DIGIT) != DIGIT | LOWER | UPPER:
            scan.size += 2
            _number(scan, at + 2, end, BARE if after == DIGIT else _hex_kind(after))
            return
    if sorts == DIGIT:
        _number(scan, at, end, BARE)
        return
    if end - at >= SHORTEST_HEX and (sorts == DIGIT | LOWER or sorts == DIGIT | UPPER):
        _number(scan, at, end, _hex_kind(sorts))
        return
    while at < end:
        start = at
        while at < end and SORTS[scan.text[at]] == DIGIT:
            at += 1
        if at > start:
            _number(scan, start, at, DECIMAL)
        else:
            scan.outline[scan.size] = scan.text[at]
            scan.size += 1
            at += 1


cdef inline int _hex_kind(int sorts) noexcept nogil:
    return LOWER_HEX if sorts & LOWER else UPPER_HEX


cdef inline void _number(Scan* scan, Py_ssize_t at, Py_ssize_t end, int kind) noexcept nogil:
    """Add a field, or several of about the same width if the number is too long for one."""
    cdef Py_ssize_t width, pieces = 1
    if end - at > WIDEST_HEX:
        width = WIDEST_HEX if kind == LOWER_HEX or kind == UPPER_HEX else WIDEST_DECIMAL
        pieces = (end - at + width - 1) // width
    while pieces:
        width = end - at if pieces == 1 else (end - at + pieces - 1) // pieces
        scan.fields[scan.count] = Field(at, scan.size, width, kind, min(scan.column, LAST_COLUMN),
                                        min(scan.size - scan.line, <Py_ssize_t>DEEPEST))
        scan.outline[scan.size] = c"0"
        scan.count += 1
        scan.size += 1
        at += width
        pieces -= 1


cdef inline uint64_t _deeper(uint64_t site, int level, const Field* field,
                             const uint8_t* outline) noexcept nogil:
    """The hash of a field's site at `level`, given that at the level before. It is never 0."""
    cdef int depth = DEPTHS[level - 1], stop = min(DEPTHS[level], field.depth)
    site = _mixed(site, field.column if level == 1 else level)
    while depth < stop:
        site = _mixed(site, little_endian(outline + field.place - depth - 8) >>
                      8 * (8 - min(stop - depth, 8)))
        depth += 8
    return site | 1


cdef inline uint64_t _mixed(uint64_t hashed, uint64_t piece) noexcept nogil:
    hashed = (hashed ^ piece) * 0x9E3779B97F4A7C15ull
    return hashed ^ hashed >> 32


cdef int _check(const Field[::1] fields, Py_ssize_t text_size, Py_ssize_t outline_size) except -1:
    cdef Py_ssize_t i, end = 0
    for i in range(fields.shape[0]):
        if not (end <= fields[i].start <= text_size - fields[i].width and fields[i].kind < KINDS
                and 8 + fields[i].depth <= fields[i].place <= outline_size):
            raise ValueError("the fields are not of this text")
        end = fields[i].start + fields[i].width
    return 0


def hash_sites(const Field[::1] fields, const uint8_t[::1] outline, uint64_t[:, ::1] sites):
    """Fill `sites`, which has a row for each level and a column for each field."""
    cdef Py_ssize_t i
    cdef int level
    _check(fields, 1 << 30, outline.shape[0])
    if sites.shape[0] != LEVELS or sites.shape[1] != fields.shape[0]:
        raise ValueError("there must be a site for each level and field")
    with nogil:
        for i in range(fields.shape[0]):
            sites[0, i] = 1
            for level in range(1, LEVELS):
                sites[level, i] = _deeper(sites[level - 1, i], level, &fields[i], &outline[0])


cdef class SiteTree:
    """Gives a field the class of its deepest site that has one for its kind.

    `sites` has every site's ancestors too. `classes[i, kind]` is -1 where it has none.
    """

    cdef uint64_t* sites  # an open hash table
    cdef int16_t[KINDS]* classes
    cdef size_t mask
    cdef Pool pool

    def __cinit__(self, const uint64_t[::1] sites, const int16_t[:, ::1] classes):
        cdef Py_ssize_t i, kind
        cdef size_t cell
        if classes.shape[0] != sites.shape[0] or classes.shape[1] != KINDS:
            raise ValueError("there must be a class for each site and kind")
        self.mask = (4 << int(sites.shape[0]).bit_length()) - 1
        self.sites = <uint64_t*>allocate(&self.pool, self.mask + 1, sizeof(uint64_t))
        self.classes = <int16_t[KINDS]*>allocate(&self.pool, self.mask + 1, KINDS * sizeof(int16_t))
        memset(self.classes, -1, (self.mask + 1) * KINDS * sizeof(int16_t))
        for i in range(sites.shape[0]):
            cell = self._cell(sites[i])
            self.sites[cell] = sites[i]
            for kind in range(KINDS):
                self.classes[cell][kind] = classes[i, kind]

    def __dealloc__(self):
        release(&self.pool)

    cdef inline size_t _cell(self, uint64_t site) noexcept nogil:
        cdef size_t cell = site >> 8 & self.mask
        while self.sites[cell] and self.sites[cell] != site:
            cell = (cell + 1) & self.mask
        return cell

    def classify(self, const Field[::1] fields, const uint8_t[::1] outline, int16_t[::1] classes):
        cdef Py_ssize_t i
        cdef uint64_t site
        cdef size_t cell
        cdef int level
        _check(fields, 1 << 30, outline.shape[0])
        if classes.shape[0] != fields.shape[0]:
            raise ValueError("there must be room for each field's class")
        with nogil:
            for i in range(fields.shape[0]):
                classes[i], site = -1, 1
                for level in range(1, LEVELS + 1):
                    cell = self._cell(site)
                    if not self.sites[cell]:
                        break
                    if self.classes[cell][fields[i].kind] >= 0:
                        classes[i] = self.classes[cell][fields[i].kind]
                    if level < LEVELS:
                        site = _deeper(site, level, &fields[i], &outline[0])


def read_fillers(const uint8_t[::1] text, const Field[::1] fields, const uint8_t[::1] is_hex,
                 uint64_t[::1] fillers):
    """What each field holds, as a decimal or a hexadecimal number."""
    cdef Py_ssize_t i, at
    cdef uint64_t number, radix
    _check(fields, text.shape[0], 1 << 30)
    if not fields.shape[0] == is_hex.shape[0] == fillers.shape[0]:
        raise ValueError("there must be a radix and a filler for each field")
    with nogil:
        for i in range(fields.shape[0]):
            number, radix = 0, 16 if is_hex[i] else 10
            for at in range(fields[i].start, fields[i].start + fields[i].width):
                number = number * radix + VALUES[text[at]]
            fillers[i] = number << WIDTH_BITS | fields[i].width


def skeleton_of(const uint8_t[::1] text, const Field[::1] fields, const int16_t[::1] classes):
    """The text, with a slot in place of each of these fields."""
    cdef Py_ssize_t i, at = 0, size = 0
    _check(fields, text.shape[0], 1 << 30)
    if classes.shape[0] != fields.shape[0]:
        raise ValueError("there must be a class for each field")
    room = PyBytes_FromStringAndSize(NULL, 2 * (text.shape[0] + fields.shape[0]))
    cdef uint8_t* out = <uint8_t*>PyBytes_AsString(room)
    with nogil:
        for i in range(fields.shape[0]):
            size += _escaped(out + size, &text[0], at, fields[i].start)
            size += _slot(out + size, classes[i])
            at = fields[i].start + fields[i].width
        size += _escaped(out + size, &text[0], at, text.shape[0])
    return out[:size]


cdef inline Py_ssize_t _slot(uint8_t* out, uint32_t slot_class) noexcept nogil:
    out[0], out[1] = FIRST_MARK + slot_class // PER_MARK, 128 + slot_class % PER_MARK
    return 2


cdef inline Py_ssize_t _escaped(uint8_t* out, const uint8_t* text, Py_ssize_t start,
                                Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t at, size = 0
    for at in range(start, stop):
        out[size] = text[at]
        if text[at] >= FIRST_MARK:
            size += _slot(out + size, MOST_CLASSES + text[at] - FIRST_MARK) - 1
        size += 1
    return size
