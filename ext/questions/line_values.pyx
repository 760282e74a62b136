"""Reads one field of each of some rows, whatever their formats (docs/questions.md).

A row may have several lines, and these fields are those of its first. No row is an error: one that
is not in a format that has the field lacks it.
"""

from json_values cimport Path, json_field, unescape
from layouts cimport after_blanks, is_blank
from libc.stdint cimport int64_t
from libc.string cimport memchr, memcmp
from line_fields cimport after_string, logfmt_value
from memory cimport Pool, release
from places cimport Lines, lines_of, start_of
from value_types cimport is_digit
from values cimport Text, Value, Values, add_value, as_column, end_value, start_values

cdef enum:
    CLIENT, USER, METHOD, PATH, STATUS, BYTES, REFERRER, AGENT, NO_PART

ACCESS_PARTS = (b"client", b"user", b"method", b"path", b"status", b"bytes", b"referrer", b"agent")

cdef Value LACKING = Value(NULL, NULL)


def named_values(bytes text not None, bytes places not None, bytes name not None,
                 bint are_lines=False):
    """Return the values of a path in JSON, a key of logfmt, or a part of an access log.

    It is quicker if the rows `are_lines`, one each.
    """
    cdef Lines lines = lines_of(text, places)
    cdef Pool pool = Pool(NULL)
    cdef Path path = Path(name, len(name), name.rfind(b".") + 1)
    cdef int part = ACCESS_PARTS.index(name) if name in ACCESS_PARTS else NO_PART
    cdef Values values
    cdef size_t i
    try:
        with nogil:
            start_values(&values, &pool, lines.count, lines.size)
            for i in range(lines.count):
                _add_named(&values, _first_line(&lines, i, are_lines), path, part)
        return as_column(&values)
    finally:
        release(&pool)


def word_values(bytes text not None, bytes places not None, size_t number):
    """Return each row's word of this number, counted from 1 as awk does, or for 0 its line."""
    cdef Lines lines = lines_of(text, places)
    cdef Pool pool = Pool(NULL)
    cdef Values values
    cdef Value line
    cdef size_t i
    try:
        with nogil:
            start_values(&values, &pool, lines.count, lines.size)
            for i in range(lines.count):
                line = _first_line(&lines, i, False)
                line.end -= line.end > line.start and (line.end - 1)[0] == c"\r"
                add_value(&values, _word(line, number) if number else line)
        return as_column(&values)
    finally:
        release(&pool)


def span_values(bytes text not None, bytes places not None, bytes spans not None):
    """Return the first of some spans that is in each row. They are as match_spans.pyx has them."""
    cdef Lines lines = lines_of(text, places)
    cdef const int64_t* span = <const int64_t*><const char*>spans
    cdef const int64_t* last = span + len(spans) // 16 * 2
    cdef Pool pool = Pool(NULL)
    cdef Values values
    cdef size_t i
    try:
        with nogil:
            start_values(&values, &pool, lines.count, lines.size)
            for i in range(lines.count):
                while span < last and span[0] < <int64_t>start_of(&lines, i):
                    span += 2
                if span < last and span[0] <= span[1] < lines.places[i].end:
                    add_value(&values, Value(lines.text + span[0], lines.text + span[1]))
                else:
                    add_value(&values, LACKING)
        return as_column(&values)
    finally:
        release(&pool)


cdef inline Value _first_line(const Lines* lines, size_t row, bint is_all) noexcept nogil:
    """Without its newline, which the readers below rely on to stop them."""
    cdef Text start = lines.text + start_of(lines, row)
    cdef Text end = lines.text + lines.places[row].end - 1
    if not is_all or end[0] != c"\n":
        end = <Text>memchr(start, c"\n", lines.text + lines.size - start)
    if start[0] == 0xEF and end - start > 2 and start[1] == 0xBB and start[2] == 0xBF:
        start += 3  # a byte-order mark
    return Value(start, end)


cdef inline Value _word(Value line, size_t number) noexcept nogil:
    cdef Text start = line.start, at = line.start
    while number:
        start = at = after_blanks(at)
        if start >= line.end:
            return LACKING
        while at < line.end and not is_blank(at[0]):
            at += 1
        number -= 1
    return Value(start, at)


