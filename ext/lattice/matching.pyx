"""Word matching: the longest word that ends at each position of a text.

The longest word, and a link from each word to its longest proper suffix that is a word, give every
edge of the lattice. They come from an Aho-Corasick automaton in a double array. A step of it is one
look-up and no branch, and several stretches of the text advance in turn, so that the processor
overlaps their cache misses.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset
from memory cimport Pool, allocate, allocate_table, allocate_unset, release

ctypedef fused symbol_t:
    uint8_t
    int32_t

cdef enum:
    NONE = -1
    ROOT = 0
    LANES = 16

ctypedef struct Node:
    int32_t parent  # NONE in a free slot
    int32_t base    # the child on symbol s, if there is one, is in slot base + s
    int32_t fail    # the node of the longest proper suffix
    int32_t word    # the longest word that is a suffix

ctypedef struct Branch:  # a node whose children are yet to be placed
    int32_t slot
    int32_t depth
    int32_t words  # the head of the list of words that continue below it

ctypedef struct Placed:  # a node that is yet to be linked
    int32_t slot
    int32_t next  # in the list of those of its depth, or NONE


cdef class Matcher:
    """Finds words in texts.

    Word w is `symbols[offsets[w]:offsets[w + 1]]`. Surfaces are distinct, and the first `terminals`
    words are the terminals. `shorter[w]` receives the longest proper suffix of w, or -1.
    """

    cdef Node* nodes  # while they are laid out
    cdef const Node* table
    cdef Pool pool
    cdef Py_ssize_t capacity
    cdef Py_ssize_t next_single  # no slot between the terminals' and this one is free
    cdef Py_ssize_t next_base    # where the search for room for several children resumes
    cdef int32_t terminals
    cdef Py_ssize_t longest_surface

    def __cinit__(self, const int32_t[::1] symbols, const int64_t[::1] offsets, int32_t terminals,
                  int32_t[::1] shorter):
        cdef Py_ssize_t word, words = offsets.shape[0] - 1
        cdef Pool pool = Pool(NULL)
        cdef size_t size
        if not 0 < terminals <= words == shorter.shape[0] or offsets[words] != symbols.shape[0]:
            raise ValueError("the surfaces, terminals and links disagree in size")
        if not _below(&symbols[0], symbols.shape[0], terminals):
            raise ValueError("a surface holds a symbol that is no terminal")
        for word in range(words):
            if offsets[word + 1] <= offsets[word]:
                raise ValueError("a surface is empty")
            if word < terminals and (offsets[word + 1] != word + 1 or symbols[word] != word):
                raise ValueError("the terminals must come first, in order")
            self.longest_surface = max(self.longest_surface, offsets[word + 1] - offsets[word])
            shorter[word] = NONE
        self.terminals = terminals
        try:
            with nogil:
                self._build(&pool, &symbols[0], &offsets[0], words, &shorter[0])
                size = (max(self.next_base, self.next_single) + terminals + 1) * sizeof(Node)
                self.table = <Node*>memcpy(allocate_table(&self.pool, size), self.nodes, size)
        finally:
            release(&pool)
            free(self.nodes)

    def __dealloc__(self):
        release(&self.pool)

    def match(self, text, int32_t[::1] longest):
        """Set `longest[i]` to the longest word whose last symbol is `text[i]`."""
        # Cython's own dispatch on the type would import NumPy, which searching does without.
        if memoryview(text).itemsize == 1:
            _match_checked[uint8_t](self, text, longest)
        else:
            _match_checked[int32_t](self, text, longest)

    cdef int _build(self, Pool* pool, const int32_t* symbols, const int64_t* offsets,
                    Py_ssize_t words, int32_t* shorter) except -1 nogil:
        """Lay out the trie depth first, so that the nodes of a long word are near one another."""
        cdef Branch* stack = <Branch*>allocate_unset(pool, words + 1, sizeof(Branch))
        cdef Placed* placed = <Placed*>allocate_unset(pool, offsets[words], sizeof(Placed))
        cdef int32_t* by_depth = <int32_t*>allocate(pool, self.longest_surface, sizeof(int32_t))
        cdef int32_t* following = <int32_t*>allocate(pool, words, sizeof(int32_t))
        cdef int32_t* bucket = <int32_t*>allocate(pool, self.terminals, sizeof(int32_t))
        cdef int32_t* ending = <int32_t*>allocate(pool, self.terminals, sizeof(int32_t))
        cdef int32_t* labels = <int32_t*>allocate(pool, self.terminals, sizeof(int32_t))
        cdef Py_ssize_t waiting = 1, count = 0, children, i
        cdef int32_t word, after, symbol, slot
        cdef Branch branch

        memset(bucket, NONE, self.terminals * sizeof(int32_t))
        memset(ending, NONE, self.terminals * sizeof(int32_t))
        for i in range(words):
            following[i] = i + 1 if i + 1 < words else NONE
        self._reserve(2 * self.terminals + 2)
        self.nodes[ROOT] = Node(-2, 0, ROOT, NONE)  # taken, yet nobody's child
        self.next_single, self.next_base = self.terminals + 1, 1
        memset(by_depth, NONE, self.longest_surface * sizeof(int32_t))
        stack[0] = Branch(ROOT, 0, 0)
        while waiting:
            waiting -= 1
            branch, children = stack[waiting], 0
            word = branch.words
            while word != NONE:
                after = following[word]
                symbol = symbols[offsets[word] + branch.depth]
                if bucket[symbol] == NONE and ending[symbol] == NONE:
                    labels[children] = symbol
                    children += 1
                if offsets[word] + branch.depth + 1 == offsets[word + 1]:
                    ending[symbol] = word
                else:
                    following[word] = bucket[symbol]
                    bucket[symbol] = word
                word = after
            slot = self._find_base(labels, children)
            self.nodes[branch.slot].base = slot
            for i in range(children):
                symbol = labels[i]
                slot = self.nodes[branch.slot].base + symbol
                self.nodes[slot] = Node(branch.slot, 0, ROOT, ending[symbol])
                placed[count], by_depth[branch.depth] = Placed(slot, by_depth[branch.depth]), count
                count += 1
                if bucket[symbol] != NONE:
                    stack[waiting] = Branch(slot, branch.depth + 1, bucket[symbol])
                    waiting += 1
                bucket[symbol] = ending[symbol] = NONE
        for i in range(1, self.longest_surface):  # so that the nodes on a failure path are complete
            after = by_depth[i]
            while after != NONE:
                _link(self.nodes, placed[after].slot, shorter)
                after = placed[after].next
        return 0

    cdef int32_t _find_base(self, const int32_t* labels, Py_ssize_t count) except -1 nogil:
        """A base at which the slot of every label is free. Only children fill the holes."""
        cdef Py_ssize_t i = 0
        if count == 1 and self.nodes[ROOT].base != 0:
            while self.nodes[self.next_single].parent != NONE:
                self.next_single += 1
                self._reserve(self.next_single + self.terminals + 1)
            return self.next_single - labels[0]
        self.next_base = max(self.next_base, self.next_single - self.terminals)
        self._reserve(self.next_base + self.terminals + 1)
        while i < count:
            if self.nodes[self.next_base + labels[i]].parent == NONE:
                i += 1
            else:
                i = 0
                self.next_base += 1
                self._reserve(self.next_base + self.terminals + 1)
        return self.next_base

    cdef inline int _reserve(self, Py_ssize_t slots) except -1 nogil:
        if slots <= self.capacity:
            return 0
        cdef Node* grown = NULL
        if slots < 1 << 30:
            grown = <Node*>realloc(self.nodes, 2 * slots * sizeof(Node))
        if grown == NULL:
            with gil:
                raise MemoryError
        memset(grown + self.capacity, NONE, (2 * slots - self.capacity) * sizeof(Node))
        self.nodes, self.capacity = grown, 2 * slots
        return 0


cdef inline void _link(Node* nodes, int32_t slot, int32_t* shorter) noexcept nogil:
    """Give a node below the terminals' its failure link, and its word if none ends there."""
    cdef int32_t symbol = slot - nodes[nodes[slot].parent].base
    cdef int32_t fail = nodes[nodes[slot].parent].fail
    while nodes[nodes[fail].base + symbol].parent != fail:
        fail = nodes[fail].fail
    nodes[slot].fail = fail = nodes[fail].base + symbol
    if nodes[slot].word == NONE:
        nodes[slot].word = nodes[fail].word
    else:
        shorter[nodes[slot].word] = nodes[fail].word


