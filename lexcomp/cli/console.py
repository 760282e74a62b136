"""Messages, failures and progress, all on standard error."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress

from lexcomp import __version__
from lexcomp.errors import LexzipError, naming
from lexcomp.system.blocking import write_to
from lexcomp.system.sources import shown

STANDARD_OUTPUT = "(standard output)"
_USUAL_WIDTH = 80
_showing_progress = False
program = "lexzip"  # the executable, which messages name


def printable(text: str) -> str:
    """Return `text` on one line, with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(message: str) -> None:
    clear_progress()
    _show(f"{program}: {printable(message)}\n")


def warning_of(name: str) -> Callable[[str], None]:
    """Return what says a doubt about a file."""
    return lambda message: say(f"{name}: {message}")


def answer(text: str) -> None:
    """Print help or the version, which unlike messages go to standard output."""
    with naming(STANDARD_OUTPUT):
        write_to(1, f"{text}\n".encode())


def answer_version() -> None:
    answer(f"{program} {__version__}")


def _show(text: str) -> None:
    """Write to standard error. If that is closed or full, the work goes on without it."""
    if sys.stderr:
        with suppress(OSError):
            write_to(sys.stderr.fileno(), text.encode(sys.stderr.encoding, "backslashreplace"))


class UsageError(Exception):
    """The command line is wrong. The exit status is 2."""


class Failures:
    """A context that reports an error about data or files in one line, and lets the work go on.

    If it is `silent`, only the status tells of a file that could not be opened or read.
    """

    def __init__(self, *, silent: bool = False) -> None:
        self._silent = silent
        self.status = 0

    def __enter__(self) -> Failures:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> bool:
        if isinstance(error, LexzipError):
            say(str(error))
        elif isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
            cause = error.strerror or str(error)
            if not self._silent or error.filename == STANDARD_OUTPUT:
                say(f"{shown(str(error.filename))}: {cause}" if error.filename else cause)
        elif isinstance(error, MemoryError):
            say("there is not enough memory")
        elif isinstance(error, ImportError):  # as when a memory cap leaves no room to map one
            say(f"a library cannot be loaded: {_first_cause(error)}")
        else:
            return False
        self.status = 1
        return True


def _first_cause(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    return str(error).strip().rpartition("\n")[2]


class Progress:
    """A bar on a terminal, once the work has taken long enough to need one.

    Without a `total`, it shows how many megabytes are done.
    """

    def __init__(self, label: str, total: float | None, *, quiet: bool = False) -> None:
        self._label = printable(label)[-30:]
        self._total = total
        self._enabled = not quiet and bool(sys.stderr) and sys.stderr.isatty()
        self._start = time.monotonic()
        self._due = self._start + 0.25

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        clear_progress()

    def __call__(self, done: float) -> None:
        global _showing_progress
        if not self._enabled or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + 0.1
        _showing_progress = True
        _show(f"\r{self._meter(done)}\033[K")

    def _meter(self, done: float) -> str:
        from tqdm import tqdm

        width = os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_WIDTH
        return tqdm.format_meter(
            min(done, self._total or done),
            self._total or 0,
            time.monotonic() - self._start,
            ncols=width - 1,
            prefix=self._label,
            ascii=True,
            unit="B",
            unit_scale=True,
            bar_format="{l_bar}{bar}| {elapsed}<{remaining}" if self._total else None,
        )


def stage_reporter(
    progress: Callable[[float], None], measure: str, *, verbose: bool
) -> Callable[[int, int, float], None]:
    """Return what training calls after each stage, with the stages done, all, and a figure."""

    def report(done: int, total: int, figure: float) -> None:
        if verbose:
            say_iteration(done, total, figure, measure)
        progress(done / (total + 1))

    return report


def say_iteration(done: int, total: int, figure: float, measure: str) -> None:
    say(f"iteration {done} of {total}: {figure:.3f} {measure}")


def clear_progress() -> None:
    global _showing_progress
    if _showing_progress:
        _showing_progress = False
        _show("\r\033[K")
