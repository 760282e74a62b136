"""Coding by deflate or LZMA, and the signs of data that those suit better than a lexicon does."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from lexcomp._ext.anchors import fingerprints
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.container import (
    DEFLATED,
    LARGEST_BLOCK,
    LARGEST_LZMA_BLOCK,
    LZMA,
    STORED,
)
from lexcomp.archive.writing import cutting
from lexcomp.archive.writing.coding import Coded, Coding, or_stored
from lexcomp.system.parallel import ordered_map

_CONTROLS = bytes([*range(1, 8), *range(14, 27), *range(28, 32), 127])  # which text does without
_BINARY = 0.02  # the share of those
_WORDLESS = 0.96  # deflate's size over that of a Huffman code alone, as for a genome
_SUITED = 0.35  # a lexicon that does no better on a block is compared with deflate
_WINDOW = 1 << 15
_PROBES, _PROBE = 16, 1 << 14


def deflated(text: bytes) -> Coded:
    # The memory level sets how often zlib starts a new code, and no one setting is always best.
    memory_levels = (8, 6, 9) if len(text) <= cutting.SINGLE_BLOCK else (8,)
    payloads = [fallbacks.deflate(text, 9, memory_level) for memory_level in memory_levels]
    return or_stored(text, DEFLATED, min(payloads, key=len))


def unless_deflate_wins(text: bytes, coded: Coded) -> Coded:
    """For a block that was coded with a lexicon from elsewhere."""
    if len(coded[1]) < _SUITED * len(text):
        return coded
    return min(deflated(text), coded, key=lambda way: len(way[1]))


def all_deflated(blocks: Sequence[bytes], block_size: int | None, threads: int | None) -> Coding:
    """In blocks of `block_size`, or else the largest."""
    texts = cutting.split(b"".join(blocks), block_size or LARGEST_BLOCK)
    return Coding(texts, list(ordered_map(deflated, texts, threads)))


def all_by_lzma(
    blocks: Sequence[bytes], block_size: int | None, preset: int, threads: int | None
) -> Coding:
    large = cutting.split(b"".join(blocks), block_size or LARGEST_LZMA_BLOCK)
    payloads = ordered_map(partial(fallbacks.lzma_compress, preset=preset), large, threads)
    texts: list[bytes] = []
    coded: list[Coded] = []
    for text, payload in zip(large, payloads, strict=True):
        if len(payload) < len(text):
            texts.append(text)
            coded.append((LZMA, payload))
        else:
            texts += (pieces := cutting.split(text, LARGEST_BLOCK))
            coded += [(STORED, piece) for piece in pieces]
    return Coding(texts, coded)


def is_unlike_text(blocks: Sequence[bytes]) -> bool:
    """Whether it is binary, or most of it has hardly any recurring strings to make words of."""
    probes = [block[:_PROBE] for block in blocks[:: len(blocks) // _PROBES + 1]]
    joined = b"".join(probes)
    if len(joined.translate(None, _CONTROLS)) < (1 - _BINARY) * len(joined):
        return True
    sizes = [[len(fallbacks.deflate(p, 1, copies=c)) for c in (True, False)] for p in probes]
    wordless = sum(size for size, alone in sizes if size > _WORDLESS * alone)
    return 2 * wordless > sum(size for size, _ in sizes)


def far_repeats(texts: Sequence[bytes], learnable: Sequence[bool], threads: int | None) -> float:
    """The share of passages that an earlier block has, within the reach of LZMA.

    One that is not learnable counts as several, of the size of deflate's window.
    """
    blocks = [
        piece
        for text, learns in zip(texts, learnable, strict=True)
        for piece in ([text] if learns else cutting.split(text, _WINDOW))
    ]
    if len(blocks) < 2:
        return 0
    earlier: set[int] = set()
    passages = repeated = size = 0
    for block, found in zip(blocks, ordered_map(fingerprints, blocks, threads), strict=True):
        size += len(block)
        if size > LARGEST_LZMA_BLOCK:
            earlier, size = set(), len(block)
        passages += len(found)
        repeated += len(found & earlier)
        earlier |= found
    return repeated / max(passages, 1)
