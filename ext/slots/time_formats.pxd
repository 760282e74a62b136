"""Reads and writes a time, with its date and its fraction, as one number (docs/format.md).

A *picture* is as long as its times, and has a letter where they have each part, as in
`DD/NNN/CCYY:hh:mm:ss.fff`. A time's width is the number of its picture.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy, memset
from value_types cimport (
    POWERS_OF_TEN, TIME, WIDEST_TIME, WIDTH_BITS, eight_digits, is_digit, limit_of, number_of,
    pairs_of_digits, read_digits, store, width_of, write_number,
)

cdef enum:  # the parts of a time, in the order of their letters in PICTURE_BYTES
    CENTURY, YEAR, MONTH, DAY_OF_MONTH, HOUR, MINUTE, SECOND, MONTH_NAME, SUBSECOND, PARTS

cdef enum:
    LONGEST_PICTURE = 32
    ABSENT = 40  # where a part that a picture lacks is written, past the end of the time
    FINEST = 7  # digits of a fraction
    DAY = 86400
    MONTH_DAYS = 32  # so that a date need not exist
    YEAR_DAYS = 13 * MONTH_DAYS
    BUILT_IN_TIMES = 7
    FIRST_YEAR = 1970  # of a stored picture. With YEARS, its finest times still fit in a filler.
    YEARS = 200
    PICTURE_SYMBOLS = 18

cdef extern from *:
    """
    static const char PICTURE_BYTES[] = "CYMDhmsNf-/. T:,_\\n";
    static const char MONTH_NAMES[] = "???JanFebMarAprMayJunJulAugSepOctNovDec";
    """
    const char* PICTURE_BYTES
    const char* MONTH_NAMES

ctypedef struct TimeFormat:
    uint8_t[LONGEST_PICTURE] picture
    uint8_t[PARTS] at
    uint8_t size
    uint8_t digits  # of its fraction
    uint32_t first_year
    uint64_t limit

ctypedef struct Times:
    TimeFormat[WIDEST_TIME + 1] formats  # by width
    int widest


cdef inline bint load_times(Times* times, const char* pictures, size_t size) noexcept nogil:
    """Take the built-in pictures and then these, each with a newline, unless one is impossible."""
    cdef const char* built_in = (
        b"hh:mm:ss\nCCYY-MM-DD hh:mm:ss\nCCYY-MM-DDThh:mm:ss\nCCYY/MM/DD hh:mm:ss\n"
        b"CCYY/MM/DDThh:mm:ss\nCCYY.MM.DD hh:mm:ss\nCCYY.MM.DDThh:mm:ss\n")
    memset(times, 0, sizeof(Times))
    return (_load(times, built_in, 9 + 20 * (BUILT_IN_TIMES - 1), 0, 10000)
            and _load(times, pictures, size, FIRST_YEAR, YEARS))


cdef inline int given_times(Times* times, bytes pictures) except -1:
    if not load_times(times, pictures, len(pictures)):
        raise ValueError("a picture of a time is impossible")
    return 0


cdef inline bint _load(Times* times, const char* pictures, size_t size, uint32_t first_year,
                       uint64_t years) noexcept nogil:
    cdef const char* end
    cdef TimeFormat* format
    while size:
        end = <const char*>memchr(pictures, c"\n", min(size, <size_t>LONGEST_PICTURE + 1))
        if end == NULL or times.widest == WIDEST_TIME:
            return False
        times.widest += 1
        format = &times.formats[times.widest]
        format.size = end - pictures
        memcpy(format.picture, pictures, format.size)
        if not _find_parts(format):
            return False
        format.first_year = first_year if _has(format, CENTURY) else 0
        format.limit = DAY * POWERS_OF_TEN[format.digits] * _days(format, years)
        pictures, size = end + 1, size - format.size - 1
    return True


cdef inline bint _has(const TimeFormat* format, int part) noexcept nogil:
    return format.at[part] != ABSENT


cdef inline bint _find_parts(TimeFormat* format) noexcept nogil:
    """Whether a picture is parts that can go together, with at most one byte between any two."""
    cdef int part, end, at = 0
    cdef const char* letter
    memset(format.at, ABSENT, PARTS)
    while at < format.size:
        at += at > 0 and memchr(PICTURE_BYTES + PARTS, format.picture[at], 8) != NULL
        letter = <const char*>memchr(PICTURE_BYTES, format.picture[min(at, format.size - 1)], PARTS)
        if letter == NULL or _has(format, letter - PICTURE_BYTES):
            return False
        part, end = letter - PICTURE_BYTES, at
        while end < format.size and format.picture[end] == letter[0]:
            end += 1
        if part == SUBSECOND and end == format.size and end - at <= FINEST:
            format.digits = end - at
        elif part == SUBSECOND or end - at != 2 + (part == MONTH_NAME):
            return False
        elif part == MONTH_NAME and not (0 < at and end < format.size and
                                         format.picture[at - 1] != c"T" != format.picture[end]):
            return False
        format.at[part], at = at, end
    cdef int months = _has(format, MONTH) + _has(format, MONTH_NAME)
    return (_has(format, CENTURY) <= _has(format, YEAR) <= months <= _has(format, DAY_OF_MONTH)
            and _has(format, HOUR) and _has(format, MINUTE) and _has(format, SECOND))


cdef inline uint64_t _days(const TimeFormat* format, uint64_t years) noexcept nogil:
    if _has(format, YEAR):
        return YEAR_DAYS * (years if _has(format, CENTURY) else 100)
    if _has(format, MONTH) or _has(format, MONTH_NAME):
        return YEAR_DAYS
    return MONTH_DAYS if _has(format, DAY_OF_MONTH) else 1


cdef inline uint64_t limit_in(const Times* times, int value_type, int width) noexcept nogil:
    """The least number that does not fit in `width`, in any value type."""
    return times.formats[width].limit if value_type == TIME else limit_of(value_type, width)


# Reading


cdef inline uint64_t read_time(const Times* times, const uint8_t* text, size_t room) noexcept nogil:
    """The filler of the time that starts a text, by the last picture that fits, or else 0."""
    cdef int width
    cdef const TimeFormat* format
    cdef uint64_t number
    for width in range(times.widest, 0, -1):
        format = &times.formats[width]
        if format.size <= room and _has_shape(format, text) and (
                format.size == room or not is_digit(text[format.size])):
            number = _number(format, text)
            if number < format.limit:
                return number << WIDTH_BITS | width
    return 0


cdef inline bint _has_shape(const TimeFormat* format, const uint8_t* text) noexcept nogil:
    cdef int i
    cdef uint8_t byte
    for i in range(format.size):
        byte = format.picture[i]
        if byte < c"A" or byte == c"T" or byte == c"_":
            if text[i] != byte:
                return False
        elif byte != c"N" and not is_digit(text[i]):
            return False
    return True


cdef inline uint64_t _number(const TimeFormat* format, const uint8_t* text) noexcept nogil:
    """Of a text that has the picture's shape. It is the limit or more if that is no time."""
    cdef uint64_t[SECOND + 1] parts
    cdef int part
    for part in range(SECOND + 1):
        parts[part] = read_digits(text + format.at[part], 2 * _has(format, part), 10)
    while _has(format, MONTH_NAME) and parts[MONTH] < 13 and (not parts[MONTH] or memcmp(
            text + format.at[MONTH_NAME], MONTH_NAMES + 3 * parts[MONTH], 3)):
        parts[MONTH] += 1
    cdef uint64_t year = 100 * parts[CENTURY] + parts[YEAR]
    if (year < format.first_year or parts[MONTH] > 12 or parts[DAY_OF_MONTH] >= MONTH_DAYS
            or parts[HOUR] > 23 or parts[MINUTE] > 59 or parts[SECOND] > 59):
        return format.limit
    cdef uint64_t days = (
        (year - format.first_year) * YEAR_DAYS + parts[MONTH] * MONTH_DAYS + parts[DAY_OF_MONTH])
    cdef uint64_t seconds = days * DAY + (parts[HOUR] * 60 + parts[MINUTE]) * 60 + parts[SECOND]
    return seconds * POWERS_OF_TEN[format.digits] + read_digits(
        text + format.at[SUBSECOND], format.digits, 10)


