"""Reads a block's fillers one by one, from its symbols and its raw bits (docs/format.md)."""

from bits cimport BitReader, ends_exactly, peek, read_bits
from fillers cimport (
    ABOVE, FALL, FOLLOWS, LITERAL, NEARBY, OUTCOMES, RECENT, REPEATED, RISE, Form, History, Recent,
    move_to_front, nearby_filler, recent_filler, remember, other_base, start_history,
)
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcpy, memset
from memory cimport Pool, allocate, allocate_unset
from value_types cimport (
    KNOWN, LONGEST_FILLER, LONGEST_STRING, LOWER_ID, NUMBER_BITS, VALUE_TYPES, RANDOM_UUID,
    SHORTEST_ID, STRING, UPPER_ID, WIDTH_BITS, filler_of, identifier_bits, identifier_size,
    number_of, widest, width_of, write_hex,
)
from slot_codes cimport DIRECT_BITS, LEAST_STATE_BITS, SHARE_BITS, Cell, SlotClass, SlotCode, Slots
from time_formats cimport Times, limit_in
from vectors cimport little_endian

ctypedef struct Identifier:  # or string
    const uint8_t* text  # or NULL: digits are spelled only if some line that is wanted has them
    uint32_t position    # of those, in the raw bits
    uint8_t width
    uint8_t is_upper
    uint8_t size         # of the text

ctypedef struct Source:
    const uint8_t* symbols
    size_t size
    size_t position
    uint64_t state
    BitReader raw
    const uint8_t* strings  # those still to come, each with a newline
    const uint8_t* strings_end
    History history
    const Times* times
    Identifier* identifiers  # the block's list
    uint8_t* digits   # room to spell each identifier, at three times its place in the raw bytes
    uint64_t* limits  # for each value type and width, the least number that does not fit


cdef inline int start_source(Pool* pool, Source* source, const Slots* slots, bytes symbols,
                             bytes raw, bytes strings) except -1:
    """There must be 8 bytes of symbols, and the raw bits must outlive the source."""
    cdef int value_type, width
    cdef size_t listed = 8 * len(raw) // identifier_bits(SHORTEST_ID) + len(strings) // 2
    source.symbols, source.size, source.position = _padded(pool, symbols), len(symbols), 8
    source.state, source.raw = little_endian(source.symbols), BitReader(raw, len(raw), 0)
    source.strings = _padded(pool, strings)
    source.strings_end = source.strings + len(strings)
    source.times = slots.times
    with nogil:
        start_history(pool, &source.history, slots.count)
        source.limits = <uint64_t*>allocate(pool, VALUE_TYPES << WIDTH_BITS, sizeof(uint64_t))
        source.identifiers = <Identifier*>allocate_unset(pool, listed + 1, sizeof(Identifier))
        source.digits = <uint8_t*>allocate_unset(pool, 3 * source.raw.size + 2 * LONGEST_FILLER, 1)
        for value_type in range(VALUE_TYPES):
            for width in range(1, widest(value_type) + 1):
                source.limits[value_type << WIDTH_BITS | width] = limit_in(
                    slots.times, value_type, width)
    return 0


cdef inline const uint8_t* _padded(Pool* pool, bytes data) except NULL:
    cdef uint8_t* copy = <uint8_t*>allocate_unset(pool, len(data) + LONGEST_FILLER, 1)
    memcpy(copy, <const char*>data, len(data))
    memset(copy + len(data), 0, LONGEST_FILLER)
    return copy


cdef inline bint is_used_up(const Source* source) noexcept nogil:
    return (source.position == source.size and source.state == <uint64_t>1 << LEAST_STATE_BITS
            and ends_exactly(&source.raw) and source.strings == source.strings_end)


cdef inline const Cell* next_symbol(Source* source, const SlotClass* slot_class,
                                    size_t number) noexcept nogil:
    """Read a slot's symbol, or return NULL if it has no code. That takes no fillers."""
    cdef Recent* recent = &source.history.recent[number]
    cdef size_t context = OUTCOMES * recent.outcome + source.history.outcome
    cdef const SlotCode* code = &slot_class.codes[
        context >> slot_class.context_shift & slot_class.context_mask]
    cdef uint32_t share = source.state & ((1 << SHARE_BITS) - 1)
    if not code.cells:
        return NULL
    cdef const Cell* cell = code.cells + code.direct[share >> (SHARE_BITS - DIRECT_BITS)]
    while share - cell.start >= cell.shares:
        cell += 1
    cdef uint64_t state = cell.shares * (source.state >> SHARE_BITS) + share - cell.start
    cdef uint64_t is_low = state >> LEAST_STATE_BITS == 0
    cdef uint32_t more = little_endian(source.symbols + min(source.position, source.size))
    source.state = state << 32 * is_low | more & -is_low
    source.position += 4 * is_low
    recent.outcome = source.history.outcome = cell.outcome
    return cell


