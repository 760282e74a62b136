"""Lines of a text, with their places, and the pieces in which a search goes through them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import accumulate

from lexcomp.typing import NamedTuple


class Lines(NamedTuple):
    """Some lines, by column. Numbers start at 1, and the texts are without their newlines."""

    numbers: Sequence[int]
    offsets: Sequence[int]
    texts: Sequence[bytes]

    @staticmethod
    def of(text: bytes, number: int, offset: int) -> Lines:
        texts = text.removesuffix(b"\n").split(b"\n")
        offsets = list(accumulate([len(line) + 1 for line in texts[:-1]], initial=offset))
        return Lines(range(number, number + len(texts)), offsets, texts)

    def only(self, kept: Sequence[int]) -> Lines:
        numbers, offsets, texts = self
        if len(kept) == len(texts):
            return self
        return Lines(
            [numbers[i] for i in kept], [offsets[i] for i in kept], [texts[i] for i in kept]
        )


NO_LINES = Lines((), (), ())


class Piece(NamedTuple):
    size: int  # in lines
    matching: Lines
    every: Callable[[], Lines]  # which may have to decode the piece

    def selected(self, invert: bool) -> Lines:
        if not invert:
            return self.matching
        every, matching = self.every(), set(self.matching.numbers)
        return every.only([i for i, number in enumerate(every.numbers) if number not in matching])


class LineBuffer:
    """Cuts a text that comes in any parts at the ends of its lines."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    @property
    def is_empty(self) -> bool:
        return not self._parts

    def completed_by(self, part: bytes) -> bytes:
        """The lines that end in `part`, with whatever came of them before."""
        lines = b""
        if end := part.rfind(b"\n") + 1:
            lines, self._parts = b"".join([*self._parts, memoryview(part)[:end]]), []
        if end < len(part):
            self._parts.append(part[end:])
        return lines

    def rest(self) -> bytes:
        """The last line, with a newline, if the text ends without one."""
        return b"" if self.is_empty else self.completed_by(b"\n")
