"""Sets of meaning symbols, one for each row of a Ragged, and what their differences cost."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged

_SYMBOL_BITS = 21
# A removal names one of the few symbols at hand, and an addition one of them all.
REMOVAL_BITS = 5
_ADDITION_BITS = 2  # beyond the symbol's own


class Meanings(NamedTuple):
    """What a lexicon's words mean."""

    symbols: Sequence[str]
    sets: Ragged  # one for each word

    def named(self, sets: Ragged) -> list[list[str]]:
        return [sorted(self.symbols[symbol] for symbol in row) for row in sets]


def keys_of(rows: Ints, symbols: Ints) -> Ints:
    """One number for each pair of a row and a symbol, in that order."""
    return rows.astype(np.int64) << _SYMBOL_BITS | symbols


def pairs_of(keys: Ints) -> tuple[Ints, Ints]:
    return keys >> _SYMBOL_BITS, keys & (1 << _SYMBOL_BITS) - 1


def sets_of(keys: Ints, count: int) -> Ragged:
    """`count` sets, from their distinct keys in order."""
    rows, symbols = pairs_of(keys)
    return Ragged(symbols.astype(np.int32), np.searchsorted(rows, np.arange(count + 1)))


def distinct(rows: Ragged) -> Ragged:
    return sets_of(np.unique(keys_of(rows.owners, rows.items)), len(rows))


def union(sequences: Ragged, meanings: Ragged) -> Ragged:
    """The union of the meanings of the words of each sequence."""
    return distinct(sequences.expand(meanings))


def holds(sets: Ragged, rows: Ints, symbols: Ints) -> Bools:
    """Whether each symbol is in the set of its row."""
    keys, asked = keys_of(sets.owners, sets.items), keys_of(rows, symbols)
    found: Bools = np.append(keys, -1)[np.searchsorted(keys, asked)] == asked
    return found


def addition_bits(counts: Floats | Ints) -> Floats:
    """The price of adding each symbol to a set, from how often each is meant."""
    bits: Floats = _ADDITION_BITS + np.log2((counts.sum() + 1) / (counts + 0.5))
    return bits


def correction_bits(given: Ragged, wanted: Ragged, addition: Floats) -> Floats:
    """The bits that turn each given set into the wanted one."""
    added = ~holds(given, wanted.owners, wanted.items)
    removed = ~holds(wanted, given.owners, given.items)
    return wanted.sums(added * addition[wanted.items]) + REMOVAL_BITS * given.sums(removed)