cdef inline void _add_named(Values* values, Value line, Path path, int part) noexcept nogil:
    cdef Text start = after_blanks(line.start), brace
    cdef Value value = LACKING
    if start[0] == c"{":
        if _is_closed(line):
            value = json_field(start, line.end, path)
    else:
        value = _access_part(line, part) if part != NO_PART else LACKING
        if value.start:
            add_value(values, value)
            return
        value = _logfmt_field(start, line.end, path)
        brace = start
        while not value.start and brace:  # JSON may follow a time or a source
            brace = <Text>memchr(brace + 1, c"{", max(line.end - brace - 1, 0))
            if brace and after_blanks(brace + 1)[0] == c'"':
                value, brace = json_field(brace, line.end, path), NULL
    if value.end - value.start > 1 and value.start[0] == c'"' == (value.end - 1)[0]:
        end_value(values, unescape(values.data + values.size, value.start + 1, value.end - 1))
    else:
        add_value(values, value)


cdef inline bint _is_closed(Value line) noexcept nogil:
    """Whether a line ends as an object does, or as one in a list. If not, it was cut short."""
    cdef Text last = line.end - 1
    while last[0] <= c" " or last[0] == c",":
        last -= 1
    return last[0] == c"}"


cdef inline Value _logfmt_field(Text at, Text end, Path key) noexcept nogil:
    cdef Text start = logfmt_value(at, end, key.text, key.size, True)
    if not start:
        return LACKING
    if (start - 1)[0] == c'"':
        return Value(start - 1, after_string(start - 1, end))
    at = start
    while at[0] > c" ":
        at += 1
    return Value(start, at)


cdef inline Value _access_part(Value line, int part) noexcept nogil:
    """Of `client ident user [time] "request" status bytes`, and maybe `"referrer" "agent"`."""
    cdef Text time = line.start, at
    cdef Value value
    cdef int _
    while True:  # a prefix, as syslog adds, may have brackets too
        time = <Text>memchr(time, c"[", line.end - time)
        at = <Text>memchr(time, c"]", line.end - time) if time else NULL
        if not at:
            return LACKING
        if at[1] == c" " and at[2] == c'"':
            break
        time = at
    cdef Value request = Value(at + 3, after_string(at + 2, line.end) - 1)
    at = request.end + 1
    if not (at[0] == c" " and is_digit(at[1]) and is_digit(at[2]) and is_digit(at[3])
            and at[4] == c" "):
        return LACKING
    if part <= USER:
        return _client_or_user(line.start, time, part)
    if part <= PATH:
        return _word(request, 1 + (part == PATH))
    value = Value(at + 1, at + 4)
    for _ in range(part - STATUS):
        if value.end[0] != c" ":
            return LACKING
        value.start = value.end = value.end + 1
        if value.start[0] == c'"':
            value.end = after_string(value.start, line.end)
        while value.end[0] > c" " and value.start[0] != c'"':
            value.end += 1
    if part >= REFERRER and value.start[0] == c'"':
        value.start += 1
        value.end -= value.end > value.start and (value.end - 1)[0] == c'"'
    return value


cdef inline Value _client_or_user(Text start, Text time, int part) noexcept nogil:
    """The ident between them is nearly always `-`, which shows where a user with spaces starts."""
    cdef Value last = _word_before(start, time, 1)
    cdef Text at = last.start or start
    while at - start >= 3 and memcmp(at - 3, b" - ", 3):
        at -= 1
    if at - start < 3:
        return _word_before(start, time, 3) if part == CLIENT else last
    return _word_before(start, at - 2, 1) if part == CLIENT else Value(at, last.end)


cdef inline Value _word_before(Text start, Text at, int number) noexcept nogil:
    cdef Value word = Value(at, at)
    while number:
        while word.start > start and is_blank((word.start - 1)[0]):
            word.start -= 1
        word.end = word.start
        while word.start > start and not is_blank((word.start - 1)[0]):
            word.start -= 1
        number -= 1
    return word if word.start < word.end else LACKING
