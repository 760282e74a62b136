"""Turns a block's words and fillers into its text, or into some of its lines (docs/format.md).

Each word is cut once into pieces that end at its marks, so no skeleton is ever spelled or scanned.
One loop then copies each piece, and reads and writes the filler after it. About half of a log's
fillers repeat the last of their class, and those are copied from where that was written.
"""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from filler_source cimport (
    Identifier, Source, filler_for, is_used_up, next_symbol, spell_identifier, start_source,
)
from fillers cimport FIRST_MARK, MOST_CLASSES, REPEATED, Recent, gap_step, predicted_filler
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcpy, memmove
from memory cimport Pool, allocate_unset, prefetch, release
from places cimport Place, new_places
from slot_codes cimport Cell, SlotClass, Slots, slots_of
from symbols cimport NEWLINE
from tables cimport tables_of
from time_formats cimport write_filler
from value_types cimport LONGEST_FILLER, LONGEST_STRING, LOWER_ID, number_of
from word_pieces cimport NO_SUCH_CLASS, PIECE_SIZE, Piece, Pieces, Word, class_of, cut_into_pieces

from lexcomp.errors import DamagedError

cdef extern from *:
    """
    static void shorten(PyObject* bytes, Py_ssize_t size) {  /* which nothing else has seen yet */
        Py_SET_SIZE(bytes, size);
        PyBytes_AS_STRING(bytes)[size] = 0;
    }
    """
    void shorten(object text, Py_ssize_t size)

cdef enum:
    FILLER_COPY = 32  # bytes, which is all of most fillers
    AHEAD = 4         # words. The text that is written drives the lexicon out of the cache.
    OVERRUN = PIECE_SIZE + LONGEST_STRING + LONGEST_FILLER  # that a piece and its slot may touch

cdef enum Fault:
    NONE, WRONG_SIZE, NO_CLASS, NO_FILLER

ctypedef struct Filled:  # a slot
    uint32_t slot_class
    uint32_t start
    uint32_t end

ctypedef struct Block:
    Pieces lexicon
    Slots slots
    const uint32_t* ranks  # of its words
    size_t words
    Source source
    uint8_t* text    # which has OVERRUN bytes more than its size
    size_t size
    size_t skeleton_size
    size_t newlines  # after which writing may stop. It then says how many there were.
    Filled* filled   # where to note the slots, or NULL

cdef uint64_t[PIECE_SIZE + 1] GAP_POWERS  # what so many bytes multiply the hash of a gap by
GAP_POWERS[0] = 1
for _size in range(PIECE_SIZE):
    GAP_POWERS[_size + 1] = gap_step(GAP_POWERS[_size], 0) - 1


cdef class SlotDecoder:
    """The words of a codebook, cut at their marks, with the table of their slots."""

    cdef object codebook
    cdef readonly object table
    cdef Pieces lexicon
    cdef const Slots* slots
    cdef Pool pool

    def __cinit__(self, codebook, table):
        self.codebook, self.table, self.slots = codebook, table, slots_of(table)
        tables = tables_of(codebook)
        with nogil:
            cut_into_pieces(tables, &self.pool, &self.lexicon)

    def __dealloc__(self):
        release(&self.pool)

    def text(self, bytes words not None, parts, size_t size, uint8_t[::1] room=None):
        """A block's text, which must be `size` bytes long, and its number of newlines.

        `words` are from decode_blocks, and `parts` is the SlottedBlock. The text is new bytes, or
        else `room`, which is of that size.
        """
        cdef Block block
        if room is not None and not <size_t>room.shape[0] == size > 0:
            raise ValueError("the room is not of the text's size")
        block.newlines, block.filled = -1, NULL
        text = self._filled(&block, words, parts, size)
        if room is None:
            return text, block.newlines
        with nogil:
            memcpy(&room[0], block.text, size)
        return room.base, block.newlines

    def lines(self, bytes words not None, parts, size_t size, bytearray marks not None,
              int64_t first_line, int64_t first_offset):
        """The text and the places of the marked lines, of a block of whole lines."""
        cdef Block block
        cdef const char* marked = marks
        cdef size_t written, lines = len(marks.rstrip(b"\0"))
        if not lines:
            return b"", b""
        block.newlines, block.filled = lines, NULL
        text = self._filled(&block, words, parts, size)
        if block.newlines < lines:
            raise DamagedError("a block misstates its size or its lines")
        places = new_places(len(marks) - marks.count(0))
        cdef Place* place = <Place*>PyBytes_AsString(places)
        with nogil:
            written = _keep_lines(block.text, block.size, marked, lines, place, first_line,
                                  first_offset)
        return text[:written], places

    def fillers(self, bytes words not None, parts, size_t size):
        """The class and the text of each filler of a block."""
        cdef Pool pool = Pool(NULL)
        cdef Block block
        try:
            first = <Filled*>allocate_unset(&pool, size + 2, sizeof(Filled))
            block.newlines, block.filled = -1, first
            text = self._filled(&block, words, parts, size)
            return [(first[i].slot_class, text[first[i].start:first[i].end])
                    for i in range(block.filled - first)]
        finally:
            release(&pool)

    cdef bytes _filled(self, Block* block, bytes words, parts, size_t size):
        """Write a block's text, or as much as has its `newlines`."""
        cdef Pool pool = Pool(NULL)
        cdef Fault fault
        cdef bint is_whole = block.newlines == <size_t>-1
        if len(parts.symbols) < 8:
            raise DamagedError("a block is cut short")
        text = PyBytes_FromStringAndSize(NULL, size + OVERRUN)
        block.lexicon, block.slots = self.lexicon, self.slots[0]
        block.ranks, block.words = <const uint32_t*>PyBytes_AsString(words), len(words) // 4
        block.text, block.size = <uint8_t*>PyBytes_AsString(text), size
        try:
            start_source(&pool, &block.source, self.slots, parts.symbols, parts.raw, parts.strings)
            with nogil:
                fault = _fill(block)
        finally:
            release(&pool)
        if fault == NO_CLASS:
            raise DamagedError("a block has a slot that its table has no code for")
        if fault == NO_FILLER:
            raise DamagedError("a block fills a slot with what is not there, or does not fit")
        if fault or is_whole and (block.size, block.skeleton_size) != (size, parts.skeleton_size):
            raise DamagedError("a block misstates the size of its text")
        if is_whole and not is_used_up(&block.source):
            raise DamagedError("a block's fillers do not end where they should")
        shorten(text, block.size)
        return text


