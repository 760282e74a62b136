"""Writing archives. Members pass through three stages at once: cutting, learning and coding."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from lexcomp._ext.allocator import return_freed_memory
from lexcomp.archive.format.container import CONTINUED, OPEN
from lexcomp.archive.writing import cutting
from lexcomp.archive.writing.coding import Legacy
from lexcomp.archive.writing.member_writer import MemberWriter
from lexcomp.archive.writing.options import Options
from lexcomp.system.parallel import Task, start_thread, thread_count

if TYPE_CHECKING:
    from lexcomp.archive.writing.fitting import Fit

_MOST_IN_FLIGHT = 2  # one that is being learned from, and one that is being coded


class Compressor:
    """Turns text into members as it arrives. `advance` is told how many bytes are done.

    The sizes are arguments so that tests can put boundaries everywhere.
    """

    def __init__(
        self,
        options: Options,
        advance: Callable[[float], None] = lambda _: None,
        *,
        member_size: int = cutting.MEMBER_SIZE,
        block_size: int | None = None,
    ) -> None:
        self._options = options.checked()
        self._advance = advance
        self._member_size = member_size
        self._block_size = block_size
        self._pending = bytearray()
        self._offset = 0
        self._in_flight: deque[Task[tuple[bytes, Legacy | None]]] = deque()
        # Those of the latest member, which the next one waits for.
        self._learning: Task[Fit | None] = Task(lambda: None)
        self._writing: Task[tuple[bytes, Legacy | None]] = Task(lambda: (b"", None))

    def feed(self, data: bytes | bytearray | memoryview) -> Iterator[bytes]:
        """Take more text, and yield the members that are ready."""
        view = memoryview(data).cast("B")
        for start in range(0, len(view), self._member_size):
            self._pending += view[start : start + self._member_size]
            while len(self._pending) > self._member_size:
                yield from self._start(cutting.member_end(self._pending, self._member_size))
        while self._in_flight and self._in_flight[0].done:
            yield self._oldest()

    def finish(self, *, more: bool = False) -> bytes:
        """The remaining members. The last says if `more` are likely to follow."""
        members: list[bytes] = []
        while (size := cutting.member_end(self._pending, self._member_size)) < len(self._pending):
            members += self._start(size)
        members += self._start(size, OPEN if more else 0)
        while self._in_flight:
            members.append(self._oldest())
        self._advance(self._offset)
        return b"".join(members)

    def _start(self, size: int, ending: int = CONTINUED) -> Iterator[bytes]:
        """Start on the next member, once there is room for it."""
        if len(self._in_flight) == _MOST_IN_FLIGHT:
            yield self._oldest()
        last = ending != CONTINUED
        text = bytes(memoryview(self._pending)[:size])
        del self._pending[:size]
        member = MemberWriter(text, self._offset, self._options, self._block_size, ending)
        del text
        self._offset += size
        learned, written, advance = self._learning, self._writing, self._advance
        learning = Task(lambda: member.learn(learned.result(), advance))

        def write() -> tuple[bytes, Legacy | None]:
            learning.result()
            if not last:
                return_freed_memory()
            return member.write(written.result()[1])

        writing = Task(write)
        self._learning, self._writing = learning, writing
        self._in_flight.append(writing)
        if thread_count(self._options.threads) == 1:
            yield self._oldest()
        elif self._offset > size or not last:  # a lone member has nothing to overlap with
            start_thread(writing.run)

    def _oldest(self) -> bytes:
        return self._in_flight.popleft().result()[0]
