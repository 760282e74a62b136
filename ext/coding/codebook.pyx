"""The stored lexicon of an archive member, and the codes that come with it (docs/format.md).

The order of the words carries no information, so it is spent on their first components: the words
form a forest in which each hangs from its first component, and only the forest's shape is stored.
The other components are written with the lexicon's own codes. Categories and contexts are inherited
from the first and the last component, and only exceptions cost much.

One walk both writes and reads (see range_coder.pxd), and it checks each value before its first use.
"""

from bits cimport BitReader, BitWriter, ends_exactly, pad_to_byte
from canonical cimport (
    LONGEST_CODE, SMALL_ALPHABET, Code, SmallCode, build_code, build_small_code,
)
from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset
from memory cimport Pool, allocate, allocate_table, release
from range_coder cimport (
    Chance, NumberModel, RangeCoder, code_bit, code_number, code_tree, finish_coder, start_coder,
)
from symbols cimport BYTES, DISTANCE_BUCKETS, DISTANCE_CODES, TERMINALS
from tables cimport COPY, NEWLINE, WIDE_COPY, Surface, Tables, decode_word, encode_word

from lexcomp.errors import DamagedError

cdef enum:
    MOST_WORDS = 1 << 20
    MOST_COMPONENTS = 1 << 23
    MOST_TEXT = 1 << 25
    LONGEST_SURFACE = 255
    LONGEST_SMALL_CODE = 15
    TIERS = LONGEST_CODE + 1
    BANDS = 12  # weights from here up share their statistics

cdef enum:  # how far a word's definition has come
    UNSEEN = 0
    OPEN = 1
    DEFINED = 2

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
    int32_t component_count
    uint32_t text_size
    uint32_t text_used
    int32_t defined
    uint8_t[256] longest  # the longest code of each category
    uint8_t* weight       # 0 without a code, 1 for the longest of its category, 2 for the next...
    int32_t* parent       # the first component


cdef class Codebook:
    """A lexicon with its codes, ready for the block coder. `data` is its stored form."""

    cdef Tables _tables
    cdef Pool _pool
    cdef readonly bytes data
    cdef bytes _sha256
    cdef object __weakref__

    def __dealloc__(self):
        release(&self._pool)

    @staticmethod
    def read(bytes data not None):
        """Read a stored codebook. Raises DamagedError unless it is sound throughout."""
        cdef Codebook self = Codebook()
        cdef Walk walk
        cdef size_t size = len(data), split = 4 + int.from_bytes(data[:4], "little")
        cdef uint8_t* start = data
        if split > size:
            _refuse("is cut short")
        memset(&walk, 0, sizeof(Walk))
        walk.tables, walk.pool = &self._tables, &self._pool
        walk.reader = BitReader(start + split, size - split, 0)
        start_coder(&walk.coder, False, start + 4, split - 4)
        try:
            with nogil:
                _code_sizes(&walk)
                _code_lexicon(&walk)
        finally:
            release(&walk.scratch)
        if walk.coder.position != walk.coder.size or not ends_exactly(&walk.reader):
            _refuse("does not end where it should")
        self.data = data
        return self

    @staticmethod
    def build(const uint8_t[::1] category, const uint8_t[::1] context,
              const uint8_t[::1] code_length, const int32_t[::1] components,
              const int64_t[::1] starts, uint32_t text_size, const uint8_t[:, ::1] category_lengths,
              const uint8_t[:, ::1] distance_lengths):
        """Make a codebook from words that are already in the stored order.

        `text_size` is the summed length of the surfaces beyond the terminals.
        """
        cdef Codebook self = Codebook()
        cdef Tables* tables = &self._tables
        cdef Walk walk
        cdef Py_ssize_t i, words = category.shape[0]
        if not (context.shape[0] == code_length.shape[0] == starts.shape[0] - 1 == words
                and words >= TERMINALS and starts[words] == components.shape[0]
                and distance_lengths.shape[0] == DISTANCE_CODES
                and distance_lengths.shape[1] == DISTANCE_BUCKETS):
            raise ValueError("the parts of the codebook disagree in size")
        memset(&walk, 0, sizeof(Walk))
        walk.tables, walk.pool = tables, &self._pool
        walk.component_count, walk.text_size = components.shape[0], text_size
        tables.words = words
        tables.contexts, tables.categories = category_lengths.shape[0], category_lengths.shape[1]
        try:
            i = (1 << 18) + 32 * words
            start_coder(&walk.coder, True, <uint8_t*>allocate(&walk.scratch, i, 1), i)
            walk.writer.data = <uint8_t*>allocate(&walk.scratch, components.shape[0] + 1, 6)
            _code_sizes(&walk)
            _load_words(&walk, category, context, code_length, components, starts)
            _load_lengths(tables.small_lengths, category_lengths)
            _load_lengths(tables.small_lengths + tables.contexts * SMALL_ALPHABET, distance_lengths)
            with nogil:
                _code_lexicon(&walk)
                pad_to_byte(&walk.writer)
            if walk.coder.position > walk.coder.size:
                _refuse("is too large")
            self.data = (int(walk.coder.position).to_bytes(4, "little") +
                         walk.coder.data[:walk.coder.position] +
                         walk.writer.data[:walk.writer.size])
        finally:
            release(&walk.scratch)
        return self

    @property
    def tables(self):
        """The tables, for other kernels."""
        return PyCapsule_New(&self._tables, b"lexcomp.Tables", NULL)

    @property
    def sha256(self):
        """The hash of `data`, by which archives name a codebook that they do not hold."""
        if self._sha256 is None:
            import hashlib
            self._sha256 = hashlib.sha256(self.data).digest()
        return self._sha256

    @property
    def words(self):
        """The number of words, with the terminals."""
        return self._tables.words

    @property
    def categories(self):
        return self._tables.categories

    def code_lengths(self):
        """Each word's code length, and the rows of Tables.small_lengths."""
        cdef const Tables* tables = &self._tables
        return (tables.code_length[:tables.words],
                tables.small_lengths[:(tables.contexts + DISTANCE_CODES) * SMALL_ALPHABET])

    def word(self, int32_t index):
        """A word's surface, representation, category, context and rank."""
        cdef const Tables* tables = &self._tables
        if not 0 <= index < tables.words:
            raise IndexError("there is no such word")
        cdef Surface surface = tables.surfaces[tables.rank[index]]
        parts = range(tables.starts[index], tables.starts[index + 1])
        return (tables.text[surface.start:surface.start + surface.length],
                [tables.index[tables.components[i]] for i in parts],
                tables.category[index], tables.context[index], tables.rank[index])


