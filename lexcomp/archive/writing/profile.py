"""A member's blocks, and the few cheap facts of it from which its coding is chosen."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

from lexcomp._ext.anchors import fingerprints
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.container import LARGEST_BLOCK, LARGEST_LZMA_BLOCK
from lexcomp.archive.writing import cutting
from lexcomp.archive.writing.rules import RULES
from lexcomp.system.parallel import ordered_map

_CONTROLS = bytes([*range(1, 8), *range(14, 27), *range(28, 32), 127])  # which text does without
_DEFLATE_WINDOW = 1 << 15
_USUAL_PRESET = 6  # of LZMA
_PROBES, _PROBE = 16, 1 << 14


class Profile:
    """Each fact is worked out when it is first asked for. `block_size` is forced, or else None."""

    def __init__(self, text: memoryview, block_size: int | None, threads: int | None) -> None:
        self.size = len(text)
        self.block_size = block_size
        self.threads = threads if self.size > cutting.SINGLE_BLOCK else 1
        self.blocks = [bytes(text)] if 0 < self.size <= cutting.SINGLE_BLOCK else []
        if not self.blocks and self.size:
            self.deflation = cutting.deflation(text)
            block_size = block_size or cutting.block_size(self.size, self.deflation)
        if block_size:
            self.blocks = cutting.split(text, block_size)

    @cached_property
    def deflation(self) -> float:
        """About the share of its size that deflate leaves."""
        return cutting.deflation(b"".join(self.blocks)) if self.size else 1

    @cached_property
    def least_deflated(self) -> float:
        """The fewest bytes that deflate may leave at its top level, which is slow to find out."""
        if self.size > RULES.deflate_is_instant:
            return RULES.deflate_at_best * self.deflation * self.size
        return RULES.slow_deflate_at_best * len(fallbacks.deflate(b"".join(self.blocks), 5))

    @cached_property
    def learnable(self) -> list[bool]:
        """For each block, whether it is worth the learner's time."""
        return list(ordered_map(is_learnable, self.blocks, self.threads))

    @property
    def learnable_blocks(self) -> list[bytes]:
        return list(compress(self.blocks, self.learnable))

    @cached_property
    def repeats_far(self) -> bool:
        """Whether much of it repeats from further back than its blocks or deflate reach."""
        pieces = [
            piece
            for block, learns in zip(self.blocks, self.learnable, strict=True)
            for piece in ([block] if learns else cutting.split(block, _DEFLATE_WINDOW))
        ]
        return len(pieces) > 1 and _repeated_share(pieces, self.threads) > RULES.far_repeats

    def size_by_lzma(self) -> float:
        """Estimate the bytes that LZMA would leave, but for far repeats."""
        sample = b"".join(block[: 2 * _PROBE] for block in _some_of(self.blocks))
        coded = fallbacks.lzma_compress(sample, _USUAL_PRESET) if fallbacks.has_lzma() else sample
        return self.size * len(coded) / len(sample)

    def with_room_for_repeats(self) -> Profile:
        """Return it with the largest blocks, if copies would then reach much more."""
        is_largest = self.size > len(self.blocks) * LARGEST_BLOCK * 3 // 4
        if self.block_size or is_largest or not self.repeats_far:
            return self
        larger = Profile(memoryview(b"".join(self.blocks)), LARGEST_BLOCK, self.threads)
        larger.block_size = None
        return larger


def is_unlike_text(blocks: Sequence[bytes]) -> bool:
    """Whether it is binary, or most of it has hardly any recurring strings to make words of."""
    probes = [block[:_PROBE] for block in _some_of(blocks)]
    joined = b"".join(probes)
    if len(joined.translate(None, _CONTROLS)) < (1 - RULES.binary) * len(joined):
        return True
    sizes = [[len(fallbacks.deflate(p, 1, copies=c)) for c in (True, False)] for p in probes]
    wordless = sum(size for size, alone in sizes if size > RULES.wordless * alone)
    return 2 * wordless > sum(size for size, _ in sizes)


def _some_of(blocks: Sequence[bytes]) -> Sequence[bytes]:
    return blocks[:: len(blocks) // _PROBES + 1]


def is_learnable(block: bytes) -> bool:
    """Whether a block is worth the learner's time. Its start settles that, unless it is dense."""
    start = cutting.deflated_share(block[: _PROBE // 4])
    return start < RULES.dense or cutting.deflated_share(block) < RULES.incompressible


def _repeated_share(pieces: Sequence[bytes], threads: int | None) -> float:
    """Return the share of passages that an earlier piece has, within the reach of LZMA."""
    earlier: set[int] = set()
    passages = repeated = size = 0
    for piece, found in zip(pieces, ordered_map(fingerprints, pieces, threads), strict=True):
        size += len(piece)
        if size > LARGEST_LZMA_BLOCK:
            earlier, size = set(), len(piece)
        passages += len(found)
        repeated += len(found & earlier)
        earlier |= found
    return repeated / max(passages, 1)
