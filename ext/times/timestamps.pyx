"""Reads the timestamp of each line, sums them up as a span, and marks the events of a period.

Reading depends on the line alone, so any thread can read any lines. What depends on the lines
around it is left to passes over the stamps, at a few nanoseconds for each: whether its layout is
one of the log's own, the event that it belongs to, and its year if it has none.
"""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from layouts cimport Text, Time, after_blanks, is_blank, is_letter, read_time
from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t, uint8_t
from libc.string cimport memchr, memcpy, memset
from line_fields cimport column_of, head_of, json_value, logfmt_value
from memory cimport Pool, allocate, release
from places cimport Lines, lines_of, start_of
from stamps cimport DOUBTED, ASIDE, TIMED, UNTIMED, Stamp, new_years_between
from time_formats cimport DAY
from value_types cimport is_digit

cdef enum Place:
    AT_HEAD, AT_KEY, AT_ANY_KEY, AT_COLUMN, AT_ANY_WORD

cdef enum:
    READ_SIZE = 1 << 20  # of a line. The rest of a longer one is not looked at.
    MOST_RULES = 64
    MOST_PATTERNS = 32
    DOUBT_SIZE = 32      # the bytes at the start of a line that are looked at for digits
    DOUBT_DIGITS = 6     # the fewest that a timestamp has
    DOUBTED_RUN = 32     # lines of one event, which is more than a message is likely to have
    TAKEOVER = 8         # lines in a row from a new source, which show that the layout has changed
    LONGEST_GAP = 1024   # of the lines between two of those, where one that is no ASIDE counts
    UNTIMED_WEIGHT = 128  # as so many
    SOURCES = MOST_RULES * MOST_PATTERNS * 3
    YEAR = 366 * DAY     # as times without a year are counted

HEAD, KEY, ANY_KEY, COLUMN, ANYWHERE = range(AT_ANY_WORD + 1)
KINDS = range(TIMED + 1)
LONGEST_READ, TAKEOVER_LINES, YEAR_SECONDS = READ_SIZE, TAKEOVER, YEAR

ctypedef struct Rule:
    int place
    int column
    const char* key     # or the separator of columns
    Py_ssize_t key_size
    int count
    const char** patterns

ctypedef struct Extent:  # of some times
    int zones  # bit 0 is set if some have no zone, and bit 1 if some have one
    int64_t least, greatest
    int32_t least_offset, greatest_offset

ctypedef struct Limit:  # one end of a period, as times of one sort are compared with it
    int64_t seconds
    int32_t nanoseconds
    bint is_instant


cdef class TimeReader:
    """Gives a line the time that the first of some rules finds.

    A rule is a place, a key or a separator, a column, and the patterns that are tried there. The
    patterns must be well formed, as archive/times/layouts.py makes them.
    """

    cdef Pool pool
    cdef Rule* rules
    cdef int count
    cdef object owned

    def __cinit__(self, rules):
        cdef bytes key, pattern
        cdef const char** patterns
        self.owned = [(place, key, column, tuple(each)) for place, key, column, each in rules]
        if len(self.owned) > MOST_RULES or any(len(r[3]) > MOST_PATTERNS for r in self.owned):
            raise ValueError("there are too many rules or patterns")
        self.rules = <Rule*>allocate(&self.pool, MOST_RULES, sizeof(Rule))
        patterns = <const char**>allocate(&self.pool, MOST_RULES * MOST_PATTERNS, sizeof(char*))
        for place, key, column, each in self.owned:
            self.rules[self.count] = Rule(place, column, key, len(key), len(each), patterns)
            self.count += 1
            for pattern in each:
                patterns[0], patterns = pattern, patterns + 1

    def __dealloc__(self):
        release(&self.pool)

    def read(self, bytes text not None, bytes places not None):
        """Return a Stamp for each line."""
        cdef Lines lines = lines_of(text, places)
        cdef Pool pool = Pool(NULL)
        cdef uint8_t* room = NULL
        cdef Text start, end
        cdef size_t i
        result = PyBytes_FromStringAndSize(NULL, lines.count * sizeof(Stamp))
        cdef Stamp* stamps = <Stamp*>PyBytes_AsString(result)
        try:
            with nogil:
                memset(stamps, 0, lines.count * sizeof(Stamp))
                for i in range(lines.count):
                    start = lines.text + start_of(&lines, i)
                    end = lines.text + lines.places[i].end - 1
                    if end - start > READ_SIZE or end[0] != c"\n":
                        room = room or <uint8_t*>allocate(&pool, READ_SIZE + 1, 1)
                        end = room + min(end - start, READ_SIZE)
                        memcpy(room, start, end - room)
                        start, room[end - room] = room, c"\n"
                    _stamp(self.rules, self.count, start, end, &stamps[i])
        finally:
            release(&pool)
        return result


