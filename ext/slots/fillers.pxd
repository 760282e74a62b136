"""What fills a slot, and what a block's earlier fillers predict of it (docs/format.md).

A filler is a number and its width in digits, packed into one integer. No filler is 0.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from memory cimport Pool, allocate

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int bit_length(unsigned __int64 n) {
        unsigned long top;
        return _BitScanReverse64(&top, n) ? (int)top + 1 : 0;
    }
    #else
    static inline int bit_length(unsigned long long n) { return 63 - __builtin_clzll(2 * n + 1); }
    #endif
    static const unsigned long long POWERS_OF_TEN[] = {
        1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000,
        100000000000, 1000000000000, 10000000000000, 100000000000000, 1000000000000000,
        10000000000000000, 100000000000000000};
    """
    int bit_length(uint64_t n) noexcept nogil  # of a number below 2 ** 63
    const uint64_t POWERS_OF_TEN[18]

cdef enum:  # A slot of class c is the bytes FIRST_MARK + c // PER_MARK and 128 + c % PER_MARK.
    FIRST_MARK = 0xF8
    PER_MARK = 64
    MOST_CLASSES = 504  # the 8 numbers after these stand for the marks' own bytes

cdef enum:  # the digits of a class
    DECIMAL, LOWER_HEX, UPPER_HEX, NUMERALS

cdef enum:  # the ways to give a filler
    RECENT, NEARBY, FOLLOWS, RISE, FALL, ABOVE, BELOW, LITERAL, WAYS

cdef enum:  # what became of a slot, which is the context of later ones
    REPEATED, RECALLED, MOVED, SPELLED, OUTCOMES

cdef enum:
    WIDTH_BITS = 5
    NUMBER_BITS = 56
    WIDEST_DECIMAL = 16
    WIDEST_HEX = 14
    RECENT_DEPTH = 256
    NEARBY_DEPTH = 4096
    FARTHEST_REACH = 4  # in slots
    LONGEST_CUE = 64    # in bytes
    CUE_BITS = 15

ctypedef struct Form:  # of a class
    uint8_t numerals
    uint8_t width  # to which its differences wrap and are padded, or 0
    uint8_t reach  # 0 if it keeps no cues. Otherwise its cue takes in reach - 1 earlier slots.
    uint8_t conditioning  # bit 0 for the outcome of the slot before, and bit 1 for its own last
    uint32_t partner

ctypedef struct Recent:  # the fillers of one class
    uint32_t count
    uint32_t outcome
    uint64_t[RECENT_DEPTH] ring  # whose front is at `count`

ctypedef struct History:  # of one block
    Recent* recent    # for each class
    uint64_t* nearby  # a ring of all the fillers
    uint64_t* cued    # the filler that last followed a cue with this hash
    uint32_t count
    uint32_t outcome
    uint32_t[FARTHEST_REACH] starts  # a ring of where the fillers are in the text
    uint32_t end                     # of the last


cdef inline uint64_t number_of(uint64_t filler) noexcept nogil:
    return filler >> WIDTH_BITS


cdef inline int width_of(uint64_t filler) noexcept nogil:
    return filler & ((1 << WIDTH_BITS) - 1)


cdef inline int widest(int numerals) noexcept nogil:
    return WIDEST_DECIMAL if numerals == DECIMAL else WIDEST_HEX


cdef inline uint64_t limit_of(int numerals, int width) noexcept nogil:
    """The least number that has more digits than `width`."""
    return POWERS_OF_TEN[width] if numerals == DECIMAL else <uint64_t>1 << 4 * width


cdef inline uint64_t filler_of(int numerals, uint64_t number, int least_width) noexcept nogil:
    """`number` is below 2 ** NUMBER_BITS."""
    cdef int bits = bit_length(number | 1), width = (bits + 3) >> 2
    if numerals == DECIMAL:
        width = bits * 1233 >> 12  # log10(2), which gives the width or one less
        width += (number | 1) >= POWERS_OF_TEN[width]
    return number << WIDTH_BITS | max(width, least_width)


cdef inline int outcome_of(int way, uint64_t argument) noexcept nogil:
    if way <= FOLLOWS:
        return REPEATED if way == RECENT and argument == 0 else RECALLED
    return SPELLED if way == LITERAL else MOVED


cdef inline int start_history(Pool* pool, History* history, size_t classes) except -1 nogil:
    history.recent = <Recent*>allocate(pool, classes, sizeof(Recent))
    history.nearby = <uint64_t*>allocate(pool, NEARBY_DEPTH, sizeof(uint64_t))
    history.cued = <uint64_t*>allocate(pool, 1 << CUE_BITS, sizeof(uint64_t))
    history.count = history.outcome = history.end = 0
    history.starts = [0, 0, 0, 0]
    return 0


cdef inline uint64_t recent_filler(const Recent* recent, uint64_t rank) noexcept nogil:
    """0 if there is none."""
    return recent.ring[(recent.count - rank) % RECENT_DEPTH]


cdef inline uint64_t nearby_filler(const History* history, uint64_t between) noexcept nogil:
    return history.nearby[(history.count - between) % NEARBY_DEPTH]


cdef inline uint64_t* cued_filler(const History* history, const Form* form, size_t slot_class,
                                  const uint8_t* text, size_t size, size_t at) noexcept nogil:
    """Where the filler is kept that last followed the cue which ends at `at`."""
    cdef size_t i, start = history.end
    cdef uint64_t piece, hashed = slot_class
    if form.reach > 1:
        start = history.starts[(history.count + 2 - form.reach) % FARTHEST_REACH]
    start = max(start + LONGEST_CUE, at) - LONGEST_CUE
    while start < at:
        if start + 8 <= size:
            piece = little_endian(text + start)
        else:
            piece = 0
            for i in range(start, at):
                piece |= <uint64_t>text[i] << 8 * (i - start)
        piece <<= 8 * (8 - min(at - start, <size_t>8))
        hashed = (hashed ^ hashed >> 29 ^ piece) * 0x9E3779B97F4A7C15ull
        start += 8
    return &history.cued[(hashed ^ hashed >> 29) * 0x9E3779B97F4A7C15ull >> (64 - CUE_BITS)]


cdef inline uint64_t little_endian(const uint8_t* p) noexcept nogil:
    """Compilers make one load of this."""
    return (<uint64_t>p[0] | <uint64_t>p[1] << 8 | <uint64_t>p[2] << 16 | <uint64_t>p[3] << 24 |
            <uint64_t>p[4] << 32 | <uint64_t>p[5] << 40 | <uint64_t>p[6] << 48 |
            <uint64_t>p[7] << 56)


cdef inline void remember(History* history, Recent* recent, uint64_t filler, int way,
                          uint64_t argument, int outcome, uint32_t start) noexcept nogil:
    """Take note of a filler, which was given in this way and begins at `start` in the text."""
    cdef uint32_t rank
    if way == RECENT:
        for rank in range(<uint32_t>argument, 0, -1):
            recent.ring[(recent.count - rank) % RECENT_DEPTH] = recent_filler(recent, rank - 1)
    else:
        recent.count += filler != recent_filler(recent, 0)
    recent.ring[recent.count % RECENT_DEPTH] = filler
    recent.outcome = history.outcome = outcome
    history.count += 1
    history.nearby[history.count % NEARBY_DEPTH] = filler
    history.starts[history.count % FARTHEST_REACH] = start
    history.end = start + width_of(filler)
