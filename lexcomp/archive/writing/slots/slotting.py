"""Parts a member's text into skeletons and fillers, where that shortens its description."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lexcomp._ext.constants import DECIMAL
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.slotted import SlottedBlock
from lexcomp.archive.writing import cutting
from lexcomp.archive.writing.efforts import SlotEffort
from lexcomp.archive.writing.slots import estimates
from lexcomp.archive.writing.slots.classes import Classes, learn_classes
from lexcomp.archive.writing.slots.codes import make_slot_codes, tally_of
from lexcomp.archive.writing.slots.fields import Fields, Slots
from lexcomp.archive.writing.slots.prices import Choices, Prices
from lexcomp.archive.writing.slots.training import learn_prices
from lexcomp.grammar.arrays import Bools, Floats
from lexcomp.learning.corpus import spread
from lexcomp.learning.statistics import Tally
from lexcomp.system.parallel import ordered_map

_PROBE_PIECE = 1 << 14
_PROBE_LEVEL = 5  # of the sites
_PIECE, _LARGEST_SAMPLE = 1 << 17, 1 << 22
# Source code has a little to gain in each of hundreds of classes, which is not worth slower
# decoding. So a text is judged by its best few, as a share of its deflated size.
_JUDGED_CLASSES = 16
_LEAST_SAVING = 0.025
_FIRST_STARTS = 2
_SITE_BITS = 100  # that a site of the probe must save, since some do by chance
_SLOT_BITS = 0.2  # what the time to fill a slot is worth


class Slotting(NamedTuple):
    table: bytes
    skeletons: list[bytes]
    blocks: list[SlottedBlock]  # without their words


def find_slots(blocks: Sequence[bytes], effort: SlotEffort, threads: int | None) -> Slotting | None:
    learned = learn_slots(blocks, effort, threads)
    return learned and _parted(blocks, *learned, threads)


def learn_slots(
    blocks: Sequence[bytes], effort: SlotEffort, threads: int | None
) -> tuple[Classes, Prices] | None:
    """None if slots would not pay."""
    size = sum(map(len, blocks))
    probe = [Fields.of(piece) for piece in _sample(blocks, _PROBE_PIECE, effort.probe)]
    probed = sum(len(fields.text) for fields in probe)
    density = sum(len(fields.items) for fields in probe) / probed
    if not density:
        return None
    deflated_bits = 8 * sum(len(fallbacks.deflate(fields.text, 1)) for fields in probe) / probed
    if _best_few(_likely_savings(probe, probed / size)) < effort.promise * deflated_bits * probed:
        return None

    sample = _sample(blocks, _PIECE, min(round(effort.fields / density), _LARGEST_SAMPLE))
    sampled = sum(map(len, sample))
    if not any(len(Fields.of(piece).items) for piece in sample):
        return None
    classes = learn_classes(sample, sampled / size, threads)
    savings = _savings(sample, classes, sampled / size, threads)
    if _best_few(savings) < _LEAST_SAVING * deflated_bits * sampled:
        return None
    classes = classes.only(savings > 0)
    slots = list(ordered_map(classes.slots, sample, threads))
    if not any(len(block.classes) for block in slots):
        return None
    fit = learn_prices(slots, classes.numerals, sampled / size, effort.starts, threads)
    return classes, fit.prices


def _best_few(savings: Floats) -> float:
    return float(np.sort(savings)[-_JUDGED_CLASSES:].clip(0).sum())


def _sample(blocks: Sequence[bytes], piece_size: int, size: int) -> Sequence[bytes]:
    places = [(block, at) for block in blocks for at in range(0, len(block), piece_size)]
    pieces = []
    for block, at in spread(places, sum(map(len, blocks)), size):
        start, stop = (cutting.line_start(block, place) for place in (at, at + piece_size))
        pieces.append(block[start:stop])
    return [piece for piece in pieces if piece]


def _likely_savings(probe: Sequence[Fields], share: float) -> Floats:
    """A first look, with the sites of one level for classes."""
    sites = np.concatenate([fields.sites()[_PROBE_LEVEL] for fields in probe])
    _, classes = np.unique(sites, return_inverse=True)
    fillers = [fields.fillers(fields.has_letters) for fields in probe]
    by_piece = np.split(classes, np.cumsum([len(each) for each in fillers[:-1]], dtype=int))
    slots = list(map(Slots, probe, by_piece, fillers))
    is_hex = np.concatenate([fields.has_letters for fields in probe])
    as_slots = np.bincount(classes, estimates.as_slots(classes, np.concatenate(fillers), share))
    return estimates.as_text(slots, is_hex, share) - as_slots - _SITE_BITS


def _savings(
    sample: Sequence[bytes], classes: Classes, share: float, threads: int | None
) -> Floats:
    """How many more bits each class's fields would take if they stayed in the text."""
    slots = list(ordered_map(classes.slots, sample, threads))
    of_field = np.concatenate([block.classes for block in slots])
    is_hex = classes.numerals[of_field] != DECIMAL
    as_slots = learn_prices(slots, classes.numerals, share, _FIRST_STARTS, threads).bits
    as_slots += _SLOT_BITS * np.bincount(of_field, minlength=len(as_slots))

    def savings(cueless: Bools | bool) -> Floats:
        as_text = estimates.as_text(slots, is_hex, share, cueless)
        return _pooled(np.pad(as_text, (0, len(as_slots) - len(as_text))) - as_slots, slots, is_hex)

    # Once a piece of a long number is a slot, no word can see it to predict the next piece.
    first = savings(False)
    is_later = np.concatenate([block.fields.later_pieces() for block in slots])
    cueless = is_later & np.roll(first[of_field] > 0, 1)
    return savings(cueless) if cueless.any() else first


def _pooled(savings: Floats, sample: Sequence[Slots], is_hex: Bools) -> Floats:
    """The pieces of a long hexadecimal number are slots together or not, so they share its gain."""
    classes = np.concatenate([slots.classes for slots in sample])
    numbers = np.concatenate([slots.fields.numbers() + (i << 32) for i, slots in enumerate(sample)])
    shares = np.where(is_hex, savings[classes] / np.bincount(classes)[classes], 0)
    _, of_field, pieces = np.unique(numbers, return_inverse=True, return_counts=True)
    even = (np.bincount(of_field, shares) / pieces)[of_field]
    return savings + np.bincount(classes, np.where(is_hex, even - shares, 0), len(savings))


def _parted(
    blocks: Sequence[bytes], classes: Classes, prices: Prices, threads: int | None
) -> Slotting | None:
    def part(block: bytes) -> tuple[bytes, Choices, Tally]:
        slots = classes.slots(block)
        choices = prices.choose(slots)
        return slots.skeleton(), choices, tally_of(choices)

    skeletons, choices, tallies = zip(*ordered_map(part, blocks, threads), strict=True)
    codes = make_slot_codes(prices, tallies)
    if codes is None:
        return None
    symbols = ordered_map(codes.encode, choices, threads)
    parts = [
        SlottedBlock(len(skeleton), b"", coded, chosen.raw)
        for skeleton, coded, chosen in zip(skeletons, symbols, choices, strict=True)
    ]
    return Slotting(codes.table.data, list(skeletons), parts)
