"""What timestamps.pyx reads of each line."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t

cdef enum Kind:
    ASIDE    # an empty line, an indented one or a comment, of which no time is expected
    UNTIMED
    DOUBTED  # it has no time, but starts as if it had one, or is a record of JSON
    TIMED

ctypedef struct Stamp:  # mirrored by STAMP in archive/times/events.py
    int64_t seconds     # on the line's own clock, since 1970. A missing year is 2000.
    int32_t nanoseconds
    int32_t offset      # of that clock from UTC
    uint8_t kind
    uint8_t rule
    uint8_t pattern
    uint8_t month       # 0 if it has a year
    uint8_t has_zone
    uint8_t unused
    uint16_t source     # the rule, and at a line's head also the pattern and what encloses it


cdef inline int new_years_between(int month, int next_month) noexcept nogil:
    """A log runs from December into the next year, or a line is late and goes back."""
    return (month == 12 and next_month == 1) - (month == 1 and next_month == 12)
