"""The executor that runs shards on Dask distributed. It needs the `cluster` extra."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, TypeVar

from lexcomp.errors import LexzipError, naming

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 60
_SETTINGS = {
    # The grammar travels inside a task, and not as scattered data, so that the scheduler can give
    # it out again when the workers that hold it die.
    "distributed.admin.large-graph-warning-threshold": "2GB",
}


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address

    def map(self, function: Callable[[S, T], R], shared: S, items: Sequence[T]) -> Iterator[R]:
        with _explained(self._address):
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            ahead = 2 * sum(self._client.nthreads().values())
            loaded = self._client.submit(pickle.loads, pickle.dumps(shared), pure=False)
            pending: deque[Any] = deque()
            for item in items:
                pending.append(self._client.submit(function, loaded, item, pure=False))
                if len(pending) > ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()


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

    with dask.config.set(_SETTINGS):
        try:
            client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            cause = error.__cause__ or error
            raise LexzipError(f"{address}: no Dask scheduler answers there ({cause})") from None
        with client:
            yield Cluster(client, address)


@contextmanager
def _explained(address: str) -> Iterator[None]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker
    from distributed.comm.core import CommClosedError

    with naming(address):
        try:
            yield
        except TimeoutError:
            raise LexzipError(f"no worker joined within {_WORKER_SECONDS} seconds") from None
        except KilledWorker:
            raise LexzipError("workers keep dying on one shard; give them more memory") from None
        except ImportError as error:
            raise LexzipError(
                f"a worker needs the same lexcomp as this machine ({error})"
            ) from None
        except (CancelledError, CommClosedError):
            raise LexzipError("the connection to the scheduler was lost") from None
