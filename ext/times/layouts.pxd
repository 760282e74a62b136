"""The one parser of timestamps. It runs a layout's pattern, which is in strptime's notation.

archive/times/layouts.py has the patterns, and the directives that they add to strptime's. A line
ends in a newline, which no directive takes, so a scan stops there by itself.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport strchr
from time_formats cimport DAY
from value_types cimport POWERS_OF_TEN, is_digit

cdef enum:
    ANY_YEAR = 2000  # for a time without one. It has a 29th of February.
    NANO_DIGITS = 9

ctypedef const uint8_t* Text

ctypedef struct Time:  # as it is written. A part that is missing is 0, but a missing year is -1.
    int64_t seconds  # on its own clock, since the start of 1970
    int32_t nanoseconds
    int32_t offset   # of that clock from UTC, in seconds
    int year, month, day, day_of_year, hour, minute, second
    int half_day     # 1 for AM and 2 for PM
    bint has_zone
    bint is_unix


cdef inline Text read_time(Text at, const char* pattern, Time* time) noexcept nogil:
    """Return the end of a timestamp that starts at `at` and fits the pattern, or else NULL."""
    cdef Text before_group = NULL
    cdef char last = 0
    time[0] = Time(0, 0, 0, -1, 0, 0, 0, 0, 0, 0, 0, False, False)
    while pattern[0]:
        last = pattern[1] if pattern[0] == c"%" else 0
        if last == c"(" or last == c")":
            before_group, pattern = at if last == c"(" else <Text>NULL, pattern + 2
        elif last:
            at = _directive(at, &pattern, time)
        else:
            at, pattern = _literal(at, pattern[0]), pattern + 1
        if not at:
            if not before_group:
                return NULL
            at = before_group
            while not (pattern[0] == c"%" and pattern[1] == c")"):
                pattern += 1
    if last and last in b"SMfsdYy" and is_digit(at[0]):  # it is part of a longer number
        return NULL
    if last and last in b"SMf" and not time.is_unix:
        at = _after_the_clock(at, time)
    return at if time.is_unix or _count_seconds(time) else <Text>NULL


cdef inline bint is_blank(uint8_t byte) noexcept nogil:
    return byte == c" " or byte == c"\t"


cdef inline bint is_letter(uint8_t byte) noexcept nogil:
    return c"a" <= (byte | 32) <= c"z"


cdef inline Text after_blanks(Text at) noexcept nogil:
    while is_blank(at[0]):
        at += 1
    return at


cdef inline Text _literal(Text at, uint8_t byte) noexcept nogil:
    if byte == c" ":
        return after_blanks(at) if is_blank(at[0]) else <Text>NULL
    at += byte == c"/" and at[0] == c"\\"  # as JSON may have it
    return at + 1 if at[0] == byte and byte != c"\n" else <Text>NULL


cdef inline Text _directive(Text at, const char** pattern, Time* time) noexcept nogil:
    """Read by the directive at `pattern`, and move past that."""
    cdef char name = pattern[0][1]
    cdef int number
    pattern[0] += 2
    if name == c"Y":
        at = _number(at, 4, 4, &number)
        if at and 1600 <= number < 2400:
            time.year = number
            return at
        return NULL
    elif name == c"y":
        at = _number(at, 2, 2, &time.year)
        time.year += 2000 if time.year < 69 else 1900
        return at
    elif name == c"m":
        return _number(at, 1, 2, &time.month)
    elif name == c"d":
        return _number(at, 1, 2, &time.day)
    elif name == c"j":
        return _number(at, 1, 3, &time.day_of_year)
    elif name == c"H":
        return _number(at + (at[0] == c" "), 1, 2, &time.hour)
    elif name == c"M":
        return _number(at, 1, 2, &time.minute)
    elif name == c"S":
        at = _number(at, 1, 2, &time.second)
        return _fraction(at, time) if at and not _reads_a_fraction(pattern[0]) else at
    elif name == c"f":
        return _digits_of_fraction(at, time) if is_digit(at[0]) else <Text>NULL
    elif name == c"s":
        return _unix_time(at, time, not _reads_a_fraction(pattern[0]))
    elif name == c"b":
        return _name(at, b"january february march april may june july august september october "
                         b"november december ", &time.month)
    elif name == c"a":
        return _name(at, b"monday tuesday wednesday thursday friday saturday sunday ", &number)
    elif name == c"l":
        return _name(at, b"trace debug info warn error fatal ", &number)
    elif name == c"p":
        return _half_day(at, time)
    elif name == c"z" or name == c"Z":
        return _zone(at, time) or (_zone_name(at) if name == c"Z" else <Text>NULL)
    elif name == c"%":
        return _literal(at, c"%")
    return _context(at, name, pattern)


cdef inline Text _context(Text at, char name, const char** pattern) noexcept nogil:
    """Read by a directive that takes no part of the time."""
    cdef Text start = at
    cdef bint is_among = False
    if name == c"[":
        at += at[0] == c"\\" and at[1] == c"/"
        while pattern[0][0] != c"]":
            is_among |= <uint8_t>pattern[0][0] == at[0]
            pattern[0] += 1
        pattern[0] += 1
        return at + 1 if is_among else <Text>NULL
    if name == c">":
        while at[0] != c"\n" and not (at[0] == c" " and at[1] == c"["):
            at += 1
        return at + 2 if at[0] == c" " else <Text>NULL
    while is_digit(at[0]) if name == c"#" else at[0] > c" ":
        at += 1
    return at if at > start else <Text>NULL


cdef inline Text _number(Text at, int fewest, int most, int* number) noexcept nogil:
    cdef int digits = 0
    number[0] = 0
    while digits < most and is_digit(at[digits]):
        number[0], digits = 10 * number[0] + at[digits] - c"0", digits + 1
    return at + digits if digits >= fewest else <Text>NULL


cdef inline Text _name(Text at, const char* names, int* number) noexcept nogil:
    """Read one of some names, whole or by its first three letters, and count which from 1."""
    cdef int size
    number[0] = 1
    while names[0] and is_letter(at[0]):
        size = 0
        while is_letter(at[size]) and (at[size] | 32) == <uint8_t>names[size]:
            size += 1
        if size == 3 or names[size] == c" ":
            return at + size
        names, number[0] = strchr(names, c" ") + 1, number[0] + 1
    return NULL


cdef inline bint _reads_a_fraction(const char* pattern) noexcept nogil:
    """Whether the rest of a pattern deals with what follows the seconds."""
    return pattern[0] in b".," or pattern[0] == c":" and pattern[1] == c"%" or (
        pattern[0] == c"%" and pattern[1] == c"f")


cdef inline Text _fraction(Text at, Time* time) noexcept nogil:
    """Read any. In a CSV file a comma starts the next column, and a colon needs thousandths."""
    cdef Text end = at + 1
    if at[0] not in b".,:" or not is_digit(at[1]):
        return at
    while is_digit(end[0]):
        end += 1
    if at[0] == c"," and end[0] in b",." or at[0] == c":" and (end - at != 4 or end[0] in b":."):
        return at
    return _digits_of_fraction(at + 1, time)


cdef inline Text _digits_of_fraction(Text at, Time* time) noexcept nogil:
    cdef int place = NANO_DIGITS
    while is_digit(at[0]):
        place -= 1
        if place >= 0:
            time.nanoseconds += (at[0] - c"0") * POWERS_OF_TEN[place]
        at += 1
    return at


cdef inline Text _unix_time(Text at, Time* time, bint takes_fraction) noexcept nogil:
    """Read 9 or 10 digits of seconds, and then 0, 3, 6 or 9 more. Go's zap writes 1.7e+09."""
    cdef Text end = at
    cdef int digits, whole
    while is_digit(end[0]) or end == at + 1 and end[0] == c".":
        end += 1
    digits = end - at
    if digits > 2 and at[1] == c".":
        if not (_literal(end, c"e") and end[1] == c"+" and end[2] == c"0" and end[3] == c"9"):
            return NULL
        whole, end = 10, end + 4
    elif 9 <= digits <= 19 and digits % 3 != 2:
        whole = 9 + digits % 3
    else:
        return NULL
    for digits in range(whole):
        at += digits == 1 and at[0] == c"."
        time.seconds = 10 * time.seconds + (at[0] - c"0" if is_digit(at[0]) else 0)
        at += is_digit(at[0])
    time.is_unix = time.has_zone = True
    if at < end:
        _digits_of_fraction(at, time)
    elif takes_fraction and at[0] == c".":
        end = _fraction(at, time)
    return <Text>NULL if is_letter(end[0]) else end


