"""Text on its way into an open archive, which is saved even if the archive is never closed."""

from __future__ import annotations

import atexit
import os
from _thread import RLock
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import IO

from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.stream import StreamCompressor
from lexcomp.errors import name_of, naming
from lexcomp.system.blocking import write_fully

# Being held here also keeps the garbage collector from closing a writer's file before the writer.
_OPEN: set[TextWriter] = set()


class TextWriter:
    """Only the process that made it writes to the file, since a fork copies the pending text."""

    def __init__(self, file: IO[bytes], options: Options) -> None:
        self.size = 0  # of the text
        self._file = file
        self._options = options
        self._compressor: StreamCompressor | None = StreamCompressor(options)  # None once saved
        self._exiting = False
        self._sound = True  # whether every write has succeeded
        self._process = os.getpid()
        self._lock = RLock()  # a daemon thread may still be writing at exit
        _OPEN.add(self)

    def write(self, text: memoryview) -> None:
        self._put_each(lambda compressor: compressor.feed(text))
        self.size += len(text)

    def commit(self) -> None:
        self._put_each(lambda compressor: [compressor.commit()])

    def _put_each(self, members: Callable[[StreamCompressor], Iterable[bytes]]) -> None:
        if self._process != os.getpid():
            raise ValueError("the archive was opened before a fork; only the parent can write it")
        with self._lock:
            if not self._sound:
                raise ValueError("an earlier write failed, so the archive cannot be continued")
            self._compressor = self._compressor or StreamCompressor(self._options)
            self._sound = False
            for member in members(self._compressor):
                self._put(member)
            self._sound = True
            if self._exiting:
                self._save()

    def close(self) -> None:
        _OPEN.discard(self)
        self._save()

    def save_for_exit(self) -> None:
        """Make the archive whole now, and again after each write that other exit handlers make."""
        self._exiting = True
        self._save()

    def _save(self) -> None:
        if self._process != os.getpid():
            return
        with self._lock:
            compressor, self._compressor = self._compressor, None
            # After a failed write there is no last member, so that readers see the loss.
            if compressor and self._sound:
                self._sound = False
                self._put(compressor.finish())
                self._sound = True

    def _put(self, members: bytes) -> None:
        with naming(name_of(self._file)):
            write_fully(self._file, members)


@atexit.register
def _save_all() -> None:
    """Later, when objects are destroyed, nothing can be imported and files close in any order."""
    with ExitStack() as stack:  # which goes on after a failure
        for writer in list(_OPEN):
            stack.callback(writer.save_for_exit)
