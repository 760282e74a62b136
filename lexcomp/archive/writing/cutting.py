"""Where members and blocks end."""

from __future__ import annotations

from collections.abc import Sequence

from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.container import LARGEST_BLOCK
from lexcomp.archive.writing.rules import RULES

Text = bytes | memoryview

MEMBER_SIZE = 1 << 25
SINGLE_BLOCK = 1 << 18  # a member of up to this size is not cut
_SMALLEST_BLOCK = 1 << 16
# A block deflates to at least about this much, so that a random read costs the same everywhere.
_BLOCK_WORK = 1 << 15
_PROSE = 0.46  # how far prose deflates. Text that shrinks more repeats itself, and needs more room.
_FEWEST_BLOCKS = 24
_PROBES, _PROBE = 32, 1 << 14


def member_end(text: Text, size: int) -> int:
    """Dense data parses into several times as many words, so it gets smaller members."""
    if len(text) > MEMBER_SIZE // 2 and deflation(text[: MEMBER_SIZE // 2]) > RULES.dense:
        size = min(size, MEMBER_SIZE // 2)
    return _cut(text, 0, size)


def block_size(member_size: int, deflated: float) -> int:
    """Return the size of blocks. Copies stay within one, so it grows steeply as text repeats."""
    for_copies = min(_SMALLEST_BLOCK * (_PROSE / deflated) ** 6, member_size / _FEWEST_BLOCKS)
    return round(min(max(_SMALLEST_BLOCK, _BLOCK_WORK / deflated, for_copies), LARGEST_BLOCK))


def split(text: Text, size: int) -> list[bytes]:
    pieces, start = [], 0
    while start < len(text):
        end = _cut(text, start, size)
        pieces.append(bytes(text[start:end]))
        start = end
    return pieces


def deflation(text: Text) -> float:
    """Estimate the share of its size that deflate leaves, from a sample."""
    starts = range(0, len(text), max(len(text) // _PROBES, _PROBE))
    return sum(deflated_share(text[start : start + _PROBE]) for start in starts) / len(starts)


def deflated_size(blocks: Sequence[bytes]) -> float:
    """Estimate the same of some blocks, in bytes, from the middle of each."""
    return sum(len(b) * deflated_share(b[len(b) // 2 : len(b) // 2 + _PROBE]) for b in blocks)


def deflated_share(text: Text) -> float:
    return len(fallbacks.deflate(text, 1)) / len(text)


def _cut(text: Text, start: int, size: int) -> int:
    """Return where a piece of at most `size` bytes ends: after a line, unless that halves it."""
    if len(text) - start <= size:
        return len(text)
    for end in range(start + size, start + size // 2, -_PROBE):
        first = max(end - _PROBE, start + size // 2)
        if found := bytes(text[first:end]).rfind(b"\n") + 1:
            return first + found
    return start + size
