"""Text on its way into an open archive, which is saved even if the archive is never closed."""

from __future__ import annotations

import atexit
import os
from _thread import RLock
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import IO

from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.packing import Packer
from lexcomp.archive.writing.writer import Writer
from lexcomp.errors import name_of, naming
from lexcomp.system import signals
from lexcomp.system.appending import AppendedFile
from lexcomp.system.blocking import write_fully

# Text is passed on in parts of this size. Signals are held for each, and not for every short write.
_PART = 1 << 20
# Being held here also keeps the garbage collector from closing a writer's file before the writer.
_OPEN: set[TextWriter] = set()


class TextWriter:
    """Only the process that made it writes to the file, since a fork copies the pending text."""

    def __init__(self, file: IO[bytes], options: Options, appended: AppendedFile | None) -> None:
        self.size = 0  # of the text
        self._file = file
        self._options = options
        self._packer = Packer(partial(write_fully, file), appended)
        self._compressor: Writer | None = Writer(options, self._packer)  # None once saved
        self._waiting = bytearray()
        self._exiting = False
        self._sound = True  # whether every write has succeeded
        self._process = os.getpid()
        self._lock = RLock()  # a daemon thread may still be writing at exit
        _OPEN.add(self)

    def write(self, text: memoryview) -> None:
        self._check()
        with self._lock:
            for start in range(0, len(text), _PART):
                self._waiting += text[start : start + _PART]
                if len(self._waiting) >= _PART:
                    self._pass_on()
            self.size += len(text)
            if self._exiting:
                self._pass_on(Writer.finish)

    def commit(self) -> None:
        self._check()
        self._pass_on(Writer.commit)

    def close(self) -> None:
        with signals.holding(repeats=False):
            _OPEN.discard(self)
            self._save()

    def _check(self) -> None:
        if self._process != os.getpid():
            raise ValueError("the archive was opened before a fork; only the parent can write it")
        with self._lock:
            if not self._sound:
                raise ValueError("an earlier write failed, so the archive cannot be continued")

    def save_for_exit(self) -> None:
        """Make the archive whole now, and again after each write that other exit handlers make."""
        self._exiting = True
        self._save()

    def _save(self) -> None:
        if self._process == os.getpid():
            with self._lock:
                # After a failed write there is no last member, so that readers see the loss.
                if self._compressor and self._sound:
                    self._pass_on(Writer.finish)

    def _pass_on(self, ending: Callable[[Writer], None] | None = None) -> None:
        """Compress the waiting text, and write the members that this and `ending` give."""
        with self._lock, signals.holding(repeats=False):
            compressor = self._compressor or Writer(self._options, self._packer)
            text, self._waiting, self._sound = self._waiting, bytearray(), False
            with naming(name_of(self._file)):
                compressor.feed(text)
                if ending:
                    ending(compressor)
            self._compressor = None if ending is Writer.finish else compressor
            self._sound = True


@atexit.register
def _save_all() -> None:
    """Later, when objects are destroyed, nothing can be imported and files close in any order."""
    with ExitStack() as stack:  # which goes on after a failure
        for writer in list(_OPEN):
            stack.callback(writer.save_for_exit)
