"""The layout of a member: its head, its index of blocks and its end mark (docs/format.md)."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple
from zlib import crc32

from lexcomp.errors import DamagedError, LexzipError

MAGIC = b"\x89LXZ"
END_MARK = b"ZXL\x89"
VERSION = 1
SUFFIX = ".lxz"

# A member's flags.
CONTINUED = 1
SHARED_LEXICON = 2  # in place of its lexicon, the member has a hash of one in a .lex file
DIGEST_SIZE = 16

# A block's kind: how it is coded, and whether its text ends in a newline.
STORED, DEFLATED, WORDS = range(3)
ENDS_LINE = 4

MOST_BLOCKS = 1 << 16
LARGEST_BLOCK = 1 << 20
LARGEST_SECTION = 1 << 25

_HEADER = struct.Struct("<4sBBQIII")
_ENTRY = struct.Struct("<BIIIII")
_CHECKSUM_SIZE = 4
_PADDING_READ = 1 << 16
BLOCK_OVERHEAD = _ENTRY.size
SMALLEST_MEMBER = _HEADER.size + _CHECKSUM_SIZE + len(END_MARK)

_FOREIGN = {
    b"\x1f\x8b": "a gzip file",
    b"\xfd7zXZ": "an xz file",
    b"\x28\xb5\x2f\xfd": "a zstd file",
    b"BZh": "a bzip2 file",
    b"PK\x03\x04": "a zip file",
    b"\x89LEX": "a lexicon",
}


class Entry(NamedTuple):
    """A block's line in the index."""

    kind: int
    size: int
    coded_size: int
    newlines: int
    coded_checksum: int
    checksum: int

    @property
    def coding(self) -> int:
        return self.kind & ~ENDS_LINE

    @staticmethod
    def of(text: bytes, coding: int, coded: bytes) -> Entry:
        kind = coding | ENDS_LINE * text.endswith(b"\n")
        return Entry(kind, len(text), len(coded), text.count(b"\n"), crc32(coded), crc32(text))


class Head(NamedTuple):
    """All that comes before a member's filter and blocks."""

    flags: int
    offset: int  # of its text, in the text that was compressed with it
    entries: Sequence[Entry]
    lexicon: bytes
    index_size: int  # with its checksum

    @property
    def text_size(self) -> int:
        return sum(entry.size for entry in self.entries)

    @property
    def size(self) -> int:
        return _HEADER.size + _ENTRY.size * len(self.entries) + len(self.lexicon) + _CHECKSUM_SIZE

    @property
    def member_size(self) -> int:
        blocks = sum(entry.coded_size for entry in self.entries)
        return self.size + self.index_size + blocks + len(END_MARK)

    def pack(self) -> bytes:
        sizes = len(self.entries), len(self.lexicon), self.index_size
        header = _HEADER.pack(MAGIC, VERSION, self.flags, self.offset, *sizes)
        return sealed(b"".join([header, *(_ENTRY.pack(*e) for e in self.entries), self.lexicon]))


def sealed(data: bytes) -> bytes:
    """`data` with its checksum after it."""
    return data + crc32(data).to_bytes(_CHECKSUM_SIZE, "little")


def unsealed(data: bytes, what: str) -> bytes:
    body = data[:-_CHECKSUM_SIZE]
    if crc32(body).to_bytes(_CHECKSUM_SIZE, "little") != data[-_CHECKSUM_SIZE:]:
        raise DamagedError(f"{what} is damaged: its checksum does not match")
    return body


def whole(data: bytes, size: int) -> bytes:
    """`data`, which was asked to be `size` bytes."""
    if len(data) < size:
        raise DamagedError("the archive is truncated")
    return data


def read_head(read: Callable[[int], bytes], *, first: bool) -> Head | None:
    """Read and validate a head, or return None at the end of the file."""
    header = read(_HEADER.size)
    if not first and _is_padding(header, read):
        return None
    if not header or not MAGIC.startswith(header[: len(MAGIC)]):
        raise _not_ours(header, first)
    _, version, flags, offset, blocks, lexicon_size, index_size = _HEADER.unpack(
        whole(header, _HEADER.size)
    )
    if version != VERSION or flags & ~(CONTINUED | SHARED_LEXICON):
        raise LexzipError(
            f"the archive is damaged, or needs a newer lexzip (version {version}, flags {flags})"
        )
    if blocks > MOST_BLOCKS or max(lexicon_size, index_size) > LARGEST_SECTION:
        raise DamagedError("a member is damaged: it is larger than the format allows")
    if flags & SHARED_LEXICON and lexicon_size != DIGEST_SIZE:
        raise DamagedError("a member is damaged: the name of its lexicon has the wrong size")
    index_end = _HEADER.size + blocks * _ENTRY.size
    rest = blocks * _ENTRY.size + lexicon_size + _CHECKSUM_SIZE
    head = unsealed(header + whole(read(rest), rest), "the head of a member")
    entries = list(map(Entry._make, _ENTRY.iter_unpack(head[_HEADER.size : index_end])))
    for kind, size, coded_size, newlines, _, _ in entries:
        coding = kind & ~ENDS_LINE
        if coding > WORDS or (coding == WORDS and not lexicon_size):
            raise DamagedError("the index names a coding that the member does not have")
        if not (0 < coded_size <= size <= LARGEST_BLOCK and kind // ENDS_LINE <= newlines <= size):
            raise DamagedError("the index gives a block an impossible size")
    return Head(flags, offset, entries, head[index_end:], index_size)


def _is_padding(start: bytes, read: Callable[[int], bytes]) -> bool:
    """Whether there are only zeros from `start` to the end, as tapes and disk images leave."""
    while start and not start.strip(b"\0"):
        start = read(_PADDING_READ)
    return not start


def _not_ours(start: bytes, first: bool) -> LexzipError:
    kind = next((name for magic, name in _FOREIGN.items() if start.startswith(magic)), None)
    if not first:
        return DamagedError(f"the archive is followed by {kind or 'data that is not part of it'}")
    if kind:
        return LexzipError(f"this is {kind}, not a lexzip archive")
    return LexzipError("not a lexzip archive" + ("" if start else ": the file is empty"))
