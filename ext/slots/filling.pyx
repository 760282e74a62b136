"""Turns a block's words and fillers into its text, or into some of its lines (docs/format.md).

Each word is cut once into pieces that end at its marks, so no skeleton is ever spelled or scanned.
A block then takes three short loops: list its slots, read their fillers, and write. Only the last
touches text, and it can leave out the lines that nobody wants.
"""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from filler_source cimport (
    Identifier, Source, is_used_up, next_filler, spell_identifier, start_source,
)
from fillers cimport FIRST_MARK, LONGEST_CONTEXT, MOST_CLASSES, PER_MARK, predicted_filler, gap_step
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memchr, memcpy
from memory cimport Pool, allocate, allocate_unset, release
from value_types cimport (
    LONGEST_FILLER, LOWER_ID, VALUE_TYPES, filler_size, identifier_size, number_of, write_filler,
)
from places cimport Place, new_places
from slot_codes cimport SlotClass, Slots, slots_of
from symbols cimport LONGEST_SURFACE, NEWLINE
from tables cimport WIDE_COPY, Surface, Tables, tables_of

from lexcomp.errors import DamagedError

cdef enum:
    ESCAPE = VALUE_TYPES  # in place of a value type: the filler is a byte that looks like a mark
    LONGEST_WORD = (LONGEST_SURFACE + 1) // 2 * LONGEST_FILLER + 2 * WIDE_COPY  # when it is filled

ctypedef struct Piece:  # of a word, up to a mark or to its end
    uint64_t hashed  # its bytes, without the mark, as a gap
    uint32_t start   # in the codebook's text
    uint8_t size     # without the mark
    uint8_t first    # its first byte, which after a mark completes the slot
    uint8_t mark     # or 0
    uint8_t is_last  # of its word

ctypedef struct Word:
    uint64_t hashed  # all its bytes, as a gap
    uint32_t first_piece
    uint8_t size
    uint8_t marks
    uint8_t newlines
    uint8_t ends_in_mark

ctypedef struct Marked:  # a word of a block that has marks
    uint64_t hashed  # the skeleton before it, as a gap
    uint32_t word
    uint32_t offset  # in the skeleton

ctypedef struct Block:
    const Piece* pieces
    const Word* lexicon
    const uint8_t* surfaces
    const uint32_t* ranks  # of its words
    size_t words
    size_t newlines
    Marked* marked
    size_t marked_words
    size_t slots
    uint16_t* classes      # of each slot
    uint8_t* value_types
    uint64_t* fillers      # until they are read, the hashes of the gaps before them
    Source source

ctypedef struct Cursor:  # at the start of a word
    size_t word
    size_t slot

cdef uint64_t[256] GAP_POWERS  # what so many bytes multiply the hash of a gap by
GAP_POWERS[0] = 1
for _size in range(1, LONGEST_CONTEXT):
    GAP_POWERS[_size] = gap_step(GAP_POWERS[_size - 1], 0) - 1


