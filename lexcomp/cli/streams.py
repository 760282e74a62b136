"""The files that a command line names, and standard input and output."""

from __future__ import annotations

import os
import stat
from _thread import allocate_lock
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.inputs import Input, open_input
from lexcomp.cli.console import STANDARD_OUTPUT, Failures, say
from lexcomp.errors import LexzipError, naming
from lexcomp.system import signals
from lexcomp.system.blocking import open_waiting, widen_pipe, write_to
from lexcomp.system.safe_files import atomic_output, is_stream
from lexcomp.system.sources import is_url, open_source, shown
from lexcomp.typing import IO

STANDARD = "-"
_SMALL_FILE = 1 << 18
_WIDE_PIPE = 1 << 18  # a wider one gains no more, and each user's pipes share an allowance


def label(path: str) -> str:
    return "(standard input)" if path == STANDARD else shown(path)


def labels(paths: Sequence[str] | None) -> str:
    """Return a short name for all the inputs of a command."""
    names = [label(path) for path in paths or [STANDARD]]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"


def size_of(path: str) -> int:
    """Return the size of a regular file, and 0 for anything else."""
    with suppress(OSError, ValueError):
        if (
            path != STANDARD
            and not is_url(path)
            and stat.S_ISREG((status := os.stat(path)).st_mode)
        ):
            return status.st_size
    return 0


@contextmanager
def reading(path: str) -> Iterator[IO[bytes]]:
    """Open a path, a URL or standard input. Errors that name no file get this one's name."""
    with naming(label(path)), open_waiting(0) if path == STANDARD else open_source(path) as file:
        yield file


@contextmanager
def opening(
    path: str,
    shared: Codebook | None = None,
    threads: int | None = None,
    *,
    from_terminal: bool = False,
    into_itself: bool = False,
) -> Iterator[Input]:
    """Open a file of any kind, for a command that writes to standard output."""
    with reading(path) as file:
        if not is_url(path):
            if not from_terminal and file.isatty():
                raise LexzipError("an archive cannot be read from a terminal; see lexzip --help")
            if not into_itself:
                refuse_same(os.fstat(file.fileno()), STANDARD)
            prepare_for(file)
        with open_input(file, shared, threads, warn=say, name=label(path)) as opened:
            yield opened


def prepare_for(file: IO[bytes]) -> None:
    """Unless `file` is known to be small, tune the process for much work on blocks."""
    status = os.fstat(file.fileno())
    if not stat.S_ISREG(status.st_mode) or status.st_size > _SMALL_FILE:
        from lexcomp._ext.allocator import keep_freed_memory

        keep_freed_memory()


class Output:
    """A binary file whose errors name it, whatever else is open.

    It has no buffer, which would have to be flushed, perhaps into a full pipe, after Ctrl-C.
    """

    def __init__(self, descriptor: int, name: str) -> None:
        self.descriptor = descriptor
        self._name = name
        self.is_standard = (descriptor, name) == (1, STANDARD_OUTPUT)
        self.size = 0

    def write(self, data: bytes | bytearray) -> None:
        if self.size < _WIDE_PIPE <= self.size + len(data):
            widen_pipe(self.descriptor, _WIDE_PIPE)
        with naming(self._name):
            write_to(self.descriptor, data)
        self.size += len(data)

    def line(self, text: str) -> None:
        self.write(text.encode("utf-8", "surrogateescape") + b"\n")


class SharedOutput(Output):
    """Lets several threads write to one output, each of whose writes stays whole."""

    def __init__(self, output: Output) -> None:
        super().__init__(output.descriptor, "")
        self._output, self._lock = output, allocate_lock()

    def write(self, data: bytes | bytearray) -> None:
        with self._lock:
            self._output.write(data)


class HeldOutput(Output):
    """Keeps what is written, for another process to write in its turn."""

    def __init__(self, most: int) -> None:
        super().__init__(-1, "")
        self.data, self._most = bytearray(), most

    def write(self, data: bytes | bytearray) -> None:
        if len(self.data) + len(data) > self._most:
            raise OverflowError("too much output to hold")
        self.data += data


@contextmanager
def writing(
    path: str = STANDARD,
    *,
    force: bool = False,
    like: os.stat_result | None = None,
    check: Callable[[str], None] | None = None,
) -> Iterator[Output]:
    """Yield standard output, or a file that appears only if the work succeeds."""
    if is_standard_output(path):
        yield Output(1, STANDARD_OUTPUT)
        return
    with atomic_output(path, overwrite=force, like=like, check=check) as file:
        yield Output(file.fileno(), path)


@contextmanager
def writing_in_place(path: str, *, force: bool) -> Iterator[Output]:
    """As `writing`, but the file has its name from the start, and stays if the work fails.

    A signal to end is held until the work is done, so the work must look for one.
    """
    if path == STANDARD or is_stream(path):  # opening a pipe may wait, and can be interrupted
        with writing(path, force=force) as output, signals.holding(repeats=True):
            yield output
        return
    with signals.holding(repeats=True):
        with atomic_output(path, overwrite=force):
            pass
        with open(path, "ab") as file:
            yield Output(file.fileno(), path)


def is_standard_output(path: str) -> bool:
    """Whether `path` is "-" or a link such as /dev/stdout, which a rename would destroy."""
    try:
        return path == STANDARD or (
            os.path.islink(path) and os.path.samestat(os.stat(path), os.fstat(1))
        )
    except OSError:
        return False


def refuse_same(source: os.stat_result, target: str) -> None:
    """Raise if writing to `target` would write onto the file `source`."""
    try:
        other = os.fstat(1) if target == STANDARD else os.stat(target)
    except OSError:
        return
    if stat.S_ISREG(source.st_mode) and os.path.samestat(source, other):
        raise LexzipError("the input and the output are the same file")


def refuse_any(sources: Iterable[str], target: str) -> None:
    """As `refuse_same`, for each of some paths. One that is missing is reported when it is read."""
    for path in sources:
        if path == STANDARD or os.path.exists(path):
            with naming(label(path)):
                refuse_same(os.fstat(0) if path == STANDARD else os.stat(path), target)


def expand(
    paths: Iterable[str] | None, recursive: bool, wanted: Callable[[str], bool], failures: Failures
) -> Iterator[str]:
    """Yield the paths given, but for a directory its wanted regular files, and no links."""
    for path in paths or [STANDARD]:
        if path == STANDARD or not (recursive and os.path.isdir(path)):
            yield path
        else:
            yield from (entry.path for entry in walk(path, failures) if wanted(entry.name))


def walk(
    folder: str,
    failures: Failures,
    *,
    links: bool = False,
    shuns: Callable[[str], bool] = lambda _name: False,
) -> Iterator[os.DirEntry[str]]:
    """Yield the regular files under a folder, by name, but none under a folder that it `shuns`."""
    opened: list[tuple[os.stat_result, Iterator[os.DirEntry[str]]]] = []

    def enter(path: str) -> None:
        status = os.stat(path)
        if any(os.path.samestat(status, above) for above, _ in opened):
            say(f"{path}: warning: recursive directory loop")
            return
        with os.scandir(path) as listing:
            opened.append((status, iter(sorted(listing, key=lambda entry: entry.name))))

    with failures:
        enter(folder)
    while opened:
        if not (entry := next(opened[-1][1], None)):
            opened.pop()
            continue
        is_file = False
        with failures:
            if links and entry.is_symlink():
                entry.stat()  # so that one that leads nowhere is reported
            is_file = entry.is_file(follow_symlinks=links)
            if entry.is_dir(follow_symlinks=links) and not shuns(entry.name):
                enter(entry.path)
        if is_file:
            yield entry
