"""Decoding and checking blocks, with the lexicon of their member."""

from __future__ import annotations

from collections.abc import Sequence

from lexcomp._ext.block_decoder import decode_blocks, spell
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.checksum import crc32
from lexcomp.archive.format.container import STORED, WORDS
from lexcomp.archive.format.slotted import SlottedBlock
from lexcomp.archive.reading.member import Block, Member
from lexcomp.typing import NamedTuple


class Batch(NamedTuple):
    """Some blocks of one member, with their coded forms."""

    member: Member
    blocks: Sequence[Block]
    payloads: Sequence[bytes]
    pauses: bool = False  # whether the next batch may be long in coming

    def verify(self) -> None:
        for block, payload in zip(self.blocks, self.payloads, strict=True):
            if crc32(payload) != block.entry.coded_checksum:
                raise block.damaged("its checksum does not match")

    def words(self) -> list[bytes | None]:
        """Check the coded forms, and decode the words of each block that has words."""
        self.verify()
        words: list[bytes | None] = [None] * len(self.blocks)
        if coded := [i for i, block in enumerate(self.blocks) if block.entry.coding == WORDS]:
            if self.member.slots:
                parts = [self.parts(i) for i in coded]
                payloads, sizes = [p.words for p in parts], [p.skeleton_size for p in parts]
            else:
                payloads = [self.payloads[i] for i in coded]
                sizes = [self.blocks[i].entry.size for i in coded]
            decoded = decode_blocks(self.member.codebook, payloads, sizes)
            for i, ranks in zip(coded, decoded, strict=True):
                words[i] = ranks
        return words

    def parts(self, i: int) -> SlottedBlock:
        return SlottedBlock.unpack(self.payloads[i], self.blocks[i].entry.size)

    def parts_and_strings(self, i: int) -> SlottedBlock:
        """Return all that it takes to fill the slots of block i."""
        block, pool = self.blocks[i], self.member.strings
        strings = pool.spelled(block.number, block.entry.size) if pool else b""
        return self.parts(i)._replace(strings=strings)

    def text(self, i: int, words: bytes | None) -> bytes:
        """Return the checked text of block i, given what `words` returned for it."""
        block, text = self.blocks[i], self.payloads[i]
        if words is not None:
            return self.spelled(i, words)
        if block.entry.coding != STORED:
            try:
                text = fallbacks.decode(block.entry.coding, text, block.entry.size)
            except ValueError as error:
                raise block.damaged(str(error)) from None
        block.check(text, text.count(b"\n"))
        return text

    def spelled(self, i: int, words: bytes, room: memoryview | None = None) -> bytes:
        """Return the checked text of a block's words, in `room` if that is given."""
        block = self.blocks[i]
        if slots := self.member.slots:
            text, newlines = slots.text(words, self.parts_and_strings(i), block.entry.size, room)
        else:
            text, newlines = spell(self.member.codebook, words, block.entry.size, room)
        block.check(text, newlines)
        return text

    def texts(self) -> list[bytes]:
        return [self.text(i, words) for i, words in enumerate(self.words())]

    def decode_into(self, room: memoryview) -> None:
        """Put the checked texts in `room`, which is for the whole text."""
        for i, words in enumerate(self.words()):
            block, size = self.blocks[i], self.blocks[i].entry.size
            with room[block.offset : block.offset + size] as place:
                if words is None:
                    place[:] = self.text(i, None)
                else:
                    self.spelled(i, words, place)

    def only(self, kept: Sequence[int]) -> Batch:
        return Batch(self.member, [self.blocks[i] for i in kept], [self.payloads[i] for i in kept])
