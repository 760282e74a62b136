"""What each class pays for each coding mode, as ext/slots/filler_choice.pyx takes it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import (
    ABOVE,
    ADDRESS,
    BELOW,
    FALL,
    FOLLOWS,
    FRACTION,
    LITERAL,
    LOWER_HEX,
    LOWER_ID,
    NEARBY,
    RECENT,
    RECENT_DEPTH,
    RISE,
    STRING,
    TIME,
    UPPER_HEX,
)
from lexcomp._ext.filler_choice import CHOICES_SHAPE, CONSTANT_ROW, PADDED_ROW, choose
from lexcomp.archive.modelling.slots.fields import Fillers, Slots, bit_lengths, numbers_of
from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged, xlogx

# These mirror Form in ext/slots/fillers.pxd, and Price in ext/slots/filler_choice.pyx.
FORM = np.dtype(
    [
        ("value_type", np.uint8),
        ("width", np.uint8),
        ("reach", np.uint8),
        ("conditioning", np.uint8),
        ("partner", np.uint16),
        ("scale", np.int16),
        ("period", np.uint64),
    ]
)
PRICE = np.dtype([("cost", np.uint16), ("raw_bits", np.uint8), ("unused", np.uint8)])

ROWS, COLUMNS = CHOICES_SHAPE
CHOICES = ROWS * COLUMNS
_EXACT = 128
_PRICES_PER_BIT = 256
_BARRED = 200  # in bits: dearer than any literal
_PRECISIONS = (0, 1, 2, 3, 4, 6)  # the bits of an argument that may be kept, after its first
_SYMBOL_BITS = 12  # in the table, roughly; a constant takes its own bits beyond that
_LISTED_BITS = 6  # of a string in its block's list, between a new one and one of an earlier block
_UNSEEN_BITS = 3  # beyond those of a choice that was seen once

_columns = np.arange(COLUMNS)
_shifts = np.where(_columns < _EXACT, 0, (_columns - _EXACT) // 8 + 4)
LEAST_ARGUMENT = np.where(_columns < _EXACT, _columns, (8 + _columns % 8) << _shifts)
_lengths = bit_lengths(LEAST_ARGUMENT)
# For each precision and column: its raw bits, and the first column of the same symbol.
_RAW_BITS = np.stack([np.maximum(_lengths - 1 - kept, _shifts) for kept in _PRECISIONS])
_LEADERS = LEAST_ARGUMENT.searchsorted(LEAST_ARGUMENT >> _RAW_BITS << _RAW_BITS)


def _spelled_bits() -> Ints:
    """Return, for each value type and column of the last row, the bits to spell any filler."""
    widths = (_columns // 2).clip(0, 16)
    digits = (widths - _columns % 2).clip(0)
    bits = np.tile(np.ceil(np.log2(10) * digits).astype(np.int64), (STRING + 1, 1))
    bits[[LOWER_HEX, UPPER_HEX]] = 4 * digits.clip(0, 14)
    bits[TIME] = np.select([widths > 7, widths > 1], [56, 39], 17)
    bits[ADDRESS], bits[FRACTION] = 32, 54
    bits[LOWER_ID:] = np.select([widths == 2, widths == 3], [122, 128], 16 * widths)
    bits[STRING] = _LISTED_BITS
    return bits


_SPELLED_BITS = _spelled_bits()
# The digits of an identifier are not an argument, but follow it.
_PADDED_BITS = _SPELLED_BITS * (np.arange(len(_SPELLED_BITS)) < LOWER_ID)[:, None]


def _first_guess() -> Floats:
    """Return the bits of each choice, with the raw ones, before anything is known of a class."""
    bits = np.empty(CHOICES_SHAPE)
    bits[RECENT], bits[NEARBY], bits[FOLLOWS] = 1 + 1.6 * _lengths, 5 + 1.4 * _lengths, 1.5
    bits[RISE], bits[FALL] = 2 + 1.2 * _lengths, 3 + 1.2 * _lengths
    bits[[ABOVE, BELOW]] = 2.5 + 1.2 * _lengths
    bits[LITERAL], bits[CONSTANT_ROW], bits[PADDED_ROW] = 5 + _lengths, 7, 6 + _PADDED_BITS[0]
    return bits


def _packed(bits: Floats | float, raw_bits: Ints | int) -> NDArray[np.uint32]:
    """Return PRICEs as numbers, which can be added. `bits` are without the raw ones."""
    prices = np.zeros(np.broadcast(bits, raw_bits).shape, PRICE)
    prices["cost"] = _PRICES_PER_BIT * np.add(bits, raw_bits, dtype=float)
    prices["raw_bits"] = raw_bits
    return prices.view(np.uint32)


_FIRST_GUESS, _RAW_PRICES = _first_guess(), _packed(0, _RAW_BITS)


class Choices(NamedTuple):
    """How the fillers of a block are given."""

    keys: Ints  # each one's class times CHOICES, plus its choice
    contexts: NDArray[np.uint8]
    raw: bytes
    strings: bytes
    places: bytes  # of those, as a SlottedBlock has them


@dataclass(frozen=True, eq=False)
class Prices:
    """Every array has a row for each class."""

    forms: NDArray[np.void]
    constants: Ragged
    table: NDArray[np.void]
    precisions: Ints  # for each row of choices
    depths: NDArray[np.int32]

    @staticmethod
    def guessed(forms: NDArray[np.void], constants: Ragged, barred: Bools) -> Prices:
        """Return prices to start EM from. `barred` marks the choices that are not to be made."""
        table = np.zeros(CHOICES_SHAPE, PRICE)
        table["cost"] = _PRICES_PER_BIT * np.where(barred, _BARRED, _FIRST_GUESS)
        depths = np.full(len(forms), RECENT_DEPTH * ~barred[RECENT, 1], np.int32)
        precisions = np.zeros((len(forms), ROWS), np.intp)
        tiled = np.tile(table.view(np.uint32), (len(forms), 1, 1)).view(PRICE)
        return Prices(forms, constants, tiled, precisions, depths)

    @cached_property
    def _floors(self) -> NDArray[np.uint16]:
        """The least price of each class's recent fillers but the last, and of its constants."""
        prices = self.table["cost"]
        rows = prices[:, RECENT, 1:RECENT_DEPTH], prices[:, CONSTANT_ROW]
        return np.column_stack([row.min(axis=1) for row in rows])

    def choose(self, slots: Slots) -> Choices:
        count = len(slots.fillers)
        choices, contexts = np.empty(count, np.uint16), np.empty(count, np.uint8)
        raw, strings, places = choose(
            slots.fields.text,
            slots.fields.items,
            slots.classes,
            slots.fillers,
            self.forms,
            self.table,
            self._floors,
            self.depths,
            self.constants.items,
            self.constants.offsets,
            slots.fields.pictures,
            choices,
            contexts,
        )
        keys = CHOICES * slots.classes.astype(np.int32) + choices
        return Choices(keys, contexts, raw, strings, places)

    def symbols(self, keys: Ints) -> tuple[Ints, Ints]:
        """Return, for each key, that of the first choice with the same symbol, and its raw bits."""
        return _symbols(keys, self.precisions.ravel()[keys // COLUMNS], self.forms)

    def constant(self, keys: Ints) -> Fillers:
        """Return the filler that each key stands for, if it is in the row of constants."""
        places = self.constants.offsets[keys // CHOICES] + keys % COLUMNS
        padded = np.append(self.constants.items, np.uint64(0)).astype(np.uint64)
        return padded.take(places, mode="clip")

    def bits(self, keys: Ints) -> Floats:
        """Return what each of these choices takes."""
        bits: Floats = self.table["cost"].take(keys) / _PRICES_PER_BIT + self._digit_bits(keys)
        return bits

    def _digit_bits(self, keys: Ints) -> Ints:
        """Return the bits of the digits, for the choices that spell an identifier."""
        value_types = self.forms["value_type"][keys // CHOICES]
        spells = (value_types >= LOWER_ID) & (keys // COLUMNS % ROWS == PADDED_ROW)
        return np.where(spells, _SPELLED_BITS[value_types, keys % COLUMNS], 0)

    def fitted(self, keys: Ints, counts: Ints, symbol_bits: float) -> Fit:
        """Return the buckets that suit choices with these counts, and each class's bits."""
        rows, size = keys // COLUMNS, self.precisions.size
        stored = np.where(
            rows % ROWS == CONSTANT_ROW, bit_lengths(numbers_of(self.constant(keys))), 0
        )
        # Each precision has a row of its own in these.
        every = np.arange(len(_PRECISIONS))[:, None]
        leaders, raw_bits = _symbols(keys, every, self.forms)
        is_first = np.diff(leaders, prepend=-1) != 0
        uses = np.add.reduceat(np.tile(counts, len(every)), np.flatnonzero(is_first))
        each = (counts * raw_bits).astype(float)
        each[is_first] += symbol_bits * (1 + stored[is_first.nonzero()[1]] / _SYMBOL_BITS)
        each[is_first] -= xlogx(uses)
        costs = np.bincount((size * every + rows).ravel(), each.ravel(), size * len(every))
        costs = costs.reshape(len(every), size)
        precisions = np.argmin(costs, axis=0).reshape(self.precisions.shape)
        totals = np.bincount(keys // CHOICES, counts, len(self.forms))
        bits = np.min(costs, axis=0).reshape(precisions.shape).sum(axis=1) + xlogx(totals)
        bits += np.bincount(keys // CHOICES, counts * self._digit_bits(keys), len(self.forms))
        return Fit(replace(self, precisions=precisions), keys, counts, bits)


class Fit(NamedTuple):
    """Some choices, and the prices that they were made at."""

    prices: Prices
    keys: Ints
    counts: Ints
    bits: Floats  # of each class

    def repriced(self, symbol_bits: float) -> Prices:
        """Return the prices under which these choices are likeliest, storage included."""
        prices = self.prices
        totals = np.bincount(self.keys // CHOICES, self.counts, len(prices.forms))
        leaders, _ = prices.symbols(self.keys)
        firsts = np.flatnonzero(np.diff(leaders, prepend=-1))
        leaders, counts = leaders[firsts], np.add.reduceat(self.counts, firsts)

        # A row has the prices of choices that were never made, unless it is one of the few `used`.
        unseen = np.log2(totals + 1) + symbol_bits + _UNSEEN_BITS
        packed = _RAW_PRICES[prices.precisions]
        packed[:, PADDED_ROW] = _packed(0, _PADDED_BITS)[prices.forms["value_type"]]
        packed += _packed(unseen, 0)[:, None, None]
        packed[:, CONSTANT_ROW] = _packed(_BARRED, 0)
        table = packed.view(PRICE)
        used, of_leader = np.unique(leaders // COLUMNS, return_inverse=True)
        bits = np.where(used % ROWS == CONSTANT_ROW, _BARRED, unseen[used // ROWS])
        bits = bits[:, None].repeat(COLUMNS, axis=1)
        seen = np.log2(totals[leaders // CHOICES] / counts) + symbol_bits / counts
        bits[of_leader, leaders % COLUMNS] = seen
        is_bucket = used % ROWS < CONSTANT_ROW
        columns = _LEADERS[prices.precisions.ravel()[used[is_bucket]]]
        bits[is_bucket] = np.take_along_axis(bits[is_bucket], columns, 1)
        rows = table.reshape(-1, COLUMNS)
        packed.reshape(-1, COLUMNS)[used] = _packed(bits, rows["raw_bits"][used])
        table["cost"][totals == 0] = _PRICES_PER_BIT * _FIRST_GUESS
        ranks = np.where(
            self.keys // COLUMNS % ROWS == RECENT, LEAST_ARGUMENT[self.keys % COLUMNS], 0
        )
        deepest = np.where(totals == 0, RECENT_DEPTH // 8, 0)
        np.maximum.at(deepest, self.keys // CHOICES, ranks)
        depths = np.minimum(2 * deepest, RECENT_DEPTH).astype(np.int32)
        return Prices(prices.forms, prices.constants, table, prices.precisions, depths)


def _symbols(keys: Ints, precisions: Ints, forms: NDArray[np.void]) -> tuple[Ints, Ints]:
    rows, columns = keys // COLUMNS % ROWS, keys % COLUMNS
    value_types = forms["value_type"][keys // CHOICES]
    literal_bits = np.where(rows == PADDED_ROW, _PADDED_BITS[value_types, columns], 0)
    is_bucket = rows < CONSTANT_ROW
    return (
        np.where(is_bucket, keys - columns + _LEADERS[precisions, columns], keys),
        np.where(is_bucket, _RAW_BITS[precisions, columns], literal_bits),
    )
