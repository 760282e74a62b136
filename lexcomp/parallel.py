"""Work on several threads, with the results in order. The kernels release the GIL."""

from __future__ import annotations

import os
import threading
from _queue import SimpleQueue
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
Line = TypeVar("Line", bound=str | bytes)


def thread_count(threads: int | None) -> int:
    """The number of threads to use: `None` and 0 mean one for each available core."""
    if threads is not None and threads < 0:
        raise ValueError(f"the number of threads cannot be negative, and is {threads}")
    if threads:
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ordered_map(
    function: Callable[[T], R], items: Iterable[T], threads: int | None
) -> Generator[R, None, None]:
    """As `map`, with a bounded number of items in flight.

    An error, in `function` or in `items`, is raised after all the results before it. This stands in
    for concurrent.futures, whose import takes longer than decoding a few megabytes.
    """
    count = thread_count(threads)
    if count == 1:
        yield from (function(item) for item in items)  # map would take StopIteration for the end
        return
    tasks: SimpleQueue[tuple[T, SimpleQueue[R | BaseException]] | None] = SimpleQueue()
    pending: deque[SimpleQueue[R | BaseException]] = deque()
    workers: list[threading.Thread] = []
    abandoned = False

    def work() -> None:
        while (task := tasks.get()) and not abandoned:
            item, outcome = task
            try:
                outcome.put(function(item))
            except BaseException as error:
                outcome.put(error)

    def take() -> R:
        result = pending.popleft().get()
        if isinstance(result, BaseException):
            raise result
        return result

    remaining = iter(items)
    try:
        while True:
            if len(pending) > 2 * count:
                yield take()
            pending.append(SimpleQueue())
            try:
                tasks.put((next(remaining), pending[-1]))
            except StopIteration:
                pending.pop()
                break
            except Exception as error:
                pending[-1].put(error)
                break
            if len(workers) < count:
                workers.append(threading.Thread(target=work, daemon=True))
                workers[-1].start()
        while pending:
            yield take()
    finally:
        abandoned = True
        for _ in workers:
            tasks.put(None)


def in_batches(lines: Iterable[Line], size: int) -> Iterator[list[Line]]:
    """Consecutive lines, in groups of about `size` characters."""
    batch: list[Line] = []
    length = 0
    for line in lines:
        batch.append(line)
        length += len(line) + 1
        if length >= size:
            yield batch
            batch, length = [], 0
    if batch:
        yield batch
