"""The classes of slots. They are the leaves of the tree of contexts that best describes fillers.

Fields share a class until a longer context would save more on their fillers than another class
costs. So a timestamp has the same classes in every line, and each kind of line has its own
for its durations.
"""

from __future__ import annotations

import string
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import (
    DECIMAL,
    LOWER_HEX,
    LOWER_ID,
    MOST_CLASSES,
    STRING,
    UPPER_HEX,
    UPPER_ID,
    WIDTH_BITS,
)
from lexcomp._ext.contexts import ContextTree
from lexcomp._ext.fields import BARE_KIND, FIELD_KINDS
from lexcomp._ext.splitting import take_slots
from lexcomp.archive.modelling.slots import estimates
from lexcomp.archive.modelling.slots.fields import Compounds, Fields, Fillers, Slots
from lexcomp.grammar.arrays import Bools, Floats, Ints
from lexcomp.learning.statistics import numbered
from lexcomp.system.parallel import ordered_map

_SEPARATORS = (string.punctuation + " \t\x01\x1f").encode()
_STRING_KINDS = [LOWER_ID, UPPER_ID, STRING]
_SEPARATORS_TRIED = 3
_HANDICAP = 1.1  # of having no columns, since the estimate misses that one may predict another
_STEADY_LINES = 0.7  # the share that must have the same number of a separator
_HEX_SHARE = 0.2  # of a context's fields, beyond which those without a letter are hexadecimal too
# Separators are compared on this part of a sample, with contexts of 2 bytes and of 16.
_JUDGED_PART, _JUDGED_LEVELS = 4, [3, 6]
# A class must save more than its table, more than chance would, and so much on each of its slots,
# since the words that have them become more various.
_TABLE_BITS, _CHANCE_BITS, _SPLIT_BITS = 150, 60, 0.25


@dataclass(frozen=True, eq=False)
class Classes:
    tree: ContextTree
    separator: int  # the byte between columns, or -1
    compounds: Compounds
    value_types: NDArray[np.uint8]  # of each class
    # For each of the tree's classes, and last for none: its number as a slot, or -1 to stay text.
    numbers: NDArray[np.int16]
    widths: Bools | None = None  # for each class, those that its slots may have, if not all

    def slots(self, text: bytes) -> Slots:
        fields = Fields.of(text, self.separator, self.compounds)
        classes = np.empty(len(fields.items), np.int16)
        self.tree.classify(fields.items, fields.normalised, classes)
        items, fillers = fields.items.copy(), np.empty(len(classes), np.uint64)
        every = np.ones((len(self.value_types), 1 << WIDTH_BITS), bool)
        widths = (every if self.widths is None else self.widths).view(np.uint8)
        count = take_slots(
            text, items, classes, self.numbers, self.value_types, widths, fields.pictures, fillers
        )
        return Slots(replace(fields, items=items[:count]), classes[:count], fillers[:count])

    def with_strings(self, chosen: Bools) -> Classes:
        """Return the same classes, of which the `chosen` take their fields as strings."""
        return replace(
            self, value_types=np.where(chosen, STRING, self.value_types).astype(np.uint8)
        )

    def only(self, kept: Bools) -> Classes:
        """Return just the classes that are `kept`. The fields of the others stay in the text."""
        renumbered = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int16)
        return replace(self, value_types=self.value_types[kept], numbers=renumbered[self.numbers])


class _Level(NamedTuple):
    """The contexts at one depth."""

    hashes: NDArray[np.uint64]
    of_field: Ints
    bits: Floats  # of each field, if these contexts were the classes

    def sums(self, values: Floats | Bools | None = None) -> Floats:
        return np.bincount(self.of_field, values, len(self.hashes)).astype(np.float64)

    def parents(self, above: _Level) -> Ints:
        parents = np.empty(len(self.hashes), np.intp)
        parents[self.of_field] = above.of_field
        return parents


def learn_classes(
    sample: Sequence[bytes], compounds: Compounds, share: float, threads: int | None
) -> Classes:
    """Return the classes for a `sample`, which is this `share` of the text and has some fields."""
    separator = _best_separator(sample, compounds, share, threads)
    found = list(ordered_map(lambda text: Fields.of(text, separator, compounds), sample, threads))
    fillers = np.concatenate([fields.fillers() for fields in found])
    kinds = np.concatenate([fields.items["kind"] for fields in found])
    contexts = np.concatenate(list(ordered_map(Fields.contexts, found, threads)), axis=1)

    levels = _levels(contexts, fillers, share, threads)
    has_strings = bool(compounds.kinds >> STRING & 1)
    class_bits = _CHANCE_BITS + _TABLE_BITS * share
    while True:
        hashes, value_types = _contexts_with_classes(levels, _chosen(levels, class_bits), kinds)
        if has_strings:  # which the root takes, even if the sample has none
            value_types[0, _STRING_KINDS] = _STRING_KINDS
        # The kinds of a context that have the same value type share a class.
        keys = np.where(
            value_types < 0, -1, FIELD_KINDS * np.arange(len(hashes))[:, None] + value_types
        )
        distinct, classes = np.unique(np.append(-1, keys), return_inverse=True)
        if len(distinct) - 1 <= MOST_CLASSES:
            break
        class_bits *= 2
    tree = ContextTree(hashes, (classes[1:] - 1).astype(np.int16).reshape(keys.shape))
    numbers = np.append(np.arange(len(distinct) - 1), -1).astype(np.int16)
    made = Classes(
        tree, separator, compounds, (distinct[1:] % FIELD_KINDS).astype(np.uint8), numbers
    )
    return made.with_strings(np.isin(made.value_types, _STRING_KINDS) & has_strings)


