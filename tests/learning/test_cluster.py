"""Learning on a real Dask cluster, on loopback."""

import importlib.metadata
import logging
import operator
import os
import signal
import socket
import sys
import time

import pytest
from distributed import Client

from lexcomp import LexzipError
from lexcomp.learning import cluster
from lexcomp.lexicon.training import Trainer
from support import local_cluster
from support.commands import run_fixture  # noqa: F401
from support.sharding import small_shards, trained, write_lines  # noqa: F401


@pytest.fixture(name="address", scope="module")
def cluster_of_one_worker(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with local_cluster.scheduler(folder) as (_, address), local_cluster.worker(address, folder):
        yield address


@pytest.fixture(name="train")
def train_fixture(run, tmp_path):
    text = write_lines(tmp_path / "text")
    return lambda *options: run("train", "-T1", "--unit", "byte", text, "-o", "out.lex", *options)


class Killing:
    """An executor that kills a process after one result of its third map, with others pending."""

    def __init__(self, executor, victim):
        self.executor, self.victim, self.maps = executor, victim, 0

    def map(self, function, shared, items):
        self.maps += 1
        results = self.executor.map(function, shared, items)
        if self.maps == 3:
            assert len(items) > 3
            yield next(results)
            self.victim.kill()
        yield from results


def workers_of(address, at_least):
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(at_least, timeout=60)
        return list(client.nthreads())


def test_the_clusters_lexicon_is_the_local_one(address, train, tmp_path):
    assert train("--scheduler", address) == (0, b"", "")
    assert (tmp_path / "out.lex").read_bytes() == trained()


@pytest.mark.parametrize(("on_cluster", "mode"), [(False, 0o700), (True, 0o710)])
def test_only_a_cluster_opens_the_shards_to_others(on_cluster, mode, address, train, monkeypatch):
    modes = []

    def note_modes(trainer, alphabet, shards, situations):
        modes.extend(map(local_cluster.mode_of, [shards[0].source.parent, shards[0].source]))
        raise LexzipError("seen enough")

    monkeypatch.setattr(Trainer, "train", note_modes)
    with local_cluster.umask(0o027):
        assert train(*["--scheduler", address] * on_cluster).failed("seen enough")
    assert modes == [mode, 0o640]


def test_a_worker_that_is_killed_changes_nothing(address, tmp_path):
    with local_cluster.worker(address, tmp_path) as victim, cluster.connect(address) as executor:
        workers_of(address, 2)
        lexicon = trained(folder=tmp_path, executor=Killing(executor, victim))
        assert victim.poll() is not None
    assert lexicon == trained()


def test_a_worker_must_have_the_same_version(address, train, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0")
    assert train("--scheduler", address).failed(address, "needs the same lexcomp", "not 0.0")


def test_the_scheduler_must_have_the_same_dask(address, train, monkeypatch):
    monkeypatch.setattr(importlib.metadata, "version", lambda _: "0.0")
    assert train("--scheduler", address).failed(address, "the scheduler has Dask 20", "has 0.0")


def test_a_worker_must_have_the_same_dask(address, monkeypatch):
    with cluster.connect(address) as executor:
        monkeypatch.setattr(importlib.metadata, "version", lambda _: "0.0")
        with pytest.raises(LexzipError, match=f"{address}: the worker at tcp.* has Dask 20"):
            list(executor.map(operator.mul, 3, [1]))


def test_any_other_failure_is_one_line(address):
    with cluster.connect(address) as executor, pytest.raises(LexzipError) as caught:
        list(executor.map(exec, "raise RuntimeError('cause\\ndetail')", [{}]))
    assert str(caught.value) == f"{address}: the cluster failed (RuntimeError: cause)"


def test_a_workers_address_is_not_a_schedulers(address, train):
    [worker] = workers_of(address, 1)
    assert train("--scheduler", worker).failed(worker, "worker, not a scheduler")


def test_losing_every_worker_and_then_the_scheduler(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.1)
    with (
        local_cluster.scheduler(tmp_path) as (scheduler, address),
        local_cluster.worker(address, tmp_path) as worker,
        cluster.connect(address) as executor,
    ):
        results = executor.map(operator.mul, 3, range(1, 100))
        assert next(results) == 3
        monkeypatch.setattr(cluster, "_WORKER_SECONDS", 0.1)
        worker.kill()
        with pytest.raises(LexzipError, match="has had no worker"):
            list(results)
        scheduler.kill()
        scheduler.wait()
        with pytest.raises(LexzipError, match="connection to the scheduler was lost"):
            list(executor.map(operator.mul, 3, [1]))
    assert capfd.readouterr().err == ""


def await_status(executor, status):
    for _ in range(3000):
        if executor._client.status == status:
            return
        time.sleep(0.01)
    pytest.fail(f"the client is never {status}")


@pytest.fixture(name="logged")
def dasks_own_log(caplog):
    """Dask's records do not reach the root logger, where caplog listens."""
    logger = logging.getLogger("distributed.client")
    logger.addHandler(caplog.handler)
    yield caplog
    logger.removeHandler(caplog.handler)


def test_losing_the_scheduler_while_the_driver_is_busy(tmp_path, monkeypatch, logged):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    with (
        local_cluster.scheduler(tmp_path) as (scheduler, address),
        cluster.connect(address) as executor,
    ):
        with cluster.connect(address) as finished:  # which closes while it tries to reconnect
            scheduler.kill()
            await_status(finished, "connecting")
        await_status(executor, "closed")
        with pytest.raises(LexzipError, match=f"{address}: the connection .* was lost"):
            list(executor.map(operator.mul, 3, [1]))
    assert logged.text == ""


def test_a_scheduler_that_goes_silent_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_ANSWER_SECONDS", 0.1)
    with (
        local_cluster.scheduler(tmp_path) as (scheduler, address),
        cluster.connect(address) as executor,
    ):
        scheduler.send_signal(signal.SIGSTOP)
        os.waitpid(scheduler.pid, os.WUNTRACED)
        with pytest.raises(LexzipError, match=f"{address}: the connection .* was lost"):
            list(executor.map(operator.mul, 3, [1]))


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_a_port_without_a_scheduler(listening, train, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        assert train("--scheduler", address).failed(address, "no Dask scheduler answers")
    assert [path.name for path in tmp_path.iterdir()] == ["text"]


def test_a_malformed_address(train):
    assert train("--scheduler", "127.0.0.1:port").failed("no Dask scheduler answers")


def test_without_dask_the_error_names_the_extra(train, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert train("--scheduler", "127.0.0.1:port").failed("pip install", "[cluster]")
