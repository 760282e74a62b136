"""grep's care for texts that have zero bytes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from lexcomp.archive.lines import Chunk, Lines

_START = 1 << 15


class BinaryGuard:
    """A text is binary if it has a zero byte near its start, or from a line to print that has one.

    An archive's first block is decoded for that only when there is a line to print.
    """

    def __init__(self, chunks: Iterable[Chunk]) -> None:
        self._rest = iter(chunks)
        self._first = next(self._rest, None)

    def chunks(self) -> Iterator[Chunk]:
        if self._first:
            yield self._first
        yield from self._rest

    def starts_as_binary(self) -> bool:
        if not self._first:
            return False
        return 0 in self._first.every().text[:_START]

    def printable(
        self, runs: Iterable[tuple[Lines, bool]], on_binary: Callable[[], None]
    ) -> Iterator[tuple[Lines, bool]]:
        """Yield the lines to show, as far as the text is not binary."""
        for number, (lines, selected) in enumerate(runs):
            if not number and self.starts_as_binary():
                on_binary()
                return
            if (zero := lines.text.find(0)) >= 0:
                if clean := lines.text.count(b"\n", 0, zero):
                    yield lines.between(0, clean), selected
                on_binary()
                return
            yield lines, selected


def without_binary_lines(
    runs: Iterable[tuple[Lines, bool]], on_binary: Callable[[], None]
) -> Iterator[tuple[Lines, bool]]:
    """Yield the lines that have no zero byte. A file that is followed must not end at one."""
    for lines, selected in runs:
        if 0 in lines.text:
            on_binary()
            lines = lines.marked(bytearray(0 not in line for line in lines.texts))
        if lines.size:
            yield lines, selected
