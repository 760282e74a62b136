"""From a description to a codebook: Huffman codes, and the words in their stored order."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.codebook import Codebook
from lexcomp._ext.constants import (
    BYTES,
    DISTANCE_SHAPE,
    LONGEST_SMALL_CODE,
    LONGEST_WORD_CODE,
    MOST_CATEGORIES,
    NEWLINE,
    RECALL_DEPTH,
    TERMINALS,
)
from lexcomp._ext.huffman import code_lengths
from lexcomp.archive.modelling.block_corpus import RAW_BITS, BlockParse, distance_bits
from lexcomp.archive.modelling.recalls import Recalls, choose_recalls
from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged, offsets_of
from lexcomp.grammar.grammar import Categories, Grammar
from lexcomp.learning.categories import transitions
from lexcomp.learning.description import Description

_COPY_SHARE = 0.005  # of the symbols, that a complete codebook expects to be copies of one word


# Up to this size the compact form is read soon enough, and tables would be much of a lexicon.
_MOST_COMPACT_WORDS = 1 << 13


class _Form(NamedTuple):
    tabled: bool
    base: Codebook | None
    sources: Ints  # the index in `base` of each word that is kept, and otherwise -1
    recall_counts: Floats  # none, or one for each recall symbol


@dataclass(frozen=True, eq=False)
class Codes:
    """A codebook for a grammar's words."""

    codebook: Codebook
    tabled: bool
    index: NDArray[np.int32]  # each word's place in the codebook, or -1
    bits: int  # of the codebook and the blocks, but for any recalls
    recalls: Recalls | None = None

    def symbols_of(self, parse: BlockParse, number: int) -> NDArray[np.int32]:
        """Return the codebook's symbols for the parse of the `number`th block that was counted."""
        symbols = self.index[parse.symbols]
        if self.recalls:
            recalls = self.recalls.by_block[number]
            symbols = np.where(recalls < 0, symbols, self.codebook.words + recalls)
        return symbols


