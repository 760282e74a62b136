"""The *shapes* of lines, and the templates that several shapes could be joined into.

A shape is a line with a slot for each word that plainly varies, such as a number or a path. Slots
with nothing but spaces, colons and commas between them are one, so a list has one shape.
"""

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy
from memory cimport Pool, allocate, allocate_unset, release
from places cimport Lines, lines_of, start_of
from values cimport Text, Values, as_column, end_value, start_values

cdef enum:  # the sorts of byte, as bits
    BLANK = 1
    PARTING = 2  # it ends a word, but not a path
    ENDING = 4   # it ends either
    DIGIT = 8
    SLASH = 16
    CAPITAL = 32
    NOT_HEX = 64
    WIDE = 128  # it starts a character of a script that has no spaces, or a symbol

cdef enum:
    SHORTEST_HEX = 8  # letters, which no word has
    HOST_DOTS = 2
    SKETCH_BITS = 25

SLOT = b"<*>"
cdef const char* CALENDAR = (
    b"Mon Tue Wed Thu Fri Sat Sun Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec ")
cdef const char* UNITS = b"B KB MB GB TB kB KiB MiB GiB TiB s ms us ns sec "

cdef uint8_t[256] SORTS
for _byte in range(256):
    SORTS[_byte] = NOT_HEX * (_byte not in b"abcdefABCDEF") | CAPITAL * (65 <= _byte <= 90)
    SORTS[_byte] |= WIDE * (_byte >= 0xE0)
for _bytes, _sort in [(b" \t\r\n", BLANK), (b"=:", PARTING), (b"\"'(),;[]{}|", ENDING),
                      (b"0123456789", DIGIT), (b"/\\", SLASH)]:
    for _byte in _bytes:
        SORTS[_byte] = _sort


def shape_values(bytes text not None, bytes places not None):
    """Return the shape of each row's first line."""
    cdef Lines lines = lines_of(text, places)
    cdef Pool pool = Pool(NULL)
    cdef Values values
    cdef size_t i
    try:
        with nogil:
            start_values(&values, &pool, lines.count, 3 * lines.size)
            for i in range(lines.count):
                end_value(&values, _write_shape(values.data + values.size,
                                                lines.text + start_of(&lines, i)))
        return as_column(&values)
    finally:
        release(&pool)


cdef inline uint8_t* _write_shape(uint8_t* first, Text at) noexcept nogil:
    """Of the line that starts here, and ends in a newline."""
    cdef uint8_t* out = first
    cdef Text end
    cdef int sorts
    while at[0] != c"\n":
        sorts, end = SORTS[at[0]], at + 1
        if sorts & BLANK:
            out[0] = c" "
            out += out == first or (out - 1)[0] != c" "
        elif at[0] == c")" and _ends_with(first, out, b" (", 2):
            out = _write_slot(first, out - 1)
        elif at[0] == c")" and _ends_with(first, out, b" (<*>", 5):
            out = _write_slot(first, out - 4)
        elif sorts & (PARTING | ENDING):
            out[0] = at[0]
            out += 1
        else:
            end = _word_end(at, &sorts)
            if sorts & DIGIT or _varies(first, out, at, end, sorts):
                out = _write_slot(first, out)
            else:
                memcpy(out, at, end - at)
                out += end - at
        at = end
    return out - (out > first and (out - 1)[0] == c" ")


cdef inline Text _word_end(Text at, int* sorts) noexcept nogil:
    """The end of the word that starts here, before a blank at the latest. Note what it has."""
    cdef int found = 0, stops = BLANK | PARTING | ENDING | WIDE
    if SORTS[at[0]] & WIDE:
        while at[0] > 127:
            at += 1
        sorts[0] = NOT_HEX
        return at
    while not SORTS[at[0]] & stops:
        found |= SORTS[at[0]]
        at += 1
    while found & SLASH and not SORTS[at[0]] & (BLANK | ENDING):
        found |= SORTS[at[0]]
        at += 1
    sorts[0] = found
    return at


cdef inline bint _varies(Text first, Text out, Text word, Text end, int sorts) noexcept nogil:
    """Whether a word without a digit is a path, a hash, a host, a unit or a part of a date."""
    cdef Py_ssize_t i, dots = 0, size = end - word
    if sorts & SLASH and size > 1 or size >= SHORTEST_HEX and not sorts & NOT_HEX:
        return True
    if size <= 3:
        if _ends_with(word, end, b"<*>", 3):
            return True
        if _ends_with(first, out, b"<*> ", 4) and _is_among(word, size, UNITS):
            return True
        return size == 3 and sorts & CAPITAL and _starts_a_date(word)
    for i in range(0 if sorts & CAPITAL else size - 1):
        dots += word[i] == c"." and c"a" <= word[i + 1] <= c"z"
    return dots >= HOST_DOTS


cdef inline bint _starts_a_date(Text at) noexcept nogil:
    """Whether names of days and months start here, and a number follows them."""
    cdef int _
    for _ in range(2):
        if not (at[0] > c" " and at[1] > c" " and at[2] > c" " and _is_among(at, 3, CALENDAR)):
            break
        at += 3
        while at[0] in b", ":
            at += 1
        if SORTS[at[0]] & DIGIT:
            return True
    return False


cdef inline bint _is_among(Text word, Py_ssize_t size, const char* words) noexcept nogil:
    cdef Py_ssize_t i
    while words[0]:
        i = 0
        while i < size and <uint8_t>words[i] == word[i]:
            i += 1
        if i == size and words[i] == c" ":
            return True
        while words[0] != c" ":
            words += 1
        words += 1
    return False