def _levels(
    contexts: NDArray[np.uint64], fillers: Fillers, share: float, threads: int | None
) -> list[_Level]:
    """Return each level of the tree. A context that has all its parent's fields has their bits."""
    hashes, of_field = zip(*ordered_map(numbered, contexts, threads), strict=True)
    sizes = [np.zeros(len(fillers), np.int32)]
    sizes += [np.bincount(each).astype(np.int32)[each] for each in of_field]

    def estimated(depth: int) -> tuple[Ints, Floats]:
        apart = np.flatnonzero(sizes[depth] != sizes[depth + 1])
        return apart, estimates.as_slots(of_field[depth][apart], fillers[apart], share)

    levels, bits = [], np.zeros(len(fillers))
    for depth, (apart, own) in enumerate(ordered_map(estimated, range(len(contexts)), threads)):
        bits = bits.copy()
        bits[apart] = own
        levels.append(_Level(hashes[depth], of_field[depth], bits))
    return levels


def _best_separator(
    sample: Sequence[bytes], compounds: Compounds, share: float, threads: int | None
) -> int:
    """Return the byte whose columns tell most of the fields, or -1. Most lines have as many."""
    sample = [piece[: len(piece) // _JUDGED_PART + 1] for piece in sample]
    text = np.frombuffer(b"".join(piece[: 1 << 14] for piece in sample), np.uint8)
    lines = np.cumsum(text == ord("\n"))
    steady = []
    often = np.bincount(text, minlength=256) > _STEADY_LINES * lines[-1]
    for byte in filter(often.__getitem__, _SEPARATORS):
        counts = np.bincount(lines[text == byte], minlength=lines[-1] + 1)
        lines_by_count = np.bincount(counts)
        usual = int(lines_by_count.argmax())
        if usual and lines_by_count[usual] > _STEADY_LINES * len(counts):
            steady.append((usual, byte))

    def bits(separator: int) -> float:
        found = [Fields.of(piece, separator, compounds) for piece in sample]
        fillers = np.concatenate([fields.fillers() for fields in found])
        levels = np.concatenate([fields.contexts()[_JUDGED_LEVELS] for fields in found], axis=1)
        by_level = (estimates.as_slots(numbered(each)[1], fillers, share) for each in levels)
        return min(float(each.sum()) for each in by_level) * (_HANDICAP if separator < 0 else 1)

    if tried := [byte for _, byte in sorted(steady, reverse=True)[:_SEPARATORS_TRIED]]:
        return [*tried, -1][int(np.argmin(list(ordered_map(bits, [*tried, -1], threads))))]
    return -1


def _chosen(levels: Sequence[_Level], class_bits: float) -> list[Bools]:
    """Return, for each level, the contexts that it pays to tell from their parent."""
    best = levels[-1].sums(levels[-1].bits)
    splits = []
    for above, level in zip(levels[-2::-1], levels[:0:-1], strict=True):
        parents, sizes = level.parents(above), level.sums()
        is_only_child = sizes == above.sums()[parents]
        apart = best + np.where(is_only_child, 1e-3, class_bits + _SPLIT_BITS * sizes)
        together = level.sums(above.bits)
        splits.append(apart < together)
        best = np.bincount(parents, np.minimum(apart, together)).astype(np.float64)
    chosen = [np.ones(1, bool)]
    for above, level, split in zip(levels, levels[1:], splits[::-1], strict=False):
        chosen.append(split & chosen[-1][level.parents(above)])
    return chosen


def _contexts_with_classes(
    levels: Sequence[_Level], chosen: Sequence[Bools], kinds: Ints
) -> tuple[NDArray[np.uint64], Ints]:
    """Return the chosen contexts, and the value type there of each kind of field, or -1.

    A context has classes for the fields that stop at it. Where the tree forks it has them for all
    the kinds below, since the rest of the text will have contexts that the sample has not.
    """
    hashes, value_types = [], []
    for depth, level in enumerate(levels):
        served = np.ones(len(kinds), bool)
        if depth + 1 < len(levels):
            below, taken = levels[depth + 1], chosen[depth + 1]
            forks = np.bincount(below.parents(level), taken) > 1
            served = ~taken[below.of_field] | forks[level.of_field]
        served &= chosen[depth][level.of_field]
        cells = FIELD_KINDS * (chosen[depth].cumsum() - 1)[level.of_field[served]] + kinds[served]
        counts = np.bincount(cells, minlength=FIELD_KINDS * chosen[depth].sum())
        hashes.append(level.hashes[chosen[depth]])
        value_types.append(_value_types(counts.reshape(-1, FIELD_KINDS)))
    return np.concatenate(hashes), np.concatenate(value_types)


def _value_types(counts: Ints) -> Ints:
    """Return the value type for each kind of field, given how many of each some contexts have."""
    value_types = np.tile(np.arange(FIELD_KINDS), (len(counts), 1))
    is_hex = counts[:, [LOWER_HEX, UPPER_HEX]].max(axis=1) > _HEX_SHARE * counts.sum(axis=1)
    case = np.where(counts[:, LOWER_HEX] >= counts[:, UPPER_HEX], LOWER_HEX, UPPER_HEX)
    value_types[:, BARE_KIND] = np.where(is_hex, case, DECIMAL)
    seen = counts > 0
    seen[:, BARE_KIND] |= is_hex
    return np.where(seen, value_types, -1)
