"""grep's care for texts that have zero bytes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import takewhile

from lexcomp.archive.search.lines import Lines, Piece

_START = 1 << 15


class BinaryGuard:
    """A text is binary if it has a zero byte near its start, or from a line to print that has one.

    An archive's first block is decoded for that only when there is a line to print.
    """

    def __init__(self, pieces: Iterable[Piece]) -> None:
        self._rest = iter(pieces)
        self._first = next(self._rest, None)
        self.held_back = False

    def pieces(self) -> Iterator[Piece]:
        if self._first:
            yield self._first
        yield from self._rest

    def starts_as_binary(self) -> bool:
        if not self._first:
            return False
        _, offsets, texts = self._first.every()
        early = takewhile(lambda line: line[0] < _START, zip(offsets, texts, strict=True))
        return any(0 in text[: _START - offset] for offset, text in early)

    def printable(self, runs: Iterable[tuple[Lines, bool]]) -> Iterator[tuple[Lines, bool]]:
        """The lines to show, as far as the text is not binary."""
        for number, (lines, selected) in enumerate(runs):
            if not number and self.starts_as_binary():
                self.held_back = True
                return
            if 0 in b"".join(lines.texts):
                self.held_back = True
                if clean := next(i for i, text in enumerate(lines.texts) if 0 in text):
                    yield lines.only(range(clean)), selected
                return
            yield lines, selected