cdef inline bint _ends_with(Text first, Text end, const char* part, Py_ssize_t size) noexcept nogil:
    return end - first >= size and not memcmp(end - size, part, size)


cdef inline Text _slot_before(Text first, Text at) noexcept nogil:
    """Where a slot that is to be written here starts, which is at any slot that it joins."""
    cdef Text end = at
    while end > first and (end - 1)[0] in b" :,":
        end -= 1
    return end - 3 if _ends_with(first, end, b"<*>", 3) else at


cdef inline uint8_t* _write_slot(uint8_t* first, uint8_t* out) noexcept nogil:
    out = <uint8_t*>_slot_before(first, out)
    memcpy(out, b"<*>", 3)
    return out + 3


# Joining. A polynomial hash of a shape's prefixes gives that of any cut in it at once, so a
# template is spelled only if enough shapes seem to have it.


ctypedef struct Cut:  # what a slot replaces, or for one that is left out, what goes with it
    Py_ssize_t start
    Py_ssize_t end
    bint is_slot

ctypedef struct Shape:
    Text text  # which has a newline after it
    Py_ssize_t size
    uint64_t* hashes  # of each prefix
    const uint64_t* powers

cdef uint64_t BASE = 0x9E3779B97F4A7C15ull


def possible_joins(bytes shapes not None, bytes are_open not None, uint8_t fewest):
    """Return how some shapes, each with a newline, could join. Only those that `are_open` may.

    First come the numbers of the open shapes that each template has, if they are `fewest` or more,
    or if it is itself a shape. They differ from it in one word. Then come pairs of a shape's number
    and of what that is without one of its slots, among which are all that are shapes themselves.
    """
    cdef Pool pool = Pool(NULL)
    cdef Py_ssize_t i, number, longest = max(map(len, shapes.split(b"\n")))
    cdef int bits = min((len(shapes) + 64).bit_length() + 1, <int>SKETCH_BITS)
    cdef Text at
    cdef Shape shape
    cdef Cut cut
    cdef uint8_t* count
    if shapes.count(b"\n") != len(are_open):
        raise ValueError("there must be a mark for each shape")
    groups, shorter = {}, []
    try:
        counts = <uint8_t*>allocate(&pool, <size_t>1 << bits, 1)  # 255 is for a whole shape
        powers = <uint64_t*>allocate_unset(&pool, longest + 4, sizeof(uint64_t))
        for i in range(longest + 4):
            powers[i] = powers[i - 1] * BASE if i else 1
        shape = Shape(NULL, 0, <uint64_t*>allocate(&pool, longest + 1, sizeof(uint64_t)), powers)
        for is_counted in (False, True):
            at = shapes
            for number in range(len(are_open)):
                at, cut.end, i = _load(&shape, at, <Text>shapes + len(shapes)), 0, 0
                counts[_cell(shape.hashes[shape.size], bits)] = 255
                while _next_cut(&shape, &i, &cut):
                    if not (cut.is_slot or are_open[number]):
                        continue
                    count = &counts[_cell(_hash_with(&shape, cut), bits)]
                    if not is_counted:
                        count[0] += count[0] < fewest and not cut.is_slot
                    elif count[0] >= (255 if cut.is_slot else fewest):
                        before, after = shape.text[:cut.start], shape.text[cut.end:shape.size]
                        if cut.is_slot:
                            shorter.append((number, before + after))
                        else:
                            groups.setdefault(before + SLOT + after, []).append(number)
        return groups, shorter
    finally:
        release(&pool)


cdef inline Text _load(Shape* shape, Text at, Text end) noexcept:
    cdef Py_ssize_t i
    shape.text, shape.size = at, <Text>memchr(at, c"\n", end - at) - at
    for i in range(shape.size):
        shape.hashes[i + 1] = shape.hashes[i] * BASE + at[i] + 1
    return at + shape.size + 1


cdef inline size_t _cell(uint64_t hashed, int bits) noexcept:
    return (hashed ^ hashed >> 29) * BASE >> (64 - bits)


cdef inline uint64_t _hash_with(const Shape* shape, Cut cut) noexcept:
    cdef uint64_t hashed = shape.hashes[cut.start]
    if not cut.is_slot:
        hashed = ((hashed * BASE + c"<" + 1) * BASE + c"*" + 1) * BASE + c">" + 1
    return (hashed - shape.hashes[cut.end]) * shape.powers[shape.size - cut.end] + (
        shape.hashes[shape.size])


cdef inline bint _next_cut(const Shape* shape, Py_ssize_t* at, Cut* cut) noexcept:
    """Find the cut for the next word or slot from `at` on, if there is one, and pass that."""
    cdef Text text = shape.text, start = text + at[0], end, after
    cdef int sorts
    while start[0] != c"\n" and SORTS[start[0]] & (BLANK | PARTING | ENDING):
        start += 1
    if start[0] == c"\n":
        return False
    end = _word_end(start, &sorts)
    at[0], cut.is_slot = end - text, end - start == 3 and _ends_with(start, end, b"<*>", 3)
    if cut.is_slot:
        start -= start > text and (start - 1)[0] == c" " and SORTS[end[0]] & BLANK
    else:
        if _ends_with(text, start, b" (", 2) and end[0] == c")":
            start, end = start - 1, end + 1
        start, after = _slot_before(text, start), end
        while after[0] in b" :,":
            after += 1
        if after[0] == c"<" and after[1] == c"*" and after[2] == c">":
            end = after + 3
    cut.start, cut.end = start - text, end - text
    return True
