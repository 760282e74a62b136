"""Finds the fields of a text, which are its numbers and identifiers, and the context of each.

A *context* is where a field stands: its column, and the end of the *normalised* line so far, in
which every field is one mark and every run of spaces one space. It is hashed at several depths, so
that the contexts form a tree, in which a longer context is the child of a shorter one.
"""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from fillers cimport FIRST_MARK, MOST_CLASSES, PER_MARK, Field
from libc.stdint cimport int16_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from memory cimport Pool, allocate, allocate_unset, release
from value_types cimport (
    ADDRESS, CLOCK_SIZE, DATE_SIZE, DECIMAL, FRACTION, LONGEST_FILLER, LONGEST_STRING, LOWER_HEX,
    LOWER_ID, NEXT_STRING, VALUE_TYPES, SHORTEST_ID, SHORTEST_STRING, STRING, TIME, UPPER_HEX,
    UPPER_ID, UUID_SIZE, WIDEST_DECIMAL, WIDEST_HEX, WIDTH_BITS, identifier_width, is_digit,
    read_address, read_digits, read_fraction, read_time,
)
from vectors cimport bytes_within, little_endian, lowest_bit

cdef enum:
    # A field's kind is its value type, or this: digits that no letter touches, which may be either.
    BARE = VALUE_TYPES
    KINDS = VALUE_TYPES + 1
    LEVELS = 11
    DEEPEST = 128
    LAST_COLUMN = 255
    SHORTEST_HEX = 3
    POINTER_SIZE = 18  # with its 0x
    NAME_DIGITS = 2  # so few after a letter are part of a name, as in x86 or utf8

cdef enum:  # the sorts of byte within a token, as bits
    DIGIT = 1
    LOWER = 2
    UPPER = 4
    OTHER_LETTER = 8

CONTEXT_LEVELS = LEVELS
FIELD_KINDS = KINDS
BARE_KIND = BARE

cdef int[LEVELS] DEPTHS = [0, 0, 1, 2, 4, 8, 16, 24, 40, 72, DEEPEST]  # the first has no column
cdef uint8_t[256] SORTS
for _byte in range(256):
    SORTS[_byte] = OTHER_LETTER * bytes([_byte]).isalpha()
for _digits, _sort in [(b"0123456789", DIGIT), (b"abcdef", LOWER), (b"ABCDEF", UPPER)]:
    for _byte in _digits:
        SORTS[_byte] = _sort

ctypedef struct Scan:
    const uint8_t* text
    Py_ssize_t end  # of the text
    uint64_t compounds  # as find_fields takes them
    Field* fields
    uint8_t* normalised
    Py_ssize_t count
    Py_ssize_t size  # of the normalised text
    Py_ssize_t line  # where the line starts in it
    int column


