"""A lexicon with its codes, as the block and record kernels use it."""

from bits cimport BitReader, ends_exactly, pad_to_byte
from canonical cimport SMALL_ALPHABET
from codebook_walk cimport Walk, code_lexicon, code_sizes
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset
from memory cimport Pool, allocate, release
from range_coder cimport start_coder
from symbols cimport DISTANCE_BUCKETS, DISTANCE_CODES, LONGEST_SMALL_CODE, RECALL_DEPTH, TERMINALS
from table_building cimport refuse
from tabled_forest cimport COUNTING, FIELD_CODES, WRITING, Forest, code_tabled_forest
from tables cimport Surface, Tables


cdef class Codebook:
    """A lexicon with its codes, ready for the block coder. `data` is its stored form."""

    cdef Tables _tables
    cdef Pool _pool
    cdef readonly bytes data
    cdef bytes _sha256
    cdef object __weakref__

    def __dealloc__(self):
        release(&self._pool)

    cdef int _begin(self, Walk* walk, bint tabled, Codebook base) except -1:
        if base is not None and not tabled:
            raise ValueError("only a tabled codebook can keep words")
        memset(walk, 0, sizeof(Walk))
        walk.tables, walk.pool, walk.tabled = &self._tables, &self._pool, tabled
        walk.forest.base = NULL if base is None else &base._tables
        return 0

    @staticmethod
    def read(bytes data not None, bint tabled=False, Codebook base=None):
        """Read a stored codebook. Raises DamagedError unless it is sound throughout.

        One that is `tabled` may keep words of a `base`.
        """
        cdef Codebook self = Codebook()
        cdef Walk walk
        cdef size_t size = len(data), split = 4 + int.from_bytes(data[:4], "little")
        cdef uint8_t* start = data
        if split > size:
            refuse("is cut short")
        self._begin(&walk, tabled, base)
        walk.forest.reader = BitReader(start + split, size - split, 0)
        start_coder(&walk.coder, False, start + 4, split - 4)
        try:
            with nogil:
                code_sizes(&walk)
                code_lexicon(&walk)
        finally:
            release(&walk.scratch)
        if walk.coder.position != walk.coder.size or not ends_exactly(&walk.forest.reader):
            refuse("does not end where it should")
        self.data = data
        return self

    @staticmethod
    def build(const uint8_t[::1] category, const uint8_t[::1] context,
              const uint8_t[::1] code_length, const int32_t[::1] components,
              const int64_t[::1] starts, uint32_t text_size, const uint8_t[:, ::1] category_lengths,
              const uint8_t[:, ::1] distance_lengths, make_codes=None, Codebook base=None,
              const int32_t[::1] sources=None, bint recalls=False):
        """Make a codebook from words that are already in the stored order.

        `text_size` is the summed length of the surfaces beyond the terminals. With `make_codes`,
        which turns rows of counts into rows of code lengths, the form is tabled. The first words
        after the terminals may then be those of `base` that have the ascending indices `sources`.
        With `recalls`, the classes and code lengths go on with those of the recall symbols.
        """
        cdef Codebook self = Codebook()
        cdef Tables* tables = &self._tables
        cdef Walk walk
        cdef Py_ssize_t i, words = starts.shape[0] - 1
        tables.recalls = recalls * RECALL_DEPTH * category_lengths.shape[1]
        if not (category.shape[0] == context.shape[0] == code_length.shape[0]
                == words + tables.recalls and (make_codes is not None or not recalls)
                and words >= TERMINALS and starts[words] == components.shape[0]
                and distance_lengths.shape[0] == DISTANCE_CODES
                and distance_lengths.shape[1] == DISTANCE_BUCKETS):
            raise ValueError("the parts of the codebook disagree in size")
        self._begin(&walk, make_codes is not None, base)
        tables.kept = 0 if base is None else sources.shape[0]
        tables.component_count, tables.text_size = components.shape[0], text_size
        tables.words = words
        tables.contexts, tables.categories = category_lengths.shape[0], category_lengths.shape[1]
        try:
            i = (1 << 18) + 32 * words
            start_coder(&walk.coder, True, <uint8_t*>allocate(&walk.scratch, i, 1), i)
            walk.writer.data = <uint8_t*>allocate(&walk.scratch, components.shape[0] + 4 * words, 6)
            code_sizes(&walk)
            _load_words(&walk, category, context, code_length, components, starts)
            if base is not None:
                _load_sources(&walk, sources)
            if walk.tabled:
                _make_field_codes(&walk, make_codes)
            _load_lengths(tables.small_lengths, category_lengths)
            _load_lengths(tables.small_lengths + tables.contexts * SMALL_ALPHABET, distance_lengths)
            with nogil:
                code_lexicon(&walk)
                pad_to_byte(&walk.writer)
            if walk.coder.position > walk.coder.size:
                refuse("is too large")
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
    def symbols(self):
        """The number of ranks: the words and any recall symbols."""
        return self._tables.words + self._tables.recalls

    @property
    def kept(self):
        """The number of words that come from its base."""
        return self._tables.kept

    @property
    def categories(self):
        return self._tables.categories

    def small_lengths(self):
        """The code lengths of each context and then of each distance code, in rows of 256."""
        cdef const Tables* tables = &self._tables
        return tables.small_lengths[:(tables.contexts + DISTANCE_CODES) * SMALL_ALPHABET]

    def columns(self):
        """The words' categories, contexts, code lengths, surface lengths and joined surfaces."""
        cdef const Tables* tables = &self._tables
        cdef Py_ssize_t word, words = tables.words
        cdef Surface surface
        lengths = PyBytes_FromStringAndSize(NULL, words)
        text = PyBytes_FromStringAndSize(NULL, tables.text_used)
        cdef char* out = PyBytes_AsString(text)
        for word in range(words):
            surface = tables.surfaces[tables.rank[word]]
            PyBytes_AsString(lengths)[word] = surface.length
            memcpy(out, tables.text + surface.start, surface.length)
            out += surface.length
        return (tables.category[:words], tables.context[:words], tables.code_length[:words],
                lengths, text)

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


