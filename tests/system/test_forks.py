"""Work that is done ahead gives its results in order, and none wherever anything goes wrong."""

import os
import signal
import sys
import time

import pytest

from lexcomp.cli import console
from lexcomp.system.forks import done_ahead

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def results_of(work, costs, processes=3):
    with done_ahead(work, costs, processes) as results:
        return list(results)


def test_results_come_in_order_from_other_processes_however_large():
    results = results_of(lambda n: (os.getpid(), bytes([n]) * 400_000), [9, 1, 0, 1, 1, 5])
    assert [each and each[1] for each in results] == [
        None if n == 2 else bytes([n]) * 400_000 for n in range(6)
    ]
    assert len({each[0] for each in results if each} - {os.getpid()}) == 3


def test_work_that_fails_or_speaks_has_no_result_and_is_not_heard(capfd):
    def work(number):
        if number == 1:
            console.say("a doubt")
        return 6 // (3 - number)

    assert results_of(work, [1] * 6, 2) == [2, None, 6, None, -6, -3]
    assert capfd.readouterr() == ("", "")


def test_a_process_that_is_killed_costs_only_its_own_results():
    def work(number):
        return os.kill(os.getpid(), signal.SIGKILL) if number == 2 else number

    assert results_of(work, [1] * 6, 2) == [0, 1, None, 3, None, 5]


def test_there_are_no_results_if_no_process_can_start(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert results_of(str, [1, 1]) == [None, None]
    assert not signal.pthread_sigmask(signal.SIG_BLOCK, [])


def test_no_process_outlives_the_context():
    with done_ahead(lambda n: os.getpid() if n < 2 else time.sleep(600), [1] * 4, 2) as results:
        processes = next(results), next(results)
    for process in processes:
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)
