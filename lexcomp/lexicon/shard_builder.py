"""Takes in training text, line by line, as an alphabet and shards of terminals."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from lexcomp.grammar.alphabet import Alphabet
from lexcomp.grammar.arrays import Ragged
from lexcomp.learning.shards import Shard
from lexcomp.system.parallel import in_batches

# Shards grow with the corpus: many small ones keep the cores busy, and large ones save traffic.
_SMALLEST_SHARD = 1 << 19
_LARGEST_SHARD = 1 << 22
_BATCH = 1 << 16


class ShardBuilder:
    """Shards are kept in `folder`, or without one in memory. Blank lines are no utterances."""

    def __init__(self, alphabet: Alphabet, folder: Path | None = None) -> None:
        self.alphabet = alphabet
        self.digest = hashlib.sha256()  # of all the terminals
        self._folder = folder
        self._shards: list[Shard] = []
        self._stored = 0
        self._pending: list[Ragged] = []
        self._held: list[str | bytes] = []

    def add(self, lines: Iterable[str | bytes]) -> None:
        """The last batch waits for more lines, so that it does not matter where a file ends."""
        waiting, self._held = self._held, []
        utterances = (line for part in (waiting, lines) for line in part if line.strip())
        for batch in in_batches(utterances, _BATCH):
            self._encode_held()
            self._held = batch

    def shards(self) -> list[Shard]:
        """Finish taking in text."""
        self._encode_held()
        if self._pending:
            self._store()
        return self._shards

    def _encode_held(self) -> None:
        if batch := self._held:
            self._held = []
            self._pending.append(self.alphabet.encode(batch, learn=True).terminals)
            size = min(max(self._stored // 16, _SMALLEST_SHARD), _LARGEST_SHARD)
            if sum(len(part.items) for part in self._pending) >= size:
                self._store()

    def _store(self) -> None:
        utterances, self._pending = Ragged.join(self._pending), []
        self.digest.update(np.ascontiguousarray(utterances.items).data)
        self.digest.update(utterances.offsets.data)
        path = self._folder / f"{len(self._shards)}.npz" if self._folder else None
        self._shards.append(Shard.of(utterances, path))
        self._stored += len(utterances.items)
