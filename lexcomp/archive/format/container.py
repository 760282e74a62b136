"""The layout of a member: its head, its block index and its end mark (docs/format.md)."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence

from lexcomp.archive.format import magic, parity
from lexcomp.archive.format.checksum import crc32
from lexcomp.errors import DamagedError, LexzipError
from lexcomp.typing import NamedTuple

MAGIC = magic.MAGIC
END_MARK = b"ZXL\x89"
HEAD_MARK = b"ZXL\x88"  # after a head's parity
SUFFIX = ".lxz"

# A rule names the version that brought it, and never VERSION, which is only the one to write.
VERSION_1 = 1
VERSION_2 = 2  # inherited and tabled lexicons, parity, slots, LZMA and live streams
VERSION_3 = 3  # summaries in place of the search index, and fillers that decode from words
VERSION_4 = 4  # strings
VERSION = VERSION_4

# A member's flags.
CONTINUED = 1
SHARED_LEXICON = 2  # in place of its lexicon, the member has a hash of one in a .lex file
INHERITS = 4  # its lexicon is the one before it, or a revision of that
TABLED = 8  # the form of its lexicon
PARITY = 16  # its head can be repaired
SLOTS = 32  # its lexicon comes with a slot table
OPEN = 64  # its writer meant to go on, but the file may end with it
STRINGS = 128  # its head has a catalogue of strings, whose records follow its summary
_LAST_FLAG = {VERSION_1: SHARED_LEXICON, VERSION_2: OPEN, VERSION_3: OPEN, VERSION_4: STRINGS}
DIGEST_SIZE = 16

# A block's kind: how it is coded, and whether its text ends in a newline.
STORED, DEFLATED, WORDS, LZMA = range(4)
_LAST_CODING = {VERSION_1: WORDS, VERSION_2: LZMA, VERSION_3: LZMA, VERSION_4: LZMA}
ENDS_LINE = 4

MOST_BLOCKS = 1 << 16
LARGEST_BLOCK = 1 << 20
LARGEST_LZMA_BLOCK = 1 << 23
LARGEST_SECTION = 1 << 25

_HEADER = struct.Struct("<4sBBQIII")
_STRING_SIZES = struct.Struct("<II")  # of the catalogue, and of the records
_ENTRY = struct.Struct("<BIIIII")
CHECKSUM_SIZE = 4
_PADDING_READ = 1 << 16
BLOCK_OVERHEAD = _ENTRY.size
EMPTY_MEMBER_SIZE = _HEADER.size + CHECKSUM_SIZE + len(END_MARK)

# A short head is the entry of its one block, with a tag in the kind, and then a check.
_SHORT_ENTRY = struct.Struct("<BHHBII")
_SHORT_CHECK_SIZE = 2
_SHORT_TAG, _KIND_BITS = 0xA0, 7
SHORT_HEAD_SIZE = _SHORT_ENTRY.size + _SHORT_CHECK_SIZE
SMALLEST_MEMBER = SHORT_HEAD_SIZE + 1 + len(END_MARK)


class Entry(NamedTuple):
    """A block's line in the block index."""

    kind: int
    size: int
    coded_size: int
    newlines: int
    coded_checksum: int
    checksum: int

    @property
    def coding(self) -> int:
        return self.kind & ~ENDS_LINE


