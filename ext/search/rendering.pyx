"""Prints lines as grep does, or as JSON, with no Python object for any line.

Each function returns the text, and where the part of each line ends in it, as 64-bit numbers.
`spans` are those of match_spans.pyx.
"""

from escapes cimport JSON_GROWTH, write_json
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy
from memory cimport Pool, allocate_unset, release
from places cimport Lines, lines_of, start_of
from value_types cimport DECIMAL, LONGEST_FILLER, WIDEST_DECIMAL, filler_of, limit_of, write_number

ctypedef struct Piece:
    const char* text
    size_t size

ctypedef struct Layout:
    Piece name
    Piece[2] number  # what goes before and after each
    Piece[2] match
    bint has_numbers
    bint has_offsets


cdef inline Piece _piece(bytes text) except *:
    return Piece(text, len(text))


cdef inline uint8_t* _put(uint8_t* out, const void* text, size_t size) noexcept nogil:
    if size:
        memcpy(out, text, size)
    return out + size


cdef inline uint8_t* _put_piece(uint8_t* out, Piece piece) noexcept nogil:
    return _put(out, piece.text, piece.size)


cdef inline uint8_t* _put_number(uint8_t* out, int64_t number) noexcept nogil:
    return write_number(out, DECIMAL, filler_of(DECIMAL, number, 0))


cdef const int64_t* _checked(const Lines* lines, bytes spans) except NULL:
    """Return the spans, if they are in order and each is within a line."""
    cdef const int64_t* span = <const int64_t*><const char*>spans
    cdef size_t i, at = 0, count = len(spans) // 16 * 2
    for i in range(lines.count):
        if <size_t>(lines.places[i].number | lines.places[i].offset + lines.size) >= limit_of(
                DECIMAL, WIDEST_DECIMAL):
            raise ValueError("a place is too large to print")
        while at < count and span[at + 1] < lines.places[i].end and max(
                <int64_t>start_of(lines, i), span[at - 1] if at else 0) <= span[at] < span[at + 1]:
            at += 2
    if at < count:
        raise ValueError("the spans are not of these lines")
    return span


def as_grep(bytes text not None, bytes places not None, bytes spans not None, bytes name not None,
            tuple number not None, tuple match not None, bint numbers, bint offsets,
            bint only_matches):
    """`number` and `match` are what goes before and after each number and each match."""
    cdef Lines lines = lines_of(text, places)
    cdef const int64_t* span = _checked(&lines, spans)
    cdef const int64_t* last = span + len(spans) // 16 * 2
    cdef Layout layout
    cdef Pool pool = Pool(NULL)
    cdef size_t i
    cdef int64_t at, start
    layout.name, layout.has_numbers, layout.has_offsets = _piece(name), numbers, offsets
    for i in range(2):
        layout.number[i], layout.match[i] = _piece(number[i]), _piece(match[i])
    prefix = len(name) + (numbers + offsets) * (WIDEST_DECIMAL + sum(map(len, number)))
    cdef size_t room = lines.size + LONGEST_FILLER + lines.count * prefix + len(spans) // 16 * (
        prefix + sum(map(len, match)) + 1)
    try:
        with nogil:
            first = out = <uint8_t*>allocate_unset(&pool, room, 1)
            ends = <int64_t*>allocate_unset(&pool, lines.count, sizeof(int64_t))
            for i in range(lines.count):
                at = start = start_of(&lines, i)
                if not only_matches:
                    out = _put_prefix(out, &layout, lines.places[i].number, lines.places[i].offset)
                while span < last and span[0] < lines.places[i].end:
                    if only_matches:
                        out = _put_prefix(out, &layout, lines.places[i].number,
                                          lines.places[i].offset + span[0] - start)
                    else:
                        out = _put(out, lines.text + at, span[0] - at)
                    out = _put_piece(out, layout.match[0])
                    out = _put(out, lines.text + span[0], span[1] - span[0])
                    out = _put_piece(out, layout.match[1])
                    out[0] = c"\n"
                    out, at, span = out + only_matches, span[1], span + 2
                if not only_matches:
                    out = _put(out, lines.text + at, lines.places[i].end - at)
                ends[i] = out - first
        return first[:out - first], (<char*>ends)[:lines.count * sizeof(int64_t)]
    finally:
        release(&pool)


cdef inline uint8_t* _put_prefix(uint8_t* out, const Layout* layout, int64_t number,
                                 int64_t offset) noexcept nogil:
    out = _put_piece(out, layout.name)
    if layout.has_numbers:
        out = _put_piece(_put_number(_put_piece(out, layout.number[0]), number), layout.number[1])
    if layout.has_offsets:
        out = _put_piece(_put_number(_put_piece(out, layout.number[0]), offset), layout.number[1])
    return out


def as_json(bytes text not None, bytes places not None, bytes spans not None, bytes before not None,
            bytes after not None):
    """Write each line's number, offset, text and spans, as members between two fixed parts."""
    cdef Lines lines = lines_of(text, places)
    cdef const int64_t* span = _checked(&lines, spans)
    cdef const int64_t* last = span + len(spans) // 16 * 2
    cdef Piece opening = _piece(before), closing = _piece(after)
    cdef Pool pool = Pool(NULL)
    cdef size_t i, room = JSON_GROWTH * lines.size + LONGEST_FILLER + 3 * len(spans) + (
        lines.count * (len(before) + len(after) + 100))
    cdef int64_t start
    try:
        with nogil:
            first = out = <uint8_t*>allocate_unset(&pool, room, 1)
            ends = <int64_t*>allocate_unset(&pool, lines.count, sizeof(int64_t))
            for i in range(lines.count):
                start = start_of(&lines, i)
                out = _put(_put_piece(out, opening), b'"line_number": ', 15)
                out = _put(_put_number(out, lines.places[i].number), b', "offset": ', 12)
                out = _put(_put_number(out, lines.places[i].offset), b', "line": ', 10)
                out = write_json(out, lines.text + start, lines.text + lines.places[i].end - 1)
                out = _put(out, b', "spans": [', 12)
                while span < last and span[0] < lines.places[i].end:
                    out = _put(out, b", ", 2 * ((out - 1)[0] == c"]"))
                    out = _put(_put_number(_put(out, b"[", 1), span[0] - start), b", ", 2)
                    out, span = _put(_put_number(out, span[1] - start), b"]", 1), span + 2
                out = _put_piece(_put(out, b"]", 1), closing)
                ends[i] = out - first
        return first[:out - first], (<char*>ends)[:lines.count * sizeof(int64_t)]
    finally:
        release(&pool)
