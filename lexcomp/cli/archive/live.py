"""Compressing a pipe so that no text waits long before it is written."""

from __future__ import annotations

import io
import select
import time
from collections.abc import Iterator
from typing import IO, cast

from lexcomp.archive.writing.stream import StreamCompressor
from lexcomp.cli.streams import Output
from lexcomp.errors import LexzipError

_READ_SIZE = 1 << 20  # more than the file's buffer, which so never holds what poll cannot see


def parts_in_time(
    source: IO[bytes], compressor: StreamCompressor, output: Output, seconds: float
) -> Iterator[bytes]:
    """The parts of `source`, for the caller to feed. What has waited for `seconds` is committed."""
    if not hasattr(select, "poll"):
        raise LexzipError("--flush-timeout needs a system that can poll a pipe")
    poll = select.poll()
    poll.register(source, select.POLLIN)
    deadline = time.monotonic() + seconds
    while True:
        if not compressor.is_whole and time.monotonic() >= deadline:
            output.write(compressor.commit())
        milliseconds = None if compressor.is_whole else 1000 * max(deadline - time.monotonic(), 0)
        try:
            is_ready = poll.poll(milliseconds)
        except BaseException:  # a signal to end
            output.write(compressor.commit())
            raise
        if not is_ready:
            continue
        if compressor.is_whole:
            deadline = time.monotonic() + seconds
        if not (part := cast(io.BufferedReader, source).read1(_READ_SIZE)):
            return
        yield part
