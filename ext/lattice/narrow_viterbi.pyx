"""Nearly the most probable parse, several times sooner than viterbi.pyx finds it. Learning uses it.

Only the four longest words that end at a position are weighed. The longest decides which they are,
so their prices and lengths are laid out together, in its Choice. A position is then one cache line
and a fixed amount of work with no branch to mispredict, even within a run, where hundreds of words
end. A path is one integer, with its price above its last choice and the context that this leaves,
so that finding the best is a minimum.
"""

from lattice cimport Entry, first_fitting, longest_utterance, room_at
from libc.math cimport lrintf
from libc.stdint cimport int16_t, int32_t, int64_t, uint16_t
from libc.string cimport memmove
from memory cimport Pool, allocate, allocate_table, prefetch, release

cdef enum:
    WIDTH = 4
    CONTEXTS = 256
    PRICE_UNIT = CONTEXTS * WIDTH  # what is below it is the choice and the context
    PRICES_PER_BIT = 32
    DEAREST = 40                   # in bits, for a word or a joint
    STRETCH = 500                  # positions whose prices are sure to fit in 31 bits
    LONGEST = 255
    LOOK_AHEAD = 16

ctypedef struct Choice:  # a word and its longest suffixes. The last is repeated if there are few.
    int32_t[WIDTH] path  # of the word alone
    uint16_t[WIDTH] row  # of its category, in the affinities
    int16_t[WIDTH] back  # minus its length

ctypedef struct Arrival:  # the best path to a position
    int32_t price    # in PRICE_UNITs, which keeps the bits below clear
    uint16_t context
    uint16_t choice


cdef class NarrowViterbi:
    cdef const Entry[::1] entries
    cdef Choice* choices
    cdef int32_t* joints  # [category, context]: minus the affinity
    cdef Py_ssize_t contexts
    cdef Pool pool

    def __cinit__(self, const Entry[::1] entries, const float[:, ::1] affinity):
        cdef Py_ssize_t word, i, context, category
        cdef const Entry* entry
        if max(affinity.shape[0], affinity.shape[1]) > CONTEXTS:
            raise ValueError("there are too many classes")
        self.entries, self.contexts = entries, affinity.shape[0]
        self.joints = <int32_t*>allocate(&self.pool, CONTEXTS * CONTEXTS, sizeof(int32_t))
        self.choices = <Choice*>allocate_table(&self.pool, entries.shape[0] * sizeof(Choice))
        with nogil:
            for context in range(self.contexts):
                for category in range(affinity.shape[1]):
                    self.joints[category * self.contexts + context] = _price(
                        -affinity[context, category])
            for word in range(entries.shape[0]):
                entry = &entries[word]
                for i in range(WIDTH):
                    self.choices[word].path[i] = _price(entry.bits) + i * CONTEXTS + entry.context
                    self.choices[word].row[i] = entry.category * self.contexts
                    self.choices[word].back[i] = -entry.length
                    if entry.shorter >= 0:
                        entry = &entries[entry.shorter]

    def __dealloc__(self):
        release(&self.pool)

    def parse(self, int opening, const int32_t[::1] longest, const int64_t[::1] offsets,
              bint proper, int32_t[::1] words, int64_t[::1] word_offsets):
        """As `best_parse` in viterbi.pyx."""
        cdef Py_ssize_t i, size, room = longest_utterance(offsets, longest.shape[0])
        cdef int64_t total = 0
        cdef Pool pool = Pool(NULL)
        if words.shape[0] < longest.shape[0] or word_offsets.shape[0] != offsets.shape[0]:
            raise ValueError("there is too little room for the parse")
        if not 0 <= opening < self.contexts:
            raise ValueError("there is no such opening context")
        cdef const Entry* entries = &self.entries[0]
        cdef Arrival* arrivals = <Arrival*>allocate(&pool, room + 1, sizeof(Arrival))
        with nogil:
            word_offsets[0] = 0
            for i in range(offsets.shape[0] - 1):
                size = offsets[i + 1] - offsets[i]
                word_offsets[i + 1] = word_offsets[i]
                if size:
                    arrivals[0] = Arrival(0, opening, 0)
                    total += _advance(entries, self.choices, self.joints, &longest[offsets[i]],
                                      size, longest.shape[0] - offsets[i], proper, arrivals)
                    word_offsets[i + 1] += _trace(entries, &longest[offsets[i]], size, proper,
                                                  arrivals, &words[word_offsets[i]])
        release(&pool)
        return total / <double>(PRICE_UNIT * PRICES_PER_BIT)


cdef inline int32_t _price(float bits) noexcept nogil:
    return lrintf(max(min(bits, <float>DEAREST), <float>-DEAREST) * PRICES_PER_BIT) * PRICE_UNIT


cdef inline int32_t _extended(const Choice* choice, int i, const int32_t* joints,
                              const Arrival* here) noexcept nogil:
    cdef const Arrival* start = here + choice.back[i]
    return start.price + choice.path[i] + joints[<size_t>choice.row[i] + start.context]


cdef inline void _arrive(const Choice* choice, const int32_t* joints, Arrival* here) noexcept nogil:
    cdef int32_t first = _extended(choice, 0, joints, here)
    cdef int32_t second = _extended(choice, 1, joints, here)
    cdef int32_t third = _extended(choice, 2, joints, here)
    cdef int32_t fourth = _extended(choice, 3, joints, here)
    first, third = min(first, second), min(third, fourth)
    first = min(first, third)
    here.price, here.context = first & -PRICE_UNIT, first & (CONTEXTS - 1)
    here.choice = first


cdef int64_t _advance(const Entry* entries, const Choice* choices, const int32_t* joints,
                      const int32_t* longest, Py_ssize_t size, Py_ssize_t known, bint proper,
                      Arrival* arrivals) noexcept nogil:
    """Returns the price of the best path. `longest` goes on, to so many `known` positions."""
    cdef Py_ssize_t i, end = 1, stop
    cdef int64_t total = 0
    cdef int32_t base
    while end <= size:
        if end <= LONGEST or end + LOOK_AHEAD >= size:  # where a word may not fit
            i = longest[end - 1]
            if end + LOOK_AHEAD < known:
                prefetch(&choices[longest[end + LOOK_AHEAD]])
            if -choices[i].back[0] > room_at(end, size, proper):
                i = first_fitting(entries, i, room_at(end, size, proper))
            _arrive(&choices[i], joints, &arrivals[end])
            end += 1
            continue
        stop = min(end + STRETCH, size - LOOK_AHEAD)
        base = arrivals[end - 1].price
        total += base
        for i in range(end - LONGEST, end):  # so that prices stay small
            arrivals[i].price -= base
        for i in range(end, stop):
            prefetch(&choices[longest[i + LOOK_AHEAD]])
            _arrive(&choices[longest[i - 1]], joints, &arrivals[i])
        end = stop
    return total + arrivals[size].price


cdef Py_ssize_t _trace(const Entry* entries, const int32_t* longest, Py_ssize_t size, bint proper,
                       const Arrival* arrivals, int32_t* words) noexcept nogil:
    """Write the best path into `words`, which has room for `size`, and return its length."""
    cdef Py_ssize_t end = size, first = size, _
    cdef int32_t word
    while end:
        word = first_fitting(entries, longest[end - 1], room_at(end, size, proper))
        for _ in range(arrivals[end].choice // CONTEXTS % WIDTH):  # a repeat never wins
            word = entries[word].shorter
        first -= 1
        words[first] = word
        end -= entries[word].length
    memmove(words, words + first, (size - first) * sizeof(int32_t))
    return size - first
