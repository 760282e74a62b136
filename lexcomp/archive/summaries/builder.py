"""Making a member's summary. Each kind of thing that people look for has an allowance of bytes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext import features as schemes
from lexcomp.archive.format.summary import TABLE_HEAD
from lexcomp.archive.summaries.postings import POSTINGS_HEAD, folded
from lexcomp.grammar.arrays import Ints
from lexcomp.system.parallel import ordered_map

Features = NDArray[np.uint32]
Integer = TypeVar("Integer", bound=np.integer[Any])


class Option(NamedTuple):
    """A table that a summary may have."""

    scheme: int
    allowance: float  # as a share of the member's size
    precision: int  # a block that lacks a feature seems to have it once in 2 ** precision times
    fewest_named: int = 4  # a feature that is in no more blocks than this must name them


# Of each row, a summary has the first that fits. One that serves shorter patterns comes first, and
# must be cheap. Whole identifiers are what is most looked for, so they may cost the most.
FOR_LOGS = (
    (
        Option(schemes.IDENTIFIERS, 0.01, 7),
        Option(schemes.LONG_IDENTIFIERS, 0.03, 9),
        Option(schemes.LONG_IDENTIFIERS, 0.08, 6),
    ),
    (Option(schemes.ADDRESSES, 0.01, 8), Option(schemes.NETWORKS, 0.05, 6)),
    (Option(schemes.MINUTES, 0.02, 8),),
    (Option(schemes.CLOCKS, 0.005, 5),),
    (Option(schemes.NUMBERS, 0.005, 6),),
    (Option(schemes.WORDS, 0.01, 3), Option(schemes.LONG_WORDS, 0.02, 5)),
)
_INDEX_SHARE = 0.097
_GRAM_PRECISION = 2  # a pattern has many grams, so each can be vague


def summary_of(
    texts: Sequence[bytes], size: int, threads: int | None, *, is_log: bool, indexed: bool
) -> bytes:
    """Return the summary of blocks that are coded in `size` bytes. An index has grams too."""
    if len(texts) < 2:
        return b""
    rows = list(FOR_LOGS) if is_log else []
    texts = [folded(text) for text in texts]
    summary = b"".join(ordered_map(lambda row: _first_that_fits(row, texts, size), rows, threads))
    if indexed:
        grams = Option(schemes.GRAMS, _INDEX_SHARE, _GRAM_PRECISION, fewest_named=1)
        summary += _first_that_fits([grams], texts, size + len(summary), threads)
    return summary


def _first_that_fits(
    options: Sequence[Option], texts: Sequence[bytes], size: int, threads: int | None = 1
) -> bytes:
    found: dict[int, list[Features]] = {}
    for option in options:
        if (scheme := option.scheme) not in found:
            found[scheme] = list(ordered_map(partial(_features, scheme), texts, threads))
        if table := _table(found[scheme], option, option.allowance * size):
            return table
    return b""


def _features(scheme: int, text: bytes) -> Features:
    return _distinct(np.frombuffer(schemes.features_of(text, scheme), np.uint32))


def _table(by_block: Sequence[Features], option: Option, room: float) -> bytes:
    """Return the encoded table, or empty bytes if it would exceed `room`.

    To make it fit, a common key is said to be in every block.
    """
    blocks, sizes = len(by_block), list(map(len, by_block))
    keys = min((sum(sizes) << option.precision) // blocks + 1, 2**32 - 1)
    key = (np.concatenate(by_block).astype(np.uint64) * keys >> 32).astype(np.int64)
    postings = _distinct(key * (blocks + 1) + np.repeat(np.arange(blocks), sizes))
    key = postings // (blocks + 1)
    spreads = np.diff(np.flatnonzero(np.diff(key, prepend=-1)), append=len(key))
    for most in range(max(blocks // 2, 1), min(option.fewest_named, blocks // 2) - 1, -1):
        count = int(np.where(spreads > most, 1, spreads).sum())
        low_bits = (keys * (blocks + 1) // max(count, 1)).bit_length() - 1
        high_bits = count + (keys * (blocks + 1) >> low_bits) + 1
        if TABLE_HEAD.size + POSTINGS_HEAD.size + (count * low_bits + high_bits) / 8 + 2 <= room:
            everywhere = key * (blocks + 1) + blocks
            postings = _distinct(np.where(np.repeat(spreads > most, spreads), everywhere, postings))
            table = POSTINGS_HEAD.pack(keys, count, low_bits)
            table += _elias_fano(postings, low_bits, high_bits)
            return TABLE_HEAD.pack(option.scheme, len(table)) + table
    return b""


def _elias_fano(ascending: Ints, low_bits: int, high_bits: int) -> bytes:
    lows = np.empty((len(ascending), low_bits), np.uint8)
    for bit in range(low_bits):
        lows[:, bit] = ascending >> bit & 1
    highs = np.zeros(high_bits, np.uint8)
    highs[(ascending >> low_bits) + np.arange(len(ascending))] = 1
    return b"".join(np.packbits(bits, bitorder="little").tobytes() for bits in (lows, highs))


def _distinct(numbers: NDArray[Integer]) -> NDArray[Integer]:
    """Return what np.unique would, several times sooner."""
    numbers = np.sort(numbers)
    return np.append(numbers[:1], numbers[1:][numbers[1:] != numbers[:-1]])
