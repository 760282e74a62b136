"""Work on several threads, with the results in order. The kernels release the GIL.

This stands in for concurrent.futures, which takes longer to import than a few megabytes take to
decode, and which needs its threads. Here they only help. Whoever wants a result that no thread is
working on computes it, so work goes on where threads cannot start, at exit, and after a fork.
"""

from __future__ import annotations

import os
import sys
from _queue import SimpleQueue
from _thread import allocate_lock, start_new_thread
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from lexcomp.system.cores import available_cores
from lexcomp.typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from typing import NoReturn

T = TypeVar("T")
R = TypeVar("R")
S = TypeVar("S")
Line = TypeVar("Line", bound=str | bytes)


def thread_count(threads: int | None) -> int:
    """Return the number of threads to use: `None` and 0 mean one for each available core."""
    if threads is not None and threads < 0:
        raise ValueError(f"the number of threads cannot be negative, and is {threads}")
    return threads or available_cores()


class Task(Generic[R]):
    """A call that is made once, by the first thread that gets to it."""

    _result: R

    def __init__(self, call: Callable[[], R]) -> None:
        self._call: Callable[[], R] | None = call  # let go once it has been made
        self._error: BaseException | None = None
        self._lock = allocate_lock()
        self._process = os.getpid()

    @property
    def done(self) -> bool:
        return self._call is None or self._error is not None

    def run(self) -> None:
        """Make the call, unless another thread has or is."""
        if (lock := self._lock).acquire(blocking=False):
            try:
                self._finish()
            except BaseException as error:
                self._error = error
            finally:
                lock.release()

    def result(self) -> R:
        """Wait for the call, or make it. Raises what it raised."""
        if self._process != os.getpid() or sys.is_finalizing():  # the lock's holder is gone
            self._lock, self._process = allocate_lock(), os.getpid()
        with self._lock:
            if error := self._error:
                self._error = None  # whoever asks again gets a new attempt
                raise error
            self._finish()
        return self._result

    def _finish(self) -> None:
        if self._call and not self._error:
            self._result = self._call()
            self._call = None


class Fold(Generic[S, T, R]):
    """Hands a state from item to item, in order, while each item is made on a thread of its own.

    `step` takes the state and an item, and returns the next state and the item's result.
    """

    def __init__(self, step: Callable[[S, T], tuple[S, R]], state: S) -> None:
        self._step = step
        self.state: Callable[[], S] = lambda: state  # waits for all the items so far

    def add(self, make: Callable[[], T]) -> Callable[[], R]:
        """Return a call that makes the next item, waits for those before it, and takes its step."""
        state_before = self.state

        def step() -> tuple[S, R]:
            item = make()
            return self._step(state_before(), item)

        task = Task(step)
        self.state = lambda: task.result()[0]
        return lambda: task.result()[1]


def start_thread(work: Callable[[], object]) -> None:
    """Start a thread if the system allows one. The program does not wait for it at exit."""
    # threading.Thread.start would wait for ever for a thread that has no memory to begin with.
    if not sys.is_finalizing():
        with suppress(RuntimeError, MemoryError):
            start_new_thread(work, ())


def ordered_map(
    function: Callable[[T], R],
    items: Iterable[T],
    threads: int | None,
    pauses: Callable[[T], bool] | None = None,
) -> Generator[R, None, None]:
    """Yield what `map` would, on several threads, with a bounded number of items in flight.

    An error, in `function` or in `items`, is raised after all the results before it. After an
    item that `pauses`, all the results are given before the next item is asked for.
    """
    count = thread_count(threads)
    if count == 1:
        yield from (function(item) for item in items)  # map would take StopIteration for the end
        return
    window = 2 * count + 1
    pending: deque[Task[R]] = deque()
    offered: deque[Task[R]] = deque(maxlen=window)  # so that none pile up if no thread comes
    calls: SimpleQueue[bool] = SimpleQueue()  # True for each offer, and False to end a thread
    workers = 0
    failure: Exception | None = None

    def work() -> None:
        while calls.get():
            with suppress(IndexError):
                offered.popleft().run()

    remaining = iter(items)
    try:
        while True:
            if len(pending) == window:
                yield pending.popleft().result()
            try:
                item = next(remaining)
            except StopIteration:
                break
            except Exception as error:
                failure = error
                break
            pending.append(Task(partial(function, item)))
            if pauses and pauses(item):
                while pending:
                    yield pending.popleft().result()
                continue
            offered.append(pending[-1])
            calls.put(True)
            if workers < count:
                workers += 1
                start_thread(work)
        while pending:
            yield pending.popleft().result()
        if failure:
            raise failure
    finally:
        offered.clear()
        for _ in range(workers):
            calls.put(False)


def in_batches(lines: Iterable[Line], size: int) -> Iterator[list[Line]]:
    """Yield consecutive lines, in groups of about `size` characters."""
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


def as_they_come(generators: Sequence[Iterator[R]]) -> Iterator[R]:
    """Yield the items of several generators, each of which runs on a thread and may never end."""
    if len(generators) == 1:
        yield from generators[0]
        return
    results: SimpleQueue[Callable[[], R] | None] = SimpleQueue()

    def run(items: Iterator[R]) -> None:
        taken = allocate_lock()

        def take(item: R) -> R:
            taken.release()
            return item

        try:
            for item in items:
                taken.acquire()  # so that none gets far ahead of the caller
                results.put(partial(take, item))
        except BaseException as error:
            results.put(partial(_raise, error))
        results.put(None)

    for items in generators:
        try:
            start_new_thread(run, (items,))
        except RuntimeError:
            raise OSError("no thread can be started for each file") from None
    for _ in generators:
        yield from (take() for take in iter(results.get, None))


def _raise(error: BaseException) -> NoReturn:
    raise error
