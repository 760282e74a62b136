"""A lexicon with its codes, as the block and record kernels use it."""

from bits cimport BitReader, ends_exactly, pad_to_byte
from canonical cimport SMALL_ALPHABET
from codebook_walk cimport Walk, code_lexicon, code_sizes
from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memset
from memory cimport Pool, allocate, release
from range_coder cimport start_coder
from symbols cimport DISTANCE_BUCKETS, DISTANCE_CODES, LONGEST_SMALL_CODE, TERMINALS
from table_building cimport refuse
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

    @staticmethod
    def read(bytes data not None):
        """Read a stored codebook. Raises DamagedError unless it is sound throughout."""
        cdef Codebook self = Codebook()
        cdef Walk walk
        cdef size_t size = len(data), split = 4 + int.from_bytes(data[:4], "little")
        cdef uint8_t* start = data
        if split > size:
            refuse("is cut short")
        memset(&walk, 0, sizeof(Walk))
        walk.tables, walk.pool = &self._tables, &self._pool
        walk.reader = BitReader(start + split, size - split, 0)
        start_coder(&walk.coder, False, start + 4, split - 4)
        try:
            with nogil:
                code_sizes(&walk)
                code_lexicon(&walk)
        finally:
            release(&walk.scratch)
        if walk.coder.position != walk.coder.size or not ends_exactly(&walk.reader):
            refuse("does not end where it should")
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
        tables.component_count, tables.text_size = components.shape[0], text_size
        tables.words = words
        tables.contexts, tables.categories = category_lengths.shape[0], category_lengths.shape[1]
        try:
            i = (1 << 18) + 32 * words
            start_coder(&walk.coder, True, <uint8_t*>allocate(&walk.scratch, i, 1), i)
            walk.writer.data = <uint8_t*>allocate(&walk.scratch, components.shape[0] + 1, 6)
            code_sizes(&walk)
            _load_words(&walk, category, context, code_length, components, starts)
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


cdef int _load_words(Walk* walk, const uint8_t[::1] category, const uint8_t[::1] context,
                     const uint8_t[::1] code_length, const int32_t[::1] components,
                     const int64_t[::1] starts) except -1:
    cdef Tables* tables = walk.tables
    cdef Py_ssize_t i
    for i in range(components.shape[0]):
        if not 0 <= components[i] < tables.words:
            refuse("has a component that is no word")
        tables.components[i] = components[i]  # an index, until _define makes it a rank
    for i in range(tables.words):
        tables.category[i], tables.context[i] = category[i], context[i]
        tables.starts[i + 1] = starts[i + 1]
        walk.longest[category[i]] = max(walk.longest[category[i]], code_length[i])
        if i >= TERMINALS:
            if not 0 <= starts[i] <= starts[i + 1] - 2 or starts[i + 1] > components.shape[0]:
                refuse("has a word of fewer than two components")
            walk.parent[i] = components[starts[i]]
    for i in range(tables.words):
        walk.weight[i] = walk.longest[category[i]] + 1 - code_length[i] if code_length[i] else 0
    return 0


cdef int _load_lengths(uint8_t* rows, const uint8_t[:, ::1] lengths) except -1:
    cdef Py_ssize_t row, symbol
    for row in range(lengths.shape[0]):
        for symbol in range(lengths.shape[1]):
            if lengths[row, symbol] > LONGEST_SMALL_CODE:
                refuse("has a code that is too long")
            rows[row * SMALL_ALPHABET + symbol] = lengths[row, symbol]
    return 0