class Head(NamedTuple):
    """All that comes before a member's summary, records and blocks."""

    flags: int
    offset: int  # of its text, in the text that was compressed with it
    entries: Sequence[Entry]
    lexicon: bytes
    summary_size: int  # with its checksum
    version: int = VERSION
    short: bool = False  # whether all but its one entry is implied by the member before
    catalogue: bytes = b""
    records_size: int = 0

    @property
    def can_be_short(self) -> bool:
        if self.flags != INHERITS | OPEN or self.summary_size or len(self.entries) != 1:
            return False
        return self.entries[0].size < 1 << 16 and self.entries[0].newlines < 1 << 8

    @property
    def stores_model(self) -> bool:
        """Whether it holds a lexicon or a revision, and not only the name of one."""
        if self.flags & INHERITS:
            return len(self.lexicon) > CHECKSUM_SIZE
        return bool(self.lexicon) and not self.flags & SHARED_LEXICON

    @property
    def text_size(self) -> int:
        return sum(entry.size for entry in self.entries)

    @property
    def size(self) -> int:
        """The bytes that it takes in the file, with its parity."""
        if self.short:
            return SHORT_HEAD_SIZE
        size = _HEADER.size + _ENTRY.size * len(self.entries) + len(self.lexicon) + CHECKSUM_SIZE
        size += _STRING_SIZES.size + len(self.catalogue) if self.flags & STRINGS else 0
        return size + (_parity_size(size) if self.flags & PARITY else 0)

    @property
    def first_block(self) -> int:
        """Where that is, from the start of the member."""
        return self.size + self.summary_size + self.records_size

    @property
    def member_size(self) -> int:
        return self.first_block + sum(entry.coded_size for entry in self.entries) + len(END_MARK)

    def pack(self) -> bytes:
        if self.short:
            kind, *rest = self.entries[0]
            entry = _SHORT_ENTRY.pack(_SHORT_TAG | kind, *rest)
            return entry + _short_check(entry, self.offset)
        sizes = len(self.entries), len(self.lexicon), self.summary_size
        header = _HEADER.pack(MAGIC, self.version, self.flags, self.offset, *sizes)
        if self.flags & STRINGS:
            header += _STRING_SIZES.pack(len(self.catalogue), self.records_size)
        index = b"".join(_ENTRY.pack(*entry) for entry in self.entries)
        head = sealed(b"".join([header, index, self.lexicon, self.catalogue]))
        if not self.flags & PARITY:
            return head
        return head + sealed(parity.of(head)) + HEAD_MARK + len(head).to_bytes(4, "little")


def _short_check(entry: bytes, offset: int) -> bytes:
    return checksum_of(entry + (offset % 2**64).to_bytes(8, "little"))[:_SHORT_CHECK_SIZE]


def _parity_size(head_size: int) -> int:
    return parity.size_for(head_size) + CHECKSUM_SIZE + len(HEAD_MARK) + 4


def sealed(data: bytes) -> bytes:
    """Return `data` with its checksum after it."""
    return data + checksum_of(data)


def checksum_of(data: bytes) -> bytes:
    return crc32(data).to_bytes(CHECKSUM_SIZE, "little")


def unsealed(data: bytes, what: str) -> bytes:
    body = data[:-CHECKSUM_SIZE]
    if checksum_of(body) != data[-CHECKSUM_SIZE:]:
        raise DamagedError(f"{what} is damaged: its checksum does not match")
    return body


def whole(data: bytes, size: int) -> bytes:
    """Return `data`, or raise if a read of `size` bytes gave less."""
    if len(data) < size:
        raise DamagedError("the archive is truncated")
    return data


def read_head(
    read: Callable[[int], bytes], *, first: bool, check_parity: bool = True, start: bytes = b""
) -> Head | None:
    """Read and validate a full head, or return None at the end of the file.

    Without `check_parity`, any parity after it is left unread. `start` has been read already.
    """
    header = start + read(_HEADER.size - len(start))
    if not first and _is_padding(header, read):
        return None
    if not header or not MAGIC.startswith(header[: len(MAGIC)]):
        raise _not_ours(header, first)
    _, version, flags, offset, blocks, lexicon_size, summary_size = _HEADER.unpack(
        whole(header, _HEADER.size)
    )
    if flags >= 2 * _LAST_FLAG.get(version, 0):
        raise LexzipError(
            f"the archive is damaged, or needs a newer lexzip (version {version}, flags {flags})"
        )
    catalogue_size = records_size = 0
    if flags & STRINGS:
        header += whole(read(_STRING_SIZES.size), _STRING_SIZES.size)
        catalogue_size, records_size = _STRING_SIZES.unpack_from(header, _HEADER.size)
    largest = max(lexicon_size, summary_size, catalogue_size, records_size)
    if blocks > MOST_BLOCKS or largest > LARGEST_SECTION:
        raise DamagedError("a member is damaged: it is larger than the format allows")
    _check_lexicon_flags(flags, lexicon_size)
    index_end = len(header) + blocks * _ENTRY.size
    rest = blocks * _ENTRY.size + lexicon_size + catalogue_size + CHECKSUM_SIZE
    head = unsealed(header + whole(read(rest), rest), "the head of a member")
    if flags & PARITY and check_parity:
        _check_parity(read, len(head) + CHECKSUM_SIZE)
    entries = list(map(Entry._make, _ENTRY.iter_unpack(head[len(header) : index_end])))
    lexicon, catalogue = (
        head[index_end : index_end + lexicon_size],
        head[index_end + lexicon_size :],
    )
    return _checked(
        Head(flags, offset, entries, lexicon, summary_size, version, False, catalogue, records_size)
    )


