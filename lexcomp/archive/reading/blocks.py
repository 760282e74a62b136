"""Decoding and checking blocks, with the lexicon of their member."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from lexcomp._ext.block_decoder import decode_blocks, spell
from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format import container
from lexcomp.archive.format.container import DEFLATED, ENDS_LINE, WORDS, Entry, Head
from lexcomp.errors import DamagedError, LexiconError
from lexcomp.system.parallel import Task


class Member:
    """A member's head and filter, and its codebook once something needs it."""

    def __init__(self, head: Head, search_index: bytes, shared: Codebook | None = None) -> None:
        self._shared = shared
        self.head = head
        self.search_index = search_index
        self.loading = Task(partial(Codebook.read, head.lexicon))

    @property
    def codebook(self) -> Codebook:
        if self.head.flags & container.SHARED_LEXICON:
            return self._shared_codebook()
        return self.loading.result()

    @property
    def needs_loading(self) -> bool:
        """Whether any block is coded with a lexicon that the member holds."""
        own = not self.head.flags & container.SHARED_LEXICON
        return own and any(entry.coding == WORDS for entry in self.head.entries)

    def _shared_codebook(self) -> Codebook:
        name = self.head.lexicon.hex()
        if self._shared is None:
            raise LexiconError(
                f"it needs the lexicon that it was made with ({name}); give that with -L"
            )
        if (given := self._shared.sha256[: container.DIGEST_SIZE].hex()) != name:
            raise LexiconError(f"it was made with the lexicon {name}, not {given}")
        return self._shared


class Block(NamedTuple):
    """Where a block is."""

    entry: Entry
    number: int  # within its member
    position: int  # in the file
    offset: int  # in the whole text
    newlines_before: int
    starts_line: bool

    @property
    def whole_lines(self) -> bool:
        return self.starts_line and self.entry.kind >= ENDS_LINE

    def damaged(self, reason: str) -> DamagedError:
        end = self.offset + self.entry.size
        return DamagedError(f"the block of bytes {self.offset}:{end} is damaged: {reason}")


class Batch(NamedTuple):
    """Some blocks of one member, with their coded forms."""

    member: Member
    blocks: Sequence[Block]
    payloads: Sequence[bytes]

    def verify(self) -> None:
        for block, payload in zip(self.blocks, self.payloads, strict=True):
            if zlib.crc32(payload) != block.entry.coded_checksum:
                raise block.damaged("its checksum does not match")

    def words(self) -> list[bytes | None]:
        """Check the coded forms, and decode the words of each block that has words."""
        self.verify()
        words: list[bytes | None] = [None] * len(self.blocks)
        if coded := [i for i, block in enumerate(self.blocks) if block.entry.coding == WORDS]:
            payloads = [self.payloads[i] for i in coded]
            sizes = [self.blocks[i].entry.size for i in coded]
            decoded = decode_blocks(self.member.codebook, payloads, sizes)
            for i, ranks in zip(coded, decoded, strict=True):
                words[i] = ranks
        return words

    def text(self, i: int, words: bytes | None) -> bytes:
        """The checked text of block i, given what `words` returned for it."""
        block, entry = self.blocks[i], self.blocks[i].entry
        if words is not None:
            text, newlines = spell(self.member.codebook, words, entry.size)
        else:
            payload = self.payloads[i]
            text = _inflate(block, payload) if entry.coding == DEFLATED else payload
            newlines = text.count(b"\n")
        if len(text) != entry.size or zlib.crc32(text) != entry.checksum:
            raise block.damaged("the checksum of its text does not match")
        if newlines != entry.newlines or text.endswith(b"\n") != (entry.kind >= ENDS_LINE):
            raise block.damaged("the index misstates its lines")
        return text

    def texts(self) -> list[bytes]:
        return [self.text(i, words) for i, words in enumerate(self.words())]

    def only(self, kept: Sequence[int]) -> Batch:
        return Batch(self.member, [self.blocks[i] for i in kept], [self.payloads[i] for i in kept])


def _inflate(block: Block, payload: bytes) -> bytes:
    inflater = zlib.decompressobj(-15)
    try:
        text = inflater.decompress(payload, block.entry.size + 1)
    except zlib.error as error:
        raise block.damaged(f"it does not inflate ({error})") from None
    if not inflater.eof or inflater.unused_data:
        raise block.damaged("it does not end where it should")
    return text
