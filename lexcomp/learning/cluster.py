"""The executor that runs shards on Dask distributed. It needs the `cluster` extra."""

from __future__ import annotations

import operator
import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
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
_POLL_SECONDS = 5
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
        with _explained(self._address):
            self._await_worker()
            ahead = 2 * sum(self._client.nthreads().values())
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

    def _result(self, future: Any) -> Any:
        """Wait as long as there are workers. Dask alone would wait for ever without any."""
        patience = _POLL_SECONDS
        while True:
            try:
                return future.result(timeout=patience)
            except TimeoutError:
                if future.status == "error":  # the task's own
                    raise
            self._await_worker()
            patience *= 2  # since a transfer that was cut off starts again

    def _await_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise LexzipError(f"it has had no worker for {_WORKER_SECONDS} seconds") from None
        except (OSError, RuntimeError) as error:
            raise ConnectionError from error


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
    with dask.config.set(settings), _without_logs():
        with _explained(address):
            _greet(address)
            client: Any = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
        with client:
            yield Cluster(client, address)


def _greet(address: str) -> None:
    """Check for a scheduler, since a Client waits for ever on a port that accepts and is silent."""
    import asyncio

    from distributed import Security, rpc

    async def identity() -> Any:
        security = Security().get_connection_args("client")  # type: ignore[no-untyped-call]
        async with (
            asyncio.timeout(_CONNECT_SECONDS),
            rpc(address, connection_args=security) as peer,  # type: ignore[no-untyped-call]
        ):
            return await peer.identity()

    try:
        kind = asyncio.run(identity())["type"]
    except TimeoutError:
        raise LexzipError(f"no Dask scheduler answers within {_CONNECT_SECONDS} seconds") from None
    except Exception as error:  # a bad address or another protocol can fail in any way
        raise LexzipError(f"no Dask scheduler answers there ({error})") from None
    if kind != "Scheduler":
        raise LexzipError(f"this is a Dask {kind.lower()}, not a scheduler")


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each failure that it also raises."""
    import logging

    logger = logging.getLogger("distributed")
    handlers, logger.handlers = logger.handlers, [logging.NullHandler()]
    try:
        yield
    finally:
        logger.handlers = handlers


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
