"""Work done ahead by other processes, where there is too much Python in it for threads to share.

The work must change nothing, and so it is only ever a help. Wherever it fails or has anything to
say, there is no result, and the caller does that item itself, in its turn.
"""

from __future__ import annotations

import marshal
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from lexcomp.system.blocking import widen_pipe, write_to
from lexcomp.system.signals import ENDINGS
from lexcomp.typing import IO, TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import signal
    from typing import Any
else:
    import _signal as signal  # without the enums, which are slow to import

R = TypeVar("R")

_BACKLOG = 1 << 18  # bytes of results by which a process may be ahead
_SIZE_BYTES = 8


@contextmanager
def done_ahead(
    work: Callable[[int], R], costs: Sequence[int], processes: int
) -> Iterator[Iterator[R | None]]:
    """Yield, for each number of an item, what `work` returns for it, or else None.

    Items of no cost are left out. Results must be such as `marshal` takes. It needs Linux, since
    other systems' libraries may not survive a fork.
    """
    loads = [0] * min(processes, sum(map(bool, costs)))
    if len(loads) < 2 or sys.platform != "linux":
        yield (None for _ in costs)
        return
    owners = []
    for cost in costs:
        owners.append(loads.index(min(loads)) if cost else -1)
        loads[owners[-1]] += cost
    with ExitStack() as stack:
        pipes: dict[int, IO[bytes]] = {}
        with suppress(OSError):  # as when there may be no more processes
            for owner in range(len(loads)):
                numbers = [number for number, each in enumerate(owners) if each == owner]
                pipes[owner] = stack.enter_context(_forked(work, numbers, list(pipes.values())))
        yield (_result(pipes[owner]) if owner in pipes else None for owner in owners)


@contextmanager
def _forked(
    work: Callable[[int], R], numbers: list[int], others: list[IO[bytes]]
) -> Iterator[IO[bytes]]:
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe:
        # A handler that ran in the new process would unwind this one's work there too.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, ENDINGS)
        try:
            widen_pipe(writing, _BACKLOG)
            if not (process := os.fork()):
                try:
                    for number in ENDINGS:
                        if callable(signal.getsignal(number)):
                            signal.signal(number, signal.SIG_DFL)
                    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
                    for each in pipe, *others:  # so that a write fails once the caller is gone
                        each.close()
                    _serve(work, numbers, writing)
                finally:
                    os._exit(0)
        finally:
            os.close(writing)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        try:
            yield pipe
        finally:
            with suppress(OSError):  # if ended processes are not kept to be waited for
                if not os.waitpid(process, os.WNOHANG)[0]:
                    os.kill(process, signal.SIGKILL)
                    os.waitpid(process, 0)


def _serve(work: Callable[[int], R], numbers: list[int], pipe: int) -> None:
    with open(os.memfd_create("messages"), "w") as messages:
        sys.stderr = messages
        for number in numbers:
            result: Any = None
            said = messages.tell()
            with suppress(Exception):
                result = work(number)
            data = marshal.dumps(result if messages.tell() == said else None)
            write_to(pipe, len(data).to_bytes(_SIZE_BYTES, "little") + data)


def _result(pipe: IO[bytes]) -> R | None:
    size = int.from_bytes(pipe.read(_SIZE_BYTES), "little")
    data = pipe.read(size)
    return marshal.loads(data) if len(data) == size > 0 else None