cdef inline void _stamp(const Rule* rules, int count, Text line, Text end,
                        Stamp* stamp) noexcept nogil:
    cdef Time time
    cdef int i, pattern, digits = 0
    while not line[0]:  # the hole that is left when a log is truncated under its writer
        line += 1
    if line[0] == 0xEF and line[1] == 0xBB and line[2] == 0xBF:  # a byte-order mark
        line += 3
    for i in range(count):
        pattern = _find(&rules[i], line, end, &time)
        if pattern >= 0:
            stamp.seconds, stamp.nanoseconds = time.seconds, time.nanoseconds
            stamp.offset, stamp.has_zone = time.offset, time.has_zone
            stamp.month = time.month if time.year < 0 and not time.is_unix else 0
            stamp.kind, stamp.rule, stamp.pattern = TIMED, i, pattern
            stamp.source = 3 * MOST_PATTERNS * i
            if rules[i].place == AT_HEAD:
                stamp.source += 3 * pattern + _enclosure(line)
            return
    if line[0] > c" " and line[0] != c"#":
        for i in range(min(end - line, DOUBT_SIZE)):
            digits += is_digit(line[i])
        stamp.kind = UNTIMED + (digits >= DOUBT_DIGITS or line[0] == c"{" and line[1] == c'"')


cdef inline int _enclosure(Text line) noexcept nogil:
    """Return 1 if a line's head is in brackets, 2 if it is in quotes, and otherwise 0."""
    cdef Text head = head_of(line)
    return 0 if head == line else ((head - 1)[0] in b"[(") + 2 * ((head - 1)[0] in b"\"'")


cdef inline int _find(const Rule* rule, Text line, Text end, Time* time) noexcept nogil:
    """Return which of a rule's patterns gives the line a time, or -1."""
    cdef Text at = NULL
    cdef int pattern
    if rule.place == AT_ANY_WORD:
        for pattern in range(rule.count):
            at = line
            while at < end:
                if read_time(at, rule.patterns[pattern], time):
                    return pattern
                at += 1
                while at < end and is_digit(at[0]) and is_digit((at - 1)[0]):
                    at += 1
        return -1
    if rule.place == AT_ANY_KEY:
        at = <Text>memchr(line, c"{", end - line)
        at = at and json_value(at, end, rule.key, rule.key_size)
        at = at or logfmt_value(after_blanks(line), end, rule.key, rule.key_size, True)
    elif line[0] == c"{":
        if rule.place == AT_KEY:
            at = json_value(line, end, rule.key, rule.key_size)
    elif rule.place == AT_KEY:
        if is_letter(line[0]) or line[0] in b"_@":
            at = logfmt_value(line, end, rule.key, rule.key_size, False)
    elif rule.place == AT_COLUMN and (not is_blank(line[0]) or line[0] == rule.key[0] != c" "):
        at = column_of(line, end, rule.key[0], rule.column)
    elif not is_blank(line[0]):
        at = line
    if not at:
        return -1
    cdef Text head = at if rule.place in (AT_KEY, AT_ANY_KEY) else head_of(at)
    for pattern in range(rule.count):
        if read_time(at, rule.patterns[pattern], time) or (
                head != at and read_time(head, rule.patterns[pattern], time)):
            return pattern
    return -1


def new_years(int month, int next_month):
    """Return by how much the year changes between two lines that have none."""
    return new_years_between(month, next_month)


def settle(bytes stamps not None, sources):
    """Take the time from each line whose source is not one of the log's, and does not take over.

    Returns the new stamps, how many lines lost their time, the sources that took over, and how
    many lines are settled. The others start a run that later lines may yet complete.
    """
    cdef size_t i, count = len(stamps) // sizeof(Stamp), start = 0, run = 0, gap = 0, lost = 0
    cdef uint8_t[SOURCES] is_own
    cdef int source = -1
    result, taken = PyBytes_FromStringAndSize(stamps, len(stamps)), []
    cdef Stamp* stamp = <Stamp*>PyBytes_AsString(result)
    memset(is_own, 0, SOURCES)
    for own in sources:
        is_own[<size_t>own % SOURCES] = True
    for i in range(count):
        if stamp[i].kind != TIMED:
            gap += 1 if stamp[i].kind == ASIDE else UNTIMED_WEIGHT
        if run and (gap > LONGEST_GAP or stamp[i].kind == TIMED and stamp[i].source != source):
            lost, run = lost + _unstamp(stamp, start, i), 0
        if stamp[i].kind == TIMED and not is_own[stamp[i].source % SOURCES]:
            start, source, run, gap = start if run else i, stamp[i].source, run + 1, 0
            if run == TAKEOVER:
                is_own[source % SOURCES], run = True, 0
                taken.append(source)
    if run:
        lost += _unstamp(stamp, start, count)
    return result, lost, tuple(taken), start if run else count


