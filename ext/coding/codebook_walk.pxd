"""The stored lexicon of an archive member, and the codes that come with it (docs/format.md).

The order of the words carries no information, so it is spent on their first components: the words
form a forest in which each hangs from its first component, and only the forest's shape is stored.
The other components are written with the lexicon's own codes. Categories and contexts are inherited
from the first and the last component, and only exceptions cost much.

One walk both writes and reads (see range_coder.pxd), and it checks each value before its first use.
"""

from bits cimport BitReader, BitWriter
from canonical cimport LONGEST_CODE, SMALL_ALPHABET, build_small_code
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memset
from memory cimport Pool, allocate
from range_coder cimport (
    Chance, NumberModel, RangeCoder, code_bit, code_number, code_tree, finish_coder,
)
from symbols cimport (
    BYTES, DISTANCE_BUCKETS, DISTANCE_CODES, LONGEST_SMALL_CODE, LONGEST_SURFACE, MOST_CATEGORIES,
    MOST_COMPONENTS, MOST_SPELLED, MOST_WORDS, TERMINALS,
)
from table_building cimport (
    DEFINED, OPEN, UNSEEN, allocate_tables, rank_words, refuse, spell_terminals, spell_word,
)
from tables cimport Surface, Tables, decode_word, encode_word

cdef enum:
    BANDS = 12  # weights from here up share their statistics

ctypedef struct ClassModel:
    Chance[BANDS] differs
    Chance[256][256] given  # a tree for each inherited class

ctypedef struct Models:
    NumberModel sizes
    NumberModel longest
    NumberModel terminal_weight
    Chance[2] terminal_used
    Chance[16][16] small_length  # a tree for each expected length
    NumberModel[BANDS] children
    NumberModel[BANDS][4] weight
    NumberModel[BANDS] arity
    ClassModel category
    ClassModel context

ctypedef struct Walk:
    Tables* tables
    Pool* pool       # for the tables
    Pool scratch
    Models* models
    RangeCoder coder
    BitReader reader
    BitWriter writer
    int32_t defined
    uint8_t[256] longest  # the longest code of each category
    uint8_t* weight       # 0 without a code, 1 for the longest of its category, 2 for the next...
    int32_t* parent       # the first component


cdef inline int code_sizes(Walk* walk) except -1 nogil:
    """The sizes, and room for all that they bound."""
    cdef Tables* tables = walk.tables
    walk.models = <Models*>allocate(&walk.scratch, 1, sizeof(Models))
    cdef NumberModel* model = &walk.models.sizes
    tables.categories = code_number(&walk.coder, model, tables.categories)
    tables.contexts = code_number(&walk.coder, model, tables.contexts)
    tables.words = TERMINALS + code_number(&walk.coder, model, tables.words - TERMINALS)
    tables.component_count = code_number(&walk.coder, model, tables.component_count)
    tables.text_size = code_number(&walk.coder, model, tables.text_size)
    if not (0 < tables.categories <= MOST_CATEGORIES and 0 < tables.contexts <= MOST_CATEGORIES):
        refuse("has no categories, or more than 255")
    if (tables.words > MOST_WORDS or tables.component_count > MOST_COMPONENTS or
            tables.text_size > MOST_SPELLED):
        refuse("is larger than the format allows")

    allocate_tables(tables, walk.pool)
    walk.weight = <uint8_t*>allocate(&walk.scratch, tables.words, 1)
    walk.parent = <int32_t*>allocate(&walk.scratch, tables.words, sizeof(int32_t))
    return 0


cdef inline int code_lexicon(Walk* walk) except -1 nogil:
    cdef Tables* tables = walk.tables
    cdef int32_t word
    _code_small_codes(walk, 0, tables.contexts, tables.categories)
    _code_small_codes(walk, tables.contexts, DISTANCE_CODES, DISTANCE_BUCKETS)
    for word in range(tables.categories):
        walk.longest[word] = min(
            code_number(&walk.coder, &walk.models.longest, walk.longest[word]), 255u)
    _code_terminals(walk)
    _code_forest(walk)
    _set_code_lengths(walk)
    rank_words(tables, &walk.scratch)
    spell_terminals(tables)
    for word in range(TERMINALS, tables.words):
        if tables.surfaces[tables.rank[word]].state == UNSEEN:
            _define(walk, word, 0)
    if tables.text_used != BYTES + tables.text_size:
        refuse("misstates the length of its words")
    for word in range(tables.words):
        tables.next_context[word] = tables.surfaces[word].context
    finish_coder(&walk.coder)
    return 0


cdef inline int _code_small_codes(Walk* walk, int first_row, int rows,
                                  int symbols) except -1 nogil:
    """Rows of code lengths. A length is expected to be near the mean of those above it."""
    cdef Tables* tables = walk.tables
    cdef int[SMALL_ALPHABET] sums
    cdef int row, symbol, expected, at
    cdef uint8_t* lengths
    memset(sums, 0, sizeof(sums))
    for row in range(rows):
        at = first_row + row
        lengths = tables.small_lengths + at * SMALL_ALPHABET
        for symbol in range(symbols):
            expected = sums[symbol] // row if row else 0
            lengths[symbol] = code_tree(&walk.coder, walk.models.small_length[expected], 4,
                                        lengths[symbol])
            sums[symbol] += lengths[symbol] if lengths[symbol] else LONGEST_SMALL_CODE
        if not build_small_code(&tables.category_codes[at], lengths, symbols,
                                tables.small_ranks + at * SMALL_ALPHABET):
            refuse("has a code that is not complete")
    return 0


