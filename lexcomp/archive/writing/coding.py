"""A member's blocks in coded form, and the lexicon that it leaves to the next member."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format import container

if TYPE_CHECKING:  # NumPy, which short or dense input does without
    from lexcomp.archive.writing.fitting import Fit

Coded = tuple[int, bytes]  # a block's coding and its payload


class Legacy(NamedTuple):
    """The lexicon that a member leaves to the next. It can code any text."""

    codebook: Codebook
    fit: Fit | None  # that it was made from, unless it has slots and so serves only as a base
    checksum: bytes  # of the section that stores it
    start: int  # the offset of the member that stored it whole
    revisions: int  # since then


class Coding(NamedTuple):
    """One way to code a member."""

    texts: Sequence[bytes]
    coded: Sequence[Coded]
    lexicon: bytes = b""
    flags: int = 0
    legacy: Legacy | None = None

    @property
    def size(self) -> int:
        blocks = sum(len(payload) + container.BLOCK_OVERHEAD for _, payload in self.coded)
        return len(self.lexicon) + blocks


def or_stored(text: bytes, coding: int, payload: bytes) -> Coded:
    return (coding, payload) if len(payload) < len(text) else (container.STORED, text)
