"""Reads the first timestamp of each line, in one of the layouts of docs/logs.md.

Every layout has a colon at a known place, so only the colons of a line are looked at.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr, memcmp
from value_types cimport DAY, POWERS_OF_TEN, has_shape, is_digit, read_digits
from places cimport Lines, lines_of, marks_for, start_of

cdef enum Layout:
    ISO, SLASHED, ACCESS_LOG, CTIME, SYSLOG, UNIX

cdef enum:
    ANY_YEAR = 2000  # for a line without one. It has a 29th of February.
    NANO_DIGITS = 9
    SHORTEST_UNIX_TIME = 9

LAYOUTS = range(UNIX + 1)
YEARLESS, YEAR_OF_THE_YEARLESS = <int>SYSLOG, ANY_YEAR

ctypedef struct Moment:
    int64_t seconds  # on its own clock, since the start of 1970
    int32_t nanoseconds
    int32_t offset   # of that clock from UTC, in seconds
    bint has_zone

ctypedef struct Cursor:  # in a line, which ends in a newline, so a scan stops by itself
    const uint8_t* start
    const uint8_t* at
    const uint8_t* end


def columns(bytes text not None, bytes places not None, int layout):
    """For each line, where the colon of its timestamp is, or -1."""
    cdef Lines lines = lines_of(text, places)
    cdef Moment moment
    return [_find(&lines, line, layout, &moment) for line in range(lines.count)]


def span(bytes text not None, bytes places not None, int layout):
    """How many lines have a time, how many of those a zone, and whether the first has a time.

    Then come the least and the greatest second on their clocks, and the same in UTC.
    """
    cdef Lines lines = lines_of(text, places)
    cdef Moment moment
    cdef size_t line, timed = 0, zoned = 0
    cdef bint starts_timed = False
    cdef int64_t least = 0, greatest = 0, earliest = 0, latest = 0, instant
    with nogil:
        for line in range(lines.count):
            if _find(&lines, line, layout, &moment) >= 0:
                instant = moment.seconds - moment.offset
                if not timed:
                    least, greatest, earliest, latest = (moment.seconds, moment.seconds, instant,
                                                         instant)
                least, greatest = min(least, moment.seconds), max(greatest, moment.seconds)
                earliest, latest = min(earliest, instant), max(latest, instant)
                timed, zoned = timed + 1, zoned + moment.has_zone
                starts_timed |= line == 0
    return timed, zoned, starts_timed, least, greatest, earliest, latest


def marks_within(bytes text not None, bytes places not None, int layout, since, until,
                 bint either, bint is_within):
    """Marks for the lines from one Moment up to another, or with `either` outside the reverse.

    Lines before the first time are marked if the line before them `is_within`.
    """
    cdef Lines lines = lines_of(text, places)
    cdef Moment moment
    cdef Moment first = Moment(since[0], since[1], since[2], since[3])
    cdef Moment last = Moment(until[0], until[1], until[2], until[3])
    cdef size_t line
    marks = bytearray(lines.count)
    cdef uint8_t* mark = marks_for(&lines, marks)
    with nogil:
        for line in range(lines.count):
            if _find(&lines, line, layout, &moment) >= 0:
                is_within = either + (not _is_before(moment, first)) + _is_before(moment, last) > 1
            mark[line] = is_within
    return marks


cdef inline bint _is_before(Moment moment, Moment bound) noexcept nogil:
    cdef int64_t gap = moment.seconds - bound.seconds
    if moment.has_zone and bound.has_zone:
        gap -= moment.offset - bound.offset
    return gap < 0 or gap == 0 and moment.nanoseconds < bound.nanoseconds


cdef Py_ssize_t _find(const Lines* lines, size_t line, int layout, Moment* moment) noexcept nogil:
    cdef const uint8_t* start = lines.text + start_of(lines, line)
    cdef const uint8_t* end = lines.text + lines.places[line].end - 1
    cdef const uint8_t* colon = <const uint8_t*>memchr(start, c":", end - start)
    if end[0] != c"\n":
        return -1
    while colon:
        moment[0] = Moment(0, 0, 0, False)
        if (_unix_time(Cursor(start, colon, end), moment) if layout == UNIX else
                _date_and_clock(Cursor(start, colon, end), layout, moment)):
            return colon - start
        colon = <const uint8_t*>memchr(colon + 1, c":", end - colon - 1)
    return -1


cdef bint _date_and_clock(Cursor after, int layout, Moment* moment) noexcept nogil:
    """The cursor is at the colon after the hour."""
    if not (_has_before(&after, b"99", 2) and _has(&after, b":99:99", 6)) or is_digit(after.at[6]):
        return False
    cdef Cursor before = Cursor(after.start, after.at - 2, after.end)
    cdef int hour = _number(before.at, 2), minute = _number(after.at + 1, 2)
    cdef int second = _number(after.at + 4, 2), year = ANY_YEAR, month, day
    cdef const uint8_t* at = before.at
    after.at += 6
    _fraction(&after, moment)
    if layout <= SLASHED:
        if not (_has_before(&before, b"9999-99-99?" if layout == ISO else b"9999/99/99?", 11)
                and (at - 1)[0] in b"T "):
            return False
        year, month, day = _number(at - 11, 4), _number(at - 6, 2), _number(at - 3, 2)
    elif layout == ACCESS_LOG:
        if not _has_before(&before, b"99/???/9999:", 12):
            return False
        year, month, day = _number(at - 5, 4), _month(at - 9), _number(at - 12, 2)
    elif _has_before(&before, b"??? ?9 ", 7) and (at - 3)[0] in b" 0123":
        month, day = _month(at - 7), _number(at - 3, 2)
    elif _has_before(&before, b"??? 9 ", 6):
        month, day = _month(at - 6), _number(at - 2, 1)
    else:
        return False
    if layout == CTIME or layout == SYSLOG:
        year = _year(after, moment)
        if (year == 0) != (layout == SYSLOG):
            return False
    else:
        _zone(after, moment)
    moment.seconds = (_days(year or ANY_YEAR, month, day) * DAY + (hour * 60 + minute) * 60 +
                      min(second, 59))
    return 1 <= month <= 12 and 1 <= day <= 31 and hour < 24 and minute < 60 and second <= 60


cdef bint _unix_time(Cursor cursor, Moment* moment) noexcept nogil:
    """Its number of digits says whether it is in seconds, or in thousandths and so on."""
    cdef Cursor key = cursor
    cdef size_t digits = 0, finer
    while key.at > key.start and (key.at - 1)[0] == c" ":
        key.at -= 1
    if not (_has_before(&key, b'"ts"', 4) or _has_before(&key, b'"time"', 6)
            or _has_before(&key, b'"timestamp"', 11)):
        return False
    cursor.at += 1
    while cursor.at[0] == c" ":
        cursor.at += 1
    cursor.at += cursor.at[0] == c'"'
    while is_digit(cursor.at[digits]):
        digits += 1
    if not SHORTEST_UNIX_TIME <= digits <= SHORTEST_UNIX_TIME + NANO_DIGITS + 1:
        return False
    finer = (digits - SHORTEST_UNIX_TIME) // 3 * 3
    moment.seconds, moment.has_zone = read_digits(cursor.at, digits - finer, 10), True
    cursor.at += digits - finer
    if finer:
        moment.nanoseconds = read_digits(cursor.at, finer, 10) * POWERS_OF_TEN[NANO_DIGITS - finer]
    elif cursor.at[0] == c".":
        _fraction(&cursor, moment)
    return True


cdef inline void _fraction(Cursor* cursor, Moment* moment) noexcept nogil:
    cdef int place = NANO_DIGITS
    if cursor.at[0] in b".," and is_digit(cursor.at[1]):
        cursor.at += 1
        while is_digit(cursor.at[0]):
            place -= 1
            if place >= 0:
                moment.nanoseconds += (cursor.at[0] - c"0") * POWERS_OF_TEN[place]
            cursor.at += 1


cdef inline void _zone(Cursor cursor, Moment* moment) noexcept nogil:
    """Other names than those of UTC mean different zones in different countries."""
    cdef bint is_apart = cursor.at[0] == c" "
    cdef int hours, minutes = 0, sign, digits
    cursor.at += is_apart
    if _has(&cursor, b"UTC", 3) or _has(&cursor, b"GMT", 3):
        moment.has_zone, is_apart = True, False
        cursor.at += 3
    if cursor.at[0] == c"Z" and not is_apart:
        moment.has_zone = True
    elif cursor.at[0] in b"+-" and _has(&cursor, b"?99", 3 - moment.has_zone):  # as in GMT+1
        sign, digits = 1 if cursor.at[0] == c"+" else -1, 1 + is_digit(cursor.at[2])
        hours = _number(cursor.at + 1, digits)
        cursor.at += 1 + digits
        if _has(&cursor, b"99", 2) or _has(&cursor, b":99", 3):
            cursor.at += 2 + (cursor.at[0] == c":")
            minutes = _number(cursor.at - 2, 2)
        if hours <= 14 and minutes < 60 and minutes % 15 == 0 and not is_digit(cursor.at[0]):
            moment.has_zone, moment.offset = True, sign * (hours * 60 + minutes) * 60


cdef inline int _year(Cursor cursor, Moment* moment) noexcept nogil:
    """That after the clock, and perhaps after the name of a zone, or 0."""
    cdef Cursor zone = cursor
    if cursor.at[0] == c" " and c"A" <= cursor.at[1] <= c"Z":
        cursor.at += 1
        while c"A" <= cursor.at[0] <= c"Z":
            cursor.at += 1
    if not _has(&cursor, b" 9999", 5) or is_digit(cursor.at[5]):
        return 0
    if not 1900 <= _number(cursor.at + 1, 4) < 2100:
        return 0
    _zone(zone if zone.at < cursor.at else Cursor(cursor.start, cursor.at + 5, cursor.end), moment)
    return _number(cursor.at + 1, 4)


cdef inline bint _has(const Cursor* cursor, const char* shape, Py_ssize_t size) noexcept nogil:
    return cursor.end - cursor.at >= size and has_shape(cursor.at, shape, size)


cdef inline bint _has_before(const Cursor* cursor, const char* shape,
                             Py_ssize_t size) noexcept nogil:
    return cursor.at - cursor.start >= size and has_shape(cursor.at - size, shape, size)


cdef inline int _number(const uint8_t* text, size_t size) noexcept nogil:
    """A space counts as a 0."""
    return read_digits(text, size, 10)


cdef inline int _month(const uint8_t* name) noexcept nogil:
    cdef const char* names = b"JanFebMarAprMayJunJulAugSepOctNovDec"
    cdef int month
    for month in range(12):
        if not memcmp(name, names + 3 * month, 3):
            return month + 1
    return 0


cdef inline int64_t _days(int64_t year, int month, int day) noexcept nogil:
    """Since the start of 1970. A year is counted from March, so that it ends with its leap day."""
    cdef int64_t march_year = year + 400 - (month <= 2)  # which is never negative
    cdef int64_t days = 365 * march_year + march_year // 4 - march_year // 100 + march_year // 400
    return days + (153 * ((month + 9) % 12) + 2) // 5 + day - 865566