cdef inline int _band(uint32_t weight) noexcept nogil:
    return min(weight, BANDS - 1u)


cdef inline int _code_class(Walk* walk, ClassModel* model, int classes, int inherited,
                            uint32_t weight, uint32_t value) except -1 nogil:
    """A category or a context, given the one that it would inherit."""
    cdef int bits = 0
    if classes == 1:
        return 0
    if not code_bit(&walk.coder, &model.differs[_band(weight)], value != <uint32_t>inherited):
        return inherited
    while (classes - 1) >> bits:
        bits += 1
    value = code_tree(&walk.coder, model.given[inherited], bits, value)
    if value >= <uint32_t>classes:
        refuse("has a word of an unknown category")
    return value


cdef inline int _code_terminals(Walk* walk) except -1 nogil:
    cdef Tables* tables = walk.tables
    cdef Models* models = walk.models
    cdef int32_t word
    cdef uint32_t used = 0
    cdef int category = 0, context = 0
    for word in range(TERMINALS):
        used = code_bit(&walk.coder, &models.terminal_used[used],
                        (walk.weight[word] | tables.category[word] | tables.context[word]) != 0)
        if used:
            walk.weight[word] = min(
                code_number(&walk.coder, &models.terminal_weight, walk.weight[word]), 255u)
            category = tables.category[word] = _code_class(
                walk, &models.category, tables.categories, category, BANDS, tables.category[word])
            context = tables.context[word] = _code_class(
                walk, &models.context, tables.contexts, context, BANDS, tables.context[word])
    return 0


cdef inline int _code_forest(Walk* walk) except -1 nogil:
    """Each word's children: their number, and their weights, categories and arities."""
    cdef Tables* tables = walk.tables
    cdef Models* models = walk.models
    cdef int32_t parent, child = TERMINALS, children, left
    cdef uint32_t weight, step, arity
    for parent in range(tables.words):
        if parent == child:
            refuse("has fewer words than it says")
        if BYTES <= parent < TERMINALS:
            continue
        children = 0
        while (walk.coder.writing and child + children < tables.words and
               walk.parent[child + children] == parent):
            children += 1
        children = code_number(&walk.coder, &models.children[_band(walk.weight[parent])], children)
        if children > tables.words - child:
            refuse("has more words than it says")
        weight = 0
        for left in range(children, 0, -1):
            step = code_number(&walk.coder,
                               &models.weight[_band(weight)][(left > 1) + (left > 3) + (left > 11)],
                               walk.weight[child] - weight)
            weight += step
            if weight > LONGEST_CODE:
                refuse("has a code that is too long")
            walk.parent[child], walk.weight[child] = parent, weight
            tables.category[child] = _code_class(walk, &models.category, tables.categories,
                                                 tables.category[parent], weight,
                                                 tables.category[child])
            arity = 2 + code_number(&walk.coder, &models.arity[_band(weight)],
                                    tables.starts[child + 1] - tables.starts[child] - 2)
            if arity > <uint32_t>(tables.component_count - tables.starts[child]):
                refuse("has more components than it says")
            tables.starts[child + 1] = tables.starts[child] + arity
            child += 1
    if tables.starts[tables.words] != tables.component_count:
        refuse("has fewer components than it says")
    return 0


cdef inline int _set_code_lengths(Walk* walk) except -1 nogil:
    cdef Tables* tables = walk.tables
    cdef int32_t word, length
    for word in range(tables.words):
        if walk.weight[word]:
            length = walk.longest[tables.category[word]] + 1 - walk.weight[word]
            if not 0 < length <= LONGEST_CODE:
                refuse("has a code of an impossible length")
            tables.code_length[word] = length
    return 0


cdef inline int _define(Walk* walk, int32_t word, int depth) except -1 nogil:
    """A word's later components and its context. A component is defined where it first appears."""
    cdef Tables* tables = walk.tables
    cdef int32_t i, rank = tables.rank[walk.parent[word]]
    cdef Surface* surface = &tables.surfaces[tables.rank[word]]
    cdef int context = 0
    if depth >= LONGEST_SURFACE:
        refuse("has a word of more than 255 bytes")
    surface.state = OPEN
    for i in range(tables.starts[word], tables.starts[word + 1]):
        if i > tables.starts[word]:
            if not walk.coder.writing:
                rank = decode_word(tables, &walk.reader, context)
            elif encode_word(tables, &walk.writer, context, tables.components[i]):
                rank = tables.rank[tables.components[i]]
            else:
                refuse("has a component without a code")
        tables.components[i] = rank
        if tables.surfaces[rank].state == UNSEEN:
            _define(walk, tables.index[rank], depth + 1)
        elif tables.surfaces[rank].state == OPEN:
            refuse("has a word that is made of itself, or of a copy")
        context = tables.surfaces[rank].context
    surface.context = tables.context[word] = _code_class(
        walk, &walk.models.context, tables.contexts, context, walk.weight[word],
        tables.context[word])
    spell_word(tables, word, surface)
    surface.state = DEFINED
    tables.bottom_up[walk.defined] = word
    walk.defined += 1
    return 0
