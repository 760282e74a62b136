"""Gives each line the time of its event, and writes such times as values and as keys to sort by."""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport INT64_MIN, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy
from memory cimport Pool, release
from stamps cimport TIMED, Stamp, new_years_between
from time_formats cimport DAY
from value_types cimport DECIMAL, WIDTH_BITS, write_number
from values cimport Value, Values, add_value, as_column, end_value, start_values

cdef enum:
    YEAR_2000 = 946684800  # its start
    QUARTER = 900  # seconds. No zone changes its offset within one.
    KEY_SIZE = 20
    LONGEST_TIME = 48

ctypedef struct Moment:
    int64_t seconds  # since 1970, on the clock that is shown. It is INT64_MIN for no time.
    int32_t nanoseconds
    int32_t offset   # of that clock from UTC


cdef class Clock:
    """Goes through the stamps of one text, in order.

    `first_year(seconds)` is asked for the year of the first time that has none, and
    `offset_of(seconds, offset)` for the offset of the clock that a time is shown on, if not its
    own. Those seconds are in UTC, unless the time has no zone and so the offset None.
    """

    cdef object first_year, offset_of
    cdef Moment last
    cdef int year, month
    cdef int64_t quarter  # twice that of the last time, plus whether it has a zone
    cdef int own_offset, offset
    cdef bint is_own

    def __cinit__(self, first_year, offset_of):
        self.first_year, self.offset_of = first_year, offset_of
        self.last.seconds = self.quarter = INT64_MIN

    def moments(self, bytes stamps not None):
        """Return a Moment for each of the next lines."""
        cdef const Stamp* stamp = <const Stamp*>PyBytes_AsString(stamps)
        cdef size_t i, count = len(stamps) // sizeof(Stamp)
        result = PyBytes_FromStringAndSize(NULL, count * sizeof(Moment))
        cdef Moment* moment = <Moment*>PyBytes_AsString(result)
        for i in range(count):
            if stamp[i].kind == TIMED:
                self._take(&stamp[i])
            moment[i] = self.last
        return result

    cdef int _take(self, const Stamp* stamp) except -1:
        cdef int64_t seconds = stamp.seconds
        cdef bint has_zone = stamp.has_zone != 0
        if stamp.month:
            self.year = self.year or self.first_year(seconds)
            self.year, self.month = (
                self.year + new_years_between(self.month, stamp.month), stamp.month)
            seconds = _in_year(seconds, stamp.month, self.year)
        cdef int64_t quarter = _floor(seconds - stamp.offset, QUARTER)
        if 2 * quarter + has_zone != self.quarter or stamp.offset != self.own_offset:
            offset = self.offset_of(quarter * QUARTER, stamp.offset if has_zone else None)
            self.quarter, self.is_own = 2 * quarter + has_zone, offset is None
            self.own_offset, self.offset = stamp.offset, offset or 0
        self.last = Moment(seconds, stamp.nanoseconds, stamp.offset if self.is_own else self.offset)
        self.last.seconds += (self.last.offset - stamp.offset) * has_zone
        return 0


cdef inline int64_t _floor(int64_t number, int64_t divisor) noexcept nogil:
    return (number - (divisor - 1) * (number < 0)) // divisor


cdef inline int64_t _in_year(int64_t seconds, int month, int64_t year) noexcept nogil:
    """Move a time from 2000 to another year."""
    cdef int64_t before = year - (month <= 2)  # the last year whose February is over
    cdef int64_t leap_days = before // 4 - before // 100 + before // 400 - (484 + (month > 2))
    return seconds + DAY * (365 * (year - 2000) + leap_days)


