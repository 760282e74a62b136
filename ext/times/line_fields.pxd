"""Finds where a field of a line starts: a key of JSON or logfmt, a column, or the line's head.

Each function returns NULL if the line has no such field. A line ends in a newline, which is `end`.
"""

from layouts cimport Text, after_blanks, is_blank, is_letter
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memcmp
from value_types cimport is_digit

cdef enum:
    MOST_DECORATIONS = 4


cdef inline Text head_of(Text at) noexcept nogil:
    """Pass over what may stand before a timestamp: colours, a priority, brackets and quotes."""
    cdef Text end
    cdef int _
    for _ in range(MOST_DECORATIONS):
        end = at + 1
        if at[0] == 0x1B and at[1] == c"[":
            end += 1
            while is_digit(end[0]) or end[0] == c";":
                end += 1
            end += end[0] == c"m"
        elif at[0] == c"<":
            while is_digit(end[0]):
                end += 1
            if end[0] != c">":
                end = at + 1
            else:
                end += 3 if end[1] == c"1" and end[2] == c" " else 1  # the version of RFC 5424
        elif at[0] not in b"[(\"'.*":
            break
        at = end
    return at


cdef inline Text column_of(Text at, Text end, uint8_t separator, int column) noexcept nogil:
    """Columns count from 0. If they are words, one in brackets or in quotes may have spaces."""
    cdef int _
    for _ in range(column):
        if at[0] == c'"':
            at = after_string(at, end)
            while at[0] == c'"':  # as CSV escapes one
                at = after_string(at, end)
        elif at[0] == c"[" and separator == c" ":
            at = <Text>memchr(at, c"]", end - at) or at
        while at < end and not (is_blank(at[0]) if separator == c" " else at[0] == separator):
            at += 1
        if at == end:
            return NULL
        at += 1
        while at[0] == c" " or separator == c" " and at[0] == c"\t":
            at += 1
    return at


cdef inline Text json_value(Text at, Text end, const char* path, Py_ssize_t size) noexcept nogil:
    """Find the value at a path in the object that starts at `at`. A key may itself hold dots."""
    cdef Text key, found
    cdef Py_ssize_t length
    while at[0] in b"{,":
        key = after_blanks(at + 1)
        if key[0] != c'"':
            break
        at = after_string(key, end)
        length, at = at - key - 2, after_blanks(at)
        if at[0] != c":":
            break
        at = after_blanks(at + 1)
        if 0 <= length <= size and not memcmp(key + 1, path, length):
            if length == size:
                return at + (at[0] == c'"')
            if path[length] == c"." and at[0] == c"{":
                found = json_value(at, end, path + length + 1, size - length - 1)
                if found:
                    return found
        at = after_value(at, end)
    return NULL


cdef inline Text logfmt_value(Text at, Text end, const char* key, Py_ssize_t size,
                              bint among_words) noexcept nogil:
    """Find the value of a key. Unless it is `among_words`, only other pairs may come before it."""
    cdef Text start
    while at < end:
        start = at
        while is_letter(at[0]) or is_digit(at[0]) or at[0] in b"_.-@/" or at[0] > 127:
            at += 1
        if at[0] == c"=" and at > start:
            at += 1
            if at - start == size + 1 and not memcmp(start, key, size):
                return at + (at[0] == c'"')
        elif not among_words:
            break
        if at[0] == c'"' and (at == start or (at - 1)[0] == c"="):  # and not as in 5" disk
            at = after_string(at, end)
        while at < end and not is_blank(at[0]):
            at += 1
        at = after_blanks(at)
    return NULL


cdef inline Text after_string(Text at, Text end) noexcept nogil:
    cdef Text quote = at, escape
    while True:
        quote = escape = <Text>memchr(quote + 1, c'"', end - quote - 1)
        if not quote:
            return end
        while (escape - 1)[0] == c"\\":
            escape -= 1
        if (quote - escape) % 2 == 0:
            return quote + 1


cdef inline Text after_value(Text at, Text end) noexcept nogil:
    """Return the comma or the bracket that ends a value of JSON, or the end of the line."""
    cdef Py_ssize_t depth = 0
    while at < end and (depth or at[0] not in b",}]"):
        if at[0] == c'"':
            at = after_string(at, end)
        else:
            depth += (at[0] in b"{[") - (at[0] in b"}]")
            at += 1
    return at
