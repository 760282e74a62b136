"""Sorts lines by their times in bounded memory, however far out of order they come.

Sorted runs go to a temporary file. Each is read back in blocks, and whatever is no later than the
end of every block in hand can be sorted and given out. Python's sort merges such runs quickly.
"""

from __future__ import annotations

import marshal
import tempfile
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import ExitStack

from lexcomp._ext.moments import keyed, unkeyed
from lexcomp.errors import naming
from lexcomp.typing import IO

RUN_SIZE = 1 << 26  # bytes, of which one run is in memory

_PIECE_OVERHEAD = 64  # the bytes that Python and a key add to each line
_BLOCKS = 1 << 10  # in a run. As many runs can be merged in the memory that one takes.


class Merger(ExitStack):
    """Lines of the same time stay in the order in which they were added."""

    def __init__(self, run_size: int = RUN_SIZE) -> None:
        super().__init__()
        self.lines = 0
        self._run_size = run_size
        self._pieces: list[bytes] = []
        self._size = 0
        self._file: IO[bytes] | None = None
        self._runs: list[Iterator[list[bytes]]] = []

    def add(self, text: bytes, ends: bytes, moments: bytes) -> None:
        """Take what is printed of some lines, where that of each ends, and their moments."""
        pieces = keyed(text, memoryview(ends).cast("q"), moments, self.lines)
        self._pieces += pieces
        self.lines += len(pieces)
        self._size += len(text) + _PIECE_OVERHEAD * len(pieces)
        if self._size > self._run_size:
            self._spill()

    def _blocks(self) -> Iterator[list[bytes]]:
        pieces, self._pieces, self._size = self._pieces, [], 0
        pieces.sort()
        step = len(pieces) // _BLOCKS + 1
        return (pieces[start : start + step] for start in range(0, len(pieces), step))

    def _spill(self) -> None:
        with naming(f"a temporary file in {tempfile.gettempdir()}"):
            if not (file := self._file):
                file = self._file = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            places = [(file.tell(), file.write(marshal.dumps(each, 2))) for each in self._blocks()]
            file.flush()
        self._runs.append(_read_back(file, places))

    def texts(self) -> Iterator[bytes]:
        """Yield the parts of the whole text, in order."""
        if not self._runs:
            yield from map(unkeyed, self._blocks())
            return
        self._spill()
        in_hand = {run: block for run in self._runs if (block := next(run, None))}
        while in_hand:
            bound, ready = min(block[-1] for block in in_hand.values()), []
            for run, block in list(in_hand.items()):
                if taken := bisect_right(block, bound):
                    ready += block[:taken]
                    in_hand[run] = block[taken:] or next(run, [])
                    if not in_hand[run]:
                        del in_hand[run]
            yield unkeyed(sorted(ready))


def _read_back(file: IO[bytes], places: list[tuple[int, int]]) -> Iterator[list[bytes]]:
    for start, size in places:
        file.seek(start)
        yield marshal.loads(file.read(size))
