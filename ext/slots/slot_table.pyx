"""The stored classes of a member's slots, with their codes (docs/format.md)."""

from cpython.pycapsule cimport PyCapsule_New
from fillers cimport (
    FOLLOWS, KEYED, LARGEST_SCALE, LITERAL, MOST_CLASSES, NEARBY, NEARBY_DEPTH, OUTCOMES,
    RECENT, RECENT_DEPTH, MODES, Form, outcome_of,
)
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from memory cimport Pool, allocate, release
from value_types cimport (
    LOWER_ID, NUMBER_BITS, STRING, TIME, UPPER_HEX, UPPER_ID, VALUE_TYPES, WIDEST_TIME, bit_length,
    widest,
)
from range_coder cimport (
    Chance, NumberModel, RangeCoder, code_bit, code_number, finish_coder, start_coder,
)
from slot_codes cimport DIRECT_BITS, SHARE_BITS, Cell, SlotClass, SlotCode, Slots
from symbols cimport VERSION_3, VERSION_4
from time_formats cimport (
    BUILT_IN_TIMES, LONGEST_PICTURE, PICTURE_BYTES, PICTURE_SYMBOLS, Times, load_times,
)

from lexcomp.errors import DamagedError

cdef enum:
    MOST_SYMBOLS = 1 << 13  # of a class
    MOST_ENTRIES = 1 << 20  # symbols times codes, over all the classes
    HEAVIEST = 60

cdef enum:  # the number models
    SIZES, SYMBOLS, VALUE_TYPE, WIDTH, REACH, CONDITIONING, PARTNER, SCALE, MODE, LITERAL_WIDTH,
    RAW_BITS, GAP, WEIGHT, PICTURE, PERIOD, MODELS

MOST_TABLE_ENTRIES = MOST_ENTRIES

ctypedef struct Walk:  # over a table, which it writes or reads, as codebook_walk.pxd does
    RangeCoder coder
    const int64_t* numbers  # when writing, those still to come
    const int64_t* end
    NumberModel[MODELS][MODES] models
    Chance[2][MODES] present
    Cell* symbols  # of the class in hand
    uint8_t* weights
    size_t entries  # that may still come
    int version
    char[(WIDEST_TIME - BUILT_IN_TIMES) * (LONGEST_PICTURE + 1)] pictures
    size_t pictures_size
    Times times


cdef class SlotTable:
    """It is made from its stored form, which `write` gives."""

    cdef readonly bytes data
    cdef readonly object slots
    cdef readonly frozenset value_types  # that its classes have
    cdef readonly bytes pictures  # of its times, beyond those built in
    cdef Slots contents
    cdef Pool pool

    def __cinit__(self, bytes data not None, int version=VERSION_4):
        cdef const uint8_t* start = data
        cdef size_t i
        self.data = data
        cdef Walk* walk = <Walk*>allocate(&self.pool, 1, sizeof(Walk))
        walk.version = version
        start_coder(&walk.coder, False, <uint8_t*>start, len(data))
        with nogil:
            _table(walk, &self.pool, &self.contents)
        if walk.coder.position != <size_t>len(data):
            raise DamagedError("the slot table is damaged: it does not end where it should")
        self.pictures = walk.pictures[:walk.pictures_size]
        self.value_types = frozenset(
            [self.contents.classes[i].form.value_type for i in range(self.contents.count)])
        _require(version >= VERSION_4 or max(self.value_types) <= (
            UPPER_ID if version == VERSION_3 else UPPER_HEX), "a class has an impossible form")
        _require(STRING not in self.value_types or not {LOWER_ID, UPPER_ID} & self.value_types,
                 "it has both strings and identifiers")
        self.slots = PyCapsule_New(&self.contents, b"lexcomp.Slots", NULL)

    def __dealloc__(self):
        release(&self.pool)

    def __len__(self):
        return self.contents.count

    @staticmethod
    def write(const int64_t[::1] numbers):
        """The table of these numbers, which are all that it holds, in their stored order.

        A symbol is its mode, width, raw bits and least argument, and nothing is a difference.
        """
        cdef Pool pool = Pool(NULL)
        cdef Slots contents
        cdef size_t room = 16 * numbers.shape[0] + 16
        try:
            walk = <Walk*>allocate(&pool, 1, sizeof(Walk))
            start_coder(&walk.coder, True, <uint8_t*>allocate(&pool, room, 1), room)
            walk.version = VERSION_4
            walk.numbers = &numbers[0] if numbers.shape[0] else NULL
            walk.end = walk.numbers + numbers.shape[0]
            _table(walk, &pool, &contents)
            finish_coder(&walk.coder)
            return SlotTable(walk.coder.data[:min(walk.coder.position, room)])
        finally:
            release(&pool)


