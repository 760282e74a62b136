"""Fills the slots of a skeleton of version 2, whose contexts are text (docs/older-formats.md)."""

from filler_source cimport Source, filler_for, is_used_up, next_symbol, start_source
from fillers cimport (
    CONTEXT_HASH_BITS, FARTHEST_REACH, FIRST_MARK, LONGEST_CONTEXT, MOST_CLASSES, PER_MARK,
)
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from memory cimport Pool, allocate_unset, release
from value_types cimport DECIMAL, LONGEST_FILLER, bit_length, write_number
from slot_codes cimport SlotClass, Slots, slots_of
from vectors cimport little_endian

from lexcomp.errors import DamagedError

cdef enum Fault:
    NONE, WRONG_SIZE, NO_CLASS, NO_FILLER, IN_A_WORD

cdef tuple FAULTS = (
    "",
    "a block misstates the size of its text",
    "a block has a slot that its table has no code for",
    "a block fills a slot with what is not there, or does not fit",
    "a block has a hexadecimal slot within a word",
)

ctypedef struct Place:  # of a filler
    uint32_t slot_class
    uint32_t start
    uint32_t end


def fill(table, bytes skeleton not None, bytes symbols not None, bytes raw not None,
         Py_ssize_t size, list found=None):
    """The text of a skeleton, which must be `size` bytes long.

    `found`, if it is given, gains the class and the text of each filler.
    """
    cdef const Slots* slots = slots_of(table)
    cdef Pool pool = Pool(NULL)
    cdef Source source
    cdef Fault fault
    cdef size_t i, length = len(skeleton)
    cdef const uint8_t* bones = skeleton
    if len(symbols) < 8 or size < 1:
        raise DamagedError("a block is cut short")
    try:
        start_source(&pool, &source, slots, symbols, raw, b"")
        out = <uint8_t*>allocate_unset(&pool, size + LONGEST_FILLER, 1)
        places = <Place*>allocate_unset(&pool, length // 2 + FARTHEST_REACH, sizeof(Place))
        for i in range(FARTHEST_REACH):  # which stand for the start of the block
            places[i] = Place(0, 0, 0)
        places += FARTHEST_REACH
        with nogil:
            fault = _fill(slots[0], &source, bones, length, out, size, places)
        if fault:
            raise DamagedError(FAULTS[fault])
        if not is_used_up(&source):
            raise DamagedError("a block's fillers do not end where they should")
        for i in range(<size_t>source.history.count * (found is not None)):
            found.append((places[i].slot_class, out[places[i].start:places[i].end]))
        return out[:size]
    finally:
        release(&pool)


cdef Fault _fill(Slots slots, Source* result, const uint8_t* skeleton, size_t length, uint8_t* out,
                 size_t size, Place* place) noexcept nogil:
    cdef Source source = result[0]  # by value, so that the compiler knows that no store changes it
    cdef size_t at = 0, written = 0, mark, number, reach
    cdef const SlotClass* slot_class
    cdef uint64_t filler, unused
    cdef uint64_t* predicted
    while True:
        mark = _next_mark(skeleton, at, length)
        if written + mark - at > size:
            return WRONG_SIZE
        memcpy(out + written, skeleton + at, mark - at)
        at, written = mark + 2, written + mark - at
        if mark == length:
            break
        if at > length or not 128 <= skeleton[mark + 1] < 128 + PER_MARK:
            return NO_CLASS
        number = (skeleton[mark] - FIRST_MARK) * PER_MARK + skeleton[mark + 1] - 128
        if number >= slots.count:
            if number < MOST_CLASSES:
                return NO_CLASS
            out[written] = FIRST_MARK + number - MOST_CLASSES
            written += 1
            continue
        slot_class, predicted = &slots.classes[number], &unused
        reach = slot_class.form.reach
        if reach:
            predicted = &source.history.predicted[_context_hash(
                number, out, (place - 1).end if reach == 1 else (place + 1 - reach).start, written)]
        symbol = next_symbol(&source, slot_class, number)
        if symbol == NULL:
            return NO_FILLER
        filler = filler_for(&source, &slot_class.form, number, symbol, predicted)
        if not filler:
            return NO_FILLER
        if slot_class.form.value_type != DECIMAL and _touches_a_word(skeleton, length, at):
            return IN_A_WORD
        place[0] = Place(number, written,
                         write_number(out + written, slot_class.form.value_type, filler) - out)
        written = place.end
        place += 1
    result[0] = source
    return NONE if written == size else WRONG_SIZE


cdef inline size_t _next_mark(const uint8_t* skeleton, size_t at, size_t length) noexcept nogil:
    """Where it is, or `length` after the last. One addition tries 8 bytes."""
    cdef uint64_t word
    while at + 8 <= length:
        word = little_endian(skeleton + at)
        word &= ((word & 0x7878787878787878ull) + 0x0808080808080808ull) & 0x8080808080808080ull
        if word:
            return at + bit_length((word & -word) >> 1) // 8
        at += 8
    while at < length and skeleton[at] < FIRST_MARK:
        at += 1
    return at


cdef inline size_t _context_hash(uint64_t hashed, const uint8_t* text, size_t start,
                                 size_t end) noexcept nogil:
    """The hash of a class and of the last of some text, after which 8 bytes can be read."""
    cdef uint64_t piece
    start = max(start + LONGEST_CONTEXT, end) - LONGEST_CONTEXT
    while start < end:
        piece = little_endian(text + start) << 8 * (8 - min(end - start, <size_t>8))
        hashed = (hashed ^ hashed >> 29 ^ piece) * 0x9E3779B97F4A7C15ull
        start += 8
    return (hashed ^ hashed >> 29) * 0x9E3779B97F4A7C15ull >> (64 - CONTEXT_HASH_BITS)


cdef inline bint _is_letter(uint8_t byte) noexcept nogil:
    return c"a" <= byte | 32 <= c"z"


cdef inline bint _touches_a_word(const uint8_t* skeleton, size_t length,
                                 size_t after) noexcept nogil:
    return (after < length and _is_letter(skeleton[after]) or
            after > 2 and _is_letter(skeleton[after - 3]) and skeleton[after - 3] != c"x")
