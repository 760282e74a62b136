"""Finds the fields of a text, which are its numbers and identifiers, and what each follows."""

from field_kinds cimport BARE, DEEPEST, KINDS, stands_alone
from fillers cimport Field
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from memory cimport Pool, allocate_unset, release
from time_formats cimport Times, given_times, read_time
from value_types cimport (
    ADDRESS, DECIMAL, FRACTION, LONGEST_FILLER, LONGEST_STRING, LOWER_HEX, LOWER_ID, SHORTEST_ID,
    SHORTEST_STRING, STRING, TIME, UPPER_HEX, UPPER_ID, UUID_SIZE, WIDEST_DECIMAL, WIDEST_HEX,
    is_digit, read_digits, width_of,
)
from vectors cimport bytes_within, little_endian, lowest_bit

cdef enum:
    LAST_COLUMN = 255
    SHORTEST_HEX = 3
    POINTER_SIZE = 18  # with its 0x
    NAME_DIGITS = 2  # so few after a letter are part of a name, as in x86 or utf8

cdef enum:  # the sorts of byte within a token, as bits
    DIGIT = 1
    LOWER = 2
    UPPER = 4
    OTHER_LETTER = 8

FIELD_KINDS = KINDS
BARE_KIND = BARE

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
    const Times* times
    const uint32_t* time_starts  # for each byte, a bit for each count of digits that it may follow


def find_fields(const uint8_t[::1] text, int separator, uint64_t compounds, bytes pictures):
    """The fields of a text, as bytes, and the normalised text that gives their contexts.

    `separator` is the byte between columns, or -1. `compounds` has a bit for each value type
    from TIME on whose fields are taken whole, and not as their runs of digits. A bit n from 16
    on says that identifiers of n bytes are not. `pictures` are those of its times.
    """
    cdef Times times
    cdef uint32_t[256] time_starts
    cdef Py_ssize_t size = text.shape[0]
    cdef Pool pool = Pool(NULL)
    if not (0 < size < 1 << 30 and separator < 128):
        raise ValueError("the text is empty or too long, or its separator is not ASCII")
    # The normalised text starts with 8 zeros, so 8 bytes can be read before any place.
    cdef Scan scan = Scan(&text[0], size, compounds, NULL, NULL, 0, 8, 8, 0, &times,
                          &time_starts[0])
    given_times(&times, pictures)
    _note_starts(&times, time_starts)
    try:
        with nogil:
            scan.fields = <Field*>allocate_unset(&pool, size // 2 + 1, sizeof(Field))
            scan.normalised = <uint8_t*>allocate_unset(&pool, size + 16, 1)
            memset(scan.normalised, 0, 8)
            _scan(&scan, separator)
        return (<char*>scan.fields)[:scan.count * sizeof(Field)], scan.normalised[:scan.size]
    finally:
        release(&pool)


cdef void _note_starts(const Times* times, uint32_t* starts) noexcept:
    """Note how each picture starts: with so many digits, and then which byte."""
    cdef int width, at
    memset(starts, 0, 256 * sizeof(uint32_t))
    for width in range(1, times.widest + 1):
        for at in range(times.formats[width].size):
            if times.formats[width].picture[at] not in b"CYMDhmsf":
                starts[times.formats[width].picture[at]] |= 1u << at
                break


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
    """Add text without digits to the normalised text, 8 bytes at once where those are plain."""
    cdef int byte, last = scan.normalised[scan.size - 1]
    cdef uint64_t word, spaces, kept, ones = 0x0101010101010101ull
    cdef Py_ssize_t size, stop
    while at < end:
        size = min(end - at, <Py_ssize_t>8)
        if at + 8 <= scan.end:
            word, kept = little_endian(scan.text + at), <uint64_t>-1 >> (64 - 8 * size)
            spaces = bytes_within(word, c" ", c" ")
            if not kept & (spaces & (spaces << 8 | 128 * (last == c" ")) |
                           bytes_within(word, c"\n", c"\n")):
                memcpy(scan.normalised + scan.size, scan.text + at, 8)
                if separator >= 0:
                    scan.column += (
                        (bytes_within(word, separator, separator) & kept) >> 7) * ones >> 56
                scan.size, at, last = scan.size + size, at + size, scan.text[at + size - 1]
                continue
        stop = at + size
        while at < stop:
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
        if size and not stands_alone(scan.text, at, at + size, scan.end):
            return 0
    if not size and sorts == DIGIT and token < room and not _goes_on(scan.text, at):
        kind, size = TIME, _time(scan, text, token, room)
        if not size and text[token] == c".":
            kind, size = ADDRESS, _address(text, room)
            if not size:
                kind, size = FRACTION, _fraction(text, token, room)
    elif not size and sorts == DIGIT and token == 2 and scan.text[at - 1] == c":":
        kind, size = TIME, _time(scan, text, token, room)  # as after the year of an access log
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


cdef inline Py_ssize_t _time(const Scan* scan, const uint8_t* text, Py_ssize_t token,
                             Py_ssize_t room) noexcept nogil:
    if token >= min(room, <Py_ssize_t>32) or not scan.time_starts[text[token]] >> token & 1:
        return 0
    return scan.times.formats[width_of(read_time(scan.times, text, room))].size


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
