"""Finds the value at a path in a line of JSON, and decodes the escapes of strings."""

from layouts cimport after_blanks
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy
from line_fields cimport after_string, after_value
from value_types cimport digit_value, is_digit
from values cimport Text, Value
from vectors cimport VECTOR, lowest_bit, within

cdef enum:
    LONGEST_KEY = 1024  # of those that have escapes

ctypedef struct Path:
    const char* text
    Py_ssize_t size
    Py_ssize_t last  # where its last part starts


cdef inline Value json_field(Text at, Text end, Path path) noexcept nogil:
    """The value, as it is written, in the object that starts at `at`. A newline is at `end`.

    A key may itself hold dots. If a key comes twice, the last counts.
    """
    cdef Value found = Value(NULL, NULL), inner
    cdef Text key, value
    cdef Py_ssize_t length
    while at[0] in b"{,":
        key = after_blanks(at + 1)
        if key[0] != c'"':
            break
        at = after_string(key, end)
        length, at = _shared(key + 1, at - 1, path), after_blanks(at)
        if at[0] != c":":
            break
        value = after_blanks(at + 1)
        at, inner = after_value(value, end), Value(NULL, NULL)
        if length == path.size and value < at < end:
            inner = Value(value, at)
        elif 0 <= length < path.size and path.text[length] == c"." and value[0] == c"{":
            length += 1
            inner = json_field(value, end, Path(path.text + length, path.size - length,
                                                max(path.last - length, 0)))
        if inner.start:
            found = inner
            if not _may_come_again(at, end, path):
                break
    while found.start and (found.end - 1)[0] <= c" " and found.end > found.start:
        found.end -= 1
    return found


cdef inline Py_ssize_t _shared(Text key, Text end, Path path) noexcept nogil:
    """The size of a key, if the path starts with it, and otherwise -1."""
    cdef uint8_t[LONGEST_KEY] plain
    cdef Py_ssize_t i, size = end - key
    for i in range(size):
        if key[i] == c"\\":
            if size > LONGEST_KEY:
                return -1
            size = unescape(plain, key, end) - plain
            return size if size <= path.size and not memcmp(plain, path.text, size) else -1
        if i == path.size or key[i] != <uint8_t>path.text[i]:
            return -1
    return size


cdef inline bint _may_come_again(Text at, Text end, Path path) noexcept nogil:
    """Whether the path's last part is before some later quote, as it is in a key."""
    cdef Py_ssize_t size = path.size - path.last
    cdef uint8_t first = path.text[path.last]
    cdef uint64_t hits
    while at + size + VECTOR <= end and first < 128:
        hits = within(at, first, first, True, False) & within(at + size, c'"', c'"', True, False)
        while hits:
            if not memcmp(at + lowest_bit(hits), path.text + path.last, size):
                return True
            hits &= hits - 1
        at += VECTOR
    while at + size < end:
        if at[size] == c'"' and not memcmp(at, path.text + path.last, size):
            return True
        at += 1
    return False


cdef inline uint8_t* unescape(uint8_t* out, Text at, Text end) noexcept nogil:
    """Write what a string stands for, which is no longer, and return the end of that."""
    cdef const char* letters = b'"\\/bfnrt'
    cdef const char* meanings = b'"\\/\b\f\n\r\t'
    cdef const char* letter
    cdef Text slash
    cdef int code, low
    while True:
        slash = <Text>memchr(at, c"\\", end - at) or end
        memcpy(out, at, slash - at)
        out, at = out + (slash - at), slash
        if at == end:
            return out
        code = _code_unit(at, end)
        if code < 0:  # an escape that JSON does not have stays as it is
            letter = <const char*>memchr(letters, at[1], 8) if at + 1 < end else NULL
            out[0] = meanings[letter - letters] if letter else c"\\"
            out, at = out + 1, at + 1 + (letter != NULL)
            continue
        at += 6
        low = _code_unit(at, end)
        if code >> 10 == 0x36 and low >> 10 == 0x37:
            code, at = 0x10000 + ((code & 0x3FF) << 10 | low & 0x3FF), at + 6
        out = _write_utf8(out, 0xFFFD if code >> 11 == 0x1B else code)


cdef inline int _code_unit(Text at, Text end) noexcept nogil:
    """That of an escape with a u, or -1."""
    cdef int i, code = 0
    if end - at < 6 or at[0] != c"\\" or at[1] != c"u":
        return -1
    for i in range(2, 6):
        if not (is_digit(at[i]) or c"a" <= at[i] | 32 <= c"f"):
            return -1
        code = 16 * code + digit_value(at[i])
    return code


cdef inline uint8_t* _write_utf8(uint8_t* out, uint32_t code) noexcept nogil:
    cdef int i, more = (code > 0x7F) + (code > 0x7FF) + (code > 0xFFFF)
    out[0] = code >> 6 * more | (0xFF80 >> more if more else 0)
    for i in range(1, more + 1):
        out[i] = 0x80 | code >> 6 * (more - i) & 63
    return out + 1 + more
