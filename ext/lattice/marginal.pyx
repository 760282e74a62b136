"""The probability of utterances, summed over every parse, with each word in its context.

This is the forward algorithm with a state for each word that ends at a position. Each position's
states are scaled to add up to 1, and only the last 256 positions are kept, as no word is longer.
"""

from lattice cimport Entry, first_fitting, longest_utterance
from libc.math cimport INFINITY, exp2, log2
from libc.stdint cimport int32_t, int64_t
from memory cimport Pool, allocate, release

cdef enum:
    REACH = 256

ctypedef struct Position:
    double bits  # of all the paths that end here
    Py_ssize_t states
    double[REACH] share
    int[REACH] context


def marginal_bits(const Entry[::1] entries, const float[:, ::1] boosts, int opening,
                  const int32_t[::1] longest, const int64_t[::1] offsets):
    """The utterances' length in bits. P(w | v) is p(w) * boosts[context of v, category of w]."""
    cdef Py_ssize_t i
    cdef double bits = 0
    cdef Pool pool = Pool(NULL)
    longest_utterance(offsets, longest.shape[0])
    if not 0 <= opening < boosts.shape[0]:
        raise ValueError("there is no such opening context")
    cdef Position* ring = <Position*>allocate(&pool, REACH, sizeof(Position))
    with nogil:
        for i in range(offsets.shape[0] - 1):
            if offsets[i + 1] > offsets[i]:
                ring.bits, ring.states, ring.share[0], ring.context[0] = 0, 1, 1, opening
                bits += _forward(&entries[0], &boosts[0, 0], boosts.shape[1], &longest[offsets[i]],
                                 offsets[i + 1] - offsets[i], ring)
    release(&pool)
    return bits


cdef double _forward(const Entry* entries, const float* boosts, Py_ssize_t categories,
                     const int32_t* longest, Py_ssize_t size, Position* ring) noexcept nogil:
    cdef Py_ssize_t end, i
    cdef int32_t word
    cdef double boost, least, total
    cdef const Position* start
    cdef Position* here
    for end in range(1, size + 1):
        here = &ring[end % REACH]
        here.states, least, total = 0, INFINITY, 0
        word = first_fitting(entries, longest[end - 1], end)
        while word >= 0:
            start = &ring[(end - entries[word].length) % REACH]
            boost = 0
            for i in range(start.states):
                boost += start.share[i] * boosts[start.context[i] * categories +
                                                 entries[word].category]
            here.share[here.states] = start.bits + entries[word].bits - log2(boost)  # for now, bits
            here.context[here.states] = entries[word].context
            least = min(least, here.share[here.states])
            here.states += 1
            word = entries[word].shorter
        for i in range(here.states):
            here.share[i] = exp2(least - here.share[i])
            total += here.share[i]
        for i in range(here.states):
            here.share[i] /= total
        here.bits = least - log2(total)
    return ring[size % REACH].bits
