"""Comparing, counting and printing columns of values, with no Python object for any row."""

from cpython.bytes cimport PyBytes_AsString
from decimals cimport Decimal, next_digit, order_of, read_decimal
from escapes cimport JSON_GROWTH, write_escaped, write_json
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp, memcpy
from memory cimport Pool, allocate, allocate_unset, release
from places cimport Place, new_places
from string_set cimport Held, StringSet, held, start_set
from values cimport Text, Value, Values, add_value, as_column, start_values, value_at, values_of

cdef enum:
    PLACES = 9  # on each side of the point, in a number that is added up here

LESS, EQUAL, GREATER, UNLIKE = 1, 2, 4, 8
SUM_UNIT = 1_000_000_000  # a sum is in so many parts of 1

ctypedef struct Total:
    int64_t whole
    int64_t parts


def is_number(bytes text not None):
    cdef Decimal number
    return read_decimal(Value(text, <Text>text + len(text)), &number)


def has_values(column):
    """Return whether any row has the field."""
    cdef Values values = values_of(column)
    cdef size_t i
    for i in range(values.count):
        if values.ends[i] >= 0:
            return True
    return False


def compared(column, bytes wanted not None, int orders):
    """Return marks for the values that stand to `wanted` in one of some orders.

    If that is a number, a value that is none is UNLIKE it. Also return the first value, if any,
    that starts with a digit and is a number just if `wanted` is not.
    """
    cdef Values values = values_of(column)
    cdef Value value, other = Value(wanted, <Text>wanted + len(wanted)), odd = Value(NULL, NULL)
    cdef Decimal number, own
    cdef bint by_number = read_decimal(other, &number)
    cdef size_t i
    cdef int order
    marks = bytearray(values.count)
    cdef char* mark = marks
    with nogil:
        for i in range(values.count):
            value = value_at(&values, i)
            if not value.start:
                continue
            if not by_number:
                order = _order_of_texts(value, other)
                odd = value if not odd.start and read_decimal(value, &own) else odd
            elif read_decimal(value, &own):
                order = order_of(&own, &number)
            else:
                order = 2
                if not odd.start and value.end > value.start and c"0" <= value.start[0] <= c"9":
                    odd = value
            mark[i] = orders >> (order + 1) & 1
    return marks, odd.start[:odd.end - odd.start] if odd.start else None


cdef inline int _order_of_texts(Value one, Value other) noexcept nogil:
    cdef Py_ssize_t size = one.end - one.start, other_size = other.end - other.start
    cdef Py_ssize_t order = memcmp(one.start, other.start, min(size, other_size))
    order = order or size - other_size
    return (order > 0) - (order < 0)


def mapped(column, function):
    """Return the column of what a function gives for each value. It sees each only once."""
    cdef Values values = values_of(column), results
    cdef Pool pool = Pool(NULL)
    cdef StringSet distinct
    cdef Value value
    cdef size_t i, size = 0
    cdef bytes result
    try:
        start_set(&distinct, &pool)
        keys = <uint8_t*>allocate_unset(&pool, values.size + values.count + 8, 1)
        numbers = <size_t*>allocate_unset(&pool, values.count, sizeof(size_t))
        with nogil:
            for i in range(values.count):
                value = value_at(&values, i)
                keys[0] = value.start != NULL
                memcpy(keys + 1, value.start or keys, value.end - value.start)
                numbers[i] = _number(&distinct, &keys, keys + 1 + (value.end - value.start))
        given = [function(distinct.held[i].text[1:distinct.held[i].size])
                 if distinct.held[i].text[0] else None for i in range(distinct.count)]
        for i in range(distinct.count):
            size += len(given[i] or b"") * distinct.held[i].marks
        start_values(&results, &pool, values.count, size)
        for i in range(values.count):
            result = given[numbers[i]]
            value = Value(NULL, NULL)
            if result is not None:
                value = Value(result, <Text>result + len(result))
            add_value(&results, value)
        return as_column(&results)
    finally:
        release(&pool)


cdef inline Py_ssize_t _number(StringSet* keys, uint8_t** start, uint8_t* end) except -1 nogil:
    """Count the key that was just written. If it is new, it stays, and `start` moves past it."""
    cdef Held* key = held(keys, start[0], end - start[0])
    if not key.marks:
        start[0] = end
    key.marks += 1
    return key - keys.held


cdef Values* _all_of(Pool* pool, list columns, size_t rows, size_t* size) except NULL:
    cdef Values* every = <Values*>allocate(pool, len(columns), sizeof(Values))
    cdef Py_ssize_t i
    for i in range(len(columns)):
        every[i] = values_of(columns[i])
        size[0] += every[i].size
        if every[i].count != rows:
            raise ValueError("the columns disagree in size")
    return every


cdef inline uint8_t* _write_row(uint8_t* out, const Values* columns, size_t count,
                                size_t row) noexcept nogil:
    """Write its values, escaped, each with a tab after it."""
    cdef size_t i
    cdef Value value
    for i in range(count):
        value = value_at(&columns[i], row)
        out = write_escaped(out, value.start, value.end) + 1
        (out - 1)[0] = c"\t"
    return out


