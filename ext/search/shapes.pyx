"""Gathers a member's tokens by their shapes, and spells the terms that stand for them.

A token's *shape* has a wildcard in place of each digit, and its *value* is its first few digits. A
term at the *depth* d has d of those digits, and so covers a range of numbers. A *key* is a value
with the zone that it was seen in: 4 bits for each digit, the first highest, and then 8 for that.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memchr, memcpy
from memory cimport Pool, allocate, allocate_unset, release
from string_set cimport Held, StringSet, held, start_set
from value_types cimport digit_value, is_digit
from vectors cimport count_bits

cdef enum:
    DEEPEST = 14
    ZONE_BITS = 8
    SHORTEST_HEX = 4
    ANY_DIGIT = 35  # "#"
    ANY_HEX = 37    # "%"
    # No vocabulary can afford so many terms of a shape, so each time its values lose a digit.
    MOST_KEYS = 1 << 15
    # Past its value a term is all wildcards, which a constant hash should not be.
    MOST_WHOLE = 256
    RECENT_BITS = 12

DEPTHS = DEEPEST + 1

ctypedef struct Shape:
    int32_t owner    # if it is a whole token with more digits than a value, that token's shape
    uint32_t digits
    uint32_t depth   # to which its values are known
    uint32_t keys
    uint32_t whole   # the tokens that it owns

ctypedef struct Sighting:
    uint64_t key
    size_t shape


cdef class Shapes:
    """The `marks` of each shape in the set are the zones that it is in."""

    cdef StringSet texts
    cdef Shape* shapes
    cdef Sighting* sightings
    cdef Sighting* recent  # which are not noted twice
    cdef size_t count      # of sightings
    cdef Pool pool

    def __cinit__(self):
        start_set(&self.texts, &self.pool)
        self.recent = <Sighting*>allocate(&self.pool, 1 << RECENT_BITS, sizeof(Sighting))

    def __dealloc__(self):
        release(&self.pool)
        free(self.shapes)
        free(self.sightings)

    def add(self, bytes tokens not None, int zone):
        """Take some tokens, each with a newline."""
        cdef size_t size, count = tokens.count(b"\n")
        cdef const uint8_t* at = tokens
        cdef const uint8_t* end = at + len(tokens)
        if not 0 <= zone < 64 or b"\n\n" in b"\n" + tokens:
            raise ValueError("there is no such zone, or a token is empty")
        cdef uint8_t* room = <uint8_t*>allocate_unset(&self.pool, len(tokens) + 8, 2)
        self.shapes = <Shape*>_resized(self.shapes, self.texts.count + 2 * count, sizeof(Shape))
        self.sightings = <Sighting*>_resized(self.sightings, self.count + count, sizeof(Sighting))
        with nogil:
            for _ in range(count):
                size = <const uint8_t*>memchr(at, c"\n", end - at) - at
                room = self._add(at, size, zone, room)
                at += size + 1

    cdef uint8_t* _add(self, const uint8_t* token, size_t size, int zone,
                       uint8_t* room) except NULL nogil:
        """Return what is left of the `room`, in which the texts of new shapes are kept."""
        cdef uint64_t value = 0
        cdef size_t digits = _write_shape(token, size, room, &value)
        cdef size_t number = self._number(&room, size, zone, Shape(-1, digits, 0, 0, 0))
        cdef size_t known = self.texts.count
        cdef Shape* shape = &self.shapes[number]
        if digits > DEEPEST and shape.whole <= MOST_WHOLE:
            memcpy(room, token, size)
            self._number(&room, size, zone, Shape(number, 0, 0, 0, 0))
            shape.whole += self.texts.count - known
        if digits:
            self._note(Sighting(_at_depth(value, shape.depth) | zone, number + 1))
        return room

    cdef inline size_t _number(self, uint8_t** room, size_t size, int zone,
                               Shape shape) except? 0 nogil:
        cdef Held* found = held(&self.texts, room[0], size)
        if not found.marks:
            shape.depth = min(shape.digits, <uint32_t>DEEPEST)
            self.shapes[found - self.texts.held] = shape
            room[0] += size
        found.marks |= <uint64_t>1 << zone
        return found - self.texts.held

    cdef inline void _note(self, Sighting new) noexcept nogil:
        cdef uint64_t hashed = (new.key ^ new.key >> 32 ^ new.shape << 8) * 0x9E3779B97F4A7C15ull
        cdef Sighting* recent = &self.recent[hashed >> (64 - RECENT_BITS)]
        cdef Shape* shape = &self.shapes[new.shape - 1]
        if recent.key != new.key or recent.shape != new.shape:
            recent[0] = self.sightings[self.count] = new
            self.count += 1
            shape.keys += 1
            if shape.depth and shape.keys % MOST_KEYS == 0:
                shape.depth -= 1

    def words(self):
        """Return the tokens that have no digits, with their zones as bits."""
        cdef size_t i
        return {self._text(i): self.texts.held[i].marks for i in range(self.texts.count)
                if not self.shapes[i].digits and self.shapes[i].owner < 0}

    def whole_tokens(self):
        """Return, for each shape that is longer than a value and has few tokens, those likewise."""
        cdef size_t i
        found = {}
        for i in range(self.texts.count):
            if self.shapes[i].owner >= 0 and self.shapes[self.shapes[i].owner].whole <= MOST_WHOLE:
                own = found.setdefault(self._text(self.shapes[i].owner), {})
                own[self._text(i)] = self.texts.held[i].marks
        return found

    def numbers(self):
        """Return the shapes with digits, the greatest depth and the keys of each, and all the keys.

        Those come shape by shape, but are otherwise in no order.
        """
        cdef size_t i, number, total = 0
        cdef uint64_t key
        cdef size_t* places = <size_t*>allocate(&self.pool, self.texts.count, sizeof(size_t))
        texts, depths, counts = [], [], []
        for i in range(self.texts.count):
            if self.shapes[i].digits:
                texts.append(self._text(i))
                depths.append(self.shapes[i].depth)
                counts.append(self.shapes[i].keys)
                places[i], total = total, total + self.shapes[i].keys
        keys = bytearray(total * sizeof(uint64_t))
        cdef uint64_t* out = <uint64_t*><char*>keys
        with nogil:
            for i in range(self.count):
                key, number = self.sightings[i].key, self.sightings[i].shape - 1
                out[places[number]] = _at_depth(key, self.shapes[number].depth) | <uint8_t>key
                places[number] += 1
        return texts, depths, counts, keys

    cdef bytes _text(self, size_t number):
        return self.texts.held[number].text[:self.texts.held[number].size]


cdef void* _resized(void* items, size_t count, size_t size) except NULL:
    cdef void* resized = realloc(items, (count + 1) * size)
    if resized == NULL:
        raise MemoryError
    return resized


cdef inline uint64_t _at_depth(uint64_t key, int depth) noexcept nogil:
    return key & ~(<uint64_t>-1 >> 4 * depth)


cdef inline bint _is_hex(uint8_t byte) noexcept nogil:
    return is_digit(byte) | (<uint8_t>(byte - c"a") < 6)


cdef inline size_t _write_shape(const uint8_t* token, size_t size, uint8_t* out,
                                uint64_t* value) noexcept nogil:
    """Return the number of wildcards. A run with hexadecimal letters among digits is a number."""
    cdef size_t i, start = 0, end, digits = 0
    cdef bint has_digit, has_letter, is_hex
    while start < size:
        end, has_digit, has_letter = start, False, False
        while end < size and _is_hex(token[end]):
            has_digit |= token[end] <= c"9"
            has_letter |= token[end] > c"9"
            end += 1
        is_hex = has_digit and has_letter and end - start >= SHORTEST_HEX and not (
            start and c"a" <= token[start - 1] != c"x" or end < size and token[end] >= c"a")
        for i in range(start, end):
            out[i] = ANY_HEX if is_hex else ANY_DIGIT if is_digit(token[i]) else token[i]
            if out[i] < c"0":
                if digits < DEEPEST:
                    value[0] |= <uint64_t>digit_value(token[i]) << (60 - 4 * digits)
                digits += 1
        if end < size:
            out[end] = token[end]
        start = end + 1
    return digits


cdef inline size_t _run_of(const uint64_t* keys, size_t count, int depth, uint64_t* zones,
                           size_t* values) noexcept nogil:
    """How many of some sorted keys the first one's term covers. Give its zones and its values."""
    cdef size_t i = 0
    zones[0] = values[0] = 0
    while i < count and not _at_depth(keys[i] ^ keys[0], depth):
        zones[0] |= <uint64_t>1 << (keys[i] & 63)
        values[0] += not i or (keys[i] ^ keys[i - 1]) >> ZONE_BITS != 0
        i += 1
    return i


