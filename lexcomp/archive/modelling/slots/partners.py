"""Chooses each class's partner, which is the other class that best predicts its fillers."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import DAY, DECIMAL, FRACTION, TIME, YEAR_DAYS
from lexcomp._ext.partners import difference_savings, key_savings
from lexcomp._ext.splitting import time_formats
from lexcomp.archive.modelling.slots import estimates
from lexcomp.archive.modelling.slots.fields import Fillers
from lexcomp.grammar.arrays import Ints

Forms = NDArray[np.void]

_TRIALS = 100  # fillers of each class, whose differences are weighed
_WORTH_A_KEY = 2  # bits of a filler


def with_partners(
    classes: Ints, fillers: Fillers, forms: Forms, pictures: bytes
) -> tuple[Forms, Forms]:
    """Return the forms with the best partners for differences, and with the best for keys."""
    bits = estimates.as_slots(classes, fillers, 0).astype(np.float32)
    savings = np.zeros((len(forms), len(forms)), np.float32)
    key_savings(classes, fillers, bits * (bits > _WORTH_A_KEY), savings)
    by_key = forms.copy()
    by_key["partner"] = _best(savings)
    return _by_difference(classes, fillers, bits, forms, pictures), by_key


def _best(savings: NDArray[np.float32]) -> Ints:
    """Return, for each class, the partner that saves most, or else itself."""
    return np.where(savings.max(axis=1) > 0, savings.argmax(axis=1), np.arange(len(savings)))


def _by_difference(
    classes: Ints, fillers: Fillers, bits: NDArray[np.float32], forms: Forms, pictures: bytes
) -> Forms:
    """Try each pair as it is, and with its digits aligned."""
    count, every = len(forms), np.arange(len(forms))
    steps = np.bincount(classes, minlength=count) // _TRIALS + 1
    bits = bits * ((np.arange(len(classes)) * 2654435761 >> 8) % steps[classes] == 0)
    scales, periods = np.zeros((2, count, count), np.int16), np.zeros((2, count, count), np.uint64)
    scales[1], periods[1] = _aligned(forms, pictures)
    can_align = scales[1].any(axis=1) | periods[1].any(axis=1)
    savings = np.zeros(scales.shape, np.float32)
    for trial, own_bits in enumerate([bits, bits * can_align[classes]]):
        difference_savings(
            classes, fillers, own_bits, scales[trial], periods[trial], savings[trial]
        )
    savings[:, every, every] = 0
    forms, partners = forms.copy(), _best(savings.max(axis=0))
    chosen = savings[:, every, partners].argmax(axis=0), every, partners
    forms["partner"], forms["scale"], forms["period"] = partners, scales[chosen], periods[chosen]
    return forms


def _aligned(forms: Forms, pictures: bytes) -> tuple[Ints, Ints]:
    """Return the scale and the period for each class and partner.

    Decimals of steady widths are aligned at their first digits. Beside a time, a decimal is taken
    for a fraction of a second, and the period is as much of a year as both of them tell.
    """
    is_time, widths = forms["value_type"] == TIME, forms["width"].astype(np.int64)
    can_align = is_time | (np.isin(forms["value_type"], [DECIMAL, FRACTION]) & (widths > 0))
    limits, digits = np.array(time_formats(pictures))[widths * is_time].T
    seconds = np.where(is_time, np.minimum(limits // 10**digits, YEAR_DAYS * DAY), 1)
    digits = np.where(is_time, digits, widths)
    pairs = np.outer(can_align, can_align)
    periods = np.minimum.outer(seconds, seconds) * 10 ** digits[:, None]
    has_period = pairs & (is_time[:, None] | is_time) & (periods > 1)
    return (digits[:, None] - digits).clip(-15, 15) * pairs, periods * has_period