cdef class SlotDecoder:
    """The words of a codebook, cut at their marks, with the table of their slots."""

    cdef object codebook
    cdef readonly object table
    cdef const Tables* tables
    cdef const Slots* slots
    cdef Word* lexicon  # by rank
    cdef Piece* pieces
    cdef Pool pool

    def __cinit__(self, codebook, table):
        self.codebook, self.tables = codebook, tables_of(codebook)
        self.table, self.slots = table, slots_of(table)
        cdef size_t rank, count = 0, symbols = self.tables.words + self.tables.recalls
        with nogil:
            self.lexicon = <Word*>allocate(&self.pool, symbols, sizeof(Word))
            for rank in range(symbols):
                count += 1 + _marks_in(self.tables, rank)
            self.pieces = <Piece*>allocate_unset(&self.pool, count, sizeof(Piece))
            count = 0
            for rank in range(symbols):
                count = _cut(self.tables, rank, &self.lexicon[rank], self.pieces, count)

    def __dealloc__(self):
        release(&self.pool)

    def text(self, bytes words not None, parts, size_t size, uint8_t[::1] room=None):
        """A block's text, which must be `size` bytes long, and its number of newlines.

        `words` are from decode_blocks, and `parts` is the SlottedBlock. The text is new bytes, or
        else `room`, which is of that size.
        """
        cdef Pool pool = Pool(NULL)
        cdef Block block
        cdef uint8_t* out
        cdef Cursor cursor = Cursor(0, 0)
        if room is None:
            text = PyBytes_FromStringAndSize(NULL, size)
            out = <uint8_t*>PyBytes_AsString(text)
        elif <size_t>room.shape[0] == size > 0:
            text, out = room.base, &room[0]
        else:
            raise ValueError("the room is not of the text's size")
        try:
            self._read(&pool, &block, words, parts, -1)
            with nogil:
                size -= _write(&block, &cursor, block.words, out, size)
            if size:
                raise DamagedError("a block misstates the size of its text")
            return text, block.newlines
        finally:
            release(&pool)

    def lines(self, bytes words not None, parts, size_t size, bytearray marks not None,
              int64_t first_line, int64_t first_offset):
        """The text and the places of the marked lines, of a block of whole lines."""
        cdef Pool pool = Pool(NULL)
        cdef Block block
        cdef const char* mark = marks
        cdef Py_ssize_t i, written, count = 0
        cdef uint8_t* out
        try:
            wanted = <uint32_t*>allocate_unset(&pool, len(marks) + 1, sizeof(uint32_t))
            for i in range(len(marks)):
                wanted[count] = i
                count += mark[i] != 0
            if not count:
                return b"", b""
            places = new_places(count)
            place = <Place*>PyBytes_AsString(places)
            self._read(&pool, &block, words, parts, wanted[count - 1])
            with nogil:
                out = <uint8_t*>allocate_unset(&pool, 2 * size, 1)
                written = _write_lines(&block, wanted, count, out, size, place)
            if written < 0:
                raise DamagedError("a block misstates its size or its lines")
            for i in range(count):
                place[i].number += first_line
                place[i].offset += first_offset
            text = PyBytes_FromStringAndSize(NULL, written)
            copy = PyBytes_AsString(text)
            with nogil:
                memcpy(copy, out, written)
            return text, places
        finally:
            release(&pool)

    def fillers(self, bytes words not None, parts, size):
        """The class and the text of each filler of a block."""
        cdef Pool pool = Pool(NULL)
        cdef Block block
        cdef uint8_t[LONGEST_FILLER] text
        cdef size_t i
        try:
            self._read(&pool, &block, words, parts, -1)
            return [(block.classes[i], text[:_write_slot(&block, i, text) - text])
                    for i in range(block.slots) if block.value_types[i] != ESCAPE]
        finally:
            release(&pool)

    cdef int _read(self, Pool* pool, Block* block, bytes words, parts,
                   int64_t last_line) except -1:
        """Read all the fillers, or if `last_line` is not -1, only those of the words up to it."""
        cdef size_t skeleton_size = parts.skeleton_size
        cdef bint is_sound
        if len(parts.symbols) < 8:
            raise DamagedError("a block is cut short")
        block.pieces, block.lexicon, block.surfaces = self.pieces, self.lexicon, self.tables.text
        block.ranks, block.words = <const uint32_t*>PyBytes_AsString(words), len(words) // 4
        start_source(pool, &block.source, self.slots.count, parts.symbols, parts.raw)
        with nogil:
            block.marked = <Marked*>allocate_unset(pool, block.words + 1, sizeof(Marked))
            is_sound = _measure(block, self.tables.words + self.tables.recalls, skeleton_size,
                                last_line)
        if not is_sound:
            raise DamagedError("a block misstates the size of its text")
        with nogil:
            block.classes = <uint16_t*>allocate_unset(pool, block.slots + 1, sizeof(uint16_t))
            block.value_types = <uint8_t*>allocate_unset(pool, block.slots + 1, 1)
            block.fillers = <uint64_t*>allocate_unset(pool, block.slots + 1, sizeof(uint64_t))
            is_sound = _list_slots(block[0])
        if not is_sound:
            raise DamagedError("a block has a slot that its table has no code for")
        with nogil:
            is_sound = _read_fillers(block, self.slots[0])
        if not is_sound:
            raise DamagedError("a block fills a slot with what is not there, or does not fit")
        if last_line < 0 and not is_used_up(&block.source):
            raise DamagedError("a block's fillers do not end where they should")
        return 0


cdef size_t _marks_in(const Tables* tables, size_t rank) noexcept nogil:
    cdef Surface surface = tables.surfaces[rank]
    cdef size_t i
    cdef uint8_t count = 0
    for i in range(surface.length):
        count += tables.text[surface.start + i] >= FIRST_MARK
    return count


