"""The lexzip command: arguments in, messages out."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType

from lexcomp.cli import console
from lexcomp.cli.dispatch import dispatch


class _Signalled(BaseException):
    """Raised in the main thread, so that partial output is removed on the way out."""


def _raise(number: int, _: FrameType | None) -> None:
    raise _Signalled(number)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    # No matrix product here is large enough for threads, and idle ones spin on our cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _raise)
    try:
        return dispatch(list(sys.argv[1:] if arguments is None else arguments))
    except _Signalled as signalled:
        return _die_of(signalled.args[0])
    except BrokenPipeError:
        return _die_of(getattr(signal, "SIGPIPE", signal.SIGTERM))


def _die_of(number: int) -> int:
    """End as the signal would have ended us, so that a shell knows what happened."""
    console.clear_progress()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    return 128 + number
