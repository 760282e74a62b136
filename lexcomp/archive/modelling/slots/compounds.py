"""Whether a text's times, addresses, fractions and identifiers are each one field, or several.

One slot is filled sooner than several, so each is taken whole unless its parts have a pattern that
the whole would hide.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import (
    ADDRESS,
    FRACTION,
    LOWER_HEX,
    LOWER_ID,
    STRING,
    TIME,
    UPPER_HEX,
    UPPER_ID,
)
from lexcomp._ext.splitting import time_formats
from lexcomp.archive.format import fallbacks
from lexcomp.archive.modelling.slots.estimates import occurrences
from lexcomp.archive.modelling.slots.fields import (
    Compounds,
    Fields,
    Fillers,
    Slots,
    bit_lengths,
    numbers_of,
    widths_of,
)
from lexcomp.archive.modelling.slots.pictures import likely_pictures
from lexcomp.grammar.arrays import Bools, Ints
from lexcomp.learning.statistics import numbered

_IDENTIFIERS = 1 << LOWER_ID | 1 << UPPER_ID
_EVERY = _IDENTIFIERS | 1 << TIME | 1 << ADDRESS | 1 << FRACTION
_CONTEXT_LEVEL = 4  # whose contexts stand in for the classes
_RANDOM = 0.9  # identifiers that deflate no further than this have no parts worth coding
_COUNTING = 0.6  # the same for strings, whose shelves leave out what is constant
_RECURRING = 1.2  # pieces of a sample for each identifier
# Numbers are scattered if there are so many, of so many bits, and if a step to a new one from the
# nearest of the last few is not much shorter.
_MANY_VALUES, _WIDE_BITS, _NEIGHBOURS, _STEP_BITS = 100, 26, 4, 6
_NEAR = 60  # seconds, within which most lines of a log follow the one before
_TIMES_IN_A_LINE = 3
_TIMED_LINES = 0.25  # the least share in a log, whose other lines may be stack traces
_STEADY = 0.9  # the chance that two fractions of a context have as many digits
_ROUND = 0.5  # and the chance that they end in the same digit, although they differ


def choose_compounds(sample: Sequence[bytes], *, strings: bool) -> tuple[Compounds, bool]:
    """Return the compounds that pay, and whether it is a log."""
    pictures = likely_pictures(sample)
    found = [Fields.of(piece, compounds=Compounds(_EVERY, pictures)) for piece in sample]
    fillers = np.concatenate([fields.fillers() for fields in found])
    kinds = np.concatenate([fields.items["kind"] for fields in found])
    contexts = np.concatenate([fields.contexts()[_CONTEXT_LEVEL] for fields in found])
    is_fraction = kinds == FRACTION
    times, lines = fillers[kinds == TIME], sum(piece.count(b"\n") for piece in sample)
    are_steps = _follow_one_another(times, pictures)
    whole = (
        1 << ADDRESS
        | _IDENTIFIERS
        | _counters(found, strings=strings)
        | strings << STRING
        | are_steps << TIME
        | _are_measurements(contexts[is_fraction], fillers[is_fraction]) << FRACTION
    )
    return Compounds(whole, pictures * are_steps), len(times) > _TIMED_LINES * lines > 0


def random_numbers(sample: Sequence[Slots], value_types: NDArray[np.uint8]) -> Bools:
    """Return the classes of addresses or of hexadecimal whose values are many and scattered.

    Nothing predicts those, so they take no more bits as strings, which a search can also find.
    """
    classes = np.concatenate([slots.classes for slots in sample])
    fillers = np.concatenate([slots.fillers for slots in sample])
    as_strings = (s.fields.fillers(np.full(len(s.classes), STRING, np.uint8)) for s in sample)
    may_be_strings = np.concatenate(list(as_strings)) != 0
    chosen = np.zeros(len(value_types), bool)
    for number in np.flatnonzero(np.isin(value_types, [LOWER_HEX, UPPER_HEX, ADDRESS])):
        own = np.flatnonzero(classes == number)
        numbers = numbers_of(fillers[own])
        values, firsts = np.unique(numbers, return_index=True)
        if len(values) >= _MANY_VALUES and may_be_strings[own].mean() > _STEADY:
            earlier = numbers[firsts[:, None] - np.arange(1, _NEIGHBOURS + 1)]
            bits = np.median(bit_lengths(values))
            as_steps = np.median(bit_lengths(np.abs(values[:, None] - earlier).min(axis=1)))
            chosen[number] = bits >= _WIDE_BITS and as_steps > bits - _STEP_BITS
    return chosen


def _counters(sample: Sequence[Fields], *, strings: bool) -> int:
    """Return a bit for each size of identifier that is a counter in disguise.

    As numbers, those cost little more than their steps. But if they come back again and again, as
    strings they are still spelled only once in a member.
    """
    pieces_with: dict[int, Counter[bytes]] = defaultdict(Counter)
    for fields in sample:
        found = fields.items[np.isin(fields.items["kind"], [LOWER_ID, UPPER_ID])]
        for each in {fields.text[at : at + n] for at, n in found[["start", "size"]].tolist()}:
            pieces_with[len(each)][each] += 1
    sizes = 0
    for size, counts in pieces_with.items():
        digits = b"".join(sorted(counts)).replace(b"-", b"").decode()
        packed = bytes.fromhex(digits[len(digits) % 2 :])
        deflation = len(fallbacks.deflate(packed, 1)) / len(packed)
        come_back = strings and counts.total() > _RECURRING * len(counts)
        if size < 64 and deflation <= (_COUNTING if strings else _RANDOM) and not come_back:
            sizes |= 1 << size
    return sizes


def _follow_one_another(times: Fillers, pictures: bytes) -> bool:
    """Whether times go in small steps, as in a log. In a timetable they jump."""
    units = np.array([10**digits for _, digits in time_formats(pictures)])
    seconds, is_near = numbers_of(times) // units[widths_of(times)], np.zeros(len(times), bool)
    for back in range(1, _TIMES_IN_A_LINE + 1):
        is_near[back:] |= np.abs(seconds[back:] - seconds[:-back]) <= _NEAR
    return 2 * int(is_near.sum()) >= len(times)


def _are_measurements(contexts: NDArray[np.uint64], fractions: Fillers) -> bool:
    """Whether fractions have a steady precision and use it, which 12.0 and 7.0 do not."""
    _, classes = numbered(contexts)
    order = classes.argsort(kind="stable")
    classes, fractions = classes[order], fractions[order]
    is_new = np.diff(fractions, prepend=np.uint64(0)) != 0
    classes, fractions = classes[is_new], fractions[is_new]

    def agreement(values: Ints) -> float:
        return float((occurrences(classes, values) / np.bincount(classes)[classes]).mean())

    return not len(fractions) or (
        agreement(widths_of(fractions)) > _STEADY and agreement(numbers_of(fractions) % 10) < _ROUND
    )
