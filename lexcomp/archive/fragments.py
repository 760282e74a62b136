"""A part of a needle, in the form in which kernels look for it among strings and terms."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Sequence

from lexcomp.typing import NamedTuple

_LONGEST = 64  # with what is around it


class Fragment(NamedTuple):
    """The positions from `start` to `end`, which lie within one token, with some around them."""

    accepts: memoryview  # for each byte, the positions that take it, as the bits of a number
    size: int
    start: int
    end: int

    @staticmethod
    def of(positions: Sequence[Iterable[int]], start: int, end: int) -> Fragment:
        """Make a fragment from the bytes that each position of a needle takes.

        If the needle is long, only a part is kept.
        """
        end = min(end, start + _LONGEST - 2)
        first = max(start - (_LONGEST - (end - start)) // 2, 0)
        kept, accepts = positions[first : first + _LONGEST], [0] * 256
        for i, taken in enumerate(kept):
            for byte in taken:
                accepts[byte] |= 1 << i
        packed = memoryview(struct.pack("256Q", *accepts)).cast("Q")
        return Fragment(packed, len(kept), start - first, end - first)
