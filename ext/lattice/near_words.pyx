"""Finds the words that some recognised phones spell, exactly or but for a few edits.

An edit reads a stretch of the phones as up to two others. From each start, the search follows the
phones down the trie of the words, and branches at each edit that the trie allows. Few do, so the
trie prunes it. A word that several sets of edits reach is found once for each.
"""

from libc.stdint cimport int32_t
from libc.stdlib cimport free
from memory cimport doubled

cpdef enum:
    MOST_EDITS = 3  # in one word

# These mirror EDIT and MATCH in lexcomp/speech/spoken_words/near_words.py.
ctypedef struct Edit:
    int32_t start
    int32_t stop
    int32_t[2] meant  # terminals, or 0 for none
    float bits

ctypedef struct Match:
    int32_t start
    int32_t stop
    int32_t word
    float bits  # of its edits

ctypedef struct Search:
    const int32_t* phones
    const int32_t* children  # [node, terminal], or 0 for none, since the root is no child
    const int32_t* words     # that ends at each node, or -1
    const float* word_bits   # by node
    const Edit* edits
    const int32_t* firsts    # of the edits that start at each place
    const float* ceilings    # for the present start, by length
    Py_ssize_t terminals, end  # the place that no word from the present start passes
    float budget
    int32_t start
    Match* found
    Py_ssize_t count, room


def find(const int32_t[::1] phones, const int32_t[::1] ends, const int32_t[:, ::1] children,
         const int32_t[::1] words, const float[::1] word_bits, const Edit[::1] edits,
         const int32_t[::1] firsts, const float[:, ::1] ceilings, float budget):
    """The matches, as bytes. `ends` has the end of each phone's row.

    A match's edits cost at most `budget`. With the word, they cost under `ceilings[start, n]` for
    a stretch of n + 1 phones.
    """
    cdef Py_ssize_t i, start, size = phones.shape[0], nodes = children.shape[0]
    cdef Search search
    if not (size == ends.shape[0] == ceilings.shape[0] == firsts.shape[0] - 1
            and 0 < nodes == words.shape[0] == word_bits.shape[0]):
        raise ValueError("the sizes disagree")
    search.terminals = children.shape[1]
    for start in range(size):
        if not (0 <= phones[start] < search.terminals and ends[start] <= size
                and 0 <= firsts[start] <= firsts[start + 1] <= edits.shape[0]):
            raise ValueError("a phone is out of range")
        for i in range(firsts[start], firsts[start + 1]):
            if not (start <= edits[i].stop and 0 <= edits[i].meant[0] < search.terminals
                    and 0 <= edits[i].meant[1] < search.terminals):
                raise ValueError("an edit is out of range")
    if not size:
        return b""
    search.phones, search.children, search.firsts = &phones[0], &children[0, 0], &firsts[0]
    for i in range(nodes * search.terminals):
        if not 0 <= search.children[i] < nodes:
            raise ValueError("a node is out of range")
    search.edits = &edits[0] if edits.shape[0] else NULL
    search.words, search.word_bits, search.budget = &words[0], &word_bits[0], budget
    search.found, search.count, search.room = NULL, 0, 0
    try:
        with nogil:
            for start in range(size):
                search.start, search.ceilings = start, &ceilings[start, 0]
                search.end = min(ends[start], start + ceilings.shape[1])
                _follow(&search, start, 0, 0, 0)
        return (<char*>search.found)[:search.count * sizeof(Match)] if search.count else b""
    finally:
        free(search.found)


cdef int _follow(Search* search, int32_t place, int32_t node, int made,
                 float bits) except -1 nogil:
    """Go on from a place among the phones and a node, which `made` edits of so many bits reach."""
    cdef int32_t i, reached
    cdef const Edit* edit
    while True:
        _record(search, place, node, bits)
        if place >= search.end:
            return 0
        for i in range(search.firsts[place], search.firsts[place + 1] if made < MOST_EDITS else 0):
            edit = &search.edits[i]
            if bits + edit.bits <= search.budget and edit.stop <= search.end:
                reached = _after(search, _after(search, node, edit.meant[0]), edit.meant[1])
                if reached >= 0:
                    _follow(search, edit.stop, reached, made + 1, bits + edit.bits)
        node = _after(search, node, search.phones[place])
        if node < 0:
            return 0
        place += 1


cdef inline int32_t _after(const Search* search, int32_t node, int32_t terminal) noexcept nogil:
    """The node that a terminal leads to, or -1."""
    if node < 0 or terminal == 0:
        return node
    return search.children[node * search.terminals + terminal] or -1


cdef inline int _record(Search* search, int32_t place, int32_t node, float bits) except -1 nogil:
    cdef Py_ssize_t length = place - search.start
    if not (length and search.words[node] >= 0
            and search.word_bits[node] + bits < search.ceilings[length - 1]):
        return 0
    if search.count == search.room:
        search.found = <Match*>doubled(search.found, &search.room, sizeof(Match))
    search.found[search.count] = Match(search.start, place, search.words[node], bits)
    search.count += 1
    return 0
