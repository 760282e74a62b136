"""Reading a file as it grows, and those that take its name after it, as `tail -F` does."""

from __future__ import annotations

import io
import os
import time
from collections.abc import Callable, Iterator

from lexcomp.system.blocking import PositionedFile
from lexcomp.typing import IO, TYPE_CHECKING, cast

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

PAUSE_SECONDS = 0.1  # between looks at a file that has not grown
_WITNESS = 256  # the last bytes that were seen. If they change, the file has been truncated.
_PART = 1 << 16


def rotations(
    path: str, on_waiting: Callable[[OSError], None], on_idle: Callable[[], None]
) -> Iterator[GrowingFile]:
    """Yield each file that has this name, for ever.

    `on_waiting` is told once why one cannot be opened yet. `on_idle` is called before each pause.
    """
    is_new = False
    while True:
        file, cause = None, None
        while not file:
            try:
                file = io.FileIO(path)
            except OSError as error:
                if not (is_new or isinstance(error, FileNotFoundError)):
                    raise
                if cause != error.errno:
                    on_waiting(error)
                cause, is_new = error.errno, True
                _pause(on_idle)
        with file:
            yield (growing := GrowingFile(file, path, on_idle, is_new=is_new))
            while growing.take(_PART):  # what its reader gave up on must not come again
                pass
        is_new = True


def _pause(on_idle: Callable[[], None]) -> None:
    on_idle()
    time.sleep(PAUSE_SECONDS)


class GrowingFile(io.RawIOBase):
    """A read waits for more, and the file ends only when it is replaced or truncated."""

    def __init__(
        self, file: io.FileIO, path: str, on_idle: Callable[[], None], *, is_new: bool
    ) -> None:
        self.is_new = is_new  # whether it came after the following began
        self._file, self._path, self._on_idle = file, path, on_idle
        self._position = 0
        self._seen, self._witness = 0, b""  # how far it has been seen, and what it ended with
        self._has_ended = False

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._file.fileno()

    def so_far(self) -> IO[bytes]:
        """Return what it holds now, as a file of its own that can seek."""
        start = max(os.fstat(self.fileno()).st_size - _WITNESS, 0)
        self._witness = os.pread(self.fileno(), _WITNESS, start)
        self._seen = start + len(self._witness)
        return cast(IO[bytes], PositionedFile(self._file, 0, self._seen))

    def pass_zeros(self) -> None:
        """Pass over the zeros that a writer leaves by going on at its place after a truncation."""
        while data := self.take(_PART):
            if rest := data.lstrip(b"\0"):
                self._position -= len(rest)
                return

    def readinto(self, buffer: WriteableBuffer) -> int:
        with memoryview(buffer) as view:
            data = self.take(len(view))
            view[: len(data)] = data
        return len(data)

    def take(self, size: int) -> bytes:
        while not self._has_ended:
            is_replaced, known = self._is_replaced(), len(self._witness)
            data = os.pread(self.fileno(), size, self._position)
            is_truncated = os.pread(self.fileno(), known, self._seen - known) != self._witness
            self._has_ended = is_truncated or (is_replaced and not data)
            if data and not is_truncated:
                self._position += len(data)
                if self._position > self._seen:
                    unseen = data[max(self._seen - self._position, -_WITNESS) :]
                    self._seen, self._witness = self._position, (self._witness + unseen)[-_WITNESS:]
                return data
            if not self._has_ended:
                _pause(self._on_idle)
        return b""

    def _is_replaced(self) -> bool:
        """Whether another file has the name. While it is empty, the writer may not have moved."""
        try:
            named = os.stat(self._path)
        except OSError:
            return False
        return named.st_size > 0 and not os.path.samestat(named, os.fstat(self.fileno()))
