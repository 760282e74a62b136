"""Whether a text's times, addresses, fractions and identifiers are each one field, or several.

One slot is filled sooner than several, so each is taken whole unless its parts have a pattern that
the whole would hide.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import ADDRESS, FRACTION, LOWER_ID, TIME, UPPER_ID
from lexcomp.archive.format import fallbacks
from lexcomp.archive.modelling.slots.estimates import occurrences
from lexcomp.archive.modelling.slots.fields import Fields, Fillers, numbers_of, widths_of
from lexcomp.grammar.arrays import Ints

_IDENTIFIERS = 1 << LOWER_ID | 1 << UPPER_ID
_EVERY = _IDENTIFIERS | 1 << TIME | 1 << ADDRESS | 1 << FRACTION
_CONTEXT_LEVEL = 4  # whose contexts stand in for the classes
_RANDOM = 0.9  # identifiers that deflate no further than this have no parts worth coding
_NEAR = 60  # seconds, within which most lines of a log follow the one before
_TIMES_IN_A_LINE = 3
_TIMED_LINES = 0.25  # the least share in a log, whose other lines may be stack traces
_STEADY = 0.9  # the chance that two fractions of a context have as many digits
_ROUND = 0.5  # and the chance that they end in the same digit, although they differ


def choose_compounds(sample: Sequence[bytes]) -> tuple[int, bool]:
    """Return a bit for each of the value types that pay, and whether the text is a log."""
    found = [Fields.of(piece, compounds=_EVERY) for piece in sample]
    fillers = np.concatenate([fields.fillers() for fields in found])
    kinds = np.concatenate([fields.items["kind"] for fields in found])
    contexts = np.concatenate([fields.contexts()[_CONTEXT_LEVEL] for fields in found])
    is_fraction = kinds == FRACTION
    times, lines = fillers[kinds == TIME], sum(piece.count(b"\n") for piece in sample)
    compounds = (
        1 << ADDRESS
        | _IDENTIFIERS * _are_random(found)
        | _follow_one_another(times) << TIME
        | _are_measurements(contexts[is_fraction], fillers[is_fraction]) << FRACTION
    )
    return compounds, len(times) > _TIMED_LINES * lines > 0


def _are_random(sample: Sequence[Fields]) -> bool:
    """Whether identifiers are random, since some are counters in disguise."""
    distinct: set[bytes] = set()
    for fields in sample:
        found = fields.items[np.isin(fields.items["kind"], [LOWER_ID, UPPER_ID])]
        distinct.update(fields.text[at : at + n] for at, n in found[["start", "size"]].tolist())
    packed = bytes.fromhex(b"".join(sorted(distinct)).replace(b"-", b"").decode())
    return len(fallbacks.deflate(packed, 1)) > _RANDOM * len(packed)


def _follow_one_another(times: Fillers) -> bool:
    """Whether times go in small steps, as in a log. In a timetable they jump."""
    seconds, is_near = numbers_of(times), np.zeros(len(times), bool)
    for back in range(1, _TIMES_IN_A_LINE + 1):
        is_near[back:] |= np.abs(seconds[back:] - seconds[:-back]) <= _NEAR
    return 2 * int(is_near.sum()) >= len(times)


def _are_measurements(contexts: NDArray[np.uint64], fractions: Fillers) -> bool:
    """Whether fractions have a steady precision and use it, which 12.0 and 7.0 do not."""
    _, classes = np.unique(contexts, return_inverse=True)
    order = classes.argsort(kind="stable")
    classes, fractions = classes[order], fractions[order]
    is_new = np.diff(fractions, prepend=np.uint64(0)) != 0
    classes, fractions = classes[is_new], fractions[is_new]

    def agreement(values: Ints) -> float:
        return float((occurrences(classes, values) / np.bincount(classes)[classes]).mean())

    return not len(fractions) or (
        agreement(widths_of(fractions)) > _STEADY and agreement(numbers_of(fractions) % 10) < _ROUND
    )