cdef int _refuse(const char* reason) except -1 with gil:
    raise DamagedError("the lexicon " + reason.decode("ascii"))


cdef int _load_words(Walk* walk, const uint8_t[::1] category, const uint8_t[::1] context,
                     const uint8_t[::1] code_length, const int32_t[::1] components,
                     const int64_t[::1] starts) except -1:
    cdef Tables* tables = walk.tables
    cdef Py_ssize_t i
    for i in range(components.shape[0]):
        if not 0 <= components[i] < tables.words:
            _refuse("has a component that is no word")
        tables.components[i] = components[i]  # an index, until _define makes it a rank
    for i in range(tables.words):
        tables.category[i], tables.context[i] = category[i], context[i]
        tables.starts[i + 1] = starts[i + 1]
        walk.longest[category[i]] = max(walk.longest[category[i]], code_length[i])
        if i >= TERMINALS:
            if not 0 <= starts[i] <= starts[i + 1] - 2 or starts[i + 1] > components.shape[0]:
                _refuse("has a word of fewer than two components")
            walk.parent[i] = components[starts[i]]
    for i in range(tables.words):
        walk.weight[i] = walk.longest[category[i]] + 1 - code_length[i] if code_length[i] else 0
    return 0


cdef int _load_lengths(uint8_t* rows, const uint8_t[:, ::1] lengths) except -1:
    cdef Py_ssize_t row, symbol
    for row in range(lengths.shape[0]):
        for symbol in range(lengths.shape[1]):
            if lengths[row, symbol] > LONGEST_SMALL_CODE:
                _refuse("has a code that is too long")
            rows[row * SMALL_ALPHABET + symbol] = lengths[row, symbol]
    return 0


cdef int _code_sizes(Walk* walk) except -1 nogil:
    """The sizes, and room for all that they bound."""
    cdef Tables* tables = walk.tables
    walk.models = <Models*>allocate(&walk.scratch, 1, sizeof(Models))
    cdef NumberModel* model = &walk.models.sizes
    tables.categories = code_number(&walk.coder, model, tables.categories)
    tables.contexts = code_number(&walk.coder, model, tables.contexts)
    tables.words = TERMINALS + code_number(&walk.coder, model, tables.words - TERMINALS)
    walk.component_count = code_number(&walk.coder, model, walk.component_count)
    walk.text_size = code_number(&walk.coder, model, walk.text_size)
    if not (0 < tables.categories <= COPY and 0 < tables.contexts <= COPY):
        _refuse("has no categories, or more than 255")
    if (tables.words > MOST_WORDS or walk.component_count > MOST_COMPONENTS or
            walk.text_size > MOST_TEXT):
        _refuse("is larger than the format allows")

    _lay_out(walk, <char*>allocate_table(walk.pool, _lay_out(walk, NULL)))
    walk.weight = <uint8_t*>allocate(&walk.scratch, tables.words, 1)
    walk.parent = <int32_t*>allocate(&walk.scratch, tables.words, sizeof(int32_t))
    return 0


