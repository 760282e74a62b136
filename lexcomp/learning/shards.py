"""A corpus in shards, which need not fit in memory or be parsed on one machine.

A shard's statistics are a pure function of the shard and the grammar, and are added in the order
of the shards. So the result does not depend on where or when each one was computed.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Protocol, TypeVar

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.corpus import Corpus, TextCorpus, spread
from lexcomp.learning.statistics import Gather, Statistics
from lexcomp.system.parallel import ordered_map

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

# Past this many pairs, triples or bigrams, the rarest are forgotten.
MOST_TALLIED = 1 << 21


class Executor(Protocol):
    def map(self, function: Callable[[S, T], R], shared: S, items: Sequence[T]) -> Iterator[R]:
        """`function(shared, item)` for each item, in order, holding only a few results at once."""


@dataclass(frozen=True)
class Threads:
    """The executor of one machine."""

    count: int | None = None

    def map(self, function: Callable[[S, T], R], shared: S, items: Sequence[T]) -> Iterator[R]:
        return ordered_map(partial(function, shared), items, self.count)


@dataclass(frozen=True, eq=False)
class Shard:
    """Some utterances, in memory or in a file."""

    size: int
    source: Ragged | Path

    @staticmethod
    def of(utterances: Ragged, path: Path | None = None) -> Shard:
        if path is None:
            return Shard(len(utterances.items), utterances)
        items = utterances.items.astype(np.min_scalar_type(utterances.items.max(initial=0)))
        with path.open("wb") as file:
            np.savez(file, items=items, offsets=utterances.offsets)
        return Shard(len(items), path.absolute())

    def load(self) -> Ragged:
        if isinstance(self.source, Ragged):
            return self.source
        with _open_shard(self.source) as file, np.load(file) as arrays:
            items = arrays["items"]
            return Ragged(
                items if items.itemsize == 1 else items.astype(np.int32), arrays["offsets"]
            )


def _open_shard(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except FileNotFoundError:
        raise LexzipError(f"{path} is missing: every worker must see the output's folder") from None
    except PermissionError:
        raise LexzipError(
            f"{path} cannot be read: the umask and the output's folder must let every worker in"
        ) from None


@contextmanager
def shard_folder(parent: str, *, shared: bool) -> Iterator[Path]:
    """A hidden, temporary folder in `parent`. It is private, since shards hold the user's text.

    If it is `shared`, others may pass through it, and so can read a shard if they could read any
    new file in `parent`. The mode is given to mkdir, which unlike chmod heeds the umask and keeps
    the group and the access lists that `parent` hands down.
    """
    folder = Path(parent, f".lexzip-{os.urandom(6).hex()}")
    folder.mkdir(0o711 if shared else 0o700)
    try:
        yield folder
    finally:
        if folder.exists():
            shutil.rmtree(folder)


@dataclass(frozen=True, eq=False)
class ShardedCorpus(Corpus):
    """Utterances that are matched exactly, each of which is closed by the boundary."""

    shards: Sequence[Shard]
    executor: Executor

    @property
    def size(self) -> int:
        return sum(shard.size for shard in self.shards)

    def whole(self) -> Ragged:
        return Ragged.join([shard.load() for shard in self.shards])

    def statistics(self, parser: Parser, gather: Gather, sample: int | None) -> Statistics:
        shards = spread(self.shards, self.size, sample)
        within_one = sample is not None and len(shards) == 1 and sample < shards[0].size
        task = partial(shard_statistics, gather=gather, sample=sample if within_one else None)
        return bounded_total(self.executor.map(task, parser, shards))


def shard_statistics(
    parser: Parser, shard: Shard, *, gather: Gather, sample: int | None
) -> Statistics:
    utterances = shard.load().closed(parser.grammar.boundary)
    return TextCorpus(utterances, threads=1, closed=True).statistics(parser, gather, sample)


def bounded_total(parts: Iterable[Statistics], most: int = MOST_TALLIED) -> Statistics:
    """The sum of some statistics, holding about twice `most` of each tally at any time."""
    held: list[Statistics] = []
    waiting = 0
    for statistics in parts:
        held.append(statistics)
        waiting += max(
            map(
                len,
                (
                    statistics.counts,
                    statistics.pairs.keys,
                    statistics.triples.keys,
                    statistics.bigrams.keys,
                ),
            )
        )
        if waiting > most:
            total = Statistics.total(held)
            pairs, triples = total.pairs.commonest(most), total.triples.commonest(most)
            held = [
                replace(total, pairs=pairs, triples=triples, bigrams=total.bigrams.commonest(most))
            ]
            waiting = 0
    return Statistics.total(held)