cdef inline Text _after_the_clock(Text at, Time* time) noexcept nogil:
    """Read whatever else is part of the timestamp: AM or PM, a zone, and a year if it has none."""
    cdef Text name
    cdef bint is_apart
    if not time.half_day and 1 <= time.hour <= 12:
        at = _half_day(at + (at[0] == c" "), time) or at
    if not time.has_zone:
        is_apart = at[0] == c" " and (at[1] | 32) != c"z"
        at = _zone(at + is_apart, time) or at
    if time.year < 0 and at[0] == c" ":
        name = _zone_name(at + 1)
        name = _year((name if name and name[0] == c" " else at) + 1, time)
        if name and name[0] == c" " and not time.has_zone:
            return _zone(name + 1, time) or name
        return name or at
    return at


cdef inline Text _half_day(Text at, Time* time) noexcept nogil:
    if at[0] == 0xE2 and at[1] == 0x80 and at[2] == 0xAF:  # the narrow space that Java writes
        at += 3
    if (at[0] | 32) not in b"ap":
        return NULL
    cdef bint has_dots = at[1] == c"."
    if (at[1 + has_dots] | 32) != c"m" or _goes_on(at + 2 + has_dots):
        return NULL
    time.half_day = 1 + ((at[0] | 32) == c"p")
    return at + 2 + has_dots + (has_dots and at[3] == c".")


