"""Fills the slots of a block's skeleton (docs/format.md).

The slots are found a stretch at a time, so that the next one's class does not wait on a branch. The
text before it is one wide copy, and a number is a few multiplications, whatever its digits.
"""

from bits cimport BitReader, ends_exactly, peek
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from fillers cimport (
    ABOVE, DECIMAL, FALL, FIRST_MARK, FOLLOWS, LITERAL, LOWER_HEX, MOST_CLASSES, OUTCOMES,
    PER_MARK, RECENT, RISE, WIDEST_DECIMAL, Form, History, Recent, bit_length, cued_filler,
    filler_of, limit_of, little_endian, nearby_filler, number_of, recent_filler, remember,
    start_history, widest, width_of,
)
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from memory cimport Pool, allocate, release
from slot_codes cimport (
    DIRECT_BITS, LEAST_STATE_BITS, SHARE_BITS, Cell, SlotClass, SlotCode, Slots, slots_of,
)

from lexcomp.errors import DamagedError

cdef enum:
    STRETCH = 64
    WIDE_COPY = 32

cdef enum Fault:
    NONE, WRONG_SIZE, NO_CLASS, NO_FILLER, IN_A_WORD

cdef bytes _pairs = b"".join([b"%02d" % number for number in range(100)])
cdef const char* PAIRS = _pairs

cdef tuple FAULTS = (
    "",
    "a block misstates the size of its text",
    "a block has a slot that its table has no code for",
    "a block fills a slot with what is not there, or does not fit",
    "a block has a hexadecimal slot within a word",
)

ctypedef struct Marks:  # in one stretch of a skeleton
    size_t start
    uint64_t left  # a bit for each that is still to come

ctypedef struct Source:  # of a block's fillers
    const uint8_t* symbols
    size_t size
    size_t position
    uint64_t state
    BitReader raw
    History history
    size_t written  # of the text, at the end


def fill(table, bytes skeleton not None, bytes symbols not None, bytes raw not None,
         Py_ssize_t size, uint8_t[::1] room=None, list found=None):
    """The text of a skeleton, which must be `size` bytes long.

    The text is new bytes, or else `room`, which is of that size. `found`, if it is given, gains the
    class and the text of each filler.
    """
    cdef Source source = _source_of(symbols, raw, size)
    cdef uint8_t* out
    if room is None:
        text = PyBytes_FromStringAndSize(NULL, size)
        out = <uint8_t*>PyBytes_AsString(text)
    elif room.shape[0] == size:
        text, out = room.base, &room[0]
    else:
        raise ValueError("the room is not of the text's size")
    _fill_checked(table, &source, skeleton, out, size, found)
    if source.written != <size_t>size:
        raise DamagedError(FAULTS[WRONG_SIZE])
    if not (source.position == source.size and source.state == <uint64_t>1 << LEAST_STATE_BITS
            and ends_exactly(&source.raw)):
        raise DamagedError("a block's fillers do not end where they should")
    return text


def fill_start(table, bytes skeleton not None, bytes symbols not None, bytes raw not None,
               Py_ssize_t size):
    """The text of only the start of a skeleton. That of the whole is `size` bytes long."""
    cdef Source source = _source_of(symbols, raw, size)
    text = PyBytes_FromStringAndSize(NULL, size)
    _fill_checked(table, &source, skeleton, <uint8_t*>PyBytes_AsString(text), size, None)
    return PyBytes_AsString(text)[:source.written]


cdef Source _source_of(bytes symbols, bytes raw, Py_ssize_t size) except *:
    cdef Source source
    if len(symbols) < 8 or size < 1:
        raise DamagedError("a block is cut short")
    source.symbols, source.size, source.position = symbols, len(symbols), 8
    source.state, source.raw = little_endian(source.symbols), BitReader(raw, len(raw), 0)
    return source