cdef size_t _lay_out(Walk* walk, char* room) noexcept nogil:
    """Place the tables one after another in `room`, and return how much of it they take."""
    cdef Tables* tables = walk.tables
    cdef size_t words = tables.words, rows = tables.contexts + DISTANCE_CODES, at = <size_t>room
    tables.category = <uint8_t*>_part(&at, words)
    tables.context = <uint8_t*>_part(&at, words)
    tables.code_length = <uint8_t*>_part(&at, words)
    tables.starts = <int32_t*>_part(&at, (words + 1) * sizeof(int32_t))
    tables.components = <int32_t*>_part(&at, walk.component_count * sizeof(int32_t))
    tables.rank = <int32_t*>_part(&at, words * sizeof(int32_t))
    tables.bottom_up = <int32_t*>_part(&at, words * sizeof(int32_t))
    tables.index = <int32_t*>_part(&at, words * sizeof(int32_t))
    tables.next_context = <uint8_t*>_part(&at, words)
    tables.surfaces = <Surface*>_part(&at, words * sizeof(Surface))
    tables.text = <uint8_t*>_part(&at, BYTES + walk.text_size + WIDE_COPY)
    tables.category_codes = <SmallCode*>_part(&at, rows * sizeof(SmallCode))
    tables.distance_codes = <SmallCode*>(<size_t>tables.category_codes +
                                         tables.contexts * sizeof(SmallCode))
    tables.word_codes = <Code*>_part(&at, tables.categories * sizeof(Code))
    tables.small_lengths = <uint8_t*>_part(&at, rows * SMALL_ALPHABET)
    tables.small_ranks = <uint8_t*>_part(&at, rows * SMALL_ALPHABET)
    return at - <size_t>room


cdef inline void* _part(size_t* at, size_t size) noexcept nogil:
    cdef size_t start = at[0]
    at[0] += (size + 7) // 8 * 8
    return <void*>start


cdef int _code_lexicon(Walk* walk) except -1 nogil:
    cdef Tables* tables = walk.tables
    cdef int32_t word
    _code_small_codes(walk, 0, tables.contexts, tables.categories)
    _code_small_codes(walk, tables.contexts, DISTANCE_CODES, DISTANCE_BUCKETS)
    for word in range(tables.categories):
        walk.longest[word] = min(
            code_number(&walk.coder, &walk.models.longest, walk.longest[word]), 255u)
    _code_terminals(walk)
    _code_forest(walk)
    _build_word_codes(walk)
    _spell_terminals(walk)
    for word in range(TERMINALS, tables.words):
        if tables.surfaces[tables.rank[word]].state == UNSEEN:
            _define(walk, word, 0)
    if walk.text_used != BYTES + walk.text_size:
        _refuse("misstates the length of its words")
    for word in range(tables.words):
        tables.next_context[word] = tables.surfaces[word].context
    finish_coder(&walk.coder)
    return 0


cdef int _code_small_codes(Walk* walk, int first_row, int rows, int symbols) except -1 nogil:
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
            _refuse("has a code that is not complete")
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
        _refuse("has a word of an unknown category")
    return value


cdef int _code_terminals(Walk* walk) except -1 nogil:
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


cdef int _code_forest(Walk* walk) except -1 nogil:
    """Each word's children: their number, and their weights, categories and arities."""
    cdef Tables* tables = walk.tables
    cdef Models* models = walk.models
    cdef int32_t parent, child = TERMINALS, children, left
    cdef uint32_t weight, step, arity
    for parent in range(tables.words):
        if parent == child:
            _refuse("has fewer words than it says")
        if BYTES <= parent < TERMINALS:
            continue
        children = 0
        while (walk.coder.writing and child + children < tables.words and
               walk.parent[child + children] == parent):
            children += 1
        children = code_number(&walk.coder, &models.children[_band(walk.weight[parent])], children)
        if children > tables.words - child:
            _refuse("has more words than it says")
        weight = 0
        for left in range(children, 0, -1):
            step = code_number(&walk.coder,
                               &models.weight[_band(weight)][(left > 1) + (left > 3) + (left > 11)],
                               walk.weight[child] - weight)
            weight += step
            if weight > LONGEST_CODE:
                _refuse("has a code that is too long")
            walk.parent[child], walk.weight[child] = parent, weight
            tables.category[child] = _code_class(walk, &models.category, tables.categories,
                                                 tables.category[parent], weight,
                                                 tables.category[child])
            arity = 2 + code_number(&walk.coder, &models.arity[_band(weight)],
                                    tables.starts[child + 1] - tables.starts[child] - 2)
            if arity > <uint32_t>(walk.component_count - tables.starts[child]):
                _refuse("has more components than it says")
            tables.starts[child + 1] = tables.starts[child] + arity
            child += 1
    if tables.starts[tables.words] != walk.component_count:
        _refuse("has fewer components than it says")
    return 0


