"""The words of a codebook, cut into pieces that one copy of a fixed size can write.

A piece ends at a mark, at the end of its word, or after PIECE_SIZE bytes.
"""

from fillers cimport FIRST_MARK, PER_MARK, gap_step
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from memory cimport Pool, allocate_unset
from tables cimport WIDE_COPY, Surface, Tables

cdef enum:
    PIECE_SIZE = WIDE_COPY
    NO_SUCH_CLASS = 512

ctypedef struct Piece:
    uint64_t hashed  # its bytes, without the mark, as a gap
    uint32_t start   # in the codebook's text
    uint8_t size     # without the mark
    uint8_t mark     # or 0
    uint16_t slot_class  # that the mark and the next byte give, if the word has one

ctypedef struct Word:
    uint32_t first_piece
    uint32_t start  # in the codebook's text
    uint8_t pieces  # of which a symbol that is no word has none
    uint8_t size
    uint8_t newlines
    uint8_t first   # byte

ctypedef struct Pieces:
    const uint8_t* text
    Word* words  # by rank
    Piece* pieces
    size_t count  # of words


cdef inline uint16_t class_of(uint8_t mark, uint8_t second) noexcept nogil:
    return (mark - FIRST_MARK) * PER_MARK + second - 128 if second >> 6 == 2 else NO_SUCH_CLASS


cdef inline int cut_into_pieces(const Tables* tables, Pool* pool, Pieces* cut) except -1 nogil:
    cdef size_t rank, count = 0, symbols = tables.words + tables.recalls
    cdef size_t most = 0
    cdef Surface surface
    for rank in range(symbols):
        most += tables.surfaces[rank].length  # far more than are touched
    cut.text, cut.count = tables.text, symbols
    cut.words = <Word*>allocate_unset(pool, symbols, sizeof(Word))
    cut.pieces = <Piece*>allocate_unset(pool, most, sizeof(Piece))
    for rank in range(symbols):
        surface = tables.surfaces[rank]
        cut.words[rank] = Word(
            count, surface.start, _cut(tables.text, surface, cut.pieces + count), surface.length,
            surface.newlines, tables.text[surface.start] if surface.length else 0)
        count += cut.words[rank].pieces
    return 0


cdef inline size_t _cut(const uint8_t* text, Surface surface, Piece* pieces) noexcept nogil:
    cdef size_t count = 0, at = surface.start, end = at + surface.length
    cdef Piece piece
    while at < end:
        piece = Piece(0, at, 0, 0, NO_SUCH_CLASS)
        while at < end and text[at] < FIRST_MARK and piece.size < PIECE_SIZE:
            piece.hashed = gap_step(piece.hashed, text[at])
            piece.size += 1
            at += 1
        if at < end and text[at] >= FIRST_MARK:
            piece.mark = text[at]
            at += 1
            if at < end:
                piece.slot_class = class_of(piece.mark, text[at])
        pieces[count] = piece
        count += 1
    return count
