"""The text of a file that is followed."""

from __future__ import annotations

import io
import os
import select
from collections.abc import Callable, Iterable, Iterator

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.inputs import Input, open_input
from lexcomp.cli import console, streams
from lexcomp.errors import naming
from lexcomp.system.following import rotations
from lexcomp.system.safe_files import is_stream
from lexcomp.system.sources import is_url

Read = Callable[[Input], Iterable[bytes]]


def is_followed(path: str) -> bool:
    """Whether --follow has anything to do. A pipe is read as it comes anyway."""
    if is_url(path) or os.path.isdir(path):
        raise console.UsageError("--follow takes local files")
    return path != streams.STANDARD and not is_stream(path)


def followed(
    path: str,
    shared: Codebook | None,
    threads: int | None,
    read: Read,
    start: Callable[[Input], Read] | None = None,
) -> Iterator[bytes]:
    """Yield what `read` gives for each file of this name. A damaged one is reported, and left.

    `start` is shown what the file holds at first, and returns how to read that one file.
    """

    say = console.warning_of(path)

    def on_waiting(error: OSError) -> None:
        say(f"{(error.strerror or '').lower()}; waiting for it")

    for file in rotations(path, on_waiting, _end_with_the_reader):
        last, read_this = b"\n", read
        with naming(path):
            streams.refuse_same(os.fstat(file.fileno()), streams.STANDARD)
        with console.Failures(), naming(path):
            if start and not file.is_new:
                with open_input(file.so_far(), shared, threads, warn=lambda _: None) as so_far:
                    read_this = start(so_far)
            else:
                file.pass_zeros()
            with open_input(io.BufferedReader(file), shared, threads, warn=say) as opened:
                for part in read_this(opened):
                    yield part
                    last = part or last
        if not last.endswith(b"\n"):
            yield b"\n"


def _end_with_the_reader() -> None:
    """Raise if standard output is a pipe that nobody reads any longer."""
    if hasattr(select, "poll"):
        poll = select.poll()
        poll.register(1, select.POLLERR)
        if any(events & (select.POLLERR | select.POLLHUP) for _, events in poll.poll(0)):
            raise BrokenPipeError