def weigh_depths(const uint64_t[::1] keys, int deepest, int most_named, int64_t[:, ::1] tallies):
    """Count, for the sorted keys of a shape, three things at each depth up to `deepest`.

    They are the terms, the zones that those name, and the values that are *told apart*: those whose
    term has no other value, or no other zone. A value from elsewhere is ruled out about as often.
    """
    cdef size_t at, values, count = keys.shape[0]
    cdef uint64_t zones
    cdef int depth, named
    if not (tallies.shape[0] == 3 and tallies.shape[1] == DEPTHS and deepest <= DEEPEST):
        raise ValueError("there must be three tallies for each depth")
    with nogil:
        for depth in range(deepest + 1):
            at = 0
            while at < count:
                at += _run_of(&keys[at], count - at, depth, &zones, &values)
                named = count_bits(zones)
                tallies[0, depth] += 1
                tallies[1, depth] += named * (named <= most_named)
                tallies[2, depth] += values * (named == 1 or values == 1)


def add_terms(dict terms not None, bytes shape not None, const uint64_t[::1] keys, int depth):
    """Add the terms of a shape's sorted keys to `terms`, which has the zones of each as bits."""
    cdef size_t i, at = 0, values, count = keys.shape[0]
    cdef uint64_t zones, value
    cdef const char* digits = b"0123456789abcdef"
    cdef int left
    if not 0 <= depth <= DEEPEST:
        raise ValueError("a value has no such depth")
    while at < count:
        spelled, value, left = bytearray(shape), keys[at], depth
        for i in range(len(shape)):
            if left and shape[i] in (ANY_DIGIT, ANY_HEX):
                spelled[i], value, left = digits[value >> 60], value << 4, left - 1
        at += _run_of(&keys[at], count - at, depth, &zones, &values)
        term = bytes(spelled)
        terms[term] = terms.get(term, 0) | zones