def tally(list columns not None, summed=None):
    """Return the distinct rows of some columns, as a pipe gets them, and how often each comes.

    With a column to be `summed`, also return the sum of each in SUM_UNIT, and the row and the value
    of all that is left out of those: large or fine numbers, and what is no number.
    """
    cdef Pool pool = Pool(NULL)
    cdef size_t i, size = 0, odd = 0, count = len(columns), rows = values_of(columns[0]).count
    cdef StringSet keys
    cdef Values* addends = NULL
    cdef Value value
    try:
        every = _all_of(&pool, columns, rows, &size)
        out = <uint8_t*>allocate_unset(&pool, 2 * size + rows * count + 8, 1)
        numbers = <size_t*>allocate_unset(&pool, 2 * rows, sizeof(size_t))
        start_set(&keys, &pool)
        with nogil:
            for i in range(rows):
                numbers[i] = _number(&keys, &out, _write_row(out, every, count, i))
        distinct = [keys.held[i].text[:keys.held[i].size - 1] for i in range(keys.count)]
        counts = [keys.held[i].marks for i in range(keys.count)]
        if summed is None:
            return distinct, counts, [], []
        addends = _all_of(&pool, [summed], rows, &size)
        totals = <Total*>allocate(&pool, keys.count, sizeof(Total))
        with nogil:
            for i in range(rows):
                numbers[rows + odd] = i
                odd += not _add(&totals[numbers[i]], value_at(addends, i))
        others = []
        for i in range(rows, rows + odd):
            value = value_at(addends, numbers[i])
            others.append((distinct[numbers[numbers[i]]], value.start[:value.end - value.start]))
        sums = [totals[i].whole * SUM_UNIT + totals[i].parts for i in range(keys.count)]
        return distinct, counts, sums, others
    finally:
        release(&pool)


cdef inline bint _add(Total* total, Value value) noexcept nogil:
    """Add a value, if it is a number of a usual size. One that is empty or `-` adds nothing."""
    cdef Decimal number
    cdef int64_t _, whole = 0, parts = 0
    if not read_decimal(value, &number):
        return value.start == value.end or value.end - value.start == 1 and value.start[0] == c"-"
    if not number.sign:
        return True
    if not -PLACES < number.places <= PLACES + 3 or max(total.whole, -total.whole) >> 62:
        return False
    for _ in range(number.places, 0, -1):
        whole = 10 * whole + next_digit(&number.first, number.end)
    if number.first < number.end:
        for _ in range(min(number.places, 0), -PLACES, -1):
            parts = 10 * parts + next_digit(&number.first, number.end)
    if number.first < number.end:
        return False
    total.whole += number.sign * whole
    total.parts += number.sign * parts
    return True


def add_up(dict totals not None, keys, amounts):
    """Add each amount to its key's total, and return the size of the keys that are new."""
    cdef Py_ssize_t size = 0
    for key, amount in zip(keys, amounts):
        total = totals.get(key)
        if total is None:
            size += len(key)
        totals[key] = amount if total is None else total + amount
    return size


def as_lines(list columns not None, bytes places not None, list keys=None):
    """Return lines that have these rows' numbers and offsets, and their values for a text.

    With `keys`, which are in JSON with their colons, each line is an object.
    """
    cdef Pool pool = Pool(NULL)
    cdef size_t i, size = 0, count = len(columns), rows = len(places) // sizeof(Place)
    cdef const Place* given = <const Place*>PyBytes_AsString(places)
    cdef const Text* names = NULL
    result = new_places(rows)
    cdef Place* place = <Place*>PyBytes_AsString(result)
    if not count or keys is not None and len(keys) != len(columns):
        raise ValueError("there must be some columns, and a key for each")
    try:
        every = _all_of(&pool, columns, rows, &size)
        size = JSON_GROWTH * size + rows * (6 * count + 2 + sum(map(len, keys or [])))
        first = out = <uint8_t*>allocate_unset(&pool, size, 1)
        if keys is not None:
            names = _texts_of(&pool, keys)
        with nogil:
            for i in range(rows):
                if names:
                    out = _write_object(out, every, names, count, i)
                else:
                    out = _write_row(out, every, count, i)
                (out - 1)[0] = c"\n"
                place[i] = Place(given[i].number, given[i].offset, out - first)
        return first[:out - first], result
    finally:
        release(&pool)


cdef const Text* _texts_of(Pool* pool, list texts) except NULL:
    cdef Text* starts = <Text*>allocate(pool, len(texts), sizeof(Text))
    for i, text in enumerate(texts):
        starts[i] = <Text>PyBytes_AsString(text)
    return starts


cdef inline uint8_t* _write_object(uint8_t* out, const Values* columns, const Text* keys,
                                   size_t count, size_t row) noexcept nogil:
    """Write it, and leave a byte after it."""
    cdef size_t i
    cdef Value value
    cdef Text key
    for i in range(count):
        memcpy(out, b", " if i else b"{ ", 2)
        out, key, value = out + 1 + (i > 0), keys[i], value_at(&columns[i], row)
        while key[0]:
            out[0] = key[0]
            out, key = out + 1, key + 1
        out = write_json(out, value.start, value.end)
    out[0] = c"}"
    return out + 2