cdef int _build_word_codes(Walk* walk) except -1 nogil:
    """Turn weights into code lengths, rank the words, and build each category's code."""
    cdef Tables* tables = walk.tables
    cdef uint32_t* tiers = <uint32_t*>allocate(&walk.scratch, tables.categories * TIERS,
                                               sizeof(uint32_t))
    cdef int32_t word, category, length, rank = 0, size
    cdef uint32_t* tier
    for word in range(tables.words):
        if walk.weight[word]:
            length = walk.longest[tables.category[word]] + 1 - walk.weight[word]
            if not 0 < length <= LONGEST_CODE:
                _refuse("has a code of an impossible length")
            tables.code_length[word] = length
            tiers[tables.category[word] * TIERS + length] += 1
    for category in range(tables.categories):
        tier = tiers + category * TIERS
        if not build_code(&tables.word_codes[category], tier, rank):
            _refuse("has a code that is not complete")
        for length in range(TIERS):  # from sizes to first ranks
            size, tier[length] = tier[length], rank
            rank += size
    for word in range(tables.words):
        if tables.code_length[word]:
            tier = tiers + tables.category[word] * TIERS + tables.code_length[word]
            tables.rank[word] = tier[0]
            tier[0] += 1
        else:
            tables.rank[word] = rank
            rank += 1
        tables.index[tables.rank[word]] = word
    return 0


cdef void _spell_terminals(Walk* walk) noexcept nogil:
    cdef Tables* tables = walk.tables
    cdef int32_t word
    for word in range(BYTES):
        tables.text[word] = word
        tables.surfaces[tables.rank[word]] = Surface(word, 1, word == NEWLINE, tables.context[word],
                                                     DEFINED)
    for word in range(BYTES, TERMINALS):  # left open, so that no word is built on one
        tables.surfaces[tables.rank[word]] = Surface(word - BYTES, 0, 0, COPY, OPEN)
    walk.text_used = BYTES


cdef int _define(Walk* walk, int32_t word, int depth) except -1 nogil:
    """A word's later components and its context. A component is defined where it first appears."""
    cdef Tables* tables = walk.tables
    cdef int32_t i, rank = tables.rank[walk.parent[word]]
    cdef Surface* surface = &tables.surfaces[tables.rank[word]]
    cdef int context = 0
    if depth >= LONGEST_SURFACE:
        _refuse("has a word of more than 255 bytes")
    surface.state = OPEN
    for i in range(tables.starts[word], tables.starts[word + 1]):
        if i > tables.starts[word]:
            if not walk.coder.writing:
                rank = decode_word(tables, &walk.reader, context)
            elif encode_word(tables, &walk.writer, context, tables.components[i]):
                rank = tables.rank[tables.components[i]]
            else:
                _refuse("has a component without a code")
        tables.components[i] = rank
        if tables.surfaces[rank].state == UNSEEN:
            _define(walk, tables.index[rank], depth + 1)
        elif tables.surfaces[rank].state == OPEN:
            _refuse("has a word that is made of itself, or of a copy")
        context = tables.surfaces[rank].context
    surface.context = tables.context[word] = _code_class(
        walk, &walk.models.context, tables.contexts, context, walk.weight[word],
        tables.context[word])
    _spell(walk, word, surface)
    surface.state = DEFINED
    tables.bottom_up[walk.defined] = word
    walk.defined += 1
    return 0


cdef inline int _spell(Walk* walk, int32_t word, Surface* surface) except -1 nogil:
    """Append a word's surface to the text."""
    cdef Tables* tables = walk.tables
    cdef uint32_t start = walk.text_used, end = start, newlines = 0
    cdef uint8_t[WIDE_COPY] piece
    cdef int32_t i
    cdef Surface part
    for i in range(tables.starts[word], tables.starts[word + 1]):
        part = tables.surfaces[tables.components[i]]
        if end - start + part.length > LONGEST_SURFACE:
            _refuse("has a word of more than 255 bytes")
        if end + part.length > BYTES + walk.text_size:
            _refuse("misstates the length of its words")
        if part.length <= WIDE_COPY:  # by way of a buffer, as the two ranges may overlap
            memcpy(piece, tables.text + part.start, WIDE_COPY)
            memcpy(tables.text + end, piece, WIDE_COPY)
        else:
            memcpy(tables.text + end, tables.text + part.start, part.length)
        end += part.length
        newlines += part.newlines
    surface.start, surface.length, surface.newlines = start, end - start, newlines
    walk.text_used = end
    return 0
