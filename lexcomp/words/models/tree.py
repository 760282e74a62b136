"""Where the nodes of a parse lie in its input."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lexcomp.grammar.arrays import Bools, Ints, Ragged, find_in, offsets_of
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.parsing import Parser, PlacedParse


def node_spans(grammar: Grammar, representations: Ragged, parse: PlacedParse, size: int) -> Ints:
    """The start and the end of every node over `size` symbols, as in a walk from the top."""
    lengths, words = grammar.surfaces.lengths, parse.words.items
    at: Ints = offsets_of(lengths[words])[:-1]
    symbols = np.arange(size)
    starts: list[Ints] = [symbols]
    ends: list[Ints] = [symbols + 1]
    while len(words):
        starts.append(parse.starts[at])
        ends.append(parse.ends[at + lengths[words] - 1])
        parts = representations.take(words)
        within = offsets_of(lengths[parts.items])
        shifts = at - within[parts.offsets[:-1]]  # from among all the parts to the input
        words, at = parts.items, within[:-1] + shifts[parts.owners]
    start, end = np.concatenate(starts), np.concatenate(ends)
    longest_first = (start << 32) | (0xFFFFFFFF - end)
    keys = np.unique(longest_first[start < end])
    return np.stack([keys >> 32, 0xFFFFFFFF - (keys & 0xFFFFFFFF)], axis=1)


class Tree(NamedTuple):
    """What the grammar makes of a text, as evidence of its words."""

    is_top: Bools  # for each position, whether it is between top-level words
    nodes: Ints  # the keys of their spans, in order

    @staticmethod
    def of(grammar: Grammar, representations: Ragged, utterances: Ragged) -> Tree:
        parse, size = Parser(grammar).placed_parse(utterances), len(utterances.items)
        is_top = np.zeros(size + 1, bool)
        is_top[offsets_of(grammar.surfaces.lengths[parse.words.items])] = True
        starts, ends = node_spans(grammar, representations, parse, size).T
        return Tree(is_top, np.sort(starts << 32 | ends))


def is_among(keys: Ints, starts: Ints, ends: Ints) -> Bools:
    return find_in(keys, starts << 32 | ends) >= 0
