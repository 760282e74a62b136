"""Numbers as they are written. They are compared digit by digit, so no rounding can err."""

from libc.stdint cimport int64_t
from value_types cimport is_digit
from values cimport Text, Value

cdef enum:
    LARGEST_EXPONENT = 999

ctypedef struct Decimal:
    int sign        # -1, 0 or 1
    int64_t places  # of its first digit that is not 0, before the point
    Text first      # that digit
    Text end        # of the digits, among which is any point


cdef inline bint read_decimal(Value value, Decimal* number) noexcept nogil:
    """Whether a value is a number, such as 7, -0.5, .5 or 1e-3."""
    cdef Text at = value.start, point = NULL, start
    cdef int64_t exponent = 0, direction = 1
    number[0] = Decimal(0, 0, NULL, NULL)
    if at == value.end:
        return False
    number.sign = -1 if at[0] == c"-" else 1
    start = at = at + (at[0] in b"+-")
    while at < value.end and (is_digit(at[0]) or at[0] == c"." and not point):
        if at[0] == c".":
            point = at
        elif at[0] != c"0" and not number.first:
            number.first = at
        at += 1
    if at - start == (point != NULL):
        return False
    number.end, point = at, point or at
    if at + 1 < value.end and at[0] | 32 == c"e":
        direction = -1 if at[1] == c"-" else 1
        at += 1 + (at[1] in b"+-" and at + 2 < value.end)
        while at < value.end and is_digit(at[0]) and exponent <= LARGEST_EXPONENT:
            exponent, at = 10 * exponent + at[0] - c"0", at + 1
    if number.first:
        number.places = point - number.first + (number.first > point) + direction * exponent
    else:
        number.sign = 0
    return at == value.end and exponent <= LARGEST_EXPONENT


cdef inline int next_digit(Text* at, Text end) noexcept nogil:
    """Take a digit, or 0 after the last."""
    at[0] += at[0] < end and at[0][0] == c"."
    if at[0] == end:
        return 0
    at[0] += 1
    return (at[0] - 1)[0] - c"0"


cdef inline int order_of(const Decimal* one, const Decimal* other) noexcept nogil:
    """-1, 0 or 1, as the first is less, equal or greater."""
    cdef Text own = one.first, others = other.first
    cdef int64_t difference = 0
    if one.sign != other.sign or not one.sign:
        return (one.sign > other.sign) - (one.sign < other.sign)
    difference = one.places - other.places
    while not difference and (own < one.end or others < other.end):
        difference = next_digit(&own, one.end)
        difference -= next_digit(&others, other.end)
    return one.sign * ((difference > 0) - (difference < 0))
