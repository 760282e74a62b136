"""Slots whose codes are fixed before their text is seen.

A filler is given in a way that the past has a symbol for, or else is spelled at its width. A field
of a width that its class has never had stays in the text.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lexcomp._ext.constants import WIDTH_BITS
from lexcomp._ext.filler_choice import IMPOSSIBLE_PRICE, PADDED_ROW
from lexcomp.archive.format.slotted import SlottedBlock
from lexcomp.archive.writing.slots.classes import Classes
from lexcomp.archive.writing.slots.codes import SlotCodes, make_slot_codes, tally_of
from lexcomp.archive.writing.slots.fields import widths_of
from lexcomp.archive.writing.slots.prices import CHOICES, COLUMNS, Prices
from lexcomp.grammar.arrays import Ints
from lexcomp.system.parallel import ordered_map


@dataclass(frozen=True, eq=False)
class StandingSlots:
    classes: Classes
    prices: Prices
    codes: SlotCodes

    @property
    def table(self) -> bytes:
        return self.codes.table.data

    def parted(self, block: bytes) -> tuple[bytes, SlottedBlock]:
        """Any block's skeleton, and its parts but for the words."""
        slots = self.classes.slots(block)
        skeleton, choices = slots.skeleton(), self.prices.choose(slots)
        return skeleton, SlottedBlock(len(skeleton), b"", self.codes.encode(choices), choices.raw)


def standing_slots(
    past: Sequence[bytes], classes: Classes, prices: Prices, threads: int | None
) -> StandingSlots | None:
    """None if the table would be too large."""
    slots = list(ordered_map(classes.slots, past, threads))
    choices = list(ordered_map(prices.choose, slots, threads))
    widths = np.zeros((len(prices.forms), 1 << WIDTH_BITS), bool)
    for block in slots:
        widths[block.classes, widths_of(block.fillers)] = True
    of_class, width = widths.nonzero()
    spelled = CHOICES * of_class + COLUMNS * PADDED_ROW + 2 * width
    made = np.unique(np.concatenate([chosen.keys for chosen in choices]))
    possible = np.union1d(_with_the_same_symbols(made, prices), spelled)
    codes = make_slot_codes(prices, list(map(tally_of, choices)), possible)
    if codes is None:
        return None
    offers = prices.offers.copy()
    offers["price"] = IMPOSSIBLE_PRICE
    np.put(offers, possible, prices.offers.take(possible))
    return StandingSlots(replace(classes, widths=widths), replace(prices, offers=offers), codes)


def _with_the_same_symbols(keys: Ints, prices: Prices) -> Ints:
    in_their_rows = (COLUMNS * np.unique(keys // COLUMNS)[:, None] + np.arange(COLUMNS)).ravel()
    return in_their_rows[np.isin(prices.symbols(in_their_rows)[0], prices.symbols(keys)[0])]