cdef int _match_checked(Matcher matcher, const symbol_t[::1] text, int32_t[::1] longest) except -1:
    cdef Py_ssize_t size = text.shape[0]
    if longest.shape[0] != size:
        raise ValueError("the text and the matches differ in size")
    if size and not _below(&text[0], size, matcher.terminals):
        raise ValueError("the text holds a symbol that is no terminal")
    if size:
        with nogil:
            _match(matcher.table, &text[0], size, matcher.longest_surface, &longest[0])
    return 0


cdef bint _below(const symbol_t* symbols, Py_ssize_t size, int32_t limit) noexcept nogil:
    cdef Py_ssize_t i
    cdef int outside = 0
    for i in range(size):
        outside |= <unsigned int>symbols[i] >= <unsigned int>limit
    return not outside


cdef inline void _step(const Node* nodes, const symbol_t* text, int32_t* longest, int32_t* state,
                       Py_ssize_t* position) noexcept nogil:
    """Follow a child and advance, or follow a failure link and stay."""
    cdef int32_t node = state[0], fail = nodes[node].fail
    cdef Py_ssize_t at = position[0]
    cdef int32_t child = nodes[node].base + text[at]
    cdef int32_t found = nodes[child].parent == node
    longest[at] = nodes[child].word  # if not found, a later step overwrites it
    state[0] = fail ^ ((fail ^ child) & -found)
    position[0] = at + found


cdef void _match(const Node* nodes, const symbol_t* text, Py_ssize_t size, Py_ssize_t warm_up,
                 int32_t* longest) noexcept nogil:
    # A lane starts `warm_up` symbols early, so that its state is right when its own stretch
    # begins. It is long past them when the lane before arrives and overwrites what it wrote there.
    cdef Py_ssize_t lanes = LANES if size > 4 * LANES * warm_up else 1
    cdef int32_t[LANES] state
    cdef Py_ssize_t[LANES] position, end
    cdef Py_ssize_t lane, _, steps = lanes == LANES
    for lane in range(lanes):
        state[lane] = ROOT
        position[lane] = max(0, size * lane // lanes - warm_up)
        end[lane] = size * (lane + 1) // lanes
    while steps:
        steps = size
        for lane in range(LANES):
            steps = min(steps, end[lane] - position[lane])
        for _ in range(steps):
            for lane in range(LANES):
                _step(nodes, text, longest, &state[lane], &position[lane])
    for lane in range(lanes):
        while position[lane] < end[lane]:
            _step(nodes, text, longest, &state[lane], &position[lane])
