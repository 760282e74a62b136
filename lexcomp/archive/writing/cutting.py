"""Where members and blocks end, and which blocks are worth learning from."""

from __future__ import annotations

from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.container import LARGEST_BLOCK

MEMBER_SIZE = 1 << 25
SINGLE_BLOCK = 1 << 18  # a member of up to this size is not cut
_SMALLEST_BLOCK = 1 << 16
# A block deflates to at least about this much, so that a random read costs the same everywhere.
_BLOCK_WORK = 1 << 15
_PROSE = 0.46  # how far prose deflates. Text that shrinks more repeats itself, and needs more room.
_FEWEST_BLOCKS = 24
_PROBE = 1 << 14
_INCOMPRESSIBLE = 0.97
_DENSE = 0.6


def member_end(text: bytearray, size: int) -> int:
    """Dense data parses into several times as many words, so it gets smaller members."""
    if len(text) > MEMBER_SIZE // 2 and deflation(text, MEMBER_SIZE // 2) > _DENSE:
        size = min(size, MEMBER_SIZE // 2)
    return _cut(text, 0, size)


def block_size(text: bytes) -> int:
    if len(text) <= SINGLE_BLOCK:
        return len(text)
    ratio = deflation(text, len(text))
    for_copies = min(_SMALLEST_BLOCK * (_PROSE / ratio) ** 6, len(text) / _FEWEST_BLOCKS)
    return round(min(max(_SMALLEST_BLOCK, _BLOCK_WORK / ratio, for_copies), LARGEST_BLOCK))


def split(text: bytes, size: int) -> list[bytes]:
    pieces, start = [], 0
    while start < len(text):
        end = _cut(text, start, size)
        pieces.append(text[start:end])
        start = end
    return pieces


def line_start(text: bytes, place: int) -> int:
    """The start of a line at or soon after `place`, or else `place`."""
    return place and (text.find(b"\n", place - 1, place + _PROBE // 4) + 1 or place)


def is_learnable(block: bytes) -> bool:
    """Its start settles that, unless that is incompressible."""
    return _ratio(block[: _PROBE // 4]) < _DENSE or _ratio(block) < _INCOMPRESSIBLE


def deflation(text: bytes | bytearray, size: int) -> float:
    """About how far deflate shrinks the first `size` bytes."""
    starts = range(0, size, max(size // 32, _PROBE))
    return sum(_ratio(text[start : start + _PROBE]) for start in starts) / len(starts)


def _cut(text: bytes | bytearray, start: int, size: int) -> int:
    """Where a piece of at most `size` bytes ends: after a line, unless that would halve it."""
    if len(text) - start <= size:
        return len(text)
    return text.rfind(b"\n", start + size // 2, start + size) + 1 or start + size


def _ratio(text: bytes | bytearray) -> float:
    return len(fallbacks.deflate(text, 1)) / len(text)
