"""The stored lexicon of an archive member, and the codes that come with it (docs/format.md).

The order of the words carries no information, so it is spent on their first components: the words
form a forest in which each hangs from its first component, and only the forest's shape is stored.
The other components are written with the lexicon's own codes. Categories and contexts are inherited
from the first and the last component, and only exceptions cost much.

In the *compact* form the forest is range-coded. In the *tabled* form it is as in tabled_forest.pxd,
which is read sooner, and may keep words of another lexicon.

One walk both writes and reads (see range_coder.pxd), and it checks each value before its first use.
"""

from bits cimport BitWriter
from canonical cimport LONGEST_CODE, SMALL_ALPHABET, SmallCode, build_small_code
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memset
from memory cimport Pool, allocate
from range_coder cimport (
    Chance, NumberModel, RangeCoder, code_bit, code_number, code_tree, finish_coder,
)
from symbols cimport (
    BYTES, DISTANCE_BUCKETS, DISTANCE_CODES, LONGEST_SMALL_CODE, LONGEST_SURFACE, MOST_CATEGORIES,
    MOST_COMPONENTS, MOST_SPELLED, MOST_WORDS, RECALL_DEPTH, TERMINALS,
)
from table_building cimport (
    DEFINED, OPEN, UNSEEN, allocate_tables, finish_tables, keep_surfaces, rank_words, refuse,
    spell_terminals, spell_word,
)
from tabled_forest cimport (
    BANDS, BUCKETS, CHILD, CHILD_SYMBOLS, FIELD_CODES, KEPT, KEPT_SYMBOLS, MORE_WEIGHT, ClassModel,
    Forest, code_tabled_forest, other_class,
)
from tables cimport Surface, Tables, decode_word, encode_word

ctypedef struct Models:
    NumberModel sizes
    NumberModel longest
    NumberModel terminal_weight
    NumberModel[RECALL_DEPTH] recall_weight
    Chance[2] terminal_used
    Chance[16][16] small_length  # a tree for each expected length
    NumberModel[BANDS] children
    NumberModel[BANDS][4] weight
    NumberModel[BANDS] arity
    ClassModel category
    ClassModel context

ctypedef struct Rows:  # small codes, with a row of SMALL_ALPHABET lengths and ranks for each
    SmallCode* codes
    uint8_t* lengths
    uint8_t* ranks

ctypedef struct Walk:
    Tables* tables
    Pool* pool       # for the tables
    Pool scratch
    Models* models
    RangeCoder coder
    BitWriter writer
    int32_t defined
    uint8_t[256] longest  # the longest code of each category
    bint tabled
    Forest forest         # which has the bit stream's reader, and in either form the parents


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
    if walk.tabled:
        tables.recalls = RECALL_DEPTH * tables.categories * (
            code_number(&walk.coder, model, tables.recalls > 0) > 0)
    if walk.forest.base != NULL:
        tables.kept = code_number(&walk.coder, model, tables.kept)
    if tables.kept > tables.words - TERMINALS:
        refuse("keeps more words than it has")
    if not (0 < tables.categories <= MOST_CATEGORIES and 0 < tables.contexts <= MOST_CATEGORIES):
        refuse("has no categories, or more than 255")
    if (tables.words > MOST_WORDS or tables.component_count > MOST_COMPONENTS or
            tables.text_size > MOST_SPELLED):
        refuse("is larger than the format allows")

    allocate_tables(tables, walk.pool)
    cdef Forest* forest = &walk.forest
    cdef Pool* scratch = &walk.scratch
    forest.tables, forest.writer, forest.coder = tables, &walk.writer, &walk.coder
    forest.categories, forest.contexts = &walk.models.category, &walk.models.context
    forest.parent = <int32_t*>allocate(scratch, tables.words, sizeof(int32_t))
    if walk.tabled:
        forest.children = <int32_t*>allocate(scratch, tables.words, sizeof(int32_t))
        forest.own_context = <uint8_t*>allocate(scratch, tables.words, 1)
        forest.codes = <SmallCode*>allocate(scratch, FIELD_CODES, sizeof(SmallCode))
        forest.lengths = <uint8_t*>allocate(scratch, FIELD_CODES, SMALL_ALPHABET)
        forest.ranks = <uint8_t*>allocate(scratch, FIELD_CODES, SMALL_ALPHABET)
    return 0


cdef inline int code_lexicon(Walk* walk) except -1 nogil:
    cdef Tables* tables = walk.tables
    cdef int32_t word
    cdef Rows rows = Rows(tables.category_codes, tables.small_lengths, tables.small_ranks)
    _code_small_codes(walk, rows, 0, tables.contexts, tables.categories)
    _code_small_codes(walk, rows, tables.contexts, DISTANCE_CODES, DISTANCE_BUCKETS)
    for word in range(tables.categories):
        walk.longest[word] = min(
            code_number(&walk.coder, &walk.models.longest, walk.longest[word]), 255u)
    _code_terminals(walk)
    if walk.tabled:
        _code_recalls(walk)
        _code_field_codes(walk)
        code_tabled_forest(&walk.forest)
    else:
        _code_forest(walk)
    _set_code_lengths(walk)
    rank_words(tables, &walk.scratch)
    spell_terminals(tables)
    keep_surfaces(tables, walk.forest.base, walk.forest.parent)
    for word in range(TERMINALS, tables.words):
        if tables.surfaces[tables.rank[word]].state == UNSEEN:
            _define(walk, word, 0)
    if tables.text_used != BYTES + tables.text_size:
        refuse("misstates the length of its words")
    finish_tables(tables)
    finish_coder(&walk.coder)
    return 0


