"""What a block's earlier fillers predict of the next (docs/format.md)."""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from memory cimport Pool, allocate, allocate_unset
from value_types cimport NUMBER_BITS, POWERS_OF_TEN, number_of

cdef enum:  # A slot of class c is the bytes FIRST_MARK + c // PER_MARK and 128 + c % PER_MARK.
    FIRST_MARK = 0xF8
    PER_MARK = 64
    MOST_CLASSES = 504  # the 8 numbers after these stand for the marks' own bytes

cdef enum:  # the coding modes of a filler
    RECENT, NEARBY, FOLLOWS, RISE, FALL, ABOVE, BELOW, LITERAL, MODES

cdef enum:  # what became of a slot, which is the context of later ones
    REPEATED, RECALLED, MOVED, SPELLED, OUTCOMES

cdef enum:
    RECENT_DEPTH = 256
    NEARBY_DEPTH = 4096
    FARTHEST_REACH = 4  # in slots
    KEYED = FARTHEST_REACH + 2  # as a reach: the context is the partner's last filler
    LONGEST_CONTEXT = 64    # in bytes
    CONTEXT_HASH_BITS = 15
    LARGEST_SCALE = 15

ctypedef struct Field:  # a number in a text, mirrored by FIELD in slots/fields.py
    int32_t start
    int32_t place  # in the normalised text
    uint8_t size
    uint8_t kind
    uint8_t column
    uint8_t depth  # how much of its line is before it in the normalised text

ctypedef struct Form:  # of a class
    uint8_t value_type
    uint8_t width  # to which its differences wrap and are padded, or 0
    uint8_t reach  # 0 if it has no context hash. Otherwise that takes in reach - 1 earlier slots.
    uint8_t conditioning  # bit 0 for the outcome of the slot before, and bit 1 for its own last
    uint16_t partner
    int16_t scale  # the power of ten by which the partner's number is multiplied
    uint64_t period  # modulo which the partner's number counts, or 0

ctypedef struct Recent:  # the fillers of one class
    uint64_t front
    uint32_t count
    uint32_t outcome
    uint64_t* ring  # of RECENT_DEPTH, whose front is at `count`
    const uint8_t* text  # for a decoder: where it wrote the front
    size_t size

ctypedef struct History:  # of one block
    Recent* recent    # for each class
    uint64_t* nearby  # a ring of all the fillers
    uint64_t* predicted  # the filler that last followed a context with this hash
    uint32_t count
    uint32_t outcome


cdef inline int outcome_of(int mode, uint64_t argument) noexcept nogil:
    if mode <= FOLLOWS:
        return REPEATED if mode == RECENT and argument == 0 else RECALLED
    return SPELLED if mode == LITERAL else MOVED


cdef inline int start_history(Pool* pool, History* history, size_t classes) except -1 nogil:
    cdef size_t i, stride = RECENT_DEPTH + 8  # so that the rings do not share lines of the cache
    cdef uint64_t* rings = <uint64_t*>allocate_unset(pool, classes * stride, sizeof(uint64_t))
    history.recent = <Recent*>allocate(pool, classes, sizeof(Recent))
    for i in range(classes):
        history.recent[i].ring = rings + i * stride
    history.nearby = <uint64_t*>allocate(pool, NEARBY_DEPTH, sizeof(uint64_t))
    history.predicted = <uint64_t*>allocate(pool, 1 << CONTEXT_HASH_BITS, sizeof(uint64_t))
    history.count = history.outcome = 0
    return 0


cdef inline uint64_t recent_filler(const Recent* recent, uint64_t rank) noexcept nogil:
    """0 if there is none."""
    return recent.ring[(recent.count - rank) % RECENT_DEPTH] if rank < recent.count else 0


cdef inline uint64_t nearby_filler(const History* history, uint64_t between) noexcept nogil:
    return history.nearby[(history.count - between) % NEARBY_DEPTH]


cdef inline uint64_t from_partner(uint64_t own, uint64_t partner, int scale,
                                  uint64_t period) noexcept nogil:
    """The number that the last fillers of a class and of its partner suggest.

    The scale turns microseconds into milliseconds, say. With a period of a day, the partner gives
    only the clock, and the date stays the class's own.
    """
    cdef uint64_t number = number_of(partner), mask = (<uint64_t>1 << NUMBER_BITS) - 1
    number = number // POWERS_OF_TEN[-scale] if scale < 0 else number * POWERS_OF_TEN[scale] & mask
    if period:
        number = number_of(own) - number_of(own) % period + number % period
    return number & mask


cdef inline uint64_t other_base(const History* history, const Form* form, uint64_t own,
                                uint64_t predicted) noexcept nogil:
    """The number that the modes ABOVE and BELOW start from, given the class's last filler."""
    if form.reach == KEYED:
        return number_of(predicted)
    return from_partner(own, history.recent[form.partner].front, form.scale, form.period)


cdef inline uint64_t gap_step(uint64_t gap, uint8_t byte) noexcept nogil:
    """The hash of the skeleton since the last mark, after one more byte.

    The multiplier is even, so only LONGEST_CONTEXT bytes count. The hash of a whole stretch is
    one multiplication and one addition, so a decoder need not spell the skeleton to know it.
    """
    return gap * 0x9E3779B97F4A7C16ull + byte + 1


cdef inline uint64_t keyed_hash(size_t slot_class, uint64_t key) noexcept nogil:
    return (slot_class * 0x9E3779B97F4A7C15ull ^ key) * 0x9E3779B97F4A7C15ull


cdef inline uint64_t* predicted_filler(const History* history, const Form* form, size_t slot_class,
                                       uint64_t gap) noexcept nogil:
    """Where the filler is kept that last followed this gap and the last few fillers."""
    cdef uint64_t between, hashed = (gap + slot_class) * 0x9E3779B97F4A7C15ull
    if form.reach == KEYED:
        return &history.predicted[keyed_hash(slot_class, history.recent[form.partner].front) >>
                                  (64 - CONTEXT_HASH_BITS)]
    for between in range(form.reach - 1u):
        hashed = (hashed ^ hashed >> 29 ^ nearby_filler(history, between)) * 0x9E3779B97F4A7C15ull
    return &history.predicted[hashed >> (64 - CONTEXT_HASH_BITS)]


cdef inline void move_to_front(Recent* recent, uint64_t filler, int mode,
                               uint64_t argument) noexcept nogil:
    """For a filler that was given in this mode."""
    cdef uint32_t rank
    if mode == RECENT:
        for rank in range(<uint32_t>argument, 0, -1):
            recent.ring[(recent.count - rank) % RECENT_DEPTH] = recent_filler(recent, rank - 1)
    else:
        recent.count += filler != recent.front
    recent.front = recent.ring[recent.count % RECENT_DEPTH] = filler


cdef inline void remember(History* history, uint64_t filler) noexcept nogil:
    history.count += 1
    history.nearby[history.count % NEARBY_DEPTH] = filler