cdef inline Text _zone(Text at, Time* time) noexcept nogil:
    """Other names than those of UTC mean different zones in different countries."""
    cdef int hours, minutes = 0
    cdef Text end
    cdef bint is_named = (at[0] == c"U" and at[1] == c"T" and at[2] == c"C" or
                          at[0] == c"G" and at[1] == c"M" and at[2] == c"T")
    at += 3 * is_named
    if at[0] in b"+-":
        end = _number(at + 1, 2 - is_named, 2, &hours)  # as in GMT+1
        end = end and (_number(end + (end[0] == c":"), 2, 2, &minutes) or end)
        if end and hours <= 14 and minutes in (0, 15, 30, 45) and not is_digit(end[0]) and not (
                end[0] == c"." and is_digit(end[1])):
            time.has_zone = True
            time.offset = (hours * 60 + minutes) * (60 if at[0] == c"+" else -60)
            return end
    if is_named and not _goes_on(at) or not is_named and at[0] in b"Zz" and not is_letter(at[1]):
        time.has_zone = True
        return at + (not is_named)
    return NULL


cdef inline Text _zone_name(Text at) noexcept nogil:
    cdef int size = 0
    while c"A" <= at[size] <= c"Z":
        size += 1
    return at + size if 2 <= size <= 5 else <Text>NULL


cdef inline Text _year(Text at, Time* time) noexcept nogil:
    """Read a year that stands alone, and does not start a host such as 2001:db8::1."""
    cdef int year
    at = _number(at, 4, 4, &year)
    if not at or not 1970 <= year < 2100 or _goes_on(at) or at[0] == c":" and at[1] > c" ":
        return NULL
    time.year = year
    return at


cdef inline bint _goes_on(Text at) noexcept nogil:
    """Whether a word goes on here, as the name of a host may."""
    at += at[0] in b".-_"
    return is_letter(at[0]) or is_digit(at[0])


cdef inline bint _count_seconds(Time* time) noexcept nogil:
    """Set the seconds from the parts, or return False if there is no such time."""
    cdef int year = ANY_YEAR if time.year < 0 else time.year, hour = time.hour
    cdef int64_t days
    if time.day_of_year:
        days, time.month = _days(year, 1, 1) + time.day_of_year - 1, 1
        while time.month <= 12 and _days(year, time.month + 1, 1) <= days:
            time.month += 1
    else:
        days = _days(year, time.month, time.day)
        if time.day < 1 or time.day > 28 and days >= _days(year, time.month + 1, 1):
            return False
    if time.half_day and hour <= 12:
        hour = hour % 12 + 12 * (time.half_day - 1)
    time.seconds = days * DAY + (hour * 60 + time.minute) * 60 + min(time.second, 59)
    return 1 <= time.month <= 12 and hour < 24 and time.minute < 60 and time.second <= 60


cdef inline int64_t _days(int64_t year, int month, int day) noexcept nogil:
    """Since the start of 1970. A year is counted from March, so that it ends with its leap day."""
    cdef int64_t march_year = year - (month <= 2)
    cdef int64_t days = 365 * march_year + march_year // 4 - march_year // 100 + march_year // 400
    return days + (153 * ((month + 9) % 12) + 2) // 5 + day - 719469
