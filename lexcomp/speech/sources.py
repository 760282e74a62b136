"""A recording's bytes as a real file, which decoders can seek in without calling back to Python."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from lexcomp.system.blocking import open_input

_STANDARD = "-"
_COPY_BYTES = 1 << 20


class Source:
    """A path, or "-" for standard input. A pipe is copied once, and can be read until `close`."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.name = "(standard input)" if path == _STANDARD else path
        self._kept: IO[bytes] | None = None

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        if self._kept is None:
            with open_input(0 if self.path == _STANDARD else self.path) as file:
                if not file.seekable() or file.tell():
                    self._kept = _copied(file)
                elif self.path == _STANDARD:  # reading moves its position, so it is judged once
                    self._kept = open_input(0)
                else:
                    yield file
                    return
        yield self._kept

    def close(self) -> None:
        if self._kept is not None:
            self._kept.close()


def _copied(file: IO[bytes]) -> IO[bytes]:
    with ExitStack() as on_failure:
        copy = on_failure.enter_context(tempfile.TemporaryFile())
        shutil.copyfileobj(file, copy)
        copy.flush()
        on_failure.pop_all()
    return copy


@contextmanager
def section(file: IO[bytes], start: int, end: int) -> Iterator[IO[bytes]]:
    """A file of only these bytes, which is a temporary copy unless they are all of `file`."""
    if (start, end) == (0, os.fstat(file.fileno()).st_size):
        yield file
        return
    with tempfile.TemporaryFile() as copy:
        for at in range(start, end, _COPY_BYTES):
            copy.write(os.pread(file.fileno(), min(_COPY_BYTES, end - at), at))
        copy.flush()
        yield copy


def rewound(file: IO[bytes]) -> int:
    """The file's descriptor, at its first byte."""
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    return file.fileno()
