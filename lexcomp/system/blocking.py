"""Whole reads and writes, on files that take or give less than was asked, or are not ready.

Another process may have made a pipe or a terminal non-blocking. That flag is shared with it, so it
is left alone, and we wait instead.

A file object may also claim to seek and be unable to, as one for a server without ranges does. No
trial settles that: a short seek may stay within a buffer, and a long one may have no way back. So
only `surely_seeks` is trusted, and any other file is read straight through until a seek is needed.
"""

from __future__ import annotations

import io
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain

from lexcomp.typing import IO, TYPE_CHECKING, TypeVar, cast

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

T = TypeVar("T")

_PAUSE_SECONDS = 0.005
_PART = 1 << 18


def read_fully(file: IO[bytes], size: int) -> bytes:
    """Read `size` bytes, or fewer only at the end of the file."""
    parts = []
    while size and (part := _when_ready(file, lambda: file.read(size))):  # noqa: B023
        parts.append(part)
        size -= len(part)
    return b"".join(parts)


def write_fully(file: IO[bytes] | io.RawIOBase, data: bytes | bytearray) -> None:
    """Write all of `data`, and flush it."""
    done = 0
    while done < len(data):
        try:
            taken = file.write(memoryview(data)[done:] if done else data)
        except BlockingIOError as error:
            taken = getattr(error, "characters_written", 0)
        if taken is None and not isinstance(file, io.RawIOBase):
            break  # an object that does not count has taken everything
        if not taken:
            _wait(file, writing=True)
        done += taken or 0
    while hasattr(file, "flush"):
        try:
            return file.flush()
        except BlockingIOError:
            _wait(file, writing=True)
    return None


def write_to(descriptor: int, data: bytes | bytearray) -> None:
    with io.FileIO(descriptor, "w", closefd=False) as file:
        write_fully(file, data)


def widen_pipe(descriptor: int, size: int) -> None:
    """Widen a pipe, so that its two ends wait for each other less often. Only Linux can."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            if fcntl.fcntl(descriptor, fcntl.F_GETPIPE_SZ) < size:
                fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, size)


def open_waiting(source: str | int) -> io.BufferedReader[io.FileIO]:
    """Open a path, or a descriptor that is then left open, as a file whose reads always wait."""
    return io.BufferedReader(_WaitingFile(source, closefd=not isinstance(source, int)))


class _WaitingFile(io.FileIO):
    def readinto(self, buffer: WriteableBuffer) -> int:
        read = super().readinto
        return _when_ready(self, lambda: read(buffer))

    def readall(self) -> bytes:
        return b"".join(iter(lambda: _when_ready(self, super(_WaitingFile, self).readall), b""))


def rejoined(start: bytes, file: IO[bytes]) -> IO[bytes]:
    """Return `file` as it was before `start` was read. On a pipe, `peek` may give too little."""
    if surely_seeks(file):
        file.seek(-len(start), io.SEEK_CUR)
        return file
    return file_of(chain([start], parts_of(file)))


def read_some(file: IO[bytes], size: int) -> bytes:
    """Read up to `size` bytes, as soon as there are any."""
    read: Callable[[int], bytes | None] = getattr(file, "read1", file.read)
    return _when_ready(file, partial(read, size))


def parts_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(read_some, file, _PART), b"")


def file_of(parts: Iterator[bytes], name: str | None = None) -> IO[bytes]:
    return io.BufferedReader(_Parts(parts, name))


class _Parts(io.RawIOBase):
    def __init__(self, parts: Iterator[bytes], name: str | None) -> None:
        self.name = name
        self._parts = filter(None, parts)
        self._part = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: WriteableBuffer) -> int:
        if size := self._part.readinto(buffer):
            return size
        self._part = io.BytesIO(next(self._parts, b""))
        return self._part.readinto(buffer)


def _raw(file: IO[bytes]) -> object:
    is_buffered = type(file) in (io.BufferedReader, io.BufferedWriter, io.BufferedRandom)
    return cast(io.BufferedReader, file).raw if is_buffered else file


def is_system_file(file: IO[bytes]) -> bool:
    """Whether its bytes are those of its descriptor, which is not so of a gzip file's."""
    return type(_raw(file)) in (io.FileIO, _WaitingFile)


