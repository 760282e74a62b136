"""The executor that runs shards on Dask distributed. It needs the `cluster` extra."""

from __future__ import annotations

import operator
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, Generic, TypeVar

from lexcomp import __version__
from lexcomp.errors import LexzipError, naming

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 60  # that a cluster may be without workers
_ANSWER_SECONDS = 60  # that a scheduler may take over a question
_POLL_SECONDS = 5
_RETRY_SECONDS = 0.1
_SETTINGS = {
    # The grammar travels inside a task, and not as scattered data, so that the scheduler can give
    # it out again when the workers that hold it die.
    "distributed.admin.large-graph-warning-threshold": "2GB",
}


@dataclass(frozen=True)
class _Job(Generic[S, T, R]):
    """What a worker does with each item.

    Jobs and items travel as pickles that only a task opens. So the scheduler needs no lexcomp, and
    a worker's lack of it is an ordinary error of that task.
    """

    function: Callable[[S, T], R]
    shared: S
    version: str

    def __call__(self, item: bytes) -> R:
        if self.version != __version__:
            raise ImportError(f"it has {__version__}, not {self.version}")
        return self.function(self.shared, pickle.loads(item))


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address

    def map(self, function: Callable[[S, T], R], shared: S, items: Sequence[T]) -> Iterator[R]:
        submit = self._client.submit
        with _explained(self._address), self._noticing_loss():
            ahead = 2 * self._await_workers()
            job = submit(
                pickle.loads, pickle.dumps(_Job(function, shared, __version__)), pure=False
            )
            pending: deque[Any] = deque()
            for item in items:
                pending.append(submit(operator.call, job, pickle.dumps(item), pure=False))
                if len(pending) > ahead:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())

    @contextmanager
    def _noticing_loss(self) -> Iterator[None]:
        """A client that has lost its scheduler takes itself apart, and then fails in any way."""
        try:
            yield
        except Exception as error:
            if self._client.status == "running":
                raise
            raise ConnectionError from error

    def _result(self, future: Any) -> Any:
        """Wait as long as there are workers. Dask alone would wait for ever without any."""
        patience = _POLL_SECONDS
        while True:
            try:
                return future.result(timeout=patience)
            except TimeoutError:
                if future.status == "error":  # the task's own
                    raise
            self._await_workers()
            patience *= 2  # since a transfer that was cut off starts again

    def _await_workers(self) -> int:
        """How many threads the workers have, once there are any."""
        deadline = time.monotonic() + _WORKER_SECONDS
        while not (threads := self._running_threads()):
            if time.monotonic() > deadline:
                raise LexzipError(f"it has had no worker for {_WORKER_SECONDS} seconds")
            time.sleep(_RETRY_SECONDS)
        self._check_workers()
        return threads

    def _running_threads(self) -> int:
        """Unlike the client's own methods, this gives up on a scheduler that has gone silent."""
        client = self._client
        try:
            threads = client.sync(client.scheduler.ncores_running, callback_timeout=_ANSWER_SECONDS)
        except OSError as error:
            raise ConnectionError from error
        return sum(threads.values())

    def _check_workers(self) -> None:
        """A worker with another release of Dask may take tasks and never finish them."""
        with suppress(TimeoutError):  # the scheduler deals with a worker that does not answer
            versions = self._client.sync(
                self._client.scheduler.broadcast,
                msg={"op": "versions"},
                on_error="ignore",
                callback_timeout=_CONNECT_SECONDS,
            )
            for address, its_versions in versions.items():
                _check_release(f"the worker at {address}", its_versions)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Raises LexzipError within seconds if no scheduler answers at `address`."""
    if not find_spec("distributed"):
        raise LexzipError(
            "--scheduler needs Dask; install the cluster extra, with pip install '.[cluster]' in "
            "lexcomp's folder"
        )
    import dask
    from distributed import Client

    settings = _SETTINGS | {"distributed.comm.timeouts.connect": f"{_CONNECT_SECONDS}s"}
    with dask.config.set(settings), _quietly():
        with _explained(address):
            _greet(address)
            client = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
        try:
            yield Cluster(client, address)
        finally:
            _close(client)


def _greet(address: str) -> None:
    """Check for a scheduler, since a Client waits for ever on a port that accepts and is silent."""
    import asyncio

    try:
        kind, versions = asyncio.run(_identify(address))
    except TimeoutError:
        raise LexzipError(f"no Dask scheduler answers within {_CONNECT_SECONDS} seconds") from None
    except Exception as error:  # a bad address or another protocol can fail in any way
        raise LexzipError(f"no Dask scheduler answers there ({error})") from None
    if kind != "Scheduler":
        raise LexzipError(f"this is a Dask {kind.lower()}, not a scheduler")
    _check_release("the scheduler", versions)


async def _identify(address: str) -> tuple[str, Any]:
    """The kind of Dask server at `address`, and the versions of its packages."""
    import asyncio

    from distributed import Security, rpc

    security = Security().get_connection_args("client")  # type: ignore[no-untyped-call]
    async with (
        asyncio.timeout(_CONNECT_SECONDS),
        rpc(address, connection_args=security) as peer,  # type: ignore[no-untyped-call]
    ):
        return (await peer.identity())["type"], await peer.versions()


def _check_release(server: str, versions: Any) -> None:
    """Dask's protocol changes from one release to the next."""
    from importlib.metadata import version

    theirs, ours = versions["packages"]["distributed"], version("distributed")
    if theirs != ours:
        raise LexzipError(
            f"{server} has Dask {theirs} and this machine has {ours}; install one release on both"
        )


def _close(client: Any) -> None:
    """A scheduler that is lost by now takes nothing away from the work, nor explains a failure."""
    with suppress(OSError):
        client.close()


@contextmanager
def _quietly() -> Iterator[None]:
    """Dask, Tornado and asyncio log tracebacks for failures that are also raised."""
    import logging

    from distributed.versions import VersionMismatchWarning

    disabled = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            yield
    finally:
        logging.disable(disabled)


@contextmanager
def _explained(address: str) -> Iterator[None]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker
    from distributed.comm.core import CommClosedError

    with naming(address):
        try:
            yield
        except KilledWorker:
            raise LexzipError("workers keep dying on one shard; give them more memory") from None
        except ImportError as error:
            raise LexzipError(
                f"a worker needs the same lexcomp as this machine ({error})"
            ) from None
        except (CancelledError, CommClosedError, ConnectionError):
            raise LexzipError("the connection to the scheduler was lost") from None
        except (LexzipError, MemoryError):
            raise
        except Exception as error:  # whatever the scheduler or a worker raised
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            raise LexzipError(f"the cluster failed ({cause})") from error
