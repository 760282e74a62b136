"""The most probable parse of each utterance.

A word costs its own bits less the affinity of its category for the context of the word before. Each
position keeps only its best path. That is exact for the multigram; with categories, keeping four
paths shortens a description by less than a thousandth.
"""

from lattice cimport Entry, first_fitting, longest_utterance, room_at
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memmove
from memory cimport Pool, allocate, release

ctypedef struct Arrival:  # the best path to a position
    double bits
    int32_t word
    int32_t row  # where the affinities of the word's context start


def best_parse(const Entry[::1] entries, const float[:, ::1] affinity, int opening,
               const int32_t[::1] longest, const int64_t[::1] offsets, bint proper,
               int32_t[::1] words, int64_t[::1] word_offsets):
    """Parse the utterances into `words`, cut by `word_offsets`, and return their length in bits.

    Each starts in the context `opening`. With `proper`, the utterances are surfaces, and no word
    but a terminal spans a whole one.
    """
    cdef Py_ssize_t i, size, room = longest_utterance(offsets, longest.shape[0])
    cdef double bits = 0
    cdef Pool pool = Pool(NULL)
    if words.shape[0] < longest.shape[0] or word_offsets.shape[0] != offsets.shape[0]:
        raise ValueError("there is too little room for the parse")
    if not 0 <= opening < affinity.shape[0]:
        raise ValueError("there is no such opening context")
    cdef Arrival* arrivals = <Arrival*>allocate(&pool, room + 1, sizeof(Arrival))
    arrivals[0] = Arrival(0, -1, opening * affinity.shape[1])
    with nogil:
        word_offsets[0] = 0
        for i in range(offsets.shape[0] - 1):
            size = offsets[i + 1] - offsets[i]
            word_offsets[i + 1] = word_offsets[i]
            if size:
                _advance(&entries[0], &affinity[0, 0], affinity.shape[1], &longest[offsets[i]],
                         size, proper, arrivals)
                bits += arrivals[size].bits
                word_offsets[i + 1] += _trace(&entries[0], arrivals, size, &words[word_offsets[i]])
    release(&pool)
    return bits


cdef void _advance(const Entry* entries, const float* affinity, int categories,
                   const int32_t* longest, Py_ssize_t size, bint proper,
                   Arrival* arrivals) noexcept nogil:
    cdef const Arrival* start
    cdef Py_ssize_t end
    cdef int32_t word, best
    cdef double bits, least
    for end in range(1, size + 1):
        word = best = first_fitting(entries, longest[end - 1], room_at(end, size, proper))
        least = INFINITY
        while word >= 0:
            start = &arrivals[end - entries[word].length]
            bits = start.bits + (entries[word].bits - affinity[start.row + entries[word].category])
            best ^= (best ^ word) & -<int32_t>(bits < least)  # a branch here is unpredictable
            least = bits if bits < least else least
            word = entries[word].shorter
        arrivals[end] = Arrival(least, best, entries[best].context * categories)


cdef Py_ssize_t _trace(const Entry* entries, const Arrival* arrivals, Py_ssize_t size,
                       int32_t* words) noexcept nogil:
    """Write the best path into `words`, which has room for `size`, and return its length."""
    cdef Py_ssize_t end = size, first = size
    while end:
        first -= 1
        words[first] = arrivals[end].word
        end -= entries[words[first]].length
    memmove(words, words + first, (size - first) * sizeof(int32_t))
    return size - first