def starts_short_head(data: bytes | bytearray) -> bool:
    return bool(data) and data[0] & ~_KIND_BITS == _SHORT_TAG


def short_head(data: bytes, offset: int, name: bytes) -> Head:
    """Return the short head in `data`, given the offset and the lexicon's name that it implies."""
    entry = whole(data, SHORT_HEAD_SIZE)[: _SHORT_ENTRY.size]
    if data != entry + _short_check(entry, offset) or not starts_short_head(data):
        raise DamagedError("the head of a member is damaged, or out of order")
    tag, *rest = _SHORT_ENTRY.unpack(entry)
    entries = [Entry(tag & _KIND_BITS, *rest)]
    return _checked(Head(INHERITS | OPEN, offset, entries, name, 0, short=True))


def _checked(head: Head) -> Head:
    for kind, size, coded_size, newlines, _, _ in head.entries:
        coding = kind & ~ENDS_LINE
        if coding > _LAST_CODING[head.version] or (coding == WORDS and not head.lexicon):
            raise DamagedError("the block index names a coding that the member does not have")
        largest = LARGEST_LZMA_BLOCK if coding == LZMA else LARGEST_BLOCK
        if not (0 < coded_size <= size <= largest and kind // ENDS_LINE <= newlines <= size):
            raise DamagedError("the block index gives a block an impossible size")
    return head


def _check_lexicon_flags(flags: int, lexicon_size: int) -> None:
    if flags & SHARED_LEXICON and lexicon_size != DIGEST_SIZE:
        raise DamagedError("a member is damaged: the name of its lexicon has the wrong size")
    if flags & SHARED_LEXICON and flags & (INHERITS | TABLED):
        raise DamagedError("a member is damaged: its lexicon is both shared and its own")
    if flags & INHERITS and lexicon_size < CHECKSUM_SIZE:
        raise DamagedError("a member is damaged: it does not name the lexicon that it inherits")
    if flags & INHERITS and bool(flags & TABLED) != (lexicon_size > CHECKSUM_SIZE):
        raise DamagedError("a member is damaged: a revision is not tabled, or is missing")
    if flags & SLOTS and (flags & SHARED_LEXICON or lexicon_size <= CHECKSUM_SIZE):
        raise DamagedError("a member is damaged: it has slots, and stores no lexicon")


def _check_parity(read: Callable[[int], bytes], head_size: int) -> None:
    """Read a head's parity, and raise if it is damaged, though only recovery uses it."""
    size, ending = _parity_size(head_size), HEAD_MARK + head_size.to_bytes(4, "little")
    stored = whole(read(size), size)
    unsealed(stored[: -len(ending)], "the parity of a member")
    if not stored.endswith(ending):
        raise DamagedError("a member is damaged: the mark after its head is missing")


def _is_padding(start: bytes, read: Callable[[int], bytes]) -> bool:
    """Whether there are only zeros from `start` to the end, as tapes and disk images leave."""
    while start and not start.strip(b"\0"):
        start = read(_PADDING_READ)
    return not start


def _not_ours(start: bytes, first: bool) -> LexzipError:
    kind = magic.kind_of(start)
    kind = kind and magic.described(kind)
    if not first:
        return DamagedError(f"the archive is followed by {kind or 'data that is not part of it'}")
    if magic.is_damaged_archive(start):
        return DamagedError("the archive's first bytes are damaged; try lexzip -d --recover")
    if kind:
        return LexzipError(f"this is {kind}, not a lexzip archive")
    hint = "" if start else ": the file is empty"
    if start[:1] == b"\0":  # as when a file is truncated under a writer that does not append
        hint = ": it starts with zeros; try lexzip -d --recover"
    return LexzipError(f"not a lexzip archive{hint}")