cdef int _fill_checked(table, Source* source, bytes skeleton, uint8_t* out, size_t size,
                       list found) except -1:
    cdef const Slots* slots = slots_of(table)
    cdef Pool pool = Pool(NULL)
    cdef Fault fault
    cdef size_t i, length = len(skeleton)
    cdef const uint8_t* bones = skeleton
    cdef uint32_t* places = NULL
    try:
        if found is not None:
            places = <uint32_t*>allocate(&pool, length // 2 + 1, 3 * sizeof(uint32_t))
        with nogil:
            start_history(&pool, &source.history, slots.count)
            fault = _fill(slots[0], source, bones, length, out, size, places)
        if fault:
            raise DamagedError(FAULTS[fault])
        for i in range(<size_t>source.history.count * (places != NULL)):
            found.append((places[3 * i], out[places[3 * i + 1]:places[3 * i + 2]]))
    finally:
        release(&pool)
    return 0


cdef Fault _fill(Slots slots, Source* result, const uint8_t* skeleton, size_t length, uint8_t* out,
                 size_t size, uint32_t* places) noexcept nogil:
    cdef Source source = result[0]  # by value, so that the compiler knows that no store changes it
    cdef Marks marks = Marks(0, _marks_in(skeleton, length))
    cdef size_t at = 0, written = 0, mark, number
    cdef const SlotClass* slot_class
    cdef uint64_t filler
    while True:
        mark = _next_mark(&marks, skeleton, length)
        if mark - at > size - written:
            return WRONG_SIZE
        if mark - at <= WIDE_COPY <= min(length - at, size - written):
            memcpy(out + written, skeleton + at, WIDE_COPY)
        else:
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
            if written == size:
                return WRONG_SIZE
            out[written] = FIRST_MARK + number - MOST_CLASSES
            written += 1
            continue
        slot_class = &slots.classes[number]
        filler = _filler(&source, slot_class, number, out, size, written)
        if not filler:
            return NO_FILLER
        if written + width_of(filler) > size:
            return WRONG_SIZE
        if slot_class.form.numerals == DECIMAL:
            _write_decimal(out + written, size - written, number_of(filler), width_of(filler))
        elif _touches_a_word(skeleton, length, at):
            return IN_A_WORD
        else:
            _write_hex(out + written, number_of(filler), width_of(filler),
                       b"0123456789abcdef" if slot_class.form.numerals == LOWER_HEX else
                       b"0123456789ABCDEF")
        if places:
            places[0], places[1], places[2] = number, written, written + width_of(filler)
            places += 3
        written += width_of(filler)
    source.written = written
    result[0] = source
    return NONE


cdef inline uint64_t _marks_in(const uint8_t* bytes, size_t length) noexcept nogil:
    """A bit for each mark in a stretch. A multiplication gathers those of 8 bytes."""
    cdef uint64_t word, found = 0
    cdef size_t i
    if length < STRETCH:
        for i in range(length):
            found |= <uint64_t>(bytes[i] >= FIRST_MARK) << i
        return found
    for i in range(<size_t>STRETCH // 8):
        word = little_endian(bytes + 8 * i)
        word &= ((word & 0x7878787878787878ull) + 0x0808080808080808ull) & 0x8080808080808080ull
        found |= word * 0x0002040810204081ull >> 56 << 8 * i
    return found


cdef inline size_t _next_mark(Marks* marks, const uint8_t* skeleton, size_t length) noexcept nogil:
    """Where it is, or `length` after the last."""
    while not marks.left:
        marks.start += STRETCH
        if marks.start >= length:
            return length
        marks.left = _marks_in(skeleton + marks.start, length - marks.start)
    cdef uint64_t lowest = marks.left & -marks.left
    marks.left ^= lowest
    return marks.start + bit_length(lowest - 1)


cdef inline bint _is_letter(uint8_t byte) noexcept nogil:
    return c"a" <= byte | 32 <= c"z"


cdef inline bint _touches_a_word(const uint8_t* skeleton, size_t length,
                                 size_t after) noexcept nogil:
    return (after < length and _is_letter(skeleton[after]) or
            after > 2 and _is_letter(skeleton[after - 3]) and skeleton[after - 3] != c"x")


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


cdef inline uint64_t _filler(Source* source, const SlotClass* slot_class, size_t number,
                             const uint8_t* text, size_t size, size_t at) noexcept nogil:
    """Read and remember the filler that starts at `text[at]`. It is 0 if there can be none."""
    cdef History* history = &source.history
    cdef Recent* recent = &history.recent[number]
    cdef const Form* form = &slot_class.form
    cdef size_t context = OUTCOMES * recent.outcome + history.outcome
    cdef const SlotCode* code = &slot_class.codes[
        context >> slot_class.context_shift & slot_class.context_mask]
    cdef uint64_t filler, argument
    cdef uint64_t* cued = NULL
    if not code.cells:
        return 0
    cdef const Cell* cell = _symbol(source, code)
    argument = cell.floor
    if cell.raw_bits:
        argument += peek(&source.raw) >> (64 - cell.raw_bits)
        source.raw.position += cell.raw_bits
    if form.reach:
        cued = cued_filler(history, form, number, text, size, at)
    if cell.way == RECENT:
        filler = recent_filler(recent, argument)
    elif cell.way == LITERAL:
        filler = filler_of(form.numerals, argument, cell.width)
        filler *= width_of(filler) <= WIDEST_DECIMAL
    elif cell.way <= FOLLOWS:
        filler = _if_fitting(form, cued[0] if cell.way == FOLLOWS else
                             nearby_filler(history, argument))
    else:
        filler = _moved(form, recent if cell.way <= FALL else &history.recent[form.partner],
                        argument, cell.way == RISE or cell.way == ABOVE)
    if cued:
        cued[0] = filler
    remember(history, recent, filler, cell.way, argument, cell.outcome, at)
    return filler


cdef inline uint64_t _if_fitting(const Form* form, uint64_t filler) noexcept nogil:
    """A filler of another class may have been in other numerals."""
    cdef int width = width_of(filler)
    cdef bint fits = width <= widest(form.numerals)
    return filler if fits and number_of(filler) < limit_of(form.numerals, width) else 0


cdef inline uint64_t _moved(const Form* form, const Recent* other, uint64_t gap,
                            bint upward) noexcept nogil:
    cdef uint64_t number = number_of(recent_filler(other, 0)) + (gap if upward else -gap)
    cdef uint64_t limit = limit_of(form.numerals, form.width or widest(form.numerals))
    if form.width and number >= limit:
        number += -limit if upward else limit
    return filler_of(form.numerals, number, form.width) if number < limit else 0


cdef inline uint64_t _eight_digits(uint64_t number) noexcept nogil:
    """Of a number below 10 ** 8, the first in the lowest byte. Each step halves every group."""
    cdef uint64_t high = number // 10000
    number = high | (number - 10000 * high) << 32
    high = number * 10486 >> 20 & 0x0000007F0000007Full
    number = high | (number - 100 * high) << 16
    high = number * 103 >> 10 & 0x000F000F000F000Full
    return high | (number - 10 * high) << 8 | 0x3030303030303030ull


cdef inline void _store(uint8_t* out, uint64_t digits) noexcept nogil:
    cdef int i
    for i in range(8):  # compilers make one store of this
        out[i] = <uint8_t>(digits >> 8 * i)


cdef inline void _write_decimal(uint8_t* out, size_t room, uint64_t number,
                                int width) noexcept nogil:
    cdef uint8_t[8] last
    if width <= 2 <= <int>room:
        memcpy(out, &PAIRS[2 * number + 2 - width], 2)
        return
    if width > 8:
        _store(out, _eight_digits(number // 100000000) >> 8 * (16 - width))
        out, number, width = out + width - 8, number % 100000000, 8
    _store(out if room >= 8 else last, _eight_digits(number) >> 8 * (8 - width))
    if room < 8:
        memcpy(out, last, width)


cdef inline void _write_hex(uint8_t* out, uint64_t number, int width,
                            const char* numerals) noexcept nogil:
    cdef int i
    for i in range(width):
        out[i] = numerals[number >> 4 * (width - 1 - i) & 15]