def time_values(bytes moments not None, int64_t span):
    """Return each time in ISO 8601, or if `span` is not 0 the start of so many seconds."""
    cdef const Moment* moment = <const Moment*>PyBytes_AsString(moments)
    cdef size_t i, count = len(moments) // sizeof(Moment)
    cdef Pool pool = Pool(NULL)
    cdef Values values
    cdef int64_t seconds
    try:
        with nogil:
            start_values(&values, &pool, count, count * LONGEST_TIME)
            for i in range(count):
                seconds = moment[i].seconds
                if seconds == INT64_MIN:
                    add_value(&values, Value(NULL, NULL))
                    continue
                end_value(&values, _write_time(values.data + values.size,
                                               _floor(seconds, span) * span if span else seconds,
                                               0 if span else moment[i].nanoseconds))
        return as_column(&values)
    finally:
        release(&pool)


cdef inline uint8_t* _write_time(uint8_t* out, int64_t seconds, int nanoseconds) noexcept nogil:
    """Years are counted from March, so that a leap day is the last of its year."""
    cdef int64_t days = _floor(seconds, DAY), clock = seconds - days * DAY
    days = max(days + 719468, 0)  # since the 1st of March of the year 0
    cdef int64_t century = (4 * days + 3) // 146097
    days -= 146097 * century // 4
    cdef int64_t year = (4 * days + 3) // 1461
    days -= 1461 * year // 4
    cdef int64_t month = (5 * days + 2) // 153
    out = _write_part(out, (100 * century + year + (month > 9)) % 10000, 4, c"-")
    out = _write_part(out, (month + 2) % 12 + 1, 2, c"-")
    out = _write_part(out, days - (153 * month + 2) // 5 + 1, 2, c"T")
    out = _write_part(_write_part(out, clock // 3600, 2, c":"), clock // 60 % 60, 2, c":")
    out = _write_part(out, clock % 60, 2, c".") - 1
    if nanoseconds:
        out = _write_part(out + 1, nanoseconds, 9, 0) - 1
        while (out - 1)[0] == c"0":
            out -= 1
    return out


cdef inline uint8_t* _write_part(uint8_t* out, uint64_t number, int width,
                                 uint8_t after) noexcept nogil:
    out = write_number(out, DECIMAL, number << WIDTH_BITS | width)
    out[0] = after
    return out + 1


def keyed(bytes text not None, const int64_t[::1] ends, bytes moments not None, uint64_t first):
    """Return the pieces of a text, each after a key of its time in UTC and then its number."""
    cdef const Moment* moment = <const Moment*>PyBytes_AsString(moments)
    cdef Py_ssize_t i, start = 0
    cdef uint8_t* out
    cdef uint64_t instant
    if <size_t>len(moments) != ends.shape[0] * sizeof(Moment):
        raise ValueError("there must be a time for each piece")
    pieces = []
    for i in range(ends.shape[0]):
        if not start <= ends[i] <= len(text):
            raise ValueError("the ends are not of this text")
        piece = PyBytes_FromStringAndSize(NULL, KEY_SIZE + ends[i] - start)
        instant = <uint64_t>(moment[i].seconds - moment[i].offset) ^ <uint64_t>1 << 63
        out = _big_endian(<uint8_t*>PyBytes_AsString(piece), instant, 8)
        out = _big_endian(_big_endian(out, moment[i].nanoseconds, 4), first + i, 8)
        memcpy(out, <const char*>text + start, ends[i] - start)
        pieces.append(piece)
        start = ends[i]
    return pieces


cdef inline uint8_t* _big_endian(uint8_t* out, uint64_t number, int size) noexcept:
    cdef int i
    for i in range(size):
        out[i] = <uint8_t>(number >> 8 * (size - 1 - i))
    return out + size


def unkeyed(list pieces not None):
    """Return the text of some pieces, without their keys."""
    cdef bytes piece
    if min(map(len, pieces), default=KEY_SIZE) < KEY_SIZE:
        raise ValueError("a piece has no key")
    text = PyBytes_FromStringAndSize(NULL, sum(map(len, pieces)) - KEY_SIZE * len(pieces))
    cdef char* out = PyBytes_AsString(text)
    for piece in pieces:
        memcpy(out, <const char*>piece + KEY_SIZE, len(piece) - KEY_SIZE)
        out += len(piece) - KEY_SIZE
    return text
