"""A recording's samples, or its bytes as a real file, in which decoders can seek by themselves."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from lexcomp.errors import name_of
from lexcomp.system.blocking import open_waiting

_STANDARD = "-"
_COPY_BYTES = 1 << 20


class Source:
    """A path, or "-" for standard input. A pipe is copied once, and can be read until `close`."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.name = "(standard input)" if path == _STANDARD else path
        self._kept: IO[bytes] | None = None

    @staticmethod
    def of_file(file: IO[bytes]) -> Source:
        """What is left in a binary file, which stays open."""
        source = Source(name_of(file) or "(a file)")
        source._kept = _copied(file)
        return source

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        if self._kept is None:
            with open_waiting(0 if self.path == _STANDARD else self.path) as file:
                if not file.seekable() or file.tell():
                    self._kept = _copied(file)
                elif self.path == _STANDARD:  # reading moves its position, so it is judged once
                    self._kept = open_waiting(0)
                else:
                    yield file
                    return
        yield self._kept

    def close(self) -> None:
        if self._kept is not None:
            self._kept.close()


class Samples:
    """A row for each moment and a column for each channel."""

    path = name = "(samples)"

    def __init__(self, samples: ArrayLike, rate: float) -> None:
        """The shorter axis is taken for the channels. The volume does not matter."""
        array = np.asarray(samples)
        if array.ndim not in (1, 2) or array.dtype.kind not in "fiu" or rate != int(rate):
            raise ValueError("give (samples, rate): numbers in one or two dimensions, and whole Hz")
        if array.ndim == 1:
            array = array[:, None]
        elif 0 < len(array) < array.shape[1]:
            array = array.T
        self.array, self.rate = array.astype(np.float32, copy=False), int(rate)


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
