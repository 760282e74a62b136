"""Chooses the cheapest coding mode for each filler of a block, at the prices of its class.

A *choice* is a row and a column of a class's prices. The rows are the modes, and two more for
literals that the writer tells apart. The column is a bucket of the mode's argument: numbers below
128 have their own, and each later power of two has 8. The class may have coarser buckets than
these, so it also says how many of the argument's low bits are written raw. A filler that has no
possible choice is spelled at its width. So is an identifier or a string when it first comes, and
after that its number is its place in the block's list.
"""

from bits cimport BitWriter, pad_to_byte, write_bits
from fillers cimport (
    ABOVE, FIRST_MARK, FOLLOWS, KEYED, LITERAL, LONGEST_CONTEXT, MOST_CLASSES, NEARBY, NEARBY_DEPTH,
    OUTCOMES, PER_MARK, RECENT, RISE, MODES, Field, Form, History, Recent, gap_step, other_base,
    move_to_front, nearby_filler, outcome_of, predicted_filler, recent_filler, remember,
    start_history,
)
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy
from memory cimport Pool, allocate, allocate_unset, release
from time_formats cimport Times, given_times, limit_in
from value_types cimport (
    KNOWN, LONGEST_FILLER, LOWER_ID, NUMBER_BITS, RANDOM_UUID, STRING, WIDTH_BITS, bit_length,
    digit_value, filler_of, number_of, width_of,
)

cdef enum:
    CONSTANT = MODES  # its column is the constant's place among those of its class
    PADDED           # its column is twice the width, plus 1 if the first digit is a needless 0
    ROWS
    EXACT = 128
    COLUMNS = EXACT + 8 * (NUMBER_BITS - 7)
    SEEN_BITS = 13
    IMPOSSIBLE = 0xFFFF  # as a price

CHOICES_SHAPE = (ROWS, COLUMNS)
CONSTANT_ROW, PADDED_ROW = CONSTANT, PADDED
IMPOSSIBLE_PRICE = IMPOSSIBLE

ctypedef struct Price:  # mirrored by PRICE in slots/prices.py
    uint16_t cost  # in 256ths of a bit, with the raw bits
    uint8_t raw_bits
    uint8_t unused

ctypedef struct Best:
    uint32_t cost
    uint32_t choice
    uint64_t argument

ctypedef struct Listed:  # an identifier of the block
    const Field* field   # that has it, or NULL
    uint64_t filler

ctypedef struct Chooser:
    const uint8_t* text
    const Field* fields
    const int16_t* classes
    Listed* listed            # an open hash table
    size_t listed_mask
    size_t identifiers        # in the block's list
    uint8_t* strings          # where the next new one is to go
    const Form* forms
    const Price* prices       # ROWS * COLUMNS for each class
    const uint16_t* floors    # for each class, the least prices of a rank and of a constant
    const int32_t* depths     # for each class, how far to look among its recent fillers
    const uint64_t* constants
    const int64_t* offsets    # of each class's constants, which are sorted
    uint32_t* seen            # the number of the last filler with each hash
    History history
    Times times


