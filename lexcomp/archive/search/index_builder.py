"""Builds the search index that index.py reads."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.grams import gram_hashes
from lexcomp.archive.format.container import VERSION, sealed
from lexcomp.archive.search.index import HEADER, MULTIPLIERS
from lexcomp.system.parallel import ordered_map

_SHARE = 0.097  # of the member's size
_TABLE_SHARE = 0.2  # of the index
_FEWEST_BLOCKS = 4
_LOAD = 0.6  # probes for each bit of a row, which leaves just under half of the bits set


def build_index(texts: Sequence[bytes], member_size: int, threads: int | None) -> bytes:
    """The stored index of these blocks, or nothing if they are too few or too small for one."""
    room = int(_SHARE * member_size) - HEADER.size - 4
    table_size = int(_TABLE_SHARE * room)
    if len(texts) < _FEWEST_BLOCKS or (row_size := (room - table_size) // len(texts)) < 1:
        return b""
    table_size = max(table_size, 1)
    grams = list(ordered_map(_distinct_grams, texts, threads))
    spread = np.zeros(4 * table_size, np.int64)  # how many grams of any block fall in each bucket
    for hashes in grams:
        np.add.at(spread, _scaled(hashes, len(spread)), 1)
    probes = _probes(spread, _LOAD * 8 * row_size * len(texts), len(texts))

    def row(hashes: NDArray[np.uint32]) -> bytes:
        bits = np.zeros(8 * row_size, bool)
        counts = probes[_scaled(hashes, len(probes))]
        for probe, multiplier in enumerate(MULTIPLIERS):
            bits[_scaled(hashes[counts > probe] * np.uint32(multiplier), len(bits))] = True
        return np.packbits(bits, bitorder="little").tobytes()

    table = (probes.reshape(-1, 4) << np.arange(0, 8, 2)).sum(axis=1).astype(np.uint8)
    rows = ordered_map(row, grams, threads)
    return sealed(b"".join([HEADER.pack(table_size, row_size), table.tobytes(), *rows]))


def _distinct_grams(text: bytes) -> NDArray[np.uint32]:
    hashes = np.sort(np.frombuffer(gram_hashes(text, VERSION), np.uint32))
    return np.append(hashes[:1], hashes[1:][hashes[1:] != hashes[:-1]])


def _scaled(hashes: NDArray[np.uint32], size: int) -> NDArray[np.int64]:
    return hashes.astype(np.int64) * size >> 32


def _probes(spread: NDArray[np.int64], budget: float, blocks: int) -> NDArray[np.int64]:
    """Each bucket's probes, within `budget`. One that is a third as common gets one more."""
    probes = np.zeros_like(spread)
    for common in np.geomspace(4 * blocks, 0.5, 64):
        probes = np.sum([spread * 3**rarer <= common for rarer in range(len(MULTIPLIERS))], axis=0)
        if (probes * spread).sum() <= budget:
            break
    return probes
