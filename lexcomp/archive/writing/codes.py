"""From a description to a codebook: Huffman codes, and the words in their stored order."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.block_encoder import encode_block
from lexcomp._ext.codebook import Codebook
from lexcomp._ext.constants import (
    BYTES,
    DISTANCE_SHAPE,
    LONGEST_SMALL_CODE,
    LONGEST_WORD_CODE,
    MOST_CATEGORIES,
    NEWLINE,
    TERMINALS,
)
from lexcomp._ext.huffman import code_lengths
from lexcomp.archive.writing.block_corpus import RAW_BITS, BlockParse, distance_bits
from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged
from lexcomp.grammar.grammar import Categories, Grammar
from lexcomp.learning.categories import transitions
from lexcomp.learning.description import Description

_COPY_SHARE = 0.005  # of the symbols, that a complete codebook expects to be copies of one word


@dataclass(frozen=True, eq=False)
class Codes:
    """A codebook for a grammar's words."""

    codebook: Codebook
    index: NDArray[np.int32]  # each word's place in the codebook, or -1
    bits: int  # of the codebook and the blocks

    def encode(self, parse: BlockParse) -> bytes:
        symbols, previous = self.index[parse.symbols], self.index[parse.previous]
        return encode_block(self.codebook, symbols, previous, parse.copies)


def huffman_lengths(counts: Ints | Floats, limit: int) -> NDArray[np.uint8]:
    """The lengths of an optimal complete code for the symbols that occur, and 0 for the others.

    A lone symbol has length 1 and takes no bits. If none occurs, the first stands alone.
    """
    lengths = np.zeros(len(counts), np.uint8)
    used = np.flatnonzero(counts)
    if len(used) < 2:
        lengths[used[0] if len(used) else 0] = 1
        return lengths
    used = used[counts[used].argsort(kind="stable")]
    ascending = np.empty(len(used), np.uint8)
    code_lengths(counts[used].astype(np.int64), limit, ascending)
    lengths[used] = ascending
    return lengths


def make_codes(description: Description, distance_counts: Ints) -> Codes:
    """Codes for the bigrams of a description. Words that it does not use are left out."""
    grammar, representations = description.grammar, description.representations
    before, after = description.statistics.bigrams.columns(2)
    times = description.statistics.bigrams.counts
    counts = np.bincount(after, times, len(grammar)).astype(float)  # without first components
    stored = grammar.counts > 0
    stored[NEWLINE] = True

    gives_context = np.bincount(np.append(before, NEWLINE), minlength=len(grammar)) > 0
    category = _renumbered(grammar.categories.category, counts > 0) * stored
    context = _renumbered(grammar.categories.context, gives_context) * stored
    contexts, categories = int(context.max()) + 1, int(category.max()) + 1
    table = transitions(context[before], category[after], times, max(contexts, categories))
    table = table[:contexts, :categories]
    category_lengths = _small_codes(table)
    classes = Categories(category, context, grammar.categories.affinity)
    codebook, index, lengths = _build(
        replace(grammar, counts=counts, categories=classes),
        representations.where(stored[representations.owners]),
        category_lengths,
        distance_counts,
    )

    # A lone symbol takes no bits, and the later components are in the codebook already.
    category_bits = category_lengths * (np.count_nonzero(table, axis=1) > 1)[:, None]
    word_bits = lengths * (np.bincount(category, counts > 0)[category] > 1)
    later = np.flatnonzero(np.diff(representations.owners, prepend=-1) == 0)
    parts, earlier = representations.items[later], representations.items[later - 1]
    bits = (table * category_bits).sum() + (counts * word_bits).sum()
    bits -= (category_bits[context[earlier], category[parts]] + word_bits[parts]).sum()
    bits += (distance_counts * distance_bits(distance_counts)).sum()
    bits += (counts[BYTES:TERMINALS] * RAW_BITS[: TERMINALS - BYTES]).sum()
    return Codes(codebook, index, int(bits) + 8 * len(codebook.data))


