"""The shape of a tabled lexicon: its kept words and its forest (docs/format.md).

The range coder takes a dozen steps to say what a word is like. Here that is one symbol, in a
Huffman code that the lexicon states. As in codebook_walk.pxd, one walk both writes and reads. It
also counts, so that the writer can make those codes.
"""

from bits cimport BitReader, BitWriter, floor_log2, peek, read_bits, write_bits
from canonical cimport LONGEST_CODE, SMALL_ALPHABET, SmallCode, decode_symbol, encode_rank
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from range_coder cimport Chance, RangeCoder, code_tree
from symbols cimport BYTES, TERMINALS, bucket_of, floor_of, raw_bits_of
from table_building cimport refuse
from tables cimport Tables

cdef enum:  # the codes
    CHILD = 0           # 18 of them, by the weight of the sibling before and the siblings left
    KEPT = 18           # 12 of them, by the word's earlier weight
    MORE_WEIGHT = 30    # from here on, the codes are of buckets
    MORE_COMPONENTS = 31
    MORE_CHILDREN = 32
    DROPPED_RUN = 33
    KEPT_RUN = 34
    FIELD_CODES = 35

cdef enum:  # the sizes of their alphabets
    CHILD_SYMBOLS = 192
    KEPT_SYMBOLS = 200
    BUCKETS = 42

cdef enum Mode:
    READING
    COUNTING
    WRITING

cdef enum:
    BANDS = 12  # weights from here up share their statistics

ctypedef struct ClassModel:
    Chance[BANDS] differs   # which only the compact form needs
    Chance[256][256] given  # a tree for each inherited class

ctypedef struct Forest:
    Mode mode
    Tables* tables
    const Tables* base    # of the kept words
    BitReader reader
    BitWriter* writer
    RangeCoder* coder     # for the few classes that are not inherited
    ClassModel* categories
    ClassModel* contexts
    # Rows of SMALL_ALPHABET, one for each code:
    int64_t* counts
    uint8_t* lengths
    uint8_t* ranks
    SmallCode* codes
    # By word:
    int32_t* parent       # the first component, or for a kept word its index in `base`
    int32_t* children     # how many
    uint8_t* own_context  # whether it is not that of the last component


cdef inline uint32_t _symbol(Forest* forest, size_t code, uint32_t symbol) noexcept nogil:
    cdef size_t bits, cell = code * SMALL_ALPHABET + symbol
    if forest.mode == READING:
        symbol = decode_symbol(&forest.codes[code], peek(&forest.reader), &bits)
        forest.reader.position += bits
    elif forest.mode == COUNTING:
        forest.counts[cell] += 1
    else:
        encode_rank(forest.writer, &forest.codes[code].code, forest.ranks[cell],
                    forest.lengths[cell])
    return symbol


cdef inline uint32_t _number(Forest* forest, size_t code, uint32_t number) noexcept nogil:
    cdef int bucket = _symbol(forest, code, bucket_of(number))
    if forest.mode == READING:
        return floor_of(bucket) + read_bits(&forest.reader, raw_bits_of(bucket))
    if forest.mode == WRITING:
        write_bits(forest.writer, number - floor_of(bucket), raw_bits_of(bucket))
    return number


cdef inline uint32_t _rest(Forest* forest, size_t code, uint32_t clipped, uint32_t most,
                           uint32_t value) noexcept nogil:
    """A value that a symbol has given only up to `most`."""
    return clipped if clipped < most else most + _number(forest, code, value - most)


cdef inline int other_class(Forest* forest, ClassModel* model, int classes, int inherited,
                            uint32_t value) except -1 nogil:
    """A category or a context that is not the inherited one."""
    if forest.mode != COUNTING:
        value = code_tree(forest.coder, model.given[inherited],
                          floor_log2(2 * classes - 1), value)
    if value >= <uint32_t>classes:
        refuse("has a word of an unknown category")
    return value