cdef int _load_words(Walk* walk, const uint8_t[::1] category, const uint8_t[::1] context,
                     const uint8_t[::1] code_length, const int32_t[::1] components,
                     const int64_t[::1] starts) except -1:
    cdef Tables* tables = walk.tables
    cdef Py_ssize_t i
    for i in range(components.shape[0]):
        if not 0 <= components[i] < tables.words:
            refuse("has a component that is no word")
        tables.components[i] = components[i]  # an index, until _define makes it a rank
    for i in range(category.shape[0]):
        tables.category[i], tables.context[i] = category[i], context[i]
        walk.longest[category[i]] = max(walk.longest[category[i]], code_length[i])
    for i in range(tables.words):
        tables.starts[i + 1] = starts[i + 1]
        if i < TERMINALS + tables.kept:
            if starts[i + 1]:
                refuse("has components where a word has none")
        else:
            if not 0 <= starts[i] <= starts[i + 1] - 2 or starts[i + 1] > components.shape[0]:
                refuse("has a word of fewer than two components")
            walk.forest.parent[i] = components[starts[i]]
    for i in range(category.shape[0]):
        if code_length[i]:
            tables.weight[i] = walk.longest[category[i]] + 1 - code_length[i]
    return 0


cdef int _load_lengths(uint8_t* rows, const uint8_t[:, ::1] lengths) except -1:
    cdef Py_ssize_t row, symbol
    for row in range(lengths.shape[0]):
        for symbol in range(lengths.shape[1]):
            if lengths[row, symbol] > LONGEST_SMALL_CODE:
                refuse("has a code that is too long")
            rows[row * SMALL_ALPHABET + symbol] = lengths[row, symbol]
    return 0


cdef int _load_sources(Walk* walk, const int32_t[::1] sources) except -1:
    cdef Py_ssize_t i
    for i in range(sources.shape[0]):
        if not (sources[i - 1] if i else TERMINALS - 1) < sources[i] < walk.forest.base.words:
            refuse("keeps words that are not there")
        walk.forest.parent[TERMINALS + i] = sources[i]
    return 0


cdef int _make_field_codes(Walk* walk, make_codes) except -1:
    """Walk the forest once just to count its symbols."""
    cdef Forest* forest = &walk.forest
    cdef const Tables* tables = walk.tables
    cdef Py_ssize_t word, last, cells = FIELD_CODES * SMALL_ALPHABET
    for word in range(TERMINALS + tables.kept, tables.words):
        last = tables.components[tables.starts[word + 1] - 1]
        forest.children[forest.parent[word]] += 1
        forest.own_context[word] = tables.context[word] != tables.context[last]
    forest.counts = <int64_t*>allocate(&walk.scratch, cells, sizeof(int64_t))
    forest.mode = COUNTING
    code_tabled_forest(forest)
    forest.mode = WRITING
    cdef const uint8_t[:, ::1] lengths = make_codes(
        [[forest.counts[row + i] for i in range(SMALL_ALPHABET)]
         for row in range(0, cells, SMALL_ALPHABET)])
    if lengths.shape[0] != FIELD_CODES or lengths.shape[1] != SMALL_ALPHABET:
        raise ValueError("there must be a code length for each count")
    return _load_lengths(forest.lengths, lengths)
