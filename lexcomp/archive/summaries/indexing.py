"""Making a table of postings, which says what blocks have which hashed grams."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.features import CLOCKS, GRAMS, LONG_WORDS, MINUTES, features_of
from lexcomp.archive.format.summary import TABLE_HEAD, table_of
from lexcomp.archive.summaries.postings import POSTINGS_HEAD, folded
from lexcomp.grammar.arrays import Ints
from lexcomp.system.parallel import ordered_map

Integer = TypeVar("Integer", bound=np.integer[Any])


class Kind(NamedTuple):
    scheme: int
    precision: int  # a block that lacks a feature seems to have it once in 2 ** precision times
    fewest_named: int  # a feature that is in no more blocks than this must name them


EVERY_GRAM = Kind(GRAMS, 2, 1)  # a pattern has many grams, so each can be vague
GRAMS_OF_WORDS = Kind(LONG_WORDS, 5, 4)
# A vocabulary has a date and a clock apart, and in a log of several days each is then everywhere.
DATED_MINUTES = Kind(MINUTES, 7, 4)
TENS_OF_SECONDS = Kind(CLOCKS, 4, 4)


def postings_of(kind: Kind, texts: Sequence[bytes], room: float, threads: int | None) -> bytes:
    """Return a table for two blocks or more, or empty bytes if it would exceed `room`.

    To make it fit, a common key is said to be in every block.
    """
    by_block = list(ordered_map(partial(_features, kind.scheme), texts, threads))
    blocks, sizes = len(by_block), list(map(len, by_block))
    keys = min((sum(sizes) << kind.precision) // blocks + 1, 2**32 - 1)
    key = (np.concatenate(by_block).astype(np.uint64) * keys >> 32).astype(np.int64)
    postings = _distinct(key * (blocks + 1) + np.repeat(np.arange(blocks), sizes))
    key = postings // (blocks + 1)
    spreads = np.diff(np.flatnonzero(np.diff(key, prepend=-1)), append=len(key))
    for most in range(blocks // 2, min(kind.fewest_named, blocks // 2) - 1, -1):
        count = int(np.where(spreads > most, 1, spreads).sum())
        low_bits = (keys * (blocks + 1) // max(count, 1)).bit_length() - 1
        high_bits = count + (keys * (blocks + 1) >> low_bits) + 1
        if TABLE_HEAD.size + POSTINGS_HEAD.size + (count * low_bits + high_bits) / 8 + 2 <= room:
            everywhere = key * (blocks + 1) + blocks
            postings = _distinct(np.where(np.repeat(spreads > most, spreads), everywhere, postings))
            head = POSTINGS_HEAD.pack(keys, count, low_bits)
            return table_of(kind.scheme, head + _elias_fano(postings, low_bits, high_bits))
    return b""


def _features(scheme: int, text: bytes) -> NDArray[np.uint32]:
    return _distinct(np.frombuffer(features_of(folded(text), scheme), np.uint32))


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
