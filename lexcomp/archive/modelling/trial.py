"""Trying a model on a sample: what the text would cost, and how much of that is a poor fit.

Bits per byte alone cannot tell drift, since a stretch of random numbers is dear under any model.
But where a model does not suit, the sample uses its words and coding modes at other rates than the
model expects, and the same parse would be cheaper at the sample's own rates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lexcomp.archive.modelling.block_corpus import parse_block, spread_pieces
from lexcomp.archive.modelling.efforts import Effort
from lexcomp.archive.modelling.fitting import Words, while_learning
from lexcomp.archive.modelling.slots.slotting import SlotEncoder
from lexcomp.grammar.arrays import Ints, xlogx
from lexcomp.learning.statistics import Stream
from lexcomp.system.parallel import ordered_map

_PIECE = 1 << 16
# A revision also adds missing words, and so saves this many times what new rates alone would.
# That does not hold for skeletons, in which a line that comes again is a copy.
_NEW_WORDS = 2.5


class Trial(NamedTuple):
    """In bytes for each byte of the text."""

    cost: float  # a little high, since the pieces of a sample have fewer copies than blocks do
    misfit: float  # about what a model that was fitted to the sample would save


def try_on(
    blocks: Sequence[bytes],
    words: Words,
    slots: SlotEncoder | None,
    effort: Effort,
    threads: int | None,
) -> Trial:
    grammar, parser, distances = words.grammar, words.parser, words.distance_bits
    classes, copies = grammar.categories, while_learning(effort.copies)

    def parse(piece: bytes) -> tuple[Stream, float, Ints]:
        choices: Ints = np.zeros(0, np.int32)
        if slots:
            piece, choices = slots.tried(piece)
        found = parse_block(parser, piece, distances, copies, by_lines=words.by_lines)
        return found.stream, float((found.distance_counts * distances).sum()), choices

    sample = spread_pieces(blocks, _PIECE, effort.trial)
    streams, copy_bits, choices = zip(*ordered_map(parse, sample, threads), strict=True)
    stream = Stream.join(streams)
    counts = np.bincount(stream.words, minlength=len(grammar))
    alone = (counts * grammar.bits).sum()
    joints = classes.affinity[classes.context[stream.previous], classes.category[stream.words]]
    cost = alone - joints.sum(dtype=np.float64) + sum(copy_bits)
    misfit = (alone - xlogx(counts.sum()) + xlogx(counts).sum()) * (1 if slots else _NEW_WORDS)
    if slots:
        paid, least = slots.bits(np.concatenate(choices))
        cost, misfit = cost + paid, misfit + paid - least
    bits = 8 * sum(map(len, sample))
    return Trial(float(cost / bits), float(misfit / bits))
