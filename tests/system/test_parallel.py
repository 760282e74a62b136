"""ordered_map is map, on threads."""

import itertools
import threading
import weakref

import pytest

from lexcomp.system import parallel
from lexcomp.system.parallel import ordered_map, thread_count

pytestmark = pytest.mark.parametrize("threads", [1, 3])


def test_results_are_in_order(threads):
    assert list(ordered_map(str, range(100), threads)) == list(map(str, range(100)))
    assert list(ordered_map(str, [], threads)) == []


def test_items_run_side_by_side_and_may_finish_backwards(threads):
    finished = [threading.Event() for _ in range(threads + 1)]
    finished[-1].set()

    def after_the_next(i):
        assert finished[i + 1].wait(60)
        finished[i].set()
        return i

    assert list(ordered_map(after_the_next, range(threads), threads)) == list(range(threads))


@pytest.mark.parametrize("where", ["function", "items"])
def test_an_error_comes_after_the_results_before_it(threads, where):
    def invert(n):
        return 6 // n

    numbers = [3, 2, 1, 0, -1]
    function, items = (invert, numbers) if where == "function" else (int, map(invert, numbers))
    results = ordered_map(function, items, threads)
    assert list(itertools.islice(results, 3)) == [2, 3, 6]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_a_stray_stop_iteration_is_not_taken_for_the_end(threads):
    with pytest.raises(RuntimeError):
        list(ordered_map(next, [iter([1]), iter([]), iter([3])], threads))


def test_few_items_are_taken_ahead_and_the_threads_end_when_abandoned(threads, monkeypatch):
    workers = []

    def start(work, _):
        workers.append(threading.Thread(target=work))
        workers[-1].start()

    monkeypatch.setattr(parallel, "start_new_thread", start)
    items = itertools.count()
    results = ordered_map(str, items, threads)
    assert next(results) == "0"
    assert next(items) <= 2 * threads + 1
    results.close()
    assert len(workers) == (threads if threads > 1 else 0)
    for worker in workers:
        worker.join(60)
        assert not worker.is_alive()


def test_work_goes_on_when_no_thread_can_start(threads, monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(parallel, "start_new_thread", refuse)
    results = ordered_map(lambda n: {n}, range(100), threads)
    first = weakref.ref(next(results))
    assert list(itertools.islice(results, 50)) == [{n} for n in range(1, 51)]
    assert first() is None


def test_thread_count(threads):
    assert thread_count(threads) == threads
    assert thread_count(0) == thread_count(None) >= 1
    with pytest.raises(ValueError, match="negative"):
        thread_count(-threads)


def test_a_fold_takes_its_steps_in_order_wherever_its_items_are_made(threads):
    fold = parallel.Fold(lambda total, item: (total + item, total), "")
    calls = (fold.add(lambda i=i: str(i % 10)) for i in range(3000))
    text = "0123456789" * 300
    assert list(ordered_map(lambda call: call(), calls, threads)) == [text[:i] for i in range(3000)]
