"""Writes any bytes as a string of JSON, or so that they hold no tab or newline."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from value_types cimport write_hex
from vectors cimport bytes_within, little_endian

cdef enum:
    JSON_GROWTH = 6  # bytes for each byte, at most. Up to 8 more are touched.


cdef inline uint8_t* write_escaped(uint8_t* out, const uint8_t* at,
                                   const uint8_t* end) noexcept nogil:
    cdef uint8_t byte
    cdef uint64_t word
    while end - at >= 8:
        word = little_endian(at)
        if bytes_within(word, c"\t", c"\n") | bytes_within(word, c"\\", c"\\"):
            break
        memcpy(out, at, 8)
        out, at = out + 8, at + 8
    while at < end:
        byte = out[0] = at[0]
        if byte == c"\\" or byte == c"\t" or byte == c"\n":
            out[0], out[1] = c"\\", c"t" if byte == c"\t" else c"n" if byte == c"\n" else c"\\"
            out += 1
        out, at = out + 1, at + 1
    return out


cdef inline uint8_t* write_json(uint8_t* out, const uint8_t* at, const uint8_t* end) noexcept nogil:
    """As Python's json does, in ASCII. What is not UTF-8 becomes U+FFFD."""
    cdef const char* letters = b"btn.fr"
    cdef uint32_t code
    out[0] = c'"'
    out += 1
    while at < end:
        code, at = at[0], at + 1
        if c" " <= code <= c"~":
            out[0] = c"\\"
            out += code == c'"' or code == c"\\"
            out[0] = code
            out += 1
        elif 8 <= code <= 13 and code != 11:
            out[0], out[1] = c"\\", letters[code - 8]
            out += 2
        else:
            code = code if code < 128 else _character(code, &at, end)
            if code > 0xFFFF:
                out, code = _write_unit(out, 0xD7C0 + (code >> 10)), 0xDC00 | code & 0x3FF
            out = _write_unit(out, code)
    out[0] = c'"'
    return out + 1


cdef inline uint8_t* _write_unit(uint8_t* out, uint32_t unit) noexcept nogil:
    out[0], out[1] = c"\\", c"u"
    return write_hex(out + 2, unit, 4, False)


cdef inline uint32_t _character(uint32_t first, const uint8_t** at,
                                const uint8_t* end) noexcept nogil:
    """Take the rest of a character, or as much as could be the start of one."""
    cdef int _, more = (first >= 0xC2) + (first >= 0xE0) + (first >= 0xF0)
    cdef uint32_t code = first & 63 >> more
    cdef uint8_t least = 0xA0 if first == 0xE0 else 0x90 if first == 0xF0 else 0x80
    cdef uint8_t most = 0x9F if first == 0xED else 0x8F if first == 0xF4 else 0xBF
    if not more or first > 0xF4:
        return 0xFFFD
    for _ in range(more):
        if at[0] == end or not least <= at[0][0] <= most:
            return 0xFFFD
        code, least, most = code << 6 | at[0][0] & 63, 0x80, 0xBF
        at[0] += 1
    return code
