"""Searching small files on other cores, ahead of their turn to be printed."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import islice

from lexcomp.cli.streams import size_of
from lexcomp.system.parallel import thread_count
from lexcomp.typing import TypeVar

R = TypeVar("R")
File = tuple[str, str]  # its path, and the name to print

_FILES_AT_ONCE = 1 << 12
_FEWEST_FILES = 24  # which take longer than it does to start processes
_LARGEST_FILE = 1 << 20  # A larger one has enough blocks for threads.
_OPENING = 1 << 14  # takes as long as so many bytes of a file do


def searched_ahead(
    search: Callable[[str, str], R], files: Iterator[File], threads: int | None
) -> Generator[tuple[File, R | None], None, None]:
    """Yield each file, with what `search` gave for it in another process, or else None."""
    if thread_count(threads) == 1:
        yield from ((file, None) for file in files)
    while batch := list(islice(files, _FILES_AT_ONCE)):
        if len(batch) < _FEWEST_FILES:
            yield from ((file, None) for file in batch)
            continue
        from lexcomp.system.forks import done_ahead

        sizes = (size_of(path) for path, _ in batch)
        costs = [size + _OPENING if 0 < size <= _LARGEST_FILE else 0 for size in sizes]
        work = partial(lambda batch, number: search(*batch[number]), batch)
        with done_ahead(work, costs, thread_count(threads)) as results:
            yield from zip(batch, results, strict=True)