cdef Fault _fill(Block* block) noexcept nogil:
    """Write the words, and leave in `block` the sizes and the newlines of what was written."""
    cdef Source source = block.source  # by value, so that the compiler knows no store changes it
    cdef Pieces lexicon = block.lexicon
    cdef Slots slots = block.slots
    cdef const uint32_t* rank = block.ranks
    cdef const uint32_t* last_rank = rank + block.words
    cdef uint8_t* out = block.text
    cdef uint8_t* start
    cdef const uint8_t* end = out + block.size
    cdef size_t number, skip = 0, skeleton_size = 0, newlines = 0
    cdef uint64_t gap = 0
    cdef const Piece* piece
    cdef const Piece* last_piece
    cdef Word word
    while rank < last_rank and newlines < block.newlines:
        if rank[0] >= lexicon.count or not lexicon.words[rank[0]].pieces:
            return WRONG_SIZE
        if rank + 2 * AHEAD < last_rank and rank[AHEAD] < lexicon.count:
            prefetch(<const char*>lexicon.words + sizeof(Word) * rank[2 * AHEAD])
            prefetch(&lexicon.pieces[lexicon.words[rank[AHEAD]].first_piece])
            prefetch(lexicon.text + lexicon.words[rank[AHEAD]].start)
        word, rank = lexicon.words[rank[0]], rank + 1
        skeleton_size, newlines = skeleton_size + word.size, newlines + word.newlines
        piece = &lexicon.pieces[word.first_piece]
        last_piece = piece + word.pieces
        while piece < last_piece:
            if out > end:
                return WRONG_SIZE
            memcpy(out, lexicon.text + piece.start + skip, PIECE_SIZE)
            out, gap = out + piece.size - skip, gap * GAP_POWERS[piece.size] + piece.hashed
            number, skip, piece = piece.slot_class, piece.mark != 0, piece + 1
            if not skip:
                continue
            if number >= slots.count:
                if piece == last_piece:  # and so the next word completes the slot
                    if rank == last_rank or rank[0] >= lexicon.count:
                        return WRONG_SIZE
                    number = class_of((piece - 1).mark, lexicon.words[rank[0]].first)
                if MOST_CLASSES <= number < NO_SUCH_CLASS:
                    out[0], gap = FIRST_MARK + number - MOST_CLASSES, 0
                    out += 1
                    continue
                if number >= slots.count:
                    return NO_CLASS
            start, out = out, _fill_slot(&source, &slots.classes[number], number, gap, out)
            if out == NULL:
                return NO_FILLER
            gap = 0
            if block.filled != NULL:
                block.filled[0] = Filled(number, start - block.text, out - block.text)
                block.filled += 1
    block.source, block.size = source, out - block.text
    block.skeleton_size, block.newlines = skeleton_size, newlines
    return WRONG_SIZE if out > end else NONE


cdef inline uint8_t* _fill_slot(Source* source, const SlotClass* slot_class, size_t number,
                                uint64_t gap, uint8_t* out) noexcept nogil:
    """Read and write a filler, and return its end, or NULL if there is none."""
    cdef Recent* recent = &source.history.recent[number]
    cdef const Cell* symbol = next_symbol(source, slot_class, number)
    cdef uint64_t filler, unused = 0
    cdef uint64_t* predicted = &unused
    cdef Identifier* identifier
    if symbol == NULL:
        return NULL
    if slot_class.form.reach:
        predicted = predicted_filler(&source.history, &slot_class.form, number, gap)
    filler = filler_for(source, &slot_class.form, number, symbol, predicted)
    if not filler:
        return NULL
    if symbol.outcome != REPEATED:
        if slot_class.form.value_type < LOWER_ID:
            recent.text = out
            recent.size = write_filler(out, source.times, slot_class.form.value_type, filler) - out
            return out + recent.size
        identifier = &source.identifiers[number_of(filler)]
        if identifier.text == NULL:
            spell_identifier(identifier, source)
        recent.text, recent.size = identifier.text, identifier.size
    return _copy(out, recent.text, recent.size)


cdef inline uint8_t* _copy(uint8_t* out, const uint8_t* text, size_t size) noexcept nogil:
    cdef uint8_t[FILLER_COPY] copy  # since what follows the text may be where it is to go
    memcpy(copy, text, FILLER_COPY)
    memcpy(out, copy, FILLER_COPY)
    if size > FILLER_COPY:
        memcpy(out, text, size)
    return out + size


cdef size_t _keep_lines(uint8_t* text, size_t size, const char* marked, size_t lines, Place* places,
                        int64_t first_line, int64_t first_offset) noexcept nogil:
    """Move the marked lines to the start of a text that has so many, and return their size."""
    cdef size_t line, start = 0, end, written = 0
    for line in range(lines):
        end = <const uint8_t*>memchr(text + start, NEWLINE, size - start) + 1 - text
        if marked[line]:
            memmove(text + written, text + start, end - start)
            written += end - start
            places[0] = Place(first_line + line, first_offset + start, written)
            places += 1
        start = end
    return written