cdef inline size_t _unstamp(Stamp* stamps, size_t start, size_t stop) noexcept nogil:
    cdef size_t i, count = 0
    for i in range(start, stop):
        if stamps[i].kind == TIMED:
            stamps[i].kind, count = DOUBTED, count + 1
    return count


def span_of(bytes stamps not None):
    """Return the fields of a TimeSpan, as archive/times/events.py has them."""
    cdef const Stamp* stamp = <const Stamp*>PyBytes_AsString(stamps)
    cdef size_t i, count = len(stamps) // sizeof(Stamp), doubted = 0, most_doubted = 0
    cdef Extent[2] extents
    cdef Extent* extent
    cdef int first_month = 0, month = 0, years = 0
    cdef bint steps_back = False
    cdef int64_t seconds, surplus = 0
    extents[0] = extents[1] = Extent(0, INT64_MAX, INT64_MIN, DAY, -DAY)
    with nogil:
        for i in range(count):
            doubted = 0 if stamp[i].kind == TIMED else doubted + (stamp[i].kind == DOUBTED)
            most_doubted = max(most_doubted, doubted)
            surplus += (stamp[i].kind == TIMED) - (stamp[i].kind == DOUBTED)
            if stamp[i].kind != TIMED:
                continue
            extent, seconds = &extents[stamp[i].month > 0], stamp[i].seconds
            if stamp[i].month:
                steps_back |= 6 <= month - stamp[i].month < 11
                years += new_years_between(month, stamp[i].month)
                month, first_month = stamp[i].month, first_month or stamp[i].month
                seconds += <int64_t>years * YEAR
            extent.zones |= 1 << stamp[i].has_zone
            extent.least = min(extent.least, seconds)
            extent.greatest = max(extent.greatest, seconds)
            extent.least_offset = min(extent.least_offset, stamp[i].offset)
            extent.greatest_offset = max(extent.greatest_offset, stamp[i].offset)
    dated, yearless = [
        (e.zones, e.least, e.greatest, e.least_offset, e.greatest_offset) if e.zones else (0,) * 5
        for e in extents]
    return (count > 0 and stamp[0].kind == TIMED, most_doubted >= DOUBTED_RUN, steps_back,
            surplus, first_month, month, years, dated, yearless)


def marks_within(bytes stamps not None, limits, bint is_within, int years, int month):
    """Return marks for the lines of the events that are within a period.

    `limits` has its start and its end for each sort of time: without a zone and with one, and then
    the same without a year. The rest is as the line before left it.
    """
    cdef const Stamp* stamp = <const Stamp*>PyBytes_AsString(stamps)
    cdef size_t i, count = len(stamps) // sizeof(Stamp)
    cdef Limit[8] ends
    cdef const Limit* own
    cdef int64_t seconds
    for i in range(8):
        ends[i].seconds, ends[i].nanoseconds, ends[i].is_instant = limits[i // 2][i % 2]
    marks = bytearray(count)
    cdef char* mark = marks
    with nogil:
        for i in range(count):
            if stamp[i].kind == TIMED:
                own, seconds = &ends[2 * (stamp[i].has_zone != 0)], stamp[i].seconds
                if stamp[i].month:
                    years, month = years + new_years_between(month, stamp[i].month), stamp[i].month
                    own, seconds = own + 4, seconds + <int64_t>years * YEAR
                is_within = (not _is_before(&stamp[i], seconds, &own[0]) and
                             _is_before(&stamp[i], seconds, &own[1]))
            mark[i] = is_within
    return marks


cdef inline bint _is_before(const Stamp* stamp, int64_t seconds, const Limit* limit) noexcept nogil:
    seconds -= stamp.offset * limit.is_instant
    return seconds < limit.seconds or (seconds == limit.seconds and
                                       stamp.nanoseconds < limit.nanoseconds)
