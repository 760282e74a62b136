"""Building a codebook's tables: their room, the ranks of its words, and their surfaces."""

from canonical cimport LONGEST_CODE, SMALL_ALPHABET, Code, SmallCode, build_code
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memcpy
from memory cimport Pool, allocate, allocate_table
from symbols cimport (
    BYTES, DISTANCE_CODES, LENGTH_BUCKETS, LONGEST_SURFACE, NEWLINE, RECALL_DEPTH, TERMINALS,
)
from tables cimport COPY, WIDE_COPY, Spelling, Surface, Tables

cdef enum:
    TIERS = LONGEST_CODE + 1

cdef enum:  # how far a word's definition has come
    UNSEEN = 0
    OPEN = 1
    DEFINED = 2


cdef inline int refuse(const char* reason) except -1 with gil:
    from lexcomp.errors import DamagedError
    raise DamagedError("the lexicon " + reason.decode("ascii"))


cdef inline int allocate_tables(Tables* tables, Pool* pool) except -1 nogil:
    """Room for all that the sizes in `tables` bound."""
    _lay_out(tables, <char*>allocate_table(pool, _lay_out(tables, NULL)))
    return 0


cdef inline size_t _lay_out(Tables* tables, char* room) noexcept nogil:
    """Place the tables one after another in `room`, and return how much of it they take."""
    cdef size_t words = tables.words + tables.recalls, at = <size_t>room
    cdef size_t rows = tables.contexts + DISTANCE_CODES
    tables.spellings = <Spelling*>_part(&at, words * sizeof(Spelling))
    tables.category = <uint8_t*>_part(&at, words)
    tables.context = <uint8_t*>_part(&at, words)
    tables.code_length = <uint8_t*>_part(&at, words)
    tables.weight = <uint8_t*>_part(&at, words)
    tables.starts = <int32_t*>_part(&at, (words + 1) * sizeof(int32_t))
    tables.components = <int32_t*>_part(&at, tables.component_count * sizeof(int32_t))
    tables.rank = <int32_t*>_part(&at, words * sizeof(int32_t))
    tables.bottom_up = <int32_t*>_part(&at, words * sizeof(int32_t))
    tables.index = <int32_t*>_part(&at, words * sizeof(int32_t))
    tables.next_context = <uint8_t*>_part(&at, words)
    tables.surfaces = <Surface*>_part(&at, words * sizeof(Surface))
    tables.text = <uint8_t*>_part(&at, BYTES + tables.text_size + WIDE_COPY)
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


cdef inline int rank_words(Tables* tables, Pool* scratch) except -1 nogil:
    """Rank the words by their code lengths, and build each category's code."""
    cdef uint32_t* tiers = <uint32_t*>allocate(scratch, tables.categories * TIERS, sizeof(uint32_t))
    cdef int32_t word, category, length, rank = 0, size
    cdef uint32_t* tier
    for word in range(tables.words + tables.recalls):
        if tables.code_length[word]:
            tiers[tables.category[word] * TIERS + tables.code_length[word]] += 1
    for category in range(tables.categories):
        tier = tiers + category * TIERS
        if not build_code(&tables.word_codes[category], tier, rank):
            refuse("has a code that is not complete")
        for length in range(TIERS):  # from sizes to first ranks
            size, tier[length] = tier[length], rank
            rank += size
    for word in range(tables.words + tables.recalls):
        if tables.code_length[word]:
            tier = tiers + tables.category[word] * TIERS + tables.code_length[word]
            tables.rank[word] = tier[0]
            tier[0] += 1
        else:
            tables.rank[word] = rank
            rank += 1
        tables.index[tables.rank[word]] = word
    return 0


cdef inline void spell_terminals(Tables* tables) noexcept nogil:
    cdef int32_t word
    for word in range(BYTES):
        tables.text[word] = word
        tables.surfaces[tables.rank[word]] = Surface(word, 1, word == NEWLINE, tables.context[word],
                                                     DEFINED)
    for word in range(BYTES, TERMINALS):  # left open, so that no word is built on one
        tables.surfaces[tables.rank[word]] = Surface(word - BYTES, 0, 0, COPY, OPEN)
    for word in range(tables.recalls):
        tables.surfaces[tables.rank[tables.words + word]] = Surface(
            LENGTH_BUCKETS + word % RECALL_DEPTH, 0, 0, COPY, OPEN)
    tables.text_used = BYTES


cdef inline int spell_word(Tables* tables, int32_t word, Surface* surface) except -1 nogil:
    """Append a word's surface to the text."""
    cdef uint32_t start = tables.text_used, end = start, newlines = 0
    cdef uint8_t[WIDE_COPY] piece
    cdef int32_t i
    cdef Surface part
    for i in range(tables.starts[word], tables.starts[word + 1]):
        part = tables.surfaces[tables.components[i]]
        if end - start + part.length > LONGEST_SURFACE:
            refuse("has a word of more than 255 bytes")
        if end + part.length > BYTES + tables.text_size:
            refuse("misstates the length of its words")
        if part.length <= WIDE_COPY:  # by way of a buffer, as the two ranges may overlap
            memcpy(piece, tables.text + part.start, WIDE_COPY)
            memcpy(tables.text + end, piece, WIDE_COPY)
        else:
            memcpy(tables.text + end, tables.text + part.start, part.length)
        end += part.length
        newlines += part.newlines
    surface.start, surface.length, surface.newlines = start, end - start, newlines
    tables.text_used = end
    return 0


cdef inline int keep_surfaces(Tables* tables, const Tables* base,
                              const int32_t* sources) except -1 nogil:
    """Copy the surface of each kept word from the word `sources[it]` of `base`."""
    cdef int32_t word
    cdef Surface surface
    for word in range(TERMINALS, TERMINALS + tables.kept):
        surface = base.surfaces[base.rank[sources[word]]]
        if tables.text_used + surface.length > BYTES + tables.text_size:
            refuse("misstates the length of its words")
        if surface.length <= WIDE_COPY:
            memcpy(tables.text + tables.text_used, base.text + surface.start, WIDE_COPY)
        else:
            memcpy(tables.text + tables.text_used, base.text + surface.start, surface.length)
        tables.surfaces[tables.rank[word]] = Surface(
            tables.text_used, surface.length, surface.newlines, tables.context[word], DEFINED)
        tables.text_used += surface.length
    return 0


cdef inline void finish_tables(Tables* tables) noexcept nogil:
    """Copy what decoding needs of each surface to where it is read soonest."""
    cdef int32_t rank
    cdef Surface surface
    for rank in range(tables.words + tables.recalls):
        surface = tables.surfaces[rank]
        memcpy(&tables.spellings[rank], tables.text + surface.start, sizeof(Spelling))
        tables.spellings[rank].length = surface.length
        tables.next_context[rank] = surface.context
