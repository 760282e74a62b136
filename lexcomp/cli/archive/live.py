"""Compressing a pipe so that no text waits long before it is written."""

from __future__ import annotations

import io
import os
import select
import time
from collections.abc import Iterator
from typing import IO, cast

from lexcomp.archive.writing.writer import Writer
from lexcomp.errors import LexzipError
from lexcomp.system import signals

# More than the file's buffer, which so never holds what poll cannot see, and all that a pipe holds.
_READ_SIZE = 1 << 20


def parts_in_time(source: IO[bytes], writer: Writer, seconds: float) -> Iterator[bytes]:
    """Yield the parts of `source`, for the caller to feed. What has waited `seconds` is committed.

    A signal that is being held ends them, after one last read of what is already in the pipe.
    """
    if not hasattr(select, "poll"):
        raise LexzipError("--flush-timeout needs a system that can poll a pipe")
    with signals.wakeup_pipe() as wakeup:
        poll = select.poll()
        for descriptor in (source.fileno(), wakeup):
            poll.register(descriptor, select.POLLIN)
        deadline, is_last = time.monotonic() + seconds, False
        while not is_last:
            if not writer.is_whole and time.monotonic() >= deadline:
                writer.commit()
            is_last = signals.is_held()
            wait = None if writer.is_whole else 1000 * max(deadline - time.monotonic(), 0)
            ready = dict(poll.poll(0 if is_last else wait))
            if wakeup in ready:
                os.read(wakeup, io.DEFAULT_BUFFER_SIZE)
            if source.fileno() in ready:
                if writer.is_whole:
                    deadline = time.monotonic() + seconds
                if not (part := cast(io.BufferedReader, source).read1(_READ_SIZE)):
                    return
                yield part