def complete_codebook(grammar: Grammar, representations: Ragged) -> Codebook:
    """Codes for a grammar of bytes under which any text has a code, with copies or without."""
    counts = np.ceil(grammar.counts) + 1
    copy_counts = _COPY_SHARE * counts.sum() * 0.6 ** np.arange(TERMINALS - BYTES)
    counts[BYTES:TERMINALS] = np.ceil(copy_counts)
    category, affinity = grammar.categories.category.copy(), grammar.categories.affinity
    if 1 < affinity.shape[1] < MOST_CATEGORIES:  # a copy is as likely in any context
        category[BYTES:TERMINALS], affinity = affinity.shape[1], np.pad(affinity, ((0, 0), (0, 1)))
    present, numbers = np.unique(category, return_inverse=True)
    table = np.ceil(np.bincount(numbers, counts) * 2.0 ** affinity[:, present])
    classes = Categories(numbers.astype(np.uint8), grammar.categories.context, affinity)
    # Likely distances run from a few words to a few thousand.
    distances = np.ceil(1000 * 0.97 ** (np.arange(DISTANCE_SHAPE[1]) - 16) ** 2).astype(np.int64)
    distances[0] = 500
    return _build(
        replace(grammar, counts=counts, categories=classes),
        representations,
        _small_codes(table),
        np.broadcast_to(distances, DISTANCE_SHAPE),
    )[0]


def _build(
    grammar: Grammar, representations: Ragged, category_lengths: NDArray[np.uint8], distances: Ints
) -> tuple[Codebook, NDArray[np.int32], NDArray[np.uint8]]:
    """The codebook of the words that have representations, each word's place and code length."""
    category, context = grammar.categories.category, grammar.categories.context
    lengths, weights = _word_codes(grammar.counts, category)
    order = _stored_order(representations.firsts, weights, category)
    index = np.full(len(grammar), -1, np.int32)
    index[order] = np.arange(len(order))
    ordered = representations.take(order)
    codebook = Codebook.build(
        category[order],
        context[order],
        lengths[order],
        index[ordered.items],
        ordered.offsets,
        int(grammar.surfaces.lengths[order[TERMINALS:]].sum()),
        category_lengths,
        _small_codes(distances),
    )
    return codebook, index, lengths


def _small_codes(table: Ints | Floats) -> NDArray[np.uint8]:
    return np.stack([huffman_lengths(row, LONGEST_SMALL_CODE) for row in table])


def _word_codes(
    counts: Floats | Ints, category: NDArray[np.uint8]
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Each word's code length within its category, and its weight: 1 for the longest, and up."""
    lengths, weights = np.zeros((2, len(counts)), np.uint8)
    coded = np.flatnonzero(counts)
    coded = coded[category[coded].argsort(kind="stable")]
    for members in np.split(coded, np.flatnonzero(np.diff(category[coded])) + 1):
        lengths[members] = huffman_lengths(counts[members], LONGEST_WORD_CODE)
        weights[members] = lengths[members].max() + 1 - lengths[members]
    return lengths, weights


def _renumbered(classes: NDArray[np.uint8], matters: Bools) -> NDArray[np.uint8]:
    """Classes without gaps. One in which no word matters joins the first."""
    present = np.bincount(classes[matters], minlength=256) > 0
    numbers: NDArray[np.uint8] = np.where(present, np.cumsum(present) - 1, 0).astype(np.uint8)
    return numbers[classes]


def _stored_order(parents: Ints, weights: NDArray[np.uint8], category: NDArray[np.uint8]) -> Ints:
    """The terminals, then breadth first the words that start with each, lightest first."""
    generations = [np.arange(TERMINALS)]
    place = np.full(len(parents), -1)
    waiting, placed = np.flatnonzero(parents >= 0), 0
    while len(generations[-1]):
        place[generations[-1]] = placed + np.arange(len(generations[-1]))
        placed += len(generations[-1])
        ready = place[parents[waiting]] >= 0
        children, waiting = waiting[ready], waiting[~ready]
        order = np.lexsort((category[children], weights[children], place[parents[children]]))
        generations.append(children[order])
    return np.concatenate(generations)
