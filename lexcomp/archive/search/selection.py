"""Which lines a search shows: grep's -m, -A and -B."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial

from lexcomp.archive.lines import Chunk, Lines
from lexcomp.typing import NamedTuple

UNLIMITED = 1 << 63


class Selection(NamedTuple):
    most: int = UNLIMITED  # selected lines
    before: int = 0
    after: int = 0

    def count(self, chunks: Iterable[Chunk]) -> int:
        """Return the number of selected lines, which needs none of their text."""
        total = 0
        for chunk in chunks:
            total += chunk.selected_count
            if total >= self.most:
                return self.most
        return total

    def runs(self, chunks: Iterable[Chunk]) -> Iterator[tuple[Lines, bool]]:
        """Yield the lines to show, in order, and whether they are selected or are context."""
        left = self.most
        shown = 0  # the last line that was shown
        through = 0  # the last line of the context after the last selected line
        first = 1  # the first line of the present chunk
        recent: deque[Chunk] = deque()  # just enough earlier chunks for the context before
        recent_lines = 0
        for chunk in chunks:
            selected = chunk.selected.between(0, left)
            left -= selected.size
            if not (self.before or self.after):
                if selected.size:
                    yield selected, True
            elif selected.size or through >= first:
                context = partial(_context, [*recent, chunk], first - recent_lines)
                for i, number in enumerate(selected.numbers):
                    yield from context(shown + 1, min(through + 1, number))
                    start = max(shown + 1, through + 1, number - self.before)
                    yield from context(start, number)
                    yield selected.between(i, i + 1), True
                    shown, through = number, number + self.after
                stop = min(through + 1, first + chunk.size)
                yield from context(shown + 1, stop)
                shown = max(shown, stop - 1)
            first += chunk.size
            if not left and through < first:
                return
            recent.append(chunk)
            recent_lines += chunk.size
            while recent and recent_lines - recent[0].size >= self.before:
                recent_lines -= recent.popleft().size


def _context(
    chunks: list[Chunk], first: int, start: int, stop: int
) -> Iterator[tuple[Lines, bool]]:
    """Yield the lines from `start` up to `stop`, of chunks that begin with line `first`."""
    for chunk in chunks:
        if wanted := range(max(start - first, 0), min(stop - first, chunk.size)):
            yield chunk.every().between(wanted.start, wanted.stop), False
        first += chunk.size
