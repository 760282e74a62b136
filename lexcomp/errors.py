"""The errors that bad data raises."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Warn = Callable[[str], None]  # is told of a doubt about an answer that is given all the same


class LexzipError(Exception):
    """The base of every error that bad data raises. `filename` is set where it is known."""

    filename: str | None = None

    def __str__(self) -> str:
        cause = super().__str__()
        return f"{self.filename}: {cause}" if self.filename else cause


class DamagedError(LexzipError):
    """A file of ours has been cut short, altered or forged."""


class LexiconError(LexzipError):
    """An archive needs a shared lexicon, which is missing or is another one."""


class PatternError(LexzipError):
    """A search pattern is malformed, or is past a limit."""


class TimeFieldError(LexzipError):
    """It cannot be told which part of a text's lines is their time."""


@contextmanager
def naming(filename: str | None) -> Iterator[None]:
    """Give `filename` to any error about data or files that does not name one yet."""
    try:
        yield
    except (LexzipError, OSError) as error:
        if error.filename is None and (isinstance(error, LexzipError) or error.errno):
            error.filename = filename
        raise


def name_of(file: object) -> str | None:
    """Return the path of an open file, if it has one."""
    name = getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else None


class Once:
    """Passes each doubt on only once. Doubts of one `kind` count as the same."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._kinds: dict[str, object] = {}

    def __call__(self, doubt: str, kind: str = "") -> None:
        if self._kinds.setdefault(kind or doubt, own := object()) is own:  # on any thread
            self._warn(doubt)


def warn_in_python(message: str) -> None:
    import warnings

    warnings.warn(message, stacklevel=2)
