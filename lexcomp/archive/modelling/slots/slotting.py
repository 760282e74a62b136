"""Splits text into skeletons and fillers, where that shortens its description."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import (
    LOWER_HEX,
    LOWER_ID,
    NEXT_STRING,
    STRING,
    UPPER_HEX,
    UPPER_ID,
    WIDTH_BITS,
)
from lexcomp._ext.filler_choice import IMPOSSIBLE_PRICE, PADDED_ROW
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.slotted import SlottedBlock
from lexcomp.archive.modelling.block_corpus import spread_pieces
from lexcomp.archive.modelling.efforts import SlotEffort
from lexcomp.archive.modelling.slots import estimates
from lexcomp.archive.modelling.slots.classes import Classes, learn_classes
from lexcomp.archive.modelling.slots.codes import SlotCodes, keys_in, make_slot_codes, tally_of
from lexcomp.archive.modelling.slots.compounds import choose_compounds, random_numbers
from lexcomp.archive.modelling.slots.fields import Fields, Slots, widths_of
from lexcomp.archive.modelling.slots.prices import CHOICES, COLUMNS, Choices, Prices
from lexcomp.archive.modelling.slots.training import learn_prices
from lexcomp.grammar.arrays import Bools, Floats, Ints
from lexcomp.learning.statistics import Tally, numbered
from lexcomp.system.parallel import ordered_map

_PROBE_PIECE = 1 << 14
_PROBE_LEVEL = 5  # of the contexts
_PIECE, _LARGEST_SAMPLE = 1 << 17, 1 << 22
_FEWEST_PIECES, _SMALLEST_PIECE = 16, 1 << 14  # so that a small sample is still spread
# Source code has a little to gain in each of hundreds of classes, which is not worth slower
# decoding. So a text is judged by its best few, as a share of its deflated size.
_JUDGED_CLASSES = 16
_LEAST_SAVING = 0.025
_FIRST_STARTS = 2
_CONTEXT_BITS = 100  # that a context of the probe must save, since some do by chance
# Identifiers that come and go faster than this are slots, since a lexicon would not have the next.
_MOST_TURNOVER = 0.25
_WORTH_SEARCHING = 1 << 22  # bytes. Less has no vocabulary as a rule, and is soon decoded.
_HEXADECIMAL = [LOWER_HEX, UPPER_HEX, LOWER_ID, UPPER_ID]


@dataclass(frozen=True, eq=False)
class SlotEncoder:
    classes: Classes
    prices: Prices  # as they were learned
    allowed: Prices  # the same, but only for the choices that have codes
    codes: SlotCodes

    @property
    def table(self) -> bytes:
        return self.codes.table.data

    def split(self, block: bytes) -> tuple[bytes, SlottedBlock]:
        """Return any block's skeleton, and its coded fillers."""
        slots = self.classes.slots(block)
        skeleton, choices = slots.skeleton(), self.allowed.choose(slots)
        return skeleton, _slotted(skeleton, self.codes.encode(choices), choices)

    def tried(self, block: bytes) -> tuple[bytes, Ints]:
        """Return a block's skeleton, and the keys of its choices."""
        slots = self.classes.slots(block)
        return slots.skeleton(), self.allowed.choose(slots).keys

    def bits(self, keys: Ints) -> tuple[float, float]:
        """Return the bits that some choices take, and would at prices that were fitted to them."""
        tally = Tally.of(keys)
        least = self.prices.fitted(tally.keys, tally.counts, symbol_bits=0).bits.sum()
        return float(self.prices.bits(tally.keys) @ tally.counts), float(least)


class SplitBlocks(NamedTuple):
    encoder: SlotEncoder | None
    skeletons: Sequence[bytes]
    fillers: Sequence[SlottedBlock | None]  # coded, for each block


