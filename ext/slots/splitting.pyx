"""Splits a text at some of its fields, into their fillers and a skeleton."""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from field_kinds cimport BARE, check_fields, mixed, stands_alone
from fillers cimport FIRST_MARK, MOST_CLASSES, PER_MARK, Field
from libc.stdint cimport int16_t, uint8_t, uint32_t, uint64_t
from time_formats cimport Times, given_times, read_time
from value_types cimport (
    ADDRESS, DECIMAL, LOWER_HEX, LOWER_ID, NEXT_STRING, STRING, TIME, UPPER_HEX, WIDEST_HEX,
    WIDTH_BITS, identifier_width, read_address, read_digits, read_fraction, width_of,
)
from vectors cimport little_endian


def read_fillers(const uint8_t[::1] text, const Field[::1] fields, const uint8_t[::1] value_type,
                 bytes pictures, uint64_t[::1] fillers):
    """What each field holds, in these value types, or 0 if it cannot be a string.

    The number of a string or an identifier is only its hash.
    """
    cdef Py_ssize_t i
    cdef Times times
    given_times(&times, pictures)
    check_fields(fields, text.shape[0], 1 << 30)
    if not fields.shape[0] == value_type.shape[0] == fillers.shape[0]:
        raise ValueError("there must be a value type and a filler for each field")
    for i in range(fields.shape[0]):
        if not _can_be(fields[i].kind, value_type[i]):
            raise ValueError("a field cannot be read in this value type")
    with nogil:
        for i in range(fields.shape[0]):
            fillers[i] = _filler(&times, &text[0], text.shape[0], fields[i], value_type[i])


cdef inline uint64_t _read(const Times* times, const uint8_t* text, size_t size,
                           int value_type) noexcept nogil:
    cdef uint64_t hashed = 0
    cdef size_t at
    if value_type <= UPPER_HEX:
        return read_digits(text, size, 10 if value_type == DECIMAL else 16) << WIDTH_BITS | size
    if value_type == TIME:
        return read_time(times, text, size)
    if value_type < LOWER_ID:
        return read_address(text, size) if value_type == ADDRESS else read_fraction(text, size)
    if size < 8:
        hashed = mixed(hashed, read_digits(text, size, 256))
    else:
        for at in range(0, size, 8):
            hashed = mixed(hashed, little_endian(text + min(at, size - 8)))
    return hashed >> 8 << WIDTH_BITS | (
        NEXT_STRING if value_type == STRING else identifier_width(text, size))


def take_slots(const uint8_t[::1] text, Field[::1] fields, int16_t[::1] classes,
               const int16_t[::1] numbers, const uint8_t[::1] value_types,
               const uint8_t[:, ::1] widths, bytes pictures, uint64_t[::1] fillers):
    """Move the fields that are slots to the start, with classes and fillers, and return how many.

    A field of the tree's class c is a slot of the class numbers[c], unless that is -1, or cannot
    hold the field, or lacks its width among `widths`.
    """
    cdef Py_ssize_t i, first = 0, kept = 0, count = fields.shape[0]
    cdef Times times
    cdef Field field
    cdef int number, value_type
    cdef bint is_whole = True  # whether all the pieces of this number so far are slots
    given_times(&times, pictures)
    check_fields(fields, text.shape[0], 1 << 30)
    if not (classes.shape[0] == fillers.shape[0] == count and widths.shape[1] == 1 << WIDTH_BITS
            and widths.shape[0] == value_types.shape[0]):
        raise ValueError("there must be a class and a filler for each field")
    for i in range(count):
        number = numbers[classes[i]] if 0 <= classes[i] < numbers.shape[0] else -1
        if number >= value_types.shape[0] or number >= 0 and not _can_be(
                fields[i].kind, value_types[number]):
            raise ValueError("a field cannot be read in this value type")
        classes[i] = number
    with nogil:
        for i in range(count):
            field, number, fillers[i] = fields[i], classes[i], 0
            if number >= 0:
                value_type = value_types[number]
                if not (_is_hex(value_type) and field.size > WIDEST_HEX):
                    fillers[i] = _filler(&times, &text[0], text.shape[0], field, value_type)
                    fillers[i] *= widths[number, width_of(fillers[i])] != 0
            is_whole &= fillers[i] != 0
            if i + 1 < count and fields[i + 1].start == field.start + field.size:
                continue
            # A hexadecimal slot must not touch the letters of a piece that stays in the text.
            for first in range(first, i + 1):
                if fillers[first] and (is_whole or not _is_hex(value_types[classes[first]])):
                    fields[kept], classes[kept] = fields[first], classes[first]
                    fillers[kept] = fillers[first]
                    kept += 1
            first, is_whole = i + 1, True
    return kept


cdef inline bint _is_hex(int value_type) noexcept nogil:
    return value_type == LOWER_HEX or value_type == UPPER_HEX


cdef inline bint _can_be(int kind, int value_type) noexcept nogil:
    return value_type == STRING or value_type == kind or (
        value_type <= UPPER_HEX and not TIME <= kind < BARE)


cdef inline uint64_t _filler(const Times* times, const uint8_t* text, Py_ssize_t size, Field field,
                             int value_type) noexcept nogil:
    if value_type == STRING and not stands_alone(text, field.start, field.start + field.size, size):
        return 0
    return _read(times, text + field.start, field.size, value_type)


def time_formats(bytes pictures):
    """The limit of a time of each width, and the digits of its fraction."""
    cdef Times times
    given_times(&times, pictures)
    return [(times.formats[i].limit, times.formats[i].digits) for i in range(times.widest + 1)]


def skeleton_of(const uint8_t[::1] text, const Field[::1] fields, const int16_t[::1] classes):
    """The text, with a slot in place of each of these fields."""
    cdef Py_ssize_t i, at = 0, size = 0
    check_fields(fields, text.shape[0], 1 << 30)
    if classes.shape[0] != fields.shape[0]:
        raise ValueError("there must be a class for each field")
    room = PyBytes_FromStringAndSize(NULL, 2 * (text.shape[0] + fields.shape[0]))
    cdef uint8_t* out = <uint8_t*>PyBytes_AsString(room)
    with nogil:
        for i in range(fields.shape[0]):
            size += _escaped(out + size, &text[0], at, fields[i].start)
            size += _slot(out + size, classes[i])
            at = fields[i].start + fields[i].size
        size += _escaped(out + size, &text[0], at, text.shape[0])
    return out[:size]


cdef inline Py_ssize_t _slot(uint8_t* out, uint32_t slot_class) noexcept nogil:
    out[0], out[1] = FIRST_MARK + slot_class // PER_MARK, 128 + slot_class % PER_MARK
    return 2


cdef inline Py_ssize_t _escaped(uint8_t* out, const uint8_t* text, Py_ssize_t start,
                                Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t at, size = 0
    cdef uint8_t highest = 0
    for at in range(start, stop):  # which compilers do a vector at a time
        out[at - start] = text[at]
        highest = max(highest, text[at])
    if highest < FIRST_MARK:
        return stop - start
    for at in range(start, stop):
        out[size] = text[at]
        if text[at] >= FIRST_MARK:
            size += _slot(out + size, MOST_CLASSES + text[at] - FIRST_MARK) - 1
        size += 1
    return size