cdef inline int _require(bint holds, const char* otherwise) except -1 nogil:
    if not holds:
        with gil:
            raise DamagedError(f"the slot table is damaged: {otherwise.decode()}")
    return 0


cdef inline int64_t _next(Walk* walk) noexcept nogil:
    if walk.numbers == walk.end:
        return 0
    walk.numbers += 1
    return (walk.numbers - 1)[0]


cdef inline uint32_t _number(Walk* walk, int model, int subscript=0) noexcept nogil:
    return code_number(&walk.coder, &walk.models[model][subscript], _next(walk))


cdef inline int64_t _near(Walk* walk, int model, int subscript, int64_t value,
                          int64_t before) noexcept nogil:
    """A number, by its difference from `before`."""
    cdef uint32_t folded = 2 * (value - before) if value >= before else 2 * (before - value) - 1
    folded = code_number(&walk.coder, &walk.models[model][subscript], folded)
    return before - <int64_t>(folded + 1) // 2 if folded & 1 else before + folded // 2


cdef inline uint64_t _wide(Walk* walk, int model, int subscript, uint64_t value) except? 0 nogil:
    cdef int bit, length = code_number(&walk.coder, &walk.models[model][subscript],
                                       bit_length(value))
    cdef uint64_t result = length > 0
    cdef Chance even
    _require(length <= NUMBER_BITS, "an argument is too large")
    for bit in range(length - 2, -1, -1):
        even = Chance(0, 0)
        result = 2 * result + code_bit(&walk.coder, &even, value >> bit & 1)
    return result


cdef int _table(Walk* walk, Pool* pool, Slots* slots) except -1 nogil:
    cdef size_t i
    slots.count, slots.cell_count, walk.entries = _number(walk, SIZES), 0, _number(walk, SIZES)
    _require(0 < slots.count <= MOST_CLASSES and walk.entries <= MOST_ENTRIES,
             "it is empty, or larger than the format allows")
    _pictures(walk)
    slots.times = &walk.times
    slots.classes = <SlotClass*>allocate(pool, slots.count, sizeof(SlotClass))
    slots.cells = <Cell*>allocate(pool, walk.entries, sizeof(Cell))
    walk.symbols = <Cell*>allocate(pool, MOST_SYMBOLS, sizeof(Cell))
    walk.weights = <uint8_t*>allocate(pool, MOST_SYMBOLS, 1)
    for i in range(slots.count):
        _class(walk, pool, slots, i)
    return _require(not walk.entries, "it misstates its size")


cdef int _pictures(Walk* walk) except -1 nogil:
    cdef size_t i, symbol
    walk.pictures_size = _number(walk, SIZES) if walk.version >= VERSION_4 else 0
    _require(walk.pictures_size <= sizeof(walk.pictures), "it has an impossible picture")
    for i in range(walk.pictures_size):
        symbol = _number(walk, PICTURE)
        _require(symbol < PICTURE_SYMBOLS, "it has an impossible picture")
        walk.pictures[i] = PICTURE_BYTES[symbol]
    return _require(load_times(&walk.times, walk.pictures, walk.pictures_size),
                    "it has an impossible picture")


cdef inline int _widest(const Walk* walk, int value_type) noexcept nogil:
    return walk.times.widest if value_type == TIME else widest(value_type)