# Writing


cdef inline uint8_t* write_filler(uint8_t* out, const Times* times, int value_type,
                                  uint64_t filler) noexcept nogil:
    """Returns its end. It must fit the value type, which is not that of identifiers."""
    if value_type == TIME:
        return _write_time(out, &times.formats[width_of(filler)], number_of(filler))
    return write_number(out, value_type, filler)


cdef inline uint8_t* _write_time(uint8_t* out, const TimeFormat* format,
                                 uint64_t number) noexcept nogil:
    cdef uint64_t whole = number
    memcpy(out, format.picture, LONGEST_PICTURE)
    if format.digits:
        whole = number // POWERS_OF_TEN[format.digits]
        store(out + format.at[SUBSECOND],
              eight_digits(number - whole * POWERS_OF_TEN[format.digits]) >> 64 - 8 * format.digits)
    cdef uint32_t days = whole // DAY, seconds = whole - <uint64_t>days * DAY
    cdef uint64_t year = days // YEAR_DAYS + format.first_year, month = days // MONTH_DAYS % 13
    if _has(format, DAY_OF_MONTH):
        memcpy(out + format.at[MONTH_NAME], MONTH_NAMES + 3 * month, 3)
        _write_pairs(out, &format.at[CENTURY], 4, year // 100 | year % 100 << 16 | month << 32 |
                     <uint64_t>(days % MONTH_DAYS) << 48)
    _write_pairs(out, &format.at[HOUR], 3,
                 seconds // 3600 | seconds // 60 % 60 << 16 | <uint64_t>(seconds % 60) << 32)
    return out + format.size


cdef inline void _write_pairs(uint8_t* out, const uint8_t* places, int count,
                              uint64_t pairs) noexcept nogil:
    cdef int i
    cdef uint8_t* pair
    pairs = pairs_of_digits(pairs)
    for i in range(count):
        pair = out + places[i]
        pair[0], pair[1] = <uint8_t>(pairs >> 16 * i), <uint8_t>(pairs >> 16 * i + 8)