cdef size_t _cut(const Tables* tables, size_t rank, Word* word, Piece* pieces,
                 size_t count) noexcept nogil:
    """Add a word's pieces to the `count` before them, and return the new count."""
    cdef Surface surface = tables.surfaces[rank]
    cdef size_t at = surface.start if surface.length else 0, end = at + surface.length
    cdef Piece piece = Piece(0, 0, 0, 0, 0, False)
    word[0] = Word(0, count, surface.length, 0, surface.newlines, False)
    while not piece.is_last:
        piece = Piece(0, at, 0, tables.text[at], 0, False)
        while at < end and tables.text[at] < FIRST_MARK:
            piece.hashed = gap_step(piece.hashed, tables.text[at])
            at += 1
        piece.size = at - piece.start
        word.hashed = word.hashed * GAP_POWERS[piece.size] + piece.hashed
        if at < end:
            piece.mark = tables.text[at]
            word.hashed = gap_step(word.hashed, piece.mark)
            word.marks += 1
            at += 1
        piece.is_last, word.ends_in_mark = at == end, piece.mark != 0
        pieces[count] = piece
        count += 1
    return count


cdef bint _measure(Block* block, size_t symbols, size_t skeleton_size,
                   int64_t last_line) noexcept nogil:
    """Count the slots and the lines, list the marked words, and drop those after `last_line`."""
    cdef size_t i, size = 0, slots = 0, newlines = 0, count = block.words
    cdef uint64_t hashed = 0
    cdef const uint32_t* ranks = block.ranks
    cdef const Word* lexicon = block.lexicon
    cdef Marked* marked = block.marked
    cdef const Word* word = lexicon
    for i in range(count):
        if ranks[i] >= symbols or not lexicon[ranks[i]].size:
            return False
        word = &lexicon[ranks[i]]
        marked[0] = Marked(hashed, i, size)
        marked += word.marks != 0
        hashed = hashed * GAP_POWERS[word.size] + word.hashed
        size, slots, newlines = size + word.size, slots + word.marks, newlines + word.newlines
        if newlines > <uint64_t>last_line and not word.ends_in_mark:
            block.words, skeleton_size = i + 1, min(size, skeleton_size)
            break
    block.slots, block.newlines, block.marked_words = slots, newlines, marked - block.marked
    return size == skeleton_size > 0 and not word.ends_in_mark


cdef bint _list_slots(Block block) noexcept nogil:
    """Give each slot its class and its gap, whose hash follows from the running ones."""
    cdef size_t i, slot = 0, offset, start = 0  # of the gap
    cdef uint64_t hashed, at_start = 0
    cdef uint32_t second, wrong = 0
    cdef const Word* word
    cdef const Piece* piece
    for i in range(block.marked_words):
        hashed, offset = block.marked[i].hashed, block.marked[i].offset
        word = &block.lexicon[block.ranks[block.marked[i].word]]
        piece = &block.pieces[word.first_piece]
        for slot in range(slot, slot + word.marks):
            hashed, offset = hashed * GAP_POWERS[piece.size] + piece.hashed, offset + piece.size
            block.fillers[slot] = hashed - at_start * GAP_POWERS[min(offset - start, <size_t>255)]
            at_start = hashed = gap_step(hashed, piece.mark)
            start = offset = offset + 1
            second = (piece + 1 if not piece.is_last else &block.pieces[
                block.lexicon[block.ranks[block.marked[i].word + 1]].first_piece]).first
            wrong |= second >> 6 != 2
            block.classes[slot] = (piece.mark - FIRST_MARK) * PER_MARK + second - 128
            piece += 1
        slot += 1
    return not wrong


cdef bint _read_fillers(Block* block, Slots slots) noexcept nogil:
    cdef Source source = block.source  # by value, so that the compiler knows no store changes it
    cdef size_t i, number, count = block.slots
    cdef const uint16_t* classes = block.classes
    cdef uint8_t* value_types = block.value_types
    cdef uint64_t* fillers = block.fillers
    cdef uint64_t unused
    cdef const SlotClass* slot_class
    for i in range(count):
        number = classes[i]
        if number >= slots.count:
            if number < MOST_CLASSES:
                return False
            value_types[i], fillers[i] = ESCAPE, FIRST_MARK + number - MOST_CLASSES
            continue
        slot_class = &slots.classes[number]
        value_types[i] = slot_class.form.value_type
        fillers[i] = next_filler(
            &source, slot_class, number,
            predicted_filler(&source.history, &slot_class.form, number, fillers[i])
            if slot_class.form.reach else &unused)
        if not fillers[i]:
            return False
    block.source = source
    return True


