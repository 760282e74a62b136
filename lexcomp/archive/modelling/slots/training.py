"""Learning how each class gives its fillers, by hard EM from several starts.

A filler can be given in several modes, and EM settles on whichever it starts near. The classes
hardly depend on one another, so each keeps the start that ends best for it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import (
    ABOVE,
    BELOW,
    FALL,
    FARTHEST_REACH,
    KEYED,
    LOWER_ID,
    NEARBY,
    RECENT,
    RISE,
    TIME,
)
from lexcomp._ext.filler_choice import CHOICES_SHAPE, CONSTANT_ROW
from lexcomp.archive.modelling.slots import estimates
from lexcomp.archive.modelling.slots.fields import Fillers, Slots, numbers_of, widths_of
from lexcomp.archive.modelling.slots.partners import with_partners
from lexcomp.archive.modelling.slots.prices import CHOICES, COLUMNS, FORM, Fit, Prices
from lexcomp.grammar.arrays import Ints, Ragged, offsets_of
from lexcomp.learning.statistics import Tally
from lexcomp.system.parallel import ordered_map

_STEADY_WIDTH = 0.9  # the share of its fillers that must have a width for a class to take it
_STARTS_PER_ITERATION = 4  # of EM, once each class has its best start
_LOOKUP_BITS = 0.3  # what the time to look up a context hash is worth
_DIFFERENCES = (RISE, FALL, ABOVE, BELOW)


class Start(NamedTuple):
    barred: tuple[int, ...] = ()  # rows of choices
    repeats: bool = True  # whether the last filler again is spared from that
    reach: int = 0


_STARTS = (  # the most useful first
    Start(reach=3),
    Start((RECENT, NEARBY, CONSTANT_ROW, ABOVE, BELOW)),
    Start(reach=KEYED),
    Start(),
    Start((NEARBY, CONSTANT_ROW, *_DIFFERENCES)),
    Start((RECENT, NEARBY, CONSTANT_ROW, RISE, FALL), repeats=False),
    Start((RECENT, NEARBY, *_DIFFERENCES), repeats=False),
    Start(reach=FARTHEST_REACH + 1),
    Start((RECENT, *_DIFFERENCES)),
    Start(reach=1),
    Start(reach=2),
)


def learn_prices(
    sample: Sequence[Slots],
    value_types: NDArray[np.uint8],
    share: float,
    starts: int,
    threads: int | None,
) -> Fit:
    """Return the best fit to a `sample`, which is this `share` of the text and has some slots."""
    classes = np.concatenate([slots.classes for slots in sample])
    fillers = np.concatenate([slots.fillers for slots in sample])
    symbol_bits = estimates.symbol_bits(share)
    forms = np.zeros(len(value_types), FORM)
    forms["value_type"] = value_types
    forms["width"] = _steady_widths(classes, fillers, value_types)
    by_difference, by_key = with_partners(classes, fillers, forms, sample[0].fields.pictures)
    # An identifier is known by its place in a block, which a constant has not.
    constants = _constants(classes, fillers * (value_types[classes] < LOWER_ID), len(forms))

    def fitted(prices: Prices, threads: int | None = 1) -> Fit:
        chosen = ordered_map(lambda slots: prices.choose(slots).keys, sample, threads)
        tally = Tally.of(np.concatenate(list(chosen)))
        return prices.fitted(tally.keys, tally.counts, symbol_bits)

    def tried(start: Start) -> Fit:
        barred = np.zeros(CHOICES_SHAPE, bool)
        barred[list(start.barred)] = True
        barred[RECENT, 0] = not start.repeats
        own_forms = (by_key if start.reach == KEYED else by_difference).copy()
        own_forms["reach"] = start.reach
        fit = fitted(Prices.guessed(own_forms, constants, barred))
        fit = fitted(fit.repriced(symbol_bits))
        no_table = fit.prices.table[:0].copy()  # which is large, and will be made afresh
        return fit._replace(prices=replace(fit.prices, table=no_table))

    fits = list(ordered_map(tried, _STARTS[:starts], threads))
    fit = _best_of(fits, np.bincount(classes, minlength=len(forms)))
    for _ in range(starts // _STARTS_PER_ITERATION):
        fit = fitted(fit.repriced(symbol_bits), threads)
    return fit._replace(prices=fit.repriced(symbol_bits))


def _best_of(fits: Sequence[Fit], sizes: Ints) -> Fit:
    """Return each class as the best of these has it."""
    bits = np.stack(
        [fit.bits + _LOOKUP_BITS * sizes * (fit.prices.forms["reach"] > 0) for fit in fits]
    )
    best, every = bits.argmin(axis=0), np.arange(len(sizes))
    won = [best[fit.keys // CHOICES] == i for i, fit in enumerate(fits)]
    keys = np.concatenate([fit.keys[kept] for fit, kept in zip(fits, won, strict=True)])
    counts = np.concatenate([fit.counts[kept] for fit, kept in zip(fits, won, strict=True)])
    prices = replace(
        fits[0].prices,
        forms=np.stack([fit.prices.forms for fit in fits])[best, every],
        precisions=np.stack([fit.prices.precisions for fit in fits])[best, every],
    )
    order = keys.argsort()
    return Fit(prices, keys[order], counts[order], bits.min(axis=0))


def _steady_widths(classes: Ints, fillers: Fillers, value_types: NDArray[np.uint8]) -> Ints:
    """Return each class's commonest width, or 0 where plain digits have their natural one."""
    cells = 32 * classes.astype(np.intp) + widths_of(fillers)
    widths = np.bincount(cells, minlength=32 * len(value_types)).reshape(-1, 32)
    is_steady = (widths.max(axis=1) > _STEADY_WIDTH * widths.sum(axis=1)) | (value_types >= TIME)
    return np.where(value_types >= LOWER_ID, 1, np.maximum(widths.argmax(axis=1), 1) * is_steady)


def _constants(classes: Ints, fillers: Fillers, count: int) -> Ragged:
    """Return the fillers that each class comes back to most, but for those of one bucket."""
    order = classes.argsort(kind="stable")
    classes, fillers = classes[order], fillers[order]
    kept = (np.diff(fillers, prepend=fillers[:1] + 1) != 0) & (numbers_of(fillers) >= 10)
    kept &= estimates.occurrences(classes * kept, fillers * kept) > 1
    order = np.lexsort((fillers[kept], classes[kept]))
    classes, fillers = classes[kept][order], fillers[kept][order]
    firsts = np.flatnonzero(
        (np.diff(classes, prepend=-1) != 0) | (np.diff(fillers, prepend=fillers[:1]) != 0)
    )
    uses = np.diff(firsts, append=len(fillers))
    firsts, uses = firsts[uses > 1], uses[uses > 1]
    by_use = np.lexsort((-uses, classes[firsts]))
    ranks = np.arange(len(firsts)) - classes[firsts].searchsorted(classes[firsts])
    firsts = np.sort(firsts[by_use[ranks < COLUMNS]])
    return Ragged(fillers[firsts], offsets_of(np.bincount(classes[firsts], minlength=count)))