cdef inline int _code_small_codes(Walk* walk, Rows rows, int first, int count,
                                  int symbols) except -1 nogil:
    """Rows of code lengths. A length is expected to be near the mean of those above it."""
    cdef int[SMALL_ALPHABET] sums
    cdef int row, symbol, expected
    cdef uint8_t* lengths
    memset(sums, 0, sizeof(sums))
    for row in range(first, first + count):
        lengths = rows.lengths + row * SMALL_ALPHABET
        for symbol in range(symbols):
            expected = sums[symbol] // (row - first) if row > first else 0
            lengths[symbol] = code_tree(&walk.coder, walk.models.small_length[expected], 4,
                                        lengths[symbol])
            sums[symbol] += lengths[symbol] if lengths[symbol] else LONGEST_SMALL_CODE
        if not build_small_code(&rows.codes[row], lengths, symbols,
                                rows.ranks + row * SMALL_ALPHABET):
            refuse("has a code that is not complete")
    return 0


cdef inline int _code_field_codes(Walk* walk) except -1 nogil:
    cdef Rows rows = Rows(walk.forest.codes, walk.forest.lengths, walk.forest.ranks)
    _code_small_codes(walk, rows, CHILD, KEPT - CHILD, CHILD_SYMBOLS)
    if walk.tables.kept:
        _code_small_codes(walk, rows, KEPT, MORE_WEIGHT - KEPT, KEPT_SYMBOLS)
    return _code_small_codes(walk, rows, MORE_WEIGHT, FIELD_CODES - MORE_WEIGHT, BUCKETS)


cdef inline int _band(uint32_t weight) noexcept nogil:
    return min(weight, BANDS - 1u)


cdef inline int _code_class(Walk* walk, ClassModel* model, int classes, int inherited,
                            uint32_t weight, uint32_t value) except -1 nogil:
    """A category or a context, given the one that it would inherit."""
    if classes == 1:
        return 0
    if not code_bit(&walk.coder, &model.differs[_band(weight)], value != <uint32_t>inherited):
        return inherited
    return other_class(&walk.forest, model, classes, inherited, value)


cdef inline int _code_terminals(Walk* walk) except -1 nogil:
    cdef Tables* tables = walk.tables
    cdef Models* models = walk.models
    cdef int32_t word
    cdef uint32_t used = 0
    cdef int category = 0, context = 0
    for word in range(TERMINALS):
        used = code_bit(&walk.coder, &models.terminal_used[used],
                        (tables.weight[word] | tables.category[word] | tables.context[word]) != 0)
        if used:
            tables.weight[word] = min(
                code_number(&walk.coder, &models.terminal_weight, tables.weight[word]), 255u)
            category = tables.category[word] = _code_class(
                walk, &models.category, tables.categories, category, BANDS, tables.category[word])
            context = tables.context[word] = _code_class(
                walk, &models.context, tables.contexts, context, BANDS, tables.context[word])
    return 0


cdef inline void _code_recalls(Walk* walk) noexcept nogil:
    cdef Tables* tables = walk.tables
    cdef int32_t i, index
    for i in range(tables.recalls):
        index = tables.words + i
        tables.category[index] = i // RECALL_DEPTH
        tables.weight[index] = min(code_number(
            &walk.coder, &walk.models.recall_weight[i % RECALL_DEPTH], tables.weight[index]), 255u)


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
               walk.forest.parent[child + children] == parent):
            children += 1
        children = code_number(&walk.coder, &models.children[_band(tables.weight[parent])],
                               children)
        if children > tables.words - child:
            refuse("has more words than it says")
        weight = 0
        for left in range(children, 0, -1):
            step = code_number(&walk.coder,
                               &models.weight[_band(weight)][(left > 1) + (left > 3) + (left > 11)],
                               tables.weight[child] - weight)
            weight += step
            if weight > LONGEST_CODE:
                refuse("has a code that is too long")
            walk.forest.parent[child], tables.weight[child] = parent, weight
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
    for word in range(tables.words + tables.recalls):
        if tables.weight[word]:
            length = walk.longest[tables.category[word]] + 1 - tables.weight[word]
            if not 0 < length <= LONGEST_CODE:
                refuse("has a code of an impossible length")
            tables.code_length[word] = length
    return 0


cdef inline int _define(Walk* walk, int32_t word, int depth) except -1 nogil:
    """A word's later components and its context. A component is defined where it first appears."""
    cdef Tables* tables = walk.tables
    cdef int32_t i, rank = tables.rank[walk.forest.parent[word]]
    cdef Surface* surface = &tables.surfaces[tables.rank[word]]
    cdef int context = 0
    if depth >= LONGEST_SURFACE:
        refuse("has a word of more than 255 bytes")
    surface.state = OPEN
    for i in range(tables.starts[word], tables.starts[word + 1]):
        if i > tables.starts[word]:
            if not walk.coder.writing:
                rank = decode_word(tables, &walk.forest.reader, context)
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
    if not walk.tabled:
        context = _code_class(walk, &walk.models.context, tables.contexts, context,
                              tables.weight[word], tables.context[word])
    elif walk.forest.own_context[word]:
        context = other_class(&walk.forest, &walk.models.context, tables.contexts, context,
                              tables.context[word])
    surface.context = tables.context[word] = context
    spell_word(tables, word, surface)
    surface.state = DEFINED
    tables.bottom_up[walk.defined] = word
    walk.defined += 1
    return 0