cdef int _class(Walk* walk, Pool* pool, Slots* slots, size_t number) except -1 nogil:
    cdef SlotClass* slot_class = &slots.classes[number]
    cdef uint32_t value_type = _number(walk, VALUE_TYPE), width = _number(walk, WIDTH)
    cdef uint32_t reach = _number(walk, REACH), conditioning = _number(walk, CONDITIONING)
    cdef int64_t partner = _near(walk, PARTNER, 0, _next(walk), number)
    cdef int64_t scale = 0, period = 0
    if walk.version >= VERSION_4:
        scale = _near(walk, SCALE, 0, _next(walk), 0)
        period = _wide(walk, PERIOD, 0, _next(walk))
    _require(value_type < VALUE_TYPES and width <= <uint32_t>_widest(walk, value_type) and
             conditioning < 4 and reach <= KEYED - <uint32_t>(walk.version < VERSION_4) and
             -LARGEST_SCALE <= scale <= LARGEST_SCALE and
             0 <= partner < <int64_t>slots.count, "a class has an impossible form")
    slot_class.form = Form(value_type, width, reach, conditioning, partner, scale, period)
    cdef size_t code, codes = (OUTCOMES if conditioning & 1 else 1) * (
        OUTCOMES if conditioning & 2 else 1)
    slot_class.context_mask, slot_class.context_shift = codes - 1, 2 * (conditioning == 2)

    cdef size_t i, symbols = _number(walk, SYMBOLS)
    _require(symbols <= MOST_SYMBOLS and symbols * codes <= walk.entries, "it misstates its size")
    walk.entries -= symbols * codes
    cdef Cell before = Cell(0, 0, 0, 0, 0, 0, 0)
    for i in range(symbols):
        _symbol(walk, &slot_class.form, before, &walk.symbols[i])
        before = walk.symbols[i]
    slot_class.codes = <SlotCode*>allocate(pool, codes, sizeof(SlotCode))
    for code in range(codes):
        _weights(walk, symbols)
        _build(walk, slots, &slot_class.codes[code], symbols)
    return 0


cdef int _symbol(Walk* walk, const Form* form, Cell before, Cell* symbol) except -1 nogil:
    cdef int64_t mode = _near(walk, MODE, before.mode, _next(walk), before.mode)
    cdef int64_t width = _next(walk)
    _require(0 <= mode < MODES and (mode != FOLLOWS or form.reach),
             "a symbol has an impossible mode")
    width = _near(walk, LITERAL_WIDTH, 0, width, before.width) if mode == LITERAL else 0
    if mode != before.mode or width != before.width:
        before.floor = before.raw_bits = 0
    cdef int64_t raw_bits = _near(walk, RAW_BITS, mode, _next(walk), before.raw_bits)
    _require(0 <= width <= _widest(walk, form.value_type) and 0 <= raw_bits <= NUMBER_BITS,
             "a symbol is too wide")
    cdef uint64_t least = before.floor >> raw_bits
    cdef uint64_t prefix = least + _wide(walk, GAP, mode,
                                         (<uint64_t>_next(walk) >> raw_bits) - least)
    cdef uint64_t limit = (RECENT_DEPTH if mode == RECENT else NEARBY_DEPTH if mode == NEARBY else
                           1 if mode == FOLLOWS else <uint64_t>1 << NUMBER_BITS)
    _require(prefix < limit >> raw_bits, "an argument is too large")
    symbol[0] = Cell(prefix << raw_bits, 0, 0, mode, raw_bits, width,
                     outcome_of(mode, prefix | raw_bits))
    return 0


cdef int _weights(Walk* walk, size_t symbols) except -1 nogil:
    cdef size_t i
    cdef int64_t weight, before = 0
    cdef bint present = True
    for i in range(symbols):
        weight = _next(walk)
        present = code_bit(&walk.coder, &walk.present[present][walk.symbols[i].mode], weight > 0)
        if present:
            before = _near(walk, WEIGHT, before > 0, weight, before)
            _require(0 < before <= HEAVIEST, "a symbol has an impossible weight")
        walk.weights[i] = before * present
    return 0


cdef inline uint64_t _mass(uint8_t weight) noexcept nogil:
    """Each weight is about the square root of two times the one before."""
    return <uint64_t>(2 + (weight & 1)) << (weight >> 1) if weight else 0


cdef void _build(const Walk* walk, Slots* slots, SlotCode* code, size_t symbols) noexcept nogil:
    cdef Cell* cells = slots.cells + slots.cell_count
    cdef size_t i, top, count = 0, start = 0, heaviest = 0, spare = 1 << SHARE_BITS
    cdef uint64_t total = 0
    for i in range(symbols):
        total += _mass(walk.weights[i])
        spare -= walk.weights[i] > 0
    for i in range(symbols):
        if walk.weights[i]:
            cells[count] = walk.symbols[i]
            cells[count].shares = 1 + _mass(walk.weights[i]) * spare // total
            start += cells[count].shares
            heaviest = count if cells[count].shares > cells[heaviest].shares else heaviest
            count += 1
    if not count:
        return
    cells[heaviest].shares += (1 << SHARE_BITS) - start
    start = top = 0
    for i in range(count):
        cells[i].start = start
        start += cells[i].shares
        while top << (SHARE_BITS - DIRECT_BITS) < start:
            code.direct[top] = i
            top += 1
    code.cells = cells
    slots.cell_count += count