def choose(const uint8_t[::1] text, const Field[::1] fields, const int16_t[::1] classes,
           const uint64_t[::1] fillers, const Form[::1] forms, const Price[:, :, ::1] prices,
           const uint16_t[:, ::1] floors, const int32_t[::1] depths, const uint64_t[::1] constants,
           const int64_t[::1] offsets, bytes pictures, uint16_t[::1] choices,
           uint8_t[::1] contexts):
    """Fill `choices`, and `contexts` with the two outcomes before each.

    Return the raw bits, and the strings that the block's list takes, each with a newline. Last come
    the start and the end of every string in the text, as 64-bit numbers.
    """
    cdef Py_ssize_t i, placed = 0, end = 0, identifiers = 0
    cdef Py_ssize_t count = fillers.shape[0], kinds = forms.shape[0]
    cdef Pool pool = Pool(NULL)
    cdef Chooser chooser
    cdef BitWriter raw = BitWriter(NULL, 0, 0, 0)
    if not fields.shape[0] == classes.shape[0] == choices.shape[0] == contexts.shape[0] == count:
        raise ValueError("the fillers' columns disagree in size")
    if not (prices.shape[0] == floors.shape[0] == depths.shape[0] == offsets.shape[0] - 1 == kinds
            and prices.shape[1] == ROWS and prices.shape[2] == COLUMNS and floors.shape[1] == 2
            and offsets[kinds] == constants.shape[0]):
        raise ValueError("the classes' columns disagree in size")
    for i in range(count):
        if not (0 <= classes[i] < kinds and end <= fields[i].start <= text.shape[0] - fields[i].size
                and (fields[i].size <= LONGEST_FILLER or forms[classes[i]].value_type == STRING)):
            raise ValueError("a filler has no class, or is outside the text")
        end = fields[i].start + fields[i].size
        identifiers += forms[classes[i]].value_type >= LOWER_ID
    if not count:
        return b"", b"", b""
    given_times(&chooser.times, pictures)
    chooser.forms, chooser.prices, chooser.floors = &forms[0], &prices[0, 0, 0], &floors[0, 0]
    chooser.text, chooser.fields, chooser.classes = &text[0], &fields[0], &classes[0]
    chooser.listed_mask, chooser.identifiers = (2 << bit_length(identifiers)) - 1, 0
    chooser.depths, chooser.offsets = &depths[0], &offsets[0]
    chooser.constants = &constants[0] if constants.shape[0] else NULL
    try:
        with nogil:
            raw.data = <uint8_t*>allocate_unset(
                &pool, NUMBER_BITS // 8 * (count + 1) + LONGEST_FILLER // 2 * identifiers, 1)
            strings = <uint8_t*>allocate_unset(&pool, end + identifiers, 1)
            chooser.strings = strings
            places = <int64_t*>allocate_unset(&pool, 2 * identifiers + 1, sizeof(int64_t))
            chooser.listed = <Listed*>allocate(&pool, chooser.listed_mask + 1, sizeof(Listed))
            chooser.seen = <uint32_t*>allocate(&pool, 1 << SEEN_BITS, sizeof(uint32_t))
            start_history(&pool, &chooser.history, kinds)
            for i in range(count):
                contexts[i] = (OUTCOMES * chooser.history.recent[classes[i]].outcome +
                               chooser.history.outcome)
                choices[i] = _give(&chooser, &raw, i, fillers[i])
                if forms[classes[i]].value_type == STRING:
                    places[placed] = fields[i].start
                    places[placed + 1] = fields[i].start + fields[i].size
                    placed += 2
            pad_to_byte(&raw)
        return (raw.data[:raw.size], strings[:chooser.strings - strings],
                (<char*>places)[:placed * sizeof(int64_t)])
    finally:
        release(&pool)


cdef inline uint32_t _give(Chooser* chooser, BitWriter* raw, size_t slot,
                           uint64_t filler) noexcept nogil:
    cdef size_t slot_class = chooser.classes[slot]
    cdef History* history = &chooser.history
    cdef const Form* form = &chooser.forms[slot_class]
    cdef const Price* prices = chooser.prices + slot_class * ROWS * COLUMNS
    cdef uint64_t unused = 0
    cdef uint64_t* predicted = &unused
    cdef Listed* listed = NULL
    cdef Best best = Best(IMPOSSIBLE, PADDED * COLUMNS + 2 * width_of(filler), number_of(filler))
    if form.reach:
        predicted = predicted_filler(history, form, slot_class, _gap_before(chooser, slot))
    if form.value_type >= LOWER_ID:
        listed = _listed(chooser, &chooser.fields[slot], number_of(filler))
        filler = listed.filler
    if filler:
        _consider_all(&best, prices, chooser, slot_class, filler, predicted[0])

    cdef int mode = min(best.choice // COLUMNS, <uint32_t>LITERAL)
    cdef int raw_bits = prices[best.choice].raw_bits
    cdef uint64_t low = best.argument & ((<uint64_t>1 << raw_bits) - 1)
    if raw_bits > 32:
        write_bits(raw, low >> 32, raw_bits - 32)
    write_bits(raw, <uint32_t>low, min(raw_bits, 32))
    if listed != NULL and best.cost == IMPOSSIBLE:
        if form.value_type == STRING:
            _add_string(chooser, &chooser.fields[slot])
        else:
            _spell(raw, chooser.text, &chooser.fields[slot], best.choice % COLUMNS // 2)
        filler = chooser.identifiers << WIDTH_BITS | KNOWN
        listed[0] = Listed(&chooser.fields[slot], filler)
        chooser.identifiers += 1
    predicted[0] = filler
    move_to_front(&history.recent[slot_class], filler, mode, best.argument)
    remember(history, filler)
    history.recent[slot_class].outcome = history.outcome = outcome_of(mode, best.argument)
    _seen(chooser, filler)[0] = history.count
    return best.choice


cdef inline uint32_t* _seen(const Chooser* chooser, uint64_t filler) noexcept nogil:
    return &chooser.seen[filler * 0x9E3779B97F4A7C15ull >> (64 - SEEN_BITS)]


cdef inline uint64_t _gap_before(const Chooser* chooser, size_t slot) noexcept nogil:
    """The hash of the skeleton between a slot and the mark before it."""
    cdef uint64_t gap = 0
    cdef size_t at, start = 0, end = chooser.fields[slot].start
    if slot:
        start = chooser.fields[slot - 1].start + chooser.fields[slot - 1].size
        gap = gap_step(0, 128 + chooser.classes[slot - 1] % PER_MARK)
    for at in range(max(start + LONGEST_CONTEXT, end) - LONGEST_CONTEXT, end):
        if chooser.text[at] < FIRST_MARK:
            gap = gap_step(gap, chooser.text[at])
        else:
            gap = gap_step(0, 128 + (MOST_CLASSES + chooser.text[at] - FIRST_MARK) % PER_MARK)
    return gap


cdef inline Listed* _listed(const Chooser* chooser, const Field* field,
                            uint64_t hashed) noexcept nogil:
    """Where an identifier is in the table, or is to go."""
    cdef Listed* listed = &chooser.listed[hashed & chooser.listed_mask]
    while listed.field != NULL and (listed.field.size != field.size or memcmp(
            chooser.text + listed.field.start, chooser.text + field.start, field.size)):
        hashed += 1
        listed = &chooser.listed[hashed & chooser.listed_mask]
    return listed


cdef inline void _add_string(Chooser* chooser, const Field* field) noexcept nogil:
    memcpy(chooser.strings, chooser.text + field.start, field.size)
    chooser.strings[field.size] = c"\n"
    chooser.strings += field.size + 1


cdef inline void _spell(BitWriter* raw, const uint8_t* text, const Field* field,
                        int width) noexcept nogil:
    """Write an identifier's digits, without its dashes and what every random UUID has."""
    cdef int i
    text += field.start
    for i in range(field.size):
        if width == RANDOM_UUID and i == 19:
            write_bits(raw, digit_value(text[i]) & 3, 2)
        elif text[i] != c"-" and not (width == RANDOM_UUID and i == 14):
            write_bits(raw, digit_value(text[i]), 4)


cdef inline void _consider_all(Best* best, const Price* prices, const Chooser* chooser,
                               size_t slot_class, uint64_t filler,
                               uint64_t predicted) noexcept nogil:
    cdef const History* history = &chooser.history
    if predicted == filler:
        _consider(best, prices, FOLLOWS, 0)
    if filler == history.recent[slot_class].front:
        _consider(best, prices, RECENT, 0)
    if best.cost <= 256:  # nothing else can be much cheaper than a bit
        return
    cdef uint32_t between = history.count - _seen(chooser, filler)[0]
    if between < NEARBY_DEPTH and nearby_filler(history, between) == filler:
        _consider(best, prices, NEARBY, between)
    _consider_numbers(best, prices, chooser, slot_class, filler, predicted)
    _consider_listed(best, prices, chooser, slot_class, filler)


cdef inline void _consider_at(Best* best, const Price* prices, uint32_t choice,
                              uint64_t argument) noexcept nogil:
    if prices[choice].cost < best.cost:
        best[0] = Best(prices[choice].cost, choice, argument)


cdef inline void _consider(Best* best, const Price* prices, int mode,
                           uint64_t argument) noexcept nogil:
    cdef int shift = bit_length(argument) - 4
    cdef uint32_t column = argument if argument < EXACT else EXACT + 8 * (shift - 5) + (
        argument >> shift)
    _consider_at(best, prices, mode * COLUMNS + column, argument)


cdef inline void _consider_numbers(Best* best, const Price* prices, const Chooser* chooser,
                                   size_t slot_class, uint64_t filler,
                                   uint64_t predicted) noexcept nogil:
    """As a literal, and as a difference from the last filler of its class or of its partner."""
    cdef uint64_t number = number_of(filler)
    cdef const Form* form = &chooser.forms[slot_class]
    cdef const History* history = &chooser.history
    if filler != filler_of(form.value_type, number, form.width):
        _consider_at(best, prices, PADDED * COLUMNS + 2 * width_of(filler) +
                     (filler != filler_of(form.value_type, number, 0)), number)
        return
    _consider(best, prices, LITERAL,
              number if form.value_type < LOWER_ID else chooser.identifiers - 1 - number)
    if form.width and width_of(filler) != form.width:
        return
    cdef uint64_t limit = limit_in(&chooser.times, form.value_type, form.width) if form.width else 0
    cdef uint64_t last = history.recent[slot_class].front
    _consider_difference(best, prices, limit, RISE, number, number_of(last))
    if form.partner != slot_class or form.reach == KEYED:
        _consider_difference(best, prices, limit, ABOVE, number,
                             other_base(history, form, last, predicted))


cdef inline void _consider_difference(Best* best, const Price* prices, uint64_t limit, int upward,
                                      uint64_t number, uint64_t base) noexcept nogil:
    cdef uint64_t gap = max(number, base) - min(number, base)
    _consider(best, prices, upward + (number < base), gap)
    if base < limit and gap:  # the other way round
        _consider(best, prices, upward + (number >= base), limit - gap)


cdef inline void _consider_listed(Best* best, const Price* prices, const Chooser* chooser,
                                  size_t slot_class, uint64_t filler) noexcept nogil:
    """As one of the constants or of the recent fillers of its class, which take a search."""
    cdef const uint16_t* floors = chooser.floors + 2 * slot_class
    cdef const Recent* recent = &chooser.history.recent[slot_class]
    cdef int64_t first = chooser.offsets[slot_class], at = first, half, rank
    cdef int64_t left = chooser.offsets[slot_class + 1] - first
    if left and floors[1] < best.cost:
        while left > 1:
            half = left >> 1
            at += half * (chooser.constants[at + half] <= filler)
            left -= half
        if chooser.constants[at] == filler:
            _consider_at(best, prices, CONSTANT * COLUMNS + at - first, 0)
    if floors[0] < best.cost:
        for rank in range(min(<uint32_t>chooser.depths[slot_class], recent.count)):
            if recent_filler(recent, rank) == filler:
                _consider(best, prices, RECENT, rank)
                break
