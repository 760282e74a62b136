"""The lattice that matching leaves: at each position, a chain of the words that end there."""

from libc.stdint cimport int32_t, int64_t, uint8_t

ctypedef struct Entry:  # mirrors ENTRY in lexcomp/grammar/parsing.py
    int32_t shorter   # the longest proper suffix that is a word, or -1
    float bits        # -log2 p(word)
    float probability
    uint8_t length    # in terminals
    uint8_t category
    uint8_t context
    uint8_t unused


cdef inline int32_t first_fitting(const Entry* entries, int32_t word,
                                  Py_ssize_t room) noexcept nogil:
    """The first word of a chain that has at most `room` terminals. Room is at least 1."""
    while entries[word].length > room:
        word = entries[word].shorter
    return word


cdef inline Py_ssize_t room_at(Py_ssize_t end, Py_ssize_t size, bint proper) noexcept nogil:
    """How long a word ending at `end` may be. A word cannot be its own representation."""
    return end - (proper and end == size and size > 1)


cdef inline Py_ssize_t longest_utterance(const int64_t[::1] offsets, Py_ssize_t size) except -1:
    """Check that `offsets` cut `size` positions into utterances, and measure the longest."""
    cdef Py_ssize_t i, longest = 0, count = offsets.shape[0] - 1
    if count < 0 or offsets[0] != 0 or offsets[count] != size:
        raise ValueError("the offsets do not span the text")
    for i in range(count):
        if offsets[i + 1] < offsets[i]:
            raise ValueError("the offsets are out of order")
        longest = max(longest, offsets[i + 1] - offsets[i])
    return longest