def surely_seeks(file: IO[bytes]) -> bool:
    """Whether `file` can seek, on the word of the system or because it is in memory."""
    raw = _raw(file)
    is_trusted = is_system_file(file) or type(raw) is io.BytesIO or isinstance(raw, SeekingFile)
    return is_trusted and file.seekable()


@contextmanager
def spooled(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """Yield the rest of a file, copied to a temporary one."""
    import tempfile

    with tempfile.TemporaryFile() as copy:
        copy.writelines(parts_of(file))
        copy.seek(0)
        yield copy


def claimed_position(file: IO[bytes]) -> int | None:
    """Return the position of a file that claims to seek, and otherwise None."""
    try:
        return file.tell() if file.seekable() else None
    except Exception:  # each library refuses in its own way, and may lack either method
        return None


class MaybeSeekableFile(io.RawIOBase):
    """A file that may be unable to seek, whatever it claims. Positions count from the first read.

    A seek that fails in any way, or does nothing, raises UnsupportedOperation.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._position = 0
        self._start: int | None = None  # where position 0 is in the file, once a seek needs it

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        data = _when_ready(self._file, lambda: self._file.read(size))
        self._position += len(data)
        return data

    def seekable(self) -> bool:
        """Whether it claims to, and takes the one seek that risks nothing: to where it is."""
        if (position := claimed_position(self._file)) is None:
            return False
        try:
            self._file.seek(position)
        except Exception:
            return False
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position}[whence]
        try:
            before = self._file.tell()
            if self._start is None:
                self._start = before - self._position
            if before != self._start + position:
                self._file.seek(self._start + position)
                if self._file.tell() == before:
                    raise OSError("it stays where it is")
        except Exception as error:
            raise io.UnsupportedOperation(f"the file cannot seek: {error}") from error
        self._position = position
        return position


def own_position(file: IO[bytes]) -> IO[bytes]:
    """Return a reader of a plain file that keeps its own position, or else `file` itself.

    After a fork, parent and children share the position of every descriptor.
    """
    if is_system_file(file) and hasattr(os, "pread") and file.seekable():
        file.flush()
        return cast(IO[bytes], PositionedFile(file, file.tell()))
    return file


class SeekingFile(io.RawIOBase):
    """One that can read at any `position`."""

    position = 0

    def size(self) -> int:
        raise NotImplementedError

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            offset += self.size()
        self.position = offset + (self.position if whence == io.SEEK_CUR else 0)
        return self.position


class PositionedFile(SeekingFile):
    """A regular file, read without moving its descriptor. It ends at `end`, or before."""

    def __init__(self, file: IO[bytes], position: int = 0, end: int = sys.maxsize) -> None:
        self._file, self.position, self._end = file, position, end

    def size(self) -> int:
        return min(os.fstat(self._file.fileno()).st_size, self._end)

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return self.readall()
        size = max(min(size, self._end - self.position), 0)
        data = os.pread(self._file.fileno(), size, self.position)
        self.position += len(data)
        return data


def _when_ready(file: object, read: Callable[[], T | None]) -> T:
    while True:
        try:
            if (result := read()) is not None:
                return result
        except BlockingIOError:
            pass
        _wait(file, writing=False)


def _wait(file: object, *, writing: bool) -> None:
    """Return when `file` may be ready. One that cannot be polled gets a moment."""
    try:
        import select

        poll = select.poll()
        poll.register(file, select.POLLOUT if writing else select.POLLIN)  # type: ignore[arg-type]
    except (AttributeError, ImportError, OSError, TypeError):
        time.sleep(_PAUSE_SECONDS)
    else:
        poll.poll()