def learn_slots(
    blocks: Sequence[bytes], effort: SlotEffort, threads: int | None
) -> tuple[Classes, Prices] | None:
    """Return the classes of slots and their prices, or None if slots would not pay."""
    size = sum(map(len, blocks))
    probe = [Fields.of(piece) for piece in spread_pieces(blocks, _PROBE_PIECE, effort.probe)]
    probed = sum(len(fields.text) for fields in probe)
    density = sum(len(fields.items) for fields in probe) / probed
    if not density:
        return None
    compounds, is_log = choose_compounds([each.text for each in probe], strings=effort.strings)
    # Slots slow the decoding of other text, so they must save a share of this, for each byte.
    at_stake = 0.0
    if not is_log:
        at_stake = 8 * sum(len(fallbacks.deflate(fields.text, 1)) for fields in probe) / probed
        if _best_few(_likely_savings(probe, probed / size)) < effort.promise * at_stake * probed:
            return None

    sample_size = min(round(effort.fields / density), _LARGEST_SAMPLE)
    piece_size = min(max(sample_size // _FEWEST_PIECES, _SMALLEST_PIECE), _PIECE)
    sample = spread_pieces(blocks, piece_size, sample_size)
    sampled = sum(map(len, sample))
    if not any(len(Fields.of(piece).items) for piece in sample):
        return None
    classes = learn_classes(sample, compounds, sampled / size, threads)
    slots = list(ordered_map(classes.slots, sample, threads))
    is_searched = effort.strings and size >= _WORTH_SEARCHING
    if is_searched and (chosen := random_numbers(slots, classes.value_types)).any():
        classes = classes.with_strings(chosen)
        slots = list(ordered_map(classes.slots, sample, threads))
    starts = min(_FIRST_STARTS, effort.starts - 1)
    savings = _savings(slots, classes, sampled / size, starts, threads, is_searched=is_searched)
    if _best_few(savings) <= _LEAST_SAVING * at_stake * sampled:
        return None
    kept = (savings > 0) | _come_and_go(slots, classes.value_types)
    classes = classes.only(kept | (is_searched & _may_be_needles(slots, classes.value_types)))
    return _priced(classes, sample, sampled / size, effort.starts, threads)


def revise_slots(
    blocks: Sequence[bytes], before: SlotEncoder, threads: int | None
) -> tuple[Classes, Prices] | None:
    """Return new prices, by one step of EM, for the same classes, so that the same words serve."""
    sample = spread_pieces(blocks, _PIECE, _LARGEST_SAMPLE)
    classes, prices = replace(before.classes, widths=None), before.prices
    keys = ordered_map(lambda piece: prices.choose(classes.slots(piece)).keys, sample, threads)
    tally = Tally.of(np.concatenate(list(keys)))
    symbol_bits = estimates.symbol_bits(sum(map(len, sample)) / sum(map(len, blocks)))
    if not len(tally.keys):
        return None
    return classes, prices.fitted(tally.keys, tally.counts, symbol_bits).repriced(symbol_bits)


def _priced(
    classes: Classes, sample: Sequence[bytes], share: float, starts: int, threads: int | None
) -> tuple[Classes, Prices] | None:
    slots = list(ordered_map(classes.slots, sample, threads))
    if not any(len(block.classes) for block in slots):
        return None
    return classes, learn_prices(slots, classes.value_types, share, starts, threads).prices


def _best_few(savings: Floats) -> float:
    return float(np.sort(savings)[-_JUDGED_CLASSES:].clip(0).sum())


def _likely_savings(probe: Sequence[Fields], share: float) -> Floats:
    """Estimate the bits that each class would save, with the contexts of one level for classes."""
    contexts = np.concatenate([fields.contexts()[_PROBE_LEVEL] for fields in probe])
    _, classes = numbered(contexts)
    fillers = [fields.fillers() for fields in probe]
    by_piece = np.split(classes, np.cumsum([len(each) for each in fillers[:-1]], dtype=int))
    slots = list(map(Slots, probe, by_piece, fillers))
    is_hex = np.isin(np.concatenate([fields.value_types for fields in probe]), _HEXADECIMAL)
    as_slots = np.bincount(classes, estimates.as_slots(classes, np.concatenate(fillers), share))
    return estimates.as_text(slots, is_hex, share) - as_slots - _CONTEXT_BITS


def _savings(
    slots: Sequence[Slots],
    classes: Classes,
    share: float,
    starts: int,
    threads: int | None,
    *,
    is_searched: bool,
) -> Floats:
    """Return how many more bits each class's fields would take if they stayed in the text."""
    of_field = np.concatenate([block.classes for block in slots])
    kinds = np.concatenate([block.fields.items["kind"] for block in slots])
    is_hex = np.isin(classes.value_types, _HEXADECIMAL)[of_field] | np.isin(kinds, _HEXADECIMAL)
    as_slots = learn_prices(slots, classes.value_types, share, starts, threads).bits
    as_slots += estimates.as_stored(slots, is_hex, classes.value_types, share)
    as_slots += estimates.SLOT_BITS * np.bincount(of_field, minlength=len(as_slots))

    is_listed = (classes.value_types[of_field] == STRING) & is_searched

    def savings(without_prefix: Bools | bool) -> Floats:
        as_text = estimates.as_text(slots, is_hex, share, without_prefix, is_listed)
        return _pooled(np.pad(as_text, (0, len(as_slots) - len(as_text))) - as_slots, slots, is_hex)

    # Once a piece of a long number is a slot, no word can see it to predict the next piece.
    first = savings(False)
    is_later = np.concatenate([block.fields.later_pieces() for block in slots])
    without_prefix = is_later & np.roll(first[of_field] > 0, 1)
    return savings(without_prefix) if without_prefix.any() else first


def _come_and_go(sample: Sequence[Slots], value_types: NDArray[np.uint8]) -> Bools:
    """Return the classes of identifiers or strings in which the last quarter has many new ones."""
    classes, count = np.concatenate([slots.classes for slots in sample]), len(value_types)
    fillers = np.concatenate([slots.fillers for slots in sample])
    half, late = len(classes) // 2, slice(3 * len(classes) // 4, None)
    is_new = ~np.isin(fillers[late], fillers[:half], kind="sort")
    uses = np.bincount(classes[late], minlength=count)
    are_many: Bools = np.bincount(classes[late], is_new, count) > _MOST_TURNOVER * uses
    return are_many & (value_types >= LOWER_ID)


def _may_be_needles(sample: Sequence[Slots], value_types: NDArray[np.uint8]) -> Bools:
    """Return the classes of strings that are hexadecimal, or that the sample lacks.

    Any that stayed in the text would be blurred in a vocabulary, and let other needles through.
    """
    classes, count = np.concatenate([slots.classes for slots in sample]), len(value_types)
    kinds = np.concatenate([slots.fields.items["kind"] for slots in sample])
    have_hex = np.bincount(classes, np.isin(kinds, _HEXADECIMAL), count) > 0
    chosen: Bools = have_hex | (np.bincount(classes, minlength=count) == 0)
    chosen &= value_types == STRING
    return chosen


def _pooled(savings: Floats, sample: Sequence[Slots], is_hex: Bools) -> Floats:
    """Return the savings, shared out among the pieces of each long hexadecimal number."""
    classes = np.concatenate([slots.classes for slots in sample])
    numbers = np.concatenate([slots.fields.numbers() + (i << 32) for i, slots in enumerate(sample)])
    shares = np.where(is_hex, savings[classes] / np.bincount(classes)[classes], 0)
    _, of_field, pieces = np.unique(numbers, return_inverse=True, return_counts=True)
    even = (np.bincount(of_field, shares) / pieces)[of_field]
    return savings + np.bincount(classes, np.where(is_hex, even - shares, 0), len(savings))


def split_blocks(
    blocks: Sequence[bytes],
    classes: Classes,
    prices: Prices,
    threads: int | None,
    *,
    complete: bool,
) -> SplitBlocks | None:
    """Make codes for the fillers of some blocks, unless their table would be too large.

    `complete` codes serve any other text too. A filler is then given in a mode that these blocks
    have a symbol for, or is spelled. A field of a width that its class never had stays in the text.
    """
    widths = np.zeros((len(prices.forms), 1 << WIDTH_BITS), bool)

    def chosen(block: bytes) -> tuple[bytes, Choices, Tally]:
        slots = classes.slots(block)
        widths[slots.classes, widths_of(slots.fillers)] = True
        choices = prices.choose(slots)
        return slots.skeleton(), choices, tally_of(choices)

    skeletons, choices, tallies = zip(*ordered_map(chosen, blocks, threads), strict=True)
    tally, possible, allowed = Tally.total(tallies), None, prices
    if complete:
        widths[classes.value_types == STRING, NEXT_STRING] = True
        of_class, width = widths.nonzero()
        spelled = CHOICES * of_class + COLUMNS * PADDED_ROW + 2 * width
        possible = np.union1d(_with_the_same_symbols(keys_in(tally), prices), spelled)
        table = prices.table.copy()
        table["cost"] = IMPOSSIBLE_PRICE
        np.put(table, possible, prices.table.take(possible))
        allowed = replace(prices, table=table)
    if not (codes := make_slot_codes(prices, classes.compounds.pictures, tally, possible)):
        return None
    symbols = ordered_map(codes.encode, choices, threads)
    fillers = list(map(_slotted, skeletons, symbols, choices))
    encoder = SlotEncoder(replace(classes, widths=widths), prices, allowed, codes)
    return SplitBlocks(encoder, skeletons, fillers)


def _slotted(skeleton: bytes, symbols: bytes, choices: Choices) -> SlottedBlock:
    return SlottedBlock(len(skeleton), b"", symbols, choices.raw, choices.strings, choices.places)


def _with_the_same_symbols(keys: Ints, prices: Prices) -> Ints:
    in_their_rows = (COLUMNS * np.unique(keys // COLUMNS)[:, None] + np.arange(COLUMNS)).ravel()
    return in_their_rows[np.isin(prices.symbols(in_their_rows)[0], prices.symbols(keys)[0])]
