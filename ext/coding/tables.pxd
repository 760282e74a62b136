"""A codebook as the kernels see it. Every field has been validated by codebook_walk.pxd.

A word has two numbers. Its *index* is its place in the stored lexicon, where the terminals come
first. Its *rank* is its place in the order of category, code length and index, with the words that
have no code last. Decoding yields ranks, so all that decoding touches is laid out by rank.
"""

from bits cimport BitReader, BitWriter, peek
from canonical cimport SMALL_ALPHABET, Code, SmallCode, decode_rank, decode_symbol, encode_rank
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from symbols cimport DISTANCE_BUCKETS, DISTANCE_CODES

cdef enum:
    COPY = 255       # in place of a context: the symbol is a copy or a recall
    SHORT_SURFACE = 15
    WIDE_COPY = 32   # this many bytes can be read at any surface

ctypedef struct Surface:
    uint32_t start  # in `text`; a copy symbol's length bucket; LENGTH_BUCKETS + a recall's depth
    uint8_t length
    uint8_t newlines
    uint8_t context
    uint8_t state   # while the codebook is read: how far the word's definition has come

ctypedef struct Spelling:  # all that it takes to write out a short word, in one aligned load
    uint8_t[SHORT_SURFACE] start
    uint8_t length

ctypedef struct Tables:
    int32_t words
    int32_t categories
    int32_t contexts
    int32_t recalls  # symbols that are numbered after the words, RECALL_DEPTH for each category
    int32_t kept  # words after the terminals that come from another codebook, without components
    int32_t component_count
    uint32_t text_size  # of the surfaces beyond the terminals
    uint32_t text_used  # while the codebook is read, with the bytes
    # By index. The ranks of word w's components are components[starts[w]:starts[w + 1]].
    uint8_t* category
    uint8_t* context
    uint8_t* code_length
    uint8_t* weight  # 0 without a code, 1 for the longest of its category, 2 for the next...
    int32_t* starts
    int32_t* components
    int32_t* rank
    int32_t* bottom_up  # the words that have components, each after its components
    # By rank.
    int32_t* index
    uint8_t* next_context
    Surface* surfaces
    Spelling* spellings
    uint8_t* text
    # The codes: of categories in each context, of words in each category, and of distances.
    SmallCode* category_codes
    Code* word_codes
    SmallCode* distance_codes
    # For encoding: rows of SMALL_ALPHABET, one for each context and then each distance code.
    uint8_t* small_lengths
    uint8_t* small_ranks


cdef inline const Tables* tables_of(object codebook) except NULL:
    """The tables of a Codebook, which live as long as it does."""
    return <const Tables*>PyCapsule_GetPointer(codebook.tables, b"lexcomp.Tables")


cdef inline uint32_t decode_word(const Tables* tables, BitReader* reader,
                                 size_t context) noexcept nogil:
    """Read a category and then a word of it, and return the word's rank."""
    cdef uint64_t window = peek(reader)
    cdef size_t category_bits, word_bits
    cdef size_t category = decode_symbol(&tables.category_codes[context], window, &category_bits)
    cdef uint32_t rank = decode_rank(&tables.word_codes[category], window << category_bits,
                                     &word_bits)
    reader.position += category_bits + word_bits
    return rank


cdef inline bint _encode_small(const Tables* tables, BitWriter* writer, const SmallCode* small,
                               size_t row, size_t symbol) noexcept nogil:
    cdef size_t cell = row * SMALL_ALPHABET + symbol
    if tables.small_lengths[cell]:
        encode_rank(writer, &small.code, tables.small_ranks[cell], tables.small_lengths[cell])
    return tables.small_lengths[cell] != 0


cdef inline bint encode_word(const Tables* tables, BitWriter* writer, size_t context,
                             int32_t word) noexcept nogil:
    """Write a word, given by index, in at most 6 bytes. Returns whether it has a code here."""
    cdef size_t category = tables.category[word]
    if not (tables.code_length[word] and
            _encode_small(tables, writer, &tables.category_codes[context], context, category)):
        return False
    encode_rank(writer, &tables.word_codes[category], tables.rank[word], tables.code_length[word])
    return True


cdef inline bint encode_distance(const Tables* tables, BitWriter* writer, int code,
                                 int bucket) noexcept nogil:
    """Write a distance's bucket. Returns whether it has a code."""
    return code < DISTANCE_CODES and bucket < DISTANCE_BUCKETS and _encode_small(
        tables, writer, &tables.distance_codes[code], tables.contexts + code, bucket)


cdef inline bint spell_words(Tables tables, const uint32_t* ranks, Py_ssize_t count, uint8_t* out,
                             Py_ssize_t size) noexcept nogil:
    """Returns whether the words spell exactly `size` bytes."""
    cdef Py_ssize_t i, at = 0, length
    cdef uint32_t rank, symbols = tables.words + tables.recalls
    for i in range(count):
        rank = ranks[i]
        if rank >= symbols:
            return False
        length = tables.spellings[rank].length
        if length <= SHORT_SURFACE and at + <Py_ssize_t>sizeof(Spelling) <= size:
            memcpy(out + at, &tables.spellings[rank], sizeof(Spelling))
        elif length <= WIDE_COPY and at + WIDE_COPY <= size:
            memcpy(out + at, tables.text + tables.surfaces[rank].start, WIDE_COPY)
        elif at + length <= size:
            memcpy(out + at, tables.text + tables.surfaces[rank].start, length)
        else:
            return False
        at += length
    return at == size