cdef inline uint8_t* _write_slot(const Block* block, size_t slot, uint8_t* out) noexcept nogil:
    cdef int value_type = block.value_types[slot]
    cdef Identifier* identifier
    if value_type < LOWER_ID:
        return write_filler(out, value_type, block.fillers[slot])
    if value_type == ESCAPE:
        out[0] = block.fillers[slot]
        return out + 1
    identifier = &block.source.identifiers[number_of(block.fillers[slot])]
    if not identifier.size:
        spell_identifier(identifier, block.source.raw)
    memcpy(out, identifier.text, LONGEST_FILLER)
    return out + identifier.size


cdef inline size_t _size_of_slot(const Block* block, size_t slot) noexcept nogil:
    if block.value_types[slot] < LOWER_ID:
        return filler_size(block.value_types[slot], block.fillers[slot])
    if block.value_types[slot] == ESCAPE:
        return 1
    return identifier_size(block.source.identifiers[number_of(block.fillers[slot])].width)


cdef inline bint _follows_a_mark(const Block* block, size_t word) noexcept nogil:
    return word and block.lexicon[block.ranks[word - 1]].ends_in_mark


cdef size_t _write(const Block* given, Cursor* cursor, size_t stop, uint8_t* start,
                   size_t room) noexcept nogil:
    """Write the words up to `stop`, and return their size, or more than `room` if they do not fit.

    Wide copies run over their ends, so the last few words go by way of a buffer.
    """
    cdef Block block = given[0]
    cdef uint8_t[LONGEST_WORD] buffer
    cdef size_t word, i, slot = cursor.slot, written = 0, size
    cdef size_t skip = _follows_a_mark(&block, cursor.word)
    cdef const Piece* piece
    cdef const uint8_t* source
    cdef uint8_t* first
    cdef uint8_t* out
    for word in range(cursor.word, stop):
        out = first = start + written if room - written >= LONGEST_WORD else buffer
        piece = &block.pieces[block.lexicon[block.ranks[word]].first_piece]
        while True:
            source, size = block.surfaces + piece.start + skip, piece.size - skip
            memcpy(out, source, WIDE_COPY)
            i = WIDE_COPY
            while i < size:
                memcpy(out + i, source + i, WIDE_COPY)
                i += WIDE_COPY
            out, skip = out + size, piece.mark != 0
            if skip:
                out = _write_slot(&block, slot, out)
                slot += 1
            if piece.is_last:
                break
            piece += 1
        size = out - first
        if first == buffer:
            if size > room - written:
                return room + 1
            memcpy(start + written, buffer, size)
        written += size
    cursor[0] = Cursor(stop, slot)
    return written


cdef Py_ssize_t _write_lines(const Block* block, const uint32_t* wanted, size_t count,
                             uint8_t* out, size_t room, Place* places) noexcept nogil:
    """Returns their size, or -1. `out` has twice the `room`, since whole words are written first.

    The places count from the start of the block.
    """
    cdef Cursor at = Cursor(0, 0), end
    cdef size_t i = 0, line = 0, plain = 0, filled = 0, sized = 0, written = 0
    cdef size_t stop, last, size, offset, whole
    cdef const Word* word
    cdef uint8_t* text = out + room
    cdef const uint8_t* start
    cdef const uint8_t* newline
    if wanted[count - 1] >= block.newlines:
        return -1
    while i < count:
        word = &block.lexicon[block.ranks[at.word]]
        while line + word.newlines < wanted[i]:  # on to the word with the newline before the line
            at = Cursor(at.word + 1, at.slot + word.marks)
            line, plain, word = line + word.newlines, plain + word.size, &block.lexicon[
                block.ranks[at.word]]
        while sized < at.slot:
            filled += _size_of_slot(block, sized)
            sized += 1
        offset = plain + filled - 2 * at.slot + _follows_a_mark(block, at.word)

        stop, whole, last = at.word, line, i  # as far as the wanted lines follow one another
        while whole <= wanted[last]:
            whole += block.lexicon[block.ranks[stop]].newlines
            stop += 1
            while last + 1 < count and wanted[last + 1] <= whole:
                last += 1
        end = at
        size = _write(block, &end, stop, text, room)
        if size > room:
            return -1
        start = text
        for whole in range(line, wanted[last] + 1):
            newline = <const uint8_t*>memchr(start, NEWLINE, text + size - start)
            if whole == wanted[i]:
                if <size_t>(newline + 1 - start) > room - written:
                    return -1
                memcpy(out + written, start, newline + 1 - start)
                written += newline + 1 - start
                places[i] = Place(whole, offset + (start - text), written)
                i += 1
            start = newline + 1
    return written
