"""Reads a block's fillers one by one, from its symbols and its raw bits (docs/format.md)."""

from bits cimport BitReader, ends_exactly, peek, read_bits
from fillers cimport (
    ABOVE, FALL, FOLLOWS, LITERAL, NEARBY, OUTCOMES, RECENT, REPEATED, RISE, Form, History, Recent,
    move_to_front, nearby_filler, recent_filler, remember, start_history,
)
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from memory cimport Pool, allocate
from value_types cimport (
    KNOWN, LONGEST_FILLER, LOWER_ID, VALUE_TYPES, RANDOM_UUID, SHORTEST_ID, UPPER_ID, WIDTH_BITS,
    filler_of, identifier_bits, identifier_size, limit_of, number_of, widest, width_of, write_hex,
)
from slot_codes cimport DIRECT_BITS, LEAST_STATE_BITS, SHARE_BITS, Cell, SlotClass, SlotCode
from vectors cimport little_endian

ctypedef struct Identifier:  # which is spelled only if some line that is wanted has it
    uint8_t[LONGEST_FILLER] text
    uint32_t position  # in the raw bits
    uint8_t width
    uint8_t is_upper
    uint8_t size  # of the text, or 0 until it is spelled

ctypedef struct Source:
    const uint8_t* symbols
    size_t size
    size_t position
    uint64_t state
    BitReader raw
    History history
    Identifier* identifiers  # the block's list
    uint64_t* limits  # for each value type and width, the least number that does not fit


cdef inline int start_source(Pool* pool, Source* source, size_t classes, bytes symbols,
                             bytes raw) except -1:
    """There must be 8 bytes of symbols, and both must outlive the source."""
    cdef int value_type, width
    source.symbols, source.size, source.position = symbols, len(symbols), 8
    source.state, source.raw = little_endian(source.symbols), BitReader(raw, len(raw), 0)
    with nogil:
        start_history(pool, &source.history, classes)
        source.limits = <uint64_t*>allocate(pool, VALUE_TYPES << WIDTH_BITS, sizeof(uint64_t))
        source.identifiers = <Identifier*>allocate(
            pool, 8 * source.raw.size // identifier_bits(SHORTEST_ID) + 1, sizeof(Identifier))
        for value_type in range(VALUE_TYPES):
            for width in range(1, widest(value_type) + 1):
                source.limits[value_type << WIDTH_BITS | width] = limit_of(value_type, width)
    return 0


cdef inline bint is_used_up(const Source* source) noexcept nogil:
    return (source.position == source.size and source.state == <uint64_t>1 << LEAST_STATE_BITS
            and ends_exactly(&source.raw))


cdef inline const Cell* _symbol(Source* source, const SlotCode* code) noexcept nogil:
    cdef uint32_t share = source.state & ((1 << SHARE_BITS) - 1)
    cdef const Cell* cell = code.cells + code.direct[share >> (SHARE_BITS - DIRECT_BITS)]
    cdef const uint8_t* p = source.symbols + source.position
    while share - cell.start >= cell.shares:
        cell += 1
    source.state = cell.shares * (source.state >> SHARE_BITS) + share - cell.start
    if not source.state >> LEAST_STATE_BITS:
        source.state <<= 32
        source.position += 4
        if source.position <= source.size:
            source.state |= p[0] | <uint32_t>p[1] << 8 | <uint32_t>p[2] << 16 | <uint32_t>p[3] << 24
    return cell


cdef inline uint64_t next_filler(Source* source, const SlotClass* slot_class, size_t number,
                                 uint64_t* predicted) noexcept nogil:
    """Read and remember a filler, or return 0 if there is none. `predicted` is by its context."""
    cdef History* history = &source.history
    cdef Recent* recent = &history.recent[number]
    cdef const Form* form = &slot_class.form
    cdef size_t context = OUTCOMES * recent.outcome + history.outcome
    cdef const SlotCode* code = &slot_class.codes[
        context >> slot_class.context_shift & slot_class.context_mask]
    cdef uint64_t filler = recent.front, argument
    if not code.cells:
        return 0
    cdef const Cell* cell = _symbol(source, code)
    if cell.outcome != REPEATED:
        argument = cell.floor
        if cell.raw_bits:
            argument += peek(&source.raw) >> (64 - cell.raw_bits)
            source.raw.position += cell.raw_bits
        if cell.mode == RECENT:
            filler = recent_filler(recent, argument)
        elif cell.mode == FOLLOWS:
            filler = predicted[0]
        elif cell.mode == NEARBY:
            filler = nearby_filler(history, argument)
        elif cell.mode != LITERAL:
            filler = _moved(source, form, recent if cell.mode <= FALL else
                            &history.recent[form.partner], argument,
                            cell.mode == RISE or cell.mode == ABOVE)
        elif form.value_type < LOWER_ID:
            filler = filler_of(form.value_type, argument, cell.width)
        else:
            filler = _identifier(source, form.value_type, argument, cell.width)
        if number_of(filler) >= source.limits[form.value_type << WIDTH_BITS | width_of(filler)]:
            return 0
        move_to_front(recent, filler, cell.mode, argument)
    predicted[0] = filler
    remember(history, recent, filler, cell.outcome)
    return filler


cdef inline uint64_t _moved(const Source* source, const Form* form, const Recent* other,
                            uint64_t gap, bint upward) noexcept nogil:
    cdef uint64_t number = number_of(other.front) + (gap if upward else -gap)
    cdef uint64_t limit = source.limits[form.value_type << WIDTH_BITS |
                                        (form.width or widest(form.value_type))]
    if form.width and number >= limit:
        number += -limit if upward else limit
    if number >= limit:
        return 0
    if form.width:
        return number << WIDTH_BITS | form.width
    return filler_of(form.value_type, number, 0)


cdef inline uint64_t _identifier(Source* source, int value_type, uint64_t back,
                                 int width) noexcept nogil:
    """The one that is this far from the end of the list, to which a new width first adds one."""
    cdef uint64_t count = source.limits[LOWER_ID << WIDTH_BITS | KNOWN]
    cdef Identifier* new = &source.identifiers[count]
    if width > KNOWN:
        new.position, new.width, new.is_upper = source.raw.position, width, value_type == UPPER_ID
        source.raw.position += identifier_bits(width)
        if source.raw.position > 8 * source.raw.size:
            return 0
        count += 1
        source.limits[LOWER_ID << WIDTH_BITS | KNOWN] = count
        source.limits[UPPER_ID << WIDTH_BITS | KNOWN] = count
    return (count - 1 - back) << WIDTH_BITS | KNOWN if back < count else 0


cdef inline void spell_identifier(Identifier* identifier, BitReader raw) noexcept nogil:
    cdef uint8_t[LONGEST_FILLER + 8] text
    cdef uint8_t* out = text
    cdef bint is_random = identifier.width == RANDOM_UUID
    cdef bint is_uuid = identifier.width < SHORTEST_ID
    cdef uint32_t group, fixed, bits
    cdef int i
    raw.position = identifier.position
    for group in range(8 if is_uuid else identifier.width):  # each of four digits
        fixed, bits = 0, 16
        if is_random and (group == 3 or group == 4):
            fixed, bits = (0x4000, 12) if group == 3 else (0x8000, 14)
        out[0] = c"-"
        out += is_uuid and 2 <= group <= 5
        out = write_hex(out, fixed | read_bits(&raw, bits), 4, identifier.is_upper)
    identifier.size = identifier_size(identifier.width)
    for i in range(LONGEST_FILLER):
        identifier.text[i] = text[i]