cdef inline int _keep(Forest* forest, int32_t word, int32_t source) except -1 nogil:
    cdef Tables* tables = forest.tables
    cdef const Tables* base = forest.base
    cdef uint32_t symbol = (tables.weight[word] << 3 | (forest.children[word] > 0) << 2 |
                            (tables.context[word] != base.context[source]) << 1 |
                            (tables.category[word] != base.category[source]))
    symbol = _symbol(forest, KEPT + min(base.weight[source], BANDS - 1), symbol)
    forest.parent[word], tables.weight[word] = source, symbol >> 3
    cdef int category = base.category[source], context = base.context[source]
    if symbol & 1:
        category = other_class(forest, forest.categories, tables.categories, category,
                               tables.category[word])
    if symbol & 2:
        context = other_class(forest, forest.contexts, tables.contexts, context,
                              tables.context[word])
    tables.category[word], tables.context[word] = category, context
    forest.children[word] = _rest(forest, MORE_CHILDREN, symbol >> 2 & 1, 1, forest.children[word])
    if tables.category[word] >= tables.categories or tables.context[word] >= tables.contexts:
        refuse("has a word of an unknown category")
    return 0


cdef inline int _code_kept(Forest* forest) except -1 nogil:
    """The base's words, as runs that are dropped and kept in turn."""
    cdef int32_t word = TERMINALS, source = TERMINALS, run, _
    cdef int32_t end = TERMINALS + forest.tables.kept
    while word < end:
        run = forest.parent[word] - source if forest.mode != READING else 0
        source += _number(forest, DROPPED_RUN, run)
        run = 1
        while (forest.mode != READING and word + run < end and
               forest.parent[word + run] == source + run):
            run += 1
        run = 1 + _number(forest, KEPT_RUN, run - 1)
        if word + run > end or source + run > forest.base.words:
            refuse("keeps words that are not there")
        for _ in range(run):
            _keep(forest, word, source)
            word += 1
            source += 1
    return 0


cdef inline int _code_child(Forest* forest, int32_t word, int32_t parent, uint32_t before,
                            int32_t left) except -1 nogil:
    """`before` is the weight of the sibling before, and `left` counts this one and later ones."""
    cdef Tables* tables = forest.tables
    cdef uint32_t step = 0, more = 0, symbol = 0
    if forest.mode != READING:
        step = tables.weight[word] - before
        more = tables.starts[word + 1] - tables.starts[word] - 2
        symbol = (min(more, 2u) << 6 | min(step, 3u) << 4 | min(forest.children[word], 3) << 2 |
                  forest.own_context[word] << 1 |
                  (tables.category[word] != tables.category[parent]))
    symbol = _symbol(forest, CHILD + 3 * min(before, 5u) + (left > 1) + (left > 5), symbol)
    cdef int category = tables.category[parent]
    if symbol & 1:
        category = other_class(forest, forest.categories, tables.categories, category,
                               tables.category[word])
    tables.category[word] = category
    forest.children[word] = _rest(forest, MORE_CHILDREN, symbol >> 2 & 3, 3, forest.children[word])
    step = _rest(forest, MORE_WEIGHT, symbol >> 4 & 3, 3, step)
    more = _rest(forest, MORE_COMPONENTS, symbol >> 6, 2, more)
    if before + step > LONGEST_CODE:
        refuse("has a code that is too long")
    if 2 + more > <uint32_t>(tables.component_count - tables.starts[word]):
        refuse("has more components than it says")
    forest.parent[word], forest.own_context[word] = parent, symbol >> 1 & 1
    tables.weight[word] = before + step
    tables.starts[word + 1] = tables.starts[word] + 2 + more
    return 0


cdef inline int code_tabled_forest(Forest* forest) except -1 nogil:
    cdef Tables* tables = forest.tables
    cdef int32_t parent, left, child = TERMINALS + tables.kept
    cdef uint32_t weight
    for parent in range(BYTES):
        forest.children[parent] = _number(forest, MORE_CHILDREN, forest.children[parent])
    _code_kept(forest)
    for parent in range(tables.words):
        if parent == child:
            refuse("has fewer words than it says")
        if forest.children[parent] > tables.words - child:
            refuse("has more words than it says")
        weight = 0
        for left in range(forest.children[parent], 0, -1):
            _code_child(forest, child, parent, weight, left)
            weight = tables.weight[child]
            child += 1
    if tables.starts[tables.words] != tables.component_count:
        refuse("has fewer components than it says")
    return 0
