"""From the choices of a member to its slot table, and each block's fillers in that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import LITERAL, OUTCOMES, PICTURE_BYTES
from lexcomp._ext.filler_choice import CONSTANT_ROW, PADDED_ROW
from lexcomp._ext.filler_encoder import encode_fillers
from lexcomp._ext.slot_table import MOST_TABLE_ENTRIES, SlotTable
from lexcomp.archive.modelling.slots.fields import numbers_of, widths_of
from lexcomp.archive.modelling.slots.prices import (
    CHOICES,
    COLUMNS,
    LEAST_ARGUMENT,
    ROWS,
    Choices,
    Prices,
)
from lexcomp.grammar.arrays import Ints, offsets_of, xlogx
from lexcomp.learning.statistics import Tally

_CONTEXTS = OUTCOMES**2
# For each conditioning, the code that each context takes.
_CODES = np.array([[0, c % OUTCOMES, c // OUTCOMES, c] for c in range(_CONTEXTS)]).T
_WEIGHT_BITS, _ENTRY_BITS = 6, 0.8  # of a symbol that a code has, and of one that it might have


@dataclass(frozen=True, eq=False)
class SlotCodes:
    table: SlotTable
    numbers: Ints  # for each key of a choice, its number among those that were made
    cells: NDArray[np.int32]  # in the table, for each of those and each context

    def encode(self, choices: Choices) -> bytes:
        return encode_fillers(self.table, self.cells[self.numbers[choices.keys], choices.contexts])


def tally_of(choices: Choices) -> Tally:
    return Tally.of(_CONTEXTS * choices.keys + choices.contexts)


def keys_in(tally: Tally) -> Ints:
    return np.unique(tally.keys // _CONTEXTS)


def make_slot_codes(
    prices: Prices, pictures: bytes, tally: Tally, spare: Ints | None = None
) -> SlotCodes | None:
    """Return codes for the choices that were made at these prices, or None if they are too many.

    With the keys of `spare` choices, those have codes too, and every choice has one in any context.
    """
    keys = keys_in(tally) if spare is None else np.union1d(keys_in(tally), spare)
    of_entry = keys.searchsorted(tally.keys // _CONTEXTS)
    symbols, of_key = _symbols(prices, keys)
    classes, sizes = symbols[:, 0], np.bincount(symbols[:, 0], minlength=len(prices.forms))
    counts = np.zeros((len(symbols), _CONTEXTS), np.int64)
    np.add.at(counts, (of_key[of_entry], tally.keys % _CONTEXTS), tally.counts)
    conditionings = _conditionings(classes, counts, len(sizes))
    entries = int(sizes @ (_CODES.max(axis=1) + 1)[conditionings])
    if entries > MOST_TABLE_ENTRIES:
        return None

    stored: list[Ints | Sequence[int]] = [
        [len(sizes), entries, len(pictures), *map(PICTURE_BYTES.index, pictures)]
    ]
    cells, used, starts = np.zeros(counts.shape, np.int32), 0, offsets_of(sizes)
    for number, (form, conditioning) in enumerate(zip(prices.forms, conditionings, strict=True)):
        own, codes = slice(starts[number], starts[number + 1]), _CODES[conditioning]
        weights = np.maximum(_weights(_by_code(counts[own], codes).T), spare is not None)
        present = weights > 0
        cells[own] = (used + present.cumsum().reshape(present.shape) - 1)[codes].T
        used += int(present.sum())
        head = [form["value_type"], form["width"], form["reach"], conditioning, form["partner"]]
        head += [form["scale"], int(form["period"]), sizes[number]]
        stored += [head, symbols[own, 1:].ravel(), weights.ravel()]
    numbers = np.zeros(len(sizes) * CHOICES, np.int32)
    numbers[keys] = np.arange(len(keys))
    table = SlotTable.write(np.concatenate(stored, dtype=np.int64))
    return SlotCodes(table, numbers, cells[of_key])


def _symbols(prices: Prices, keys: Ints) -> tuple[Ints, Ints]:
    """Return the distinct symbols of some choices, in stored order, and each choice's among them.

    A symbol is its class, mode, width, raw bits and least argument.
    """
    classes, rows = keys // CHOICES, keys // COLUMNS % ROWS
    leaders, raw_bits = prices.symbols(keys)
    constants, is_constant = prices.constant(keys), rows == CONSTANT_ROW
    floors = LEAST_ARGUMENT[leaders % COLUMNS] * (rows != PADDED_ROW)
    floors = np.where(is_constant, numbers_of(constants), floors)
    widths = np.select(
        [is_constant, rows == PADDED_ROW, rows == LITERAL],
        [widths_of(constants), keys % COLUMNS // 2, prices.forms["width"][classes]],
    )
    columns = [classes, np.minimum(rows, LITERAL), widths, floors, raw_bits]
    distinct, numbers = np.unique(np.stack(columns, axis=1), axis=0, return_inverse=True)
    return distinct[:, [0, 1, 2, 4, 3]], numbers.ravel()


def _by_code(counts: Ints, codes: Ints) -> Ints:
    summed: Ints = counts @ (codes[:, None] == np.arange(codes.max() + 1))
    return summed


def _conditionings(classes: Ints, counts: Ints, size: int) -> Ints:
    """Return, for each class, the contexts that save more than their codes take."""
    costs = []
    for codes in _CODES:
        by_code = _by_code(counts, codes)
        totals = np.stack([np.bincount(classes, column, size) for column in by_code.T])
        own = (_ENTRY_BITS + _WEIGHT_BITS * (by_code > 0) - xlogx(by_code)).sum(axis=1)
        costs.append(np.bincount(classes, own, size) + xlogx(totals).sum(axis=0))
    best: Ints = np.argmin(costs, axis=0)
    return best


def _weights(counts: Ints) -> Ints:
    """Two steps of weight double a symbol's mass."""
    return np.where(counts > 0, np.round(2 * np.log2(np.maximum(counts, 1))) + 2, 0).astype(
        np.int64
    )