def huffman_lengths(counts: Ints | Floats, limit: int) -> NDArray[np.uint8]:
    """Return the lengths of an optimal complete code for the symbols that occur, and 0 elsewhere.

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


def make_codes(
    description: Description,
    distance_counts: Ints,
    base: Codebook | None = None,
    *,
    complete: bool = False,
    recalling: bool = False,
) -> Codes:
    """Return codes for the bigrams of a description.

    Words that its text does not need are left out.

    Words that `base` has are kept from there. Under `complete` codes any text can be written.
    """
    grammar = description.grammar
    sources = np.full(len(grammar), -1) if base is None else _sources(grammar, base)
    stored = _needed(description, sources >= 0)
    sources[~stored] = -1
    if (sources < 0).all():
        base = None
    defined = (stored & (sources < 0))[description.representations.owners]
    representations = description.representations.where(defined)

    # The description also counts the representations that are not written.
    before, after = description.statistics.bigrams.columns(2)
    spared_before, spared_after = _joints(description.representations.where(~defined))
    before, after = np.append(before, spared_before), np.append(after, spared_after)
    times = np.append(description.statistics.bigrams.counts, np.full(len(spared_after), -1))
    counts = np.bincount(after, times, len(grammar)).astype(float)  # without first components
    gives_context = np.bincount(before, times, len(grammar)) > 0
    gives_context[NEWLINE] = stored[NEWLINE] = True
    if complete:
        counts[:TERMINALS], stored[:TERMINALS] = np.maximum(counts[:TERMINALS], 1), True

    category = _renumbered(grammar.categories.category, counts > 0) * stored
    context = _renumbered(grammar.categories.context, gives_context) * stored
    contexts, categories = int(context.max()) + 1, int(category.max()) + 1
    table = transitions(context[before], category[after], times, max(contexts, categories))
    table = table[:contexts, :categories]
    category_lengths = _small_codes(_completed(table) if complete else table)
    classes = Categories(category, context, grammar.categories.affinity)
    recalls: Recalls | None = None
    recall_counts: Floats = np.zeros(0)
    if recalling:
        blocks = [parse.symbols for parse in description.statistics.parse]
        recalls = choose_recalls(blocks, category, counts)
        counts, recall_counts = np.split(recalls.counts, [len(grammar)])
    tabled = recalling or base is not None or int(stored.sum()) > _MOST_COMPACT_WORDS
    codebook, index, lengths = _build(
        replace(grammar, counts=counts, categories=classes),
        representations,
        category_lengths,
        _small_codes(_completed(distance_counts) if complete else distance_counts),
        _Form(tabled, base, sources, recall_counts),
    )

    # A lone symbol takes no bits, and the later components are in the codebook already.
    category_bits = category_lengths * (np.count_nonzero(category_lengths, axis=1) > 1)[:, None]
    word_bits = lengths * (np.bincount(category, counts > 0)[category] > 1)
    earlier, parts = _joints(representations)
    bits = (table * category_bits).sum() + (counts * word_bits).sum()
    bits -= (category_bits[context[earlier], category[parts]] + word_bits[parts]).sum()
    bits += (distance_counts * distance_bits(distance_counts)).sum()
    bits += (counts[BYTES:TERMINALS] * RAW_BITS[: TERMINALS - BYTES]).sum()
    return Codes(codebook, tabled, index, int(bits) + 8 * len(codebook.data), recalls)


def _sources(grammar: Grammar, base: Codebook) -> Ints:
    """Return the index in `base` of each word beyond the terminals, or -1."""
    theirs, ours = surfaces_of(base), grammar.surfaces
    _, found, words = np.intersect1d(theirs.hashes(), ours.hashes(), return_indices=True)
    sources = np.full(len(grammar), -1)
    one, other = theirs.take(found), ours.take(words)
    # Equal hashes are no proof, and a wrong word would spoil the text.
    if np.array_equal(one.offsets, other.offsets) and np.array_equal(one.items, other.items):
        sources[words] = found
    sources[:TERMINALS] = -1
    return sources


def surfaces_of(codebook: Codebook) -> Ragged:
    *_, lengths, text = (np.frombuffer(column, np.uint8) for column in codebook.columns())
    words = Ragged(text[BYTES:], offsets_of(lengths[TERMINALS:]))
    return Ragged.join([Grammar.of_terminals(TERMINALS, NEWLINE).surfaces, words])


def _needed(description: Description, kept: Bools) -> Bools:
    """Return the words of the text, and the components of those of them that are not `kept`."""
    parts, counts = description.representations, description.grammar.counts
    needed: Bools = counts > np.bincount(parts.items, minlength=len(counts))
    while not needed[components := parts.items[(needed & ~kept)[parts.owners]]].all():
        needed[components] = True
    return needed


def _joints(representations: Ragged) -> tuple[Ints, Ints]:
    """Return the component before each later one, and that one."""
    later = np.flatnonzero(np.diff(representations.owners, prepend=-1) == 0)
    return representations.items[later - 1], representations.items[later]


def _completed(counts: Floats | Ints) -> Ints:
    """Return counts under which what did not occur gets the longest code."""
    return (counts.astype(np.int64) << LONGEST_SMALL_CODE) + 1


def complete_codebook(grammar: Grammar, representations: Ragged) -> Codebook:
    """Return codes for a grammar of bytes that can write any text, with copies or without."""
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
        _small_codes(np.broadcast_to(distances, DISTANCE_SHAPE)),
        _Form(False, None, np.full(len(grammar), -1), np.zeros(0)),
    )[0]


def _build(
    grammar: Grammar,
    representations: Ragged,
    category_lengths: NDArray[np.uint8],
    distance_lengths: NDArray[np.uint8],
    form: _Form,
) -> tuple[Codebook, NDArray[np.int32], NDArray[np.uint8]]:
    """Return the codebook of the kept and represented words, and each word's place and length."""
    recalls = np.arange(len(form.recall_counts))  # which are numbered after the words
    category = np.append(grammar.categories.category, recalls // RECALL_DEPTH).astype(np.uint8)
    context = np.pad(grammar.categories.context, (0, len(recalls)))
    lengths, weights = _word_codes(np.append(grammar.counts, form.recall_counts), category)
    kept = np.flatnonzero(form.sources >= 0)
    kept = kept[form.sources[kept].argsort()]
    roots = np.append(np.arange(TERMINALS), kept)
    order = _stored_order(roots, representations.firsts, weights, category)
    index = np.full(len(grammar), -1, np.int32)
    index[order] = np.arange(len(order))
    ordered, symbols = representations.take(order), np.append(order, len(grammar) + recalls)
    codebook = Codebook.build(
        category[symbols],
        context[symbols],
        lengths[symbols],
        index[ordered.items],
        ordered.offsets,
        int(grammar.surfaces.lengths[order[TERMINALS:]].sum()),
        category_lengths,
        distance_lengths,
        _small_codes if form.tabled else None,
        form.base,
        form.sources[kept].astype(np.int32),
        recalls=len(recalls) > 0,
    )
    return codebook, index, lengths[: len(grammar)]


def _small_codes(table: Ints | Floats | list[list[int]]) -> NDArray[np.uint8]:
    return np.stack([huffman_lengths(row, LONGEST_SMALL_CODE) for row in np.asarray(table)])


def _word_codes(
    counts: Floats | Ints, category: NDArray[np.uint8]
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Return each word's code length within its category, and its weight: 1 for the longest."""
    lengths, weights = np.zeros((2, len(counts)), np.uint8)
    coded = np.flatnonzero(counts)
    coded = coded[category[coded].argsort(kind="stable")]
    for members in np.split(coded, np.flatnonzero(np.diff(category[coded])) + 1):
        lengths[members] = huffman_lengths(counts[members], LONGEST_WORD_CODE)
        weights[members] = lengths[members].max() + 1 - lengths[members]
    return lengths, weights


def _renumbered(classes: NDArray[np.uint8], matters: Bools) -> NDArray[np.uint8]:
    """Return classes without gaps. One in which no word matters joins the first."""
    present = np.bincount(classes[matters], minlength=256) > 0
    numbers: NDArray[np.uint8] = np.where(present, np.cumsum(present) - 1, 0).astype(np.uint8)
    return numbers[classes]


def _stored_order(
    roots: Ints, parents: Ints, weights: NDArray[np.uint8], category: NDArray[np.uint8]
) -> Ints:
    """Return the roots, then breadth first the words that start with each, lightest first."""
    generations = [roots]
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
