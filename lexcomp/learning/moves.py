"""Stages 2 and 4 of the loop: adding and deleting words, by the estimates of appendix B.

With counts c(w) that add up to C, the description takes C log C - sum of c(w) log c(w) bits. A word
X that is used n times takes n - 1 uses from each of its components, so both moves are differences
of that one formula. Two terms join the paper's. `word_bits` is what a word costs beyond the indices
of its components, and the categories already save some bits at the joints that a word would hide.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lexcomp._ext.constants import LONGEST_SURFACE, MOST_SPELLED, MOST_WORDS
from lexcomp.grammar.arrays import Floats, Ints, Ragged, xlogx
from lexcomp.grammar.grammar import Grammar
from lexcomp.learning.description import Description
from lexcomp.learning.statistics import Tally

_MOST_ADDED = MOST_WORDS // 2  # in one iteration, which bounds its memory


def add_words(description: Description, word_bits: float = 0) -> Grammar:
    """Add every pair and triple of the best parse that is estimated to shorten the description."""
    grammar, statistics = description.grammar, description.statistics
    found = [
        _profitable(description, tally.at_least(2), width, word_bits)
        for tally, width in ((statistics.pairs, 2), (statistics.triples, 3))
    ]
    candidates = Ragged.join([words for words, _, _ in found])
    uses = np.concatenate([uses for _, uses, _ in found])
    best_first = np.concatenate([change for _, _, change in found]).argsort(kind="stable")
    best_first = best_first[:_MOST_ADDED]
    candidates, uses = candidates.take(best_first), uses[best_first]

    surfaces = candidates.expand(grammar.surfaces)
    return with_words(grammar, surfaces, uses, candidates.firsts, candidates.lasts)


def break_ties(grammar: Grammar) -> Grammar:
    """Favour the first words that start with a commoner terminal than they end with.

    A separator, such as a space, can join the word before it or the word after, and either does as
    well so long as every word agrees. Left to chance they do not, and learning never recovers:
    many words are then needed in both forms, which costs English text 3% of its length.
    """
    counts, surfaces = grammar.counts, grammar.surfaces
    odds = (counts[surfaces.firsts] + 1) / (counts[surfaces.lasts] + 1)
    return replace(grammar, counts=counts * odds)


def with_words(
    grammar: Grammar, surfaces: Ragged, uses: Floats, first: Ints, last: Ints
) -> Grammar:
    """Extend a grammar with those of `surfaces` that are new, in order, while there is room."""
    _, distinct = np.unique(
        np.concatenate([grammar.surfaces.hashes(), surfaces.hashes()]), return_index=True
    )
    new = np.sort(distinct[distinct >= len(grammar)])[: MOST_WORDS - len(grammar)] - len(grammar)
    new = new[surfaces.lengths[new].cumsum() <= MOST_SPELLED - len(grammar.surfaces.items)]
    return grammar.extended(surfaces.take(new), uses[new], first[new], last[new])


def delete_words(
    description: Description, word_bits: float = 0, grown: Grammar | None = None
) -> Grammar:
    """Delete every word whose deletion is estimated to shorten the description.

    They are deleted from its grammar, or from one that has `grown` from that by adding words.
    """
    grammar, representations = description.grammar, description.representations
    change = deletion_change(description, word_bits)
    unused = grammar.counts < 0.5
    doomed = (change < 0) | unused
    doomed[: grammar.terminals] = False
    # A word's estimate assumes that its components stay, so it waits if one of them goes first.
    parts = representations.items
    waits = representations.sums(doomed[parts] & (change[parts] < change[representations.owners]))
    doomed &= (waits == 0) | (grammar.counts < 1.5)
    # Hand each word's uses to its components, so that the next parse prices them fairly.
    handed = np.where(doomed, np.maximum(grammar.counts - 1, 0), 0)[representations.owners]
    grown = grammar if grown is None else grown
    counts = grown.counts + np.bincount(parts, handed, len(grown))
    return replace(grown, counts=counts).subset(np.delete(np.arange(len(grown)), doomed.nonzero()))


def shed_components(description: Description, excess: int) -> Grammar:
    """Delete the words that save least for their components, until `excess` of those are gone.

    Words that are components themselves go last, since others grow by their loss.
    """
    grammar, representations = description.grammar, description.representations
    words = np.arange(grammar.terminals, len(grammar))
    sizes = representations.lengths[words]
    is_component = np.bincount(representations.items, minlength=len(grammar))[words] > 0
    order = np.lexsort((deletion_change(description)[words] / sizes, is_component))
    doomed = words[order[: sizes[order].cumsum().searchsorted(excess) + 1]]
    return grammar.subset(np.delete(np.arange(len(grammar)), doomed))


def addition_change(grammar: Grammar, candidates: Ints, uses: Floats) -> Floats:
    """The estimated change in bits when a row of `candidates` becomes a word with `uses` uses."""
    total, width = grammar.counts.sum(), candidates.shape[1]
    change = xlogx(total + uses - width * (uses - 1)) - xlogx(total) - xlogx(uses)
    repeats = _repeats(candidates)
    before = grammar.counts[candidates]
    after = np.maximum(before - repeats * (uses[:, None] - 1), 0)
    change -= ((xlogx(after) - xlogx(before)) / repeats).sum(axis=1)
    if grammar.categories.count > 1:
        change += (uses - 1) * grammar.categories.cohesion(Ragged.of_matrix(candidates))
    return change


def deletion_change(description: Description, word_bits: float = 0) -> Floats:
    """The estimated change in bits when each word is replaced by its representation."""
    grammar, representations = description.grammar, description.representations
    counts, total = grammar.counts, grammar.counts.sum()
    change = xlogx(total - counts + representations.lengths * (counts - 1))
    change += xlogx(counts) - xlogx(total)
    distinct = Tally.of(representations.owners, representations.items)
    word, part = distinct.columns(2)
    after = np.maximum(counts[part] + distinct.counts * (counts[word] - 1), 0)
    change -= np.bincount(word, xlogx(after) - xlogx(counts[part]), len(grammar))
    change -= (counts - 1) * grammar.categories.cohesion(representations)
    return change + description.savings - word_bits


def _repeats(candidates: Ints) -> Ints:
    """How often each component occurs in its own candidate."""
    repeats = np.zeros(candidates.shape, np.int8)
    for column in candidates.T:
        repeats += candidates == column[:, None]
    return repeats


def _profitable(
    description: Description, tally: Tally, width: int, word_bits: float
) -> tuple[Ragged, Floats, Floats]:
    """The candidates of one width that would pay, with their uses and their estimated change."""
    grammar, representations = description.grammar, description.representations
    candidates = np.stack(tally.columns(width), axis=1)
    counts, repeats = grammar.counts[candidates], _repeats(candidates)
    # The occurrences of a candidate overlap in a run, where they cannot all be used.
    uses = np.minimum(tally.counts, (counts / repeats).min(axis=1))
    change = addition_change(grammar, candidates, uses) + word_bits

    # A component that is left with few uses can then be deleted, which may save more.
    left = np.maximum(counts - repeats * (uses[:, None] - 1), 1)
    spelled = representations.sums(grammar.bits[representations.items])
    spelled -= grammar.categories.cohesion(representations)
    indexed = left * np.log2(max(grammar.counts.sum(), 1) / left)
    later = (left - 1) * spelled[candidates] - indexed - word_bits
    change += (np.where(candidates < grammar.terminals, 0, np.minimum(later, 0)) / repeats).sum(1)

    fits = grammar.surfaces.lengths[candidates].sum(axis=1) <= LONGEST_SURFACE
    kept = (change < 0) & (uses > 1) & fits
    return Ragged.of_matrix(candidates[kept]), uses[kept], change[kept]
