"""The files that a command line names, and standard input and output."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from lexcomp.archive.container import SUFFIX
from lexcomp.cli.console import Failures
from lexcomp.errors import LexzipError, naming
from lexcomp.safe_files import atomic_output

STANDARD = "-"


def label(path: str) -> str:
    return "(standard input)" if path == STANDARD else path


@contextmanager
def reading(path: str) -> Iterator[IO[bytes]]:
    """Open a file or standard input. Errors that name no file get this one's name."""
    with (
        naming(label(path)),
        open(0 if path == STANDARD else path, "rb", closefd=path != STANDARD) as file,
    ):
        yield file


@contextmanager
def reading_archive(path: str) -> Iterator[IO[bytes]]:
    with reading(path) as file:
        if file.isatty():
            raise LexzipError("an archive cannot be read from a terminal; see lexzip --help")
        yield file


class Output:
    """A binary file whose errors name it, whatever else is open."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file = file
        self._name = name
        self.size = 0

    def write(self, data: bytes) -> None:
        with naming(self._name):
            self._file.write(data)
            self._file.flush()
        self.size += len(data)

    def line(self, text: str) -> None:
        self.write(text.encode("utf-8", "surrogateescape") + b"\n")


@contextmanager
def writing(
    path: str = STANDARD,
    *,
    force: bool = False,
    like: os.stat_result | None = None,
    check: Callable[[str], None] | None = None,
) -> Iterator[Output]:
    """Standard output, or a file that appears only if the work succeeds."""
    name = "(standard output)" if path == STANDARD else path
    with ExitStack() as stack:
        with naming(name):
            file = stack.enter_context(
                open(1, "wb", closefd=False)  # noqa: SIM115
                if path == STANDARD
                else atomic_output(path, overwrite=force, like=like, check=check)
            )
        try:
            yield Output(file, name)
        except BaseException:
            with suppress(OSError):  # what a failed write left in the buffer would fail again
                file.close()
            raise


def refuse_same(source: os.stat_result, target: str) -> None:
    """Raise if writing to `target` would write onto the file `source`."""
    try:
        other = os.fstat(1) if target == STANDARD else os.stat(target)
    except OSError:
        return
    if stat.S_ISREG(source.st_mode) and os.path.samestat(source, other):
        raise LexzipError("the input and the output are the same file")


def is_archive(name: str) -> bool:
    return name.endswith(SUFFIX)


def expand(
    paths: Iterable[str] | None, recursive: bool, wanted: Callable[[str], bool], failures: Failures
) -> Iterator[str]:
    """The paths given, with the wanted regular files in place of a directory. Links are passed."""
    for path in paths or [STANDARD]:
        if not (recursive and os.path.isdir(path)):
            yield path
            continue
        entries = []
        with failures, os.scandir(path) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                yield from expand([entry.path], recursive, wanted, failures)
            elif entry.is_file(follow_symlinks=False) and wanted(entry.name):
                yield entry.path