cdef inline uint64_t filler_for(Source* source, const Form* form, size_t number, const Cell* cell,
                                uint64_t* predicted) noexcept nogil:
    """Work out and remember a filler, or return 0 if it is none. `predicted` is by context."""
    cdef History* history = &source.history
    cdef Recent* recent = &history.recent[number]
    cdef uint64_t filler = recent.front, argument
    if cell.outcome != REPEATED:
        argument = cell.floor + (peek(&source.raw) >> 1 >> (63 - cell.raw_bits))
        source.raw.position += cell.raw_bits
        if cell.mode == RECENT:
            filler = recent_filler(recent, argument)
        elif cell.mode == FOLLOWS:
            filler = predicted[0]
        elif cell.mode == NEARBY:
            filler = nearby_filler(history, argument)
        elif cell.mode != LITERAL:
            filler = _moved(source, form, number_of(recent.front) if cell.mode <= FALL else
                            other_base(history, form, recent.front, predicted[0]), argument,
                            cell.mode == RISE or cell.mode == ABOVE)
        elif form.value_type < LOWER_ID:
            filler = filler_of(form.value_type, argument, cell.width)
        else:
            filler = _identifier(source, form.value_type, argument, cell.width)
        if number_of(filler) >= source.limits[form.value_type << WIDTH_BITS | width_of(filler)]:
            return 0
        move_to_front(recent, filler, cell.mode, argument)
    predicted[0] = filler
    remember(history, filler)
    return filler


cdef inline uint64_t _moved(const Source* source, const Form* form, uint64_t base, uint64_t gap,
                            bint upward) noexcept nogil:
    cdef uint64_t number = base + (gap if upward else -gap)
    cdef uint64_t limit = source.limits[form.value_type << WIDTH_BITS | form.width]
    cdef bint is_number
    if not form.width:
        is_number = form.value_type < LOWER_ID and not number >> NUMBER_BITS
        return filler_of(form.value_type, number, 0) if is_number else 0
    if number >= limit:
        number += -limit if upward else limit
    return number << WIDTH_BITS | form.width if number < limit else 0


cdef inline uint64_t _identifier(Source* source, int value_type, uint64_t back,
                                 int width) noexcept nogil:
    """The one that is this far from the end of the list, to which a new width first adds one."""
    cdef uint64_t count = source.limits[LOWER_ID << WIDTH_BITS | KNOWN]
    cdef Identifier* new = &source.identifiers[count]
    if width > KNOWN:
        if not (_take_string(source, new) if value_type == STRING else
                _take_digits(source, new, width, value_type == UPPER_ID)):
            return 0
        count += 1
        for value_type in range(LOWER_ID, VALUE_TYPES):
            source.limits[value_type << WIDTH_BITS | KNOWN] = count
    return (count - 1 - back) << WIDTH_BITS | KNOWN if back < count else 0


cdef inline bint _take_string(Source* source, Identifier* new) noexcept nogil:
    cdef const uint8_t* end = <const uint8_t*>memchr(
        source.strings, c"\n", min(source.strings_end - source.strings, LONGEST_STRING + 1))
    if end == NULL or end == source.strings:
        return False
    new.text, new.size, source.strings = source.strings, end - source.strings, end + 1
    return True


cdef inline bint _take_digits(Source* source, Identifier* new, int width,
                              bint is_upper) noexcept nogil:
    new.position, new.width, new.is_upper = source.raw.position, width, is_upper
    new.text, new.size = NULL, identifier_size(width)
    source.raw.position += identifier_bits(width)
    return source.raw.position <= 8 * source.raw.size


cdef inline void spell_identifier(Identifier* identifier, const Source* source) noexcept nogil:
    cdef BitReader raw = source.raw
    cdef uint8_t[LONGEST_FILLER + 8] text
    cdef uint8_t* out = text
    cdef bint is_random = identifier.width == RANDOM_UUID
    cdef bint is_uuid = identifier.width < SHORTEST_ID
    cdef uint32_t group, fixed, bits
    raw.position = identifier.position
    for group in range(8 if is_uuid else identifier.width):  # each of four digits
        fixed, bits = 0, 16
        if is_random and (group == 3 or group == 4):
            fixed, bits = (0x4000, 12) if group == 3 else (0x8000, 14)
        out[0] = c"-"
        out += is_uuid and 2 <= group <= 5
        out = write_hex(out, fixed | read_bits(&raw, bits), 4, identifier.is_upper)
    identifier.text = <uint8_t*>memcpy(source.digits + 3 * identifier.position // 8, text,
                                       identifier.size)
