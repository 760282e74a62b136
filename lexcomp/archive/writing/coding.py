"""Coding the blocks of a member: by words, by deflate or by LZMA."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from lexcomp.archive.format import container, fallbacks
from lexcomp.archive.format.container import DEFLATED, LARGEST_BLOCK, LZMA, STORED, WORDS
from lexcomp.archive.strings import packed_size
from lexcomp.archive.writing import cutting
from lexcomp.archive.writing.profile import Profile
from lexcomp.archive.writing.rules import RULES
from lexcomp.system.parallel import ordered_map

if TYPE_CHECKING:  # NumPy, which short or dense input does without
    from lexcomp.archive.modelling.encoder import Encoder, ParsedBlock


class CodedBlock(NamedTuple):
    text: bytes
    coding: int
    payload: bytes
    strings: bytes = b""  # that fill its slots, each with a newline
    places: bytes = b""  # as a SlottedBlock has them

    @property
    def size(self) -> float:
        """About the bytes that it takes if no other block has its strings."""
        return len(self.payload) + packed_size(self.strings)


class CodedBlocks(NamedTuple):
    """Those of a member, with the stored form of their strings."""

    blocks: Sequence[CodedBlock]
    catalogue: bytes = b""
    records: bytes = b""

    @staticmethod
    def of(blocks: Iterable[CodedBlock]) -> CodedBlocks:
        blocks = list(blocks)
        if not any(block.strings for block in blocks):
            return CodedBlocks(blocks)
        from lexcomp.archive.strings.shelving import store

        return CodedBlocks(blocks, *store([block.strings for block in blocks]))

    @property
    def size(self) -> int:
        blocks = sum(len(block.payload) + container.BLOCK_OVERHEAD for block in self.blocks)
        return blocks + len(self.catalogue) + len(self.records)


def by_words(
    member: Profile, encoder: Encoder, parsed: Mapping[int, ParsedBlock] | None = None
) -> CodedBlocks:
    """Code each block by words, or by deflate where that is smaller.

    Training has `parsed` some blocks, by their numbers. It left out those that have no words.
    """

    def coded(number: int) -> CodedBlock:
        text = member.blocks[number]
        if not (parse := encoder.parse(text) if parsed is None else parsed.get(number)):
            return _deflated(text)
        strings = (parse.slotted.strings, parse.slotted.places) if parse.slotted else ()
        block = CodedBlock(text, WORDS, encoder.encode(parse), *strings)
        if block.size < RULES.suits_a_block * len(text):
            return block
        return min(_deflated(text), block, key=lambda each: each.size)

    return CodedBlocks.of(ordered_map(coded, range(len(member.blocks)), member.threads))


def by_deflate(member: Profile, *, copies: bool = True) -> CodedBlocks:
    coded = partial(_deflated, copies=copies)
    return CodedBlocks.of(ordered_map(coded, _recut(member, LARGEST_BLOCK), member.threads))


def by_lzma(member: Profile, preset: int) -> CodedBlocks:
    def coded(text: bytes) -> list[CodedBlock]:
        if len(payload := fallbacks.lzma_compress(text, preset)) < len(text):
            return [CodedBlock(text, LZMA, payload)]
        return [CodedBlock(block, STORED, block) for block in cutting.split(text, LARGEST_BLOCK)]

    texts = _recut(member, container.LARGEST_LZMA_BLOCK)
    return CodedBlocks.of(chain.from_iterable(ordered_map(coded, texts, member.threads)))


def _deflated(text: bytes, *, copies: bool = True) -> CodedBlock:
    # The memory level sets how often zlib starts a new code, and no one setting is always best.
    memory_levels = (8, 6, 9) if len(text) <= cutting.SINGLE_BLOCK else (8,)
    payload = min(
        (fallbacks.deflate(text, 9, level, copies=copies) for level in memory_levels), key=len
    )
    is_smaller = len(payload) < len(text)
    return CodedBlock(text, DEFLATED, payload) if is_smaller else CodedBlock(text, STORED, text)


def _recut(member: Profile, largest: int) -> Sequence[bytes]:
    return cutting.split(b"".join(member.blocks), member.block_size or largest)
