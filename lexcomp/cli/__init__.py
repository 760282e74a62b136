"""The commands lexzip and lxzgrep: arguments in, messages out."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from lexcomp.cli import console
from lexcomp.cli.dispatch import dispatch
from lexcomp.system.signals import ENDINGS
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    import signal
else:
    import _signal as signal  # without the enums, which are slow to import


class _Signalled(BaseException):
    """Raised in the main thread, so that partial output is removed on the way out."""


def _raise(number: int, _frame: object) -> None:
    for each in ENDINGS:  # a second Ctrl-C must not cut the clean-up short
        signal.signal(each, lambda *_: None)
    raise _Signalled(number)


def main(arguments: Sequence[str] | None = None, program: str = "lexzip") -> int:
    """Run a command line, and return its exit status."""
    # No matrix product here is large enough for threads, and idle ones spin on our cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        for number in ENDINGS:
            if signal.getsignal(number) != signal.SIG_IGN:  # as it is under nohup
                signal.signal(number, _raise)
        return dispatch(list(sys.argv[1:] if arguments is None else arguments), program)
    except _Signalled as signalled:
        return _die_of(signalled.args[0])
    except BrokenPipeError:
        return _die_of(getattr(signal, "SIGPIPE", signal.SIGTERM))


def run(program: str = "lexzip") -> None:
    """Run a command as the executable, without Python's clean-up, which outlasts a short search."""
    gc.set_threshold(50_000)  # imports alone would set off a dozen fruitless collections
    sys.unraisablehook = _report_unraisable
    status = main(program=program)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):  # every write is flushed, so the failure has been reported
            stream.flush()
    if "numpy" in sys.modules:  # the heavier libraries have exit handlers that matter
        sys.exit(status)
    os._exit(status)


def run_lxzgrep() -> None:
    run("lxzgrep")


def _report_unraisable(unraisable: sys.UnraisableHookArgs) -> None:
    """Report an error of a thread, unless it had no memory to start in and is done without."""
    if unraisable.exc_type is not MemoryError:
        sys.__unraisablehook__(unraisable)


def _die_of(number: int) -> int:
    """End as the signal would have ended us, so that a shell knows what happened."""
    console.clear_progress()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    return 128 + number
