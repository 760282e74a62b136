"""Quick estimates of the bits that fillers take, for weighing sets of classes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import STRING
from lexcomp._ext.filler_bits import estimate_bits
from lexcomp.archive.modelling.slots.fields import Fillers, Slots
from lexcomp.grammar.arrays import Bools, Floats, Ints
from lexcomp.learning.statistics import numbered

SLOT_BITS = 0.2  # what the time to fill a slot is worth
# What the lexicon coder takes for a digit, for where a number ends, and to store a word.
_DIGIT_BITS, _HEX_BITS, _LETTER_BITS, _EDGE_BITS, _WORD_BITS = 3.5, 4.2, 6.5, 2, 12
_RANDOM_SIZE = 12  # bytes, from which a string is taken to share nothing with other terms
_SHELF_BITS = 150  # for each size of string
_PACKED_HEX_BITS, _PACKED_BITS = 4, 6  # of each byte of a stored string
# A field that varies also breaks up the words around it, at this share more, up to a limit.
_BREAK_SHARE, _BREAK_BITS = 0.3, 1
_LOSS_ALONE = 1.3  # without its prefix, a word's context says little of its class


def symbol_bits(share: float) -> float:
    """Return what a symbol of a code costs a sample that is this `share` of the text.

    It pays its part of the table, and for being fitted to the very fillers that it is judged on.
    """
    return 3.5 + 9 * share


def as_slots(classes: Ints, fillers: Fillers, share: float) -> Floats:
    """Return each filler's bits, by whichever of three simple codes suits its class best."""
    bits = np.empty(len(fillers))
    estimate_bits(classes.astype(np.int64, copy=False), fillers, symbol_bits(share), bits)
    return bits


def as_stored(
    sample: Sequence[Slots], is_hex: Bools, value_types: NDArray[np.uint8], share: float
) -> Floats:
    """Return the bits of each class's strings, which a member stores once each."""
    classes = np.concatenate([slots.classes for slots in sample])
    fillers = np.concatenate([slots.fillers for slots in sample]).astype(np.int64)
    sizes = np.concatenate([slots.fields.items["size"] for slots in sample])
    _, uses = _uses(sample, np.zeros_like(fillers), fillers, share)
    bits = np.where(is_hex, _PACKED_HEX_BITS, _PACKED_BITS) * sizes / uses
    bits += _SHELF_BITS * share / occurrences(sizes, is_hex + 2 * (value_types[classes] == STRING))
    stored = np.bincount(classes, bits * (value_types[classes] == STRING), len(value_types))
    return stored.astype(np.float64)


def _uses(
    sample: Sequence[Slots], groups: Ints, fillers: Ints, share: float
) -> tuple[Ints, Floats]:
    """Return how often each filler is in its group: in the sample, and likely in the whole text.

    The sample is this `share` of the text, so a filler that is in several of its pieces has still
    more uses. One that recurs within a single piece, as a request's identifier does, has no more.
    """
    pieces = np.repeat(np.arange(len(sample)), [len(slots.classes) for slots in sample])
    counts = occurrences(groups, fillers)
    is_spread = occurrences(groups + (pieces << 48), fillers) < counts
    return counts, 1 + (counts - 1) / np.where(is_spread, share, 1)


def as_text(
    sample: Sequence[Slots],
    is_hex: Bools,
    share: float,
    without_prefix: Bools | bool = False,
    is_listed: Bools | bool = False,
) -> Floats:
    """Return each class's bits if its fields stayed in the text, and the fillers were words.

    They would be words alone, or with the prefix before them, whichever is better.
    """
    classes = np.concatenate([slots.classes for slots in sample]).astype(np.int64)
    fillers = np.concatenate([slots.fillers for slots in sample])
    prefixes = np.where(
        without_prefix, 0, np.concatenate([slots.fields.prefixes() for slots in sample])
    )
    items = np.concatenate([slots.fields.items for slots in sample])
    each = np.select([items["kind"] == STRING, is_hex], [_LETTER_BITS, _HEX_BITS], _DIGIT_BITS)
    spelling = each * items["size"] + _EDGE_BITS
    # A vocabulary would spell again what could have been a string.
    spelling *= 1 + (is_listed & (items["size"] >= _RANDOM_SIZE))

    def given(groups: Ints) -> Floats:
        counts, uses = _uses(sample, groups, fillers.astype(np.int64), share)
        stored = (spelling + _WORD_BITS) / uses
        others = occurrences(groups, groups) - 1  # each use is predicted from the rest
        surprise = np.log2(np.maximum(others / np.maximum(counts - 1, 1), 1))
        bits = np.where(counts > 1, surprise + stored, spelling)
        return np.bincount(classes, bits + np.minimum(_BREAK_SHARE * bits, _BREAK_BITS)).astype(
            float
        )

    best: Floats = np.minimum(_LOSS_ALONE * given(classes), given(prefixes + classes))
    return best


def occurrences(groups: Ints, symbols: Ints) -> Ints:
    """Return how often each symbol occurs in its group."""
    mixed = groups.astype(np.uint64) * np.uint64(0xBF58476D1CE4E5B9) + symbols.astype(np.uint64)
    _, numbers = numbered(mixed)
    counts: Ints = np.bincount(numbers)[numbers]
    return counts