def find_fields(const uint8_t[::1] text, int separator, uint64_t compounds):
    """The fields of a text, as bytes, and the normalised text that gives their contexts.

    `separator` is the byte between columns, or -1. `compounds` has a bit for each value type
    from TIME on whose fields are taken whole, and not as their runs of digits. A bit n from 16
    on says that identifiers of n bytes are not.
    """
    cdef Py_ssize_t size = text.shape[0]
    cdef Pool pool = Pool(NULL)
    if not 0 < size < 1 << 30:
        raise ValueError("the text is empty or too long")
    # The normalised text starts with 8 zeros, so 8 bytes can be read before any place.
    cdef Scan scan = Scan(&text[0], size, compounds, NULL, NULL, 0, 8, 8, 0)
    try:
        with nogil:
            scan.fields = <Field*>allocate_unset(&pool, size // 2 + 1, sizeof(Field))
            scan.normalised = <uint8_t*>allocate_unset(&pool, size + 16, 1)
            memset(scan.normalised, 0, 8)
            _scan(&scan, separator)
        return (<char*>scan.fields)[:scan.count * sizeof(Field)], scan.normalised[:scan.size]
    finally:
        release(&pool)


cdef void _scan(Scan* result, int separator) noexcept nogil:
    cdef Scan scan = result[0]  # so that it stays in registers
    cdef Py_ssize_t at = 0, start, done, end
    cdef int sorts
    while at < scan.end:
        done, at = at, _next_sign(&scan, at)
        start, sorts = at, 0
        while start > done and at < scan.end and SORTS[scan.text[start - 1]]:
            start -= 1
        _keep(&scan, done, start, separator)
        at = start
        while at < scan.end and SORTS[scan.text[at]]:
            sorts |= SORTS[scan.text[at]]
            at += 1
        end = _compound(&scan, start, at, sorts) if scan.compounds and sorts else 0
        if end:
            at = end
        elif sorts:
            _token(&scan, start, at, sorts)
    result[0] = scan


cdef inline Py_ssize_t _next_sign(const Scan* scan, Py_ssize_t at) noexcept nogil:
    """The next sign of a field: a digit, or for strings a capital after a small letter."""
    cdef uint64_t word, signs, humps = -<uint64_t>(scan.compounds >> STRING & 1)
    while at + 8 <= scan.end:
        word = little_endian(scan.text + at)
        signs = bytes_within(word, c"0", c"9") | (
            bytes_within(word, c"A", c"Z") & bytes_within(word, c"a", c"z") << 8 & humps)
        if signs:
            return at + lowest_bit(signs) // 8
        at += 7
    while at < scan.end and not is_digit(scan.text[at]):
        at += 1
    return at


cdef inline void _keep(Scan* scan, Py_ssize_t at, Py_ssize_t end, int separator) noexcept nogil:
    """Add text without digits to the normalised text. It branches only at the ends of lines."""
    cdef int byte, last = scan.normalised[scan.size - 1]
    while at < end:
        byte = scan.normalised[scan.size] = scan.text[at]
        scan.size += (byte != c" ") | (last != c" ")
        scan.column += byte == separator
        if byte == c"\n":
            scan.line, scan.column = scan.size, 0
        at, last = at + 1, byte


cdef inline Py_ssize_t _compound(Scan* scan, Py_ssize_t at, Py_ssize_t end,
                                 int sorts) noexcept nogil:
    """Take a compound field that starts with this token, if there is one, and return its end."""
    cdef const uint8_t* text = scan.text + at
    cdef Py_ssize_t size = 0, token = end - at, room = scan.end - at
    cdef int kind = DECIMAL
    if token >= SHORTEST_STRING:
        size = _identifier(text, token, room, &sorts, scan.compounds >> STRING & 1)
        if size < 64 and size and scan.compounds >> size & 1:
            return 0
        kind = UPPER_ID if sorts & UPPER else LOWER_ID
        if not size and sorts >= LOWER | UPPER and _looks_random(text, token):
            kind, size = STRING, token
        if size and not _stands_alone(scan.text, at, at + size, scan.end):
            return 0
    if not size and sorts == DIGIT and token < room and not _goes_on(scan.text, at):
        kind, size = TIME, _time(text, token, room)
        if not size and text[token] == c".":
            kind, size = ADDRESS, _address(text, room)
            if not size:
                kind, size = FRACTION, _fraction(text, token, room)
    elif not size and sorts == DIGIT and token == 2 and scan.text[at - 1] == c":":
        kind, size = TIME, _time(text, token, room)  # as after the year of an access log
    if not size or not scan.compounds >> kind & 1:
        return 0
    _add(scan, at, size, kind)
    return at + size


cdef inline bint _goes_on(const uint8_t* text, Py_ssize_t at) noexcept nogil:
    """Whether a number is a later part of something, as the seconds of a clock are."""
    return at > 1 and text[at - 1] in b".:" and is_digit(text[at - 2])


cdef inline Py_ssize_t _after_digits(const uint8_t* text, Py_ssize_t at,
                                     Py_ssize_t room) noexcept nogil:
    while at < room and is_digit(text[at]):
        at += 1
    return at


cdef inline Py_ssize_t _identifier(const uint8_t* text, Py_ssize_t token, Py_ssize_t room,
                                   int* sorts, bint any_size) noexcept nogil:
    """The size of a UUID or of a long hexadecimal token that is not padded with zeros, or 0."""
    cdef Py_ssize_t i
    cdef int found = sorts[0] | DIGIT
    if token == 8 and room >= UUID_SIZE and text[8] == text[13] == text[18] == text[23] == c"-":
        for i in range(9, UUID_SIZE):
            if i != 13 and i != 18 and i != 23:
                found |= SORTS[text[i]] or OTHER_LETTER
        if found >= LOWER | UPPER or room > UUID_SIZE and SORTS[text[UUID_SIZE]]:
            return 0
        sorts[0] = found
        return UUID_SIZE
    if DIGIT < found < LOWER | UPPER and token >= 4 * SHORTEST_ID and (
            token <= LONGEST_STRING if any_size else token <= LONGEST_FILLER and token % 4 == 0):
        return 0 if text[0] == text[1] == text[2] == text[3] == c"0" else token
    return 0


cdef inline bint _looks_random(const uint8_t* text, Py_ssize_t size) noexcept nogil:
    """Whether a token goes between digits, small letters and capitals more often than names do.

    A capital before a small letter does not count, and nor does a number with a few letters in it.
    """
    cdef Py_ssize_t i, changes = 0, letters = not is_digit(text[0])
    if size > LONGEST_STRING or text[0] == c"0" and text[1] == c"x" and size <= POINTER_SIZE:
        return False
    for i in range(1, size):
        changes += 2 * (is_digit(text[i - 1]) != is_digit(text[i])) + (
            (text[i - 1] >= c"a") & (c"A" <= text[i] <= c"Z"))
        letters += not is_digit(text[i])
    return changes >= 4 and 4 * changes >= size and 4 * letters >= size


cdef inline bint _stands_alone(const uint8_t* text, Py_ssize_t start, Py_ssize_t end,
                               Py_ssize_t size) noexcept nogil:
    """Whether a field touches no letter or digit of ASCII, nor one whose capital is there."""
    if start and SORTS[text[start - 1]] or end < size and SORTS[text[end]]:
        return False
    return not (start > 1 and _folds(text + start - 2) or end + 1 < size and _folds(text + end))


cdef inline bint _folds(const uint8_t* text) noexcept nogil:
    return text[0] == 0xC5 and text[1] == 0xBF or text[0] == 0xC4 and text[1] == 0xB1


cdef inline Py_ssize_t _time(const uint8_t* text, Py_ssize_t token, Py_ssize_t room) noexcept nogil:
    cdef Py_ssize_t size = CLOCK_SIZE + DATE_SIZE * (token == 4)
    if token > 4 or size > room or _after_digits(text, size, room) > size:
        return 0
    return size if read_time(text, size) else 0


cdef inline Py_ssize_t _address(const uint8_t* text, Py_ssize_t room) noexcept nogil:
    cdef Py_ssize_t part, start = 0, end = 0
    for part in range(4):
        end = _after_digits(text, start, room)
        if not (0 < end - start <= 3 and (end - start == 1 or text[start] != c"0")
                and read_digits(text + start, end - start, 10) < 256
                and (part == 3 or end < room and text[end] == c".")):
            return 0
        start = end + 1
    return end


cdef inline Py_ssize_t _fraction(const uint8_t* text, Py_ssize_t token,
                                 Py_ssize_t room) noexcept nogil:
    cdef Py_ssize_t end = _after_digits(text, token + 1, room)
    if end == token + 1 or end > WIDEST_DECIMAL + 1 or token > 1 and text[0] == c"0":
        return 0
    return 0 if end + 1 < room and text[end] == c"." and is_digit(text[end + 1]) else end


cdef inline void _token(Scan* scan, Py_ssize_t at, Py_ssize_t end, int sorts) noexcept nogil:
    """Take a run of letters and digits: as one number if it can be, or else each run of digits."""
    cdef Py_ssize_t start, i, first = at
    cdef int after = 0
    if end - at > 2 and scan.text[at] == c"0" and scan.text[at + 1] == c"x":
        for i in range(at + 2, end):
            after |= SORTS[scan.text[i]]
        if not after & OTHER_LETTER and (after | DIGIT) != DIGIT | LOWER | UPPER:
            memcpy(scan.normalised + scan.size, scan.text + at, 2)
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
        if at > start and (start == first or at - start > NAME_DIGITS):
            _number(scan, start, at, DECIMAL)
        elif at > start:
            memcpy(scan.normalised + scan.size, scan.text + start, at - start)
            scan.size += at - start
        else:
            scan.normalised[scan.size] = scan.text[at]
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
        _add(scan, at, width, kind)
        at += width
        pieces -= 1


cdef inline void _add(Scan* scan, Py_ssize_t at, Py_ssize_t size, int kind) noexcept nogil:
    scan.fields[scan.count] = Field(at, scan.size, size, kind, min(scan.column, LAST_COLUMN),
                                    min(scan.size - scan.line, <Py_ssize_t>DEEPEST))
    scan.normalised[scan.size] = c"0"
    scan.count += 1
    scan.size += 1


cdef inline uint64_t _deeper(uint64_t context, int level, const Field* field,
                             const uint8_t* normalised) noexcept nogil:
    """The hash of a field's context at `level`, given that at the level before. It is never 0."""
    cdef int depth = DEPTHS[level - 1], stop = min(DEPTHS[level], field.depth)
    context = _mixed(context, field.column if level == 1 else level)
    while depth < stop:
        context = _mixed(context, little_endian(normalised + field.place - depth - 8) >>
                         8 * (8 - min(stop - depth, 8)))
        depth += 8
    return context | 1


cdef inline uint64_t _mixed(uint64_t hashed, uint64_t piece) noexcept nogil:
    hashed = (hashed ^ piece) * 0x9E3779B97F4A7C15ull
    return hashed ^ hashed >> 32


cdef int _check(const Field[::1] fields, Py_ssize_t text_size,
                Py_ssize_t normalised_size) except -1:
    cdef Py_ssize_t i, end = 0
    for i in range(fields.shape[0]):
        if not (end <= fields[i].start <= text_size - fields[i].size and fields[i].kind < KINDS
                and 8 + fields[i].depth <= fields[i].place <= normalised_size):
            raise ValueError("the fields are not of this text")
        end = fields[i].start + fields[i].size
    return 0


def hash_contexts(const Field[::1] fields, const uint8_t[::1] normalised,
                  uint64_t[:, ::1] contexts):
    """Fill `contexts`, which has a row for each level and a column for each field."""
    cdef Py_ssize_t i
    cdef int level
    _check(fields, 1 << 30, normalised.shape[0])
    if contexts.shape[0] != LEVELS or contexts.shape[1] != fields.shape[0]:
        raise ValueError("there must be a context for each level and field")
    with nogil:
        for i in range(fields.shape[0]):
            contexts[0, i] = 1
            for level in range(1, LEVELS):
                contexts[level, i] = _deeper(contexts[level - 1, i], level, &fields[i],
                                             &normalised[0])


cdef class ContextTree:
    """Gives a field the class of its deepest context that has one for its kind.

    `contexts` has every context's ancestors too. `classes[i, kind]` is -1 where it has none.
    """

    cdef uint64_t* contexts  # an open hash table
    cdef int16_t[KINDS]* classes
    cdef size_t mask
    cdef Pool pool

    def __cinit__(self, const uint64_t[::1] contexts, const int16_t[:, ::1] classes):
        cdef Py_ssize_t i, kind
        cdef size_t cell
        if classes.shape[0] != contexts.shape[0] or classes.shape[1] != KINDS:
            raise ValueError("there must be a class for each context and kind")
        self.mask = (4 << int(contexts.shape[0]).bit_length()) - 1
        self.contexts = <uint64_t*>allocate(&self.pool, self.mask + 1, sizeof(uint64_t))
        self.classes = <int16_t[KINDS]*>allocate(&self.pool, self.mask + 1, KINDS * sizeof(int16_t))
        memset(self.classes, -1, (self.mask + 1) * KINDS * sizeof(int16_t))
        for i in range(contexts.shape[0]):
            cell = self._cell(contexts[i])
            self.contexts[cell] = contexts[i]
            for kind in range(KINDS):
                self.classes[cell][kind] = classes[i, kind]

    def __dealloc__(self):
        release(&self.pool)

    cdef inline size_t _cell(self, uint64_t context) noexcept nogil:
        cdef size_t cell = context >> 8 & self.mask
        while self.contexts[cell] and self.contexts[cell] != context:
            cell = (cell + 1) & self.mask
        return cell

    def classify(self, const Field[::1] fields, const uint8_t[::1] normalised,
                 int16_t[::1] classes):
        cdef Py_ssize_t i
        cdef uint64_t context
        cdef size_t cell
        cdef int level
        _check(fields, 1 << 30, normalised.shape[0])
        if classes.shape[0] != fields.shape[0]:
            raise ValueError("there must be room for each field's class")
        with nogil:
            for i in range(fields.shape[0]):
                classes[i], context = -1, 1
                for level in range(1, LEVELS + 1):
                    cell = self._cell(context)
                    if not self.contexts[cell]:
                        break
                    if self.classes[cell][fields[i].kind] >= 0:
                        classes[i] = self.classes[cell][fields[i].kind]
                    if level < LEVELS:
                        context = _deeper(context, level, &fields[i], &normalised[0])


def read_fillers(const uint8_t[::1] text, const Field[::1] fields, const uint8_t[::1] value_type,
                 uint64_t[::1] fillers):
    """What each field holds, in these value types, or 0 if it cannot be a string.

    The number of a string or an identifier is only its hash.
    """
    cdef Py_ssize_t i
    _check(fields, text.shape[0], 1 << 30)
    if not fields.shape[0] == value_type.shape[0] == fillers.shape[0]:
        raise ValueError("there must be a value type and a filler for each field")
    for i in range(fields.shape[0]):
        if value_type[i] != STRING and value_type[i] != fields[i].kind and (
                value_type[i] > UPPER_HEX or TIME <= fields[i].kind < BARE):
            raise ValueError("a field cannot be read in this value type")
    with nogil:
        for i in range(fields.shape[0]):
            fillers[i] = _read(&text[fields[i].start], fields[i].size, value_type[i])
            if value_type[i] == STRING and not _stands_alone(
                    &text[0], fields[i].start, fields[i].start + fields[i].size, text.shape[0]):
                fillers[i] = 0


cdef inline uint64_t _read(const uint8_t* text, size_t size, int value_type) noexcept nogil:
    cdef uint64_t hashed = 0
    cdef size_t at
    if value_type <= UPPER_HEX:
        return read_digits(text, size, 10 if value_type == DECIMAL else 16) << WIDTH_BITS | size
    if value_type == TIME:
        return read_time(text, size)
    if value_type < LOWER_ID:
        return read_address(text, size) if value_type == ADDRESS else read_fraction(text, size)
    if size < 8:
        hashed = _mixed(hashed, read_digits(text, size, 256))
    else:
        for at in range(0, size, 8):
            hashed = _mixed(hashed, little_endian(text + min(at, size - 8)))
    return hashed >> 8 << WIDTH_BITS | (
        NEXT_STRING if value_type == STRING else identifier_width(text, size))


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
            at = fields[i].start + fields[i].size
        size += _escaped(out + size, &text[0], at, text.shape[0])
    return out[:size]


cdef inline Py_ssize_t _slot(uint8_t* out, uint32_t slot_class) noexcept nogil:
    out[0], out[1] = FIRST_MARK + slot_class // PER_MARK, 128 + slot_class % PER_MARK
    return 2


cdef inline Py_ssize_t _escaped(uint8_t* out, const uint8_t* text, Py_ssize_t start,
                                Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t at, size = 0
    cdef uint8_t highest = 0
    for at in range(start, stop):  # which compilers do a vector at a time
        out[at - start] = text[at]
        highest = max(highest, text[at])
    if highest < FIRST_MARK:
        return stop - start
    for at in range(start, stop):
        out[size] = text[at]
        if text[at] >= FIRST_MARK:
            size += _slot(out + size, MOST_CLASSES + text[at] - FIRST_MARK) - 1
        size += 1
    return size
