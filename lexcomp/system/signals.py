"""Work that a signal must not cut short, because text would be lost with it.

Python runs a signal's handler between any two steps of the main thread, and a handler that raises
leaves that step's state half changed. So such work holds the signal, and it is raised afterwards.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    import signal
else:
    import _signal as signal  # without the enums, which are slow to import

ENDINGS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]

_held: list[int] = []


@contextmanager
def holding(*, repeats: bool) -> Iterator[None]:
    """Put off the handlers of the signals that end a program until the context is left.

    Unless it holds `repeats` too, a second signal is handled at once, so that Ctrl-C still ends
    work that is stuck. On any thread but the main one, where no handler runs, it does nothing.
    """

    def hold(number: int, _frame: object) -> None:
        _held.append(number)
        if len(_held) > 1 and not repeats:
            handlers.close()

    def raise_held() -> None:
        numbers, _held[:] = list(dict.fromkeys(_held)), []
        for number in numbers:
            signal.raise_signal(number)

    with ExitStack() as handlers:
        with suppress(ValueError):  # which says that this is not the main thread
            handled = [number for number in ENDINGS if callable(signal.getsignal(number))]
            for number in handled:
                before = signal.signal(number, hold)
                if number == handled[0]:
                    handlers.callback(raise_held)
                handlers.callback(signal.signal, number, before)
        yield


def is_held() -> bool:
    """Whether a signal has asked for the end, and waits."""
    return bool(_held)


@contextmanager
def wakeup_pipe() -> Iterator[int]:
    """Yield a descriptor that can be read once a signal has come, to poll beside others.

    A signal does not interrupt a poll if it comes just before it, or goes to another thread.
    """
    reading, writing = os.pipe()
    with ExitStack() as stack:
        for descriptor in (reading, writing):
            stack.callback(os.close, descriptor)
        os.set_blocking(writing, False)
        with suppress(ValueError):
            stack.callback(partial(signal.set_wakeup_fd, signal.set_wakeup_fd(writing)))
        yield reading
