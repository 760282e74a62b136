"""The words of a grammar as the trie that ext/lattice/pruned_lattice.pyx walks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lexcomp.grammar.arrays import Floats, Ints
from lexcomp.grammar.grammar import Grammar
from lexcomp.phonology.alphabet import Phones

# These mirror the kernel's structs.
NODE = np.dtype([("phoneme", np.int32), ("first", np.int32), ("stop", np.int32)])
EDGE = np.dtype(
    [("target", np.int32), ("phoneme", np.int32), ("word", np.int32), ("weight", np.float32)]
)
_ROOT = 1  # stands for every node at which a word has ended, other than the boundary's


@dataclass(frozen=True, eq=False)
class Trie:
    """Node t, for each terminal t, is where all the words that end in t lead, and the next starts.

    An edge's weight is its share of the words ahead, so a word's weights multiply to its
    probability.
    """

    nodes: NDArray[np.void]
    edges: NDArray[np.void]
    words: int
    bigram: Floats  # p(next phoneme | phoneme), in text that the grammar would generate

    @staticmethod
    def of(grammar: Grammar) -> Trie:
        phonemes, sources, edges = _grown(grammar)
        order = np.lexsort((-edges["weight"], sources))
        bounds = np.searchsorted(sources[order], np.arange(len(phonemes) + 1))
        nodes = np.zeros(len(phonemes), NODE)
        nodes["phoneme"], nodes["first"], nodes["stop"] = phonemes, bounds[:-1], bounds[1:]
        word_ends = nodes[_ROOT : grammar.terminals]
        word_ends["first"], word_ends["stop"] = bounds[_ROOT], bounds[_ROOT + 1]
        return Trie(nodes, edges[order], len(grammar), _bigram(grammar))


def _bigram(grammar: Grammar) -> Floats:
    surfaces, probabilities, size = grammar.surfaces, grammar.probabilities, grammar.terminals
    ends, starts = (
        np.bincount(at, probabilities, size) for at in (surfaces.lasts, surfaces.firsts)
    )
    pairs, within = np.outer(ends, starts), np.flatnonzero(np.diff(surfaces.owners) == 0)
    uses = probabilities[surfaces.owners[within]]
    np.add.at(pairs, (surfaces.items[within], surfaces.items[within + 1]), uses)
    return np.asarray(pairs / pairs.sum(axis=1, keepdims=True), np.float32)


def _grown(grammar: Grammar) -> tuple[Ints, Ints, NDArray[np.void]]:
    """The phoneme of each node, the source of each edge, and the edges, one depth at a time."""
    surfaces, probabilities, terminals = grammar.surfaces, grammar.probabilities, grammar.terminals
    phonemes: list[Ints] = [np.arange(terminals)]
    sources: list[Ints] = []
    edges: list[NDArray[np.void]] = []
    # The unfinished words, the node that each is at, and the probability of all that are there.
    words = np.flatnonzero(np.arange(len(grammar)) != Phones.unknown)
    at: Ints = np.full(len(words), _ROOT)
    ahead: Floats | Ints = np.ones(len(words))
    for depth in range(surfaces.lengths.max()):
        phoneme = surfaces.items[surfaces.offsets[words] + depth]
        share = probabilities[words] / ahead
        ends = surfaces.lengths[words] == depth + 1
        sources.append(at[ends])
        edges.append(_edges(phoneme[ends], phoneme[ends], words[ends], share[ends]))

        branches, branch = np.unique((at * terminals + phoneme)[~ends], return_inverse=True)
        parents, labels = np.divmod(branches, terminals)
        children = sum(map(len, phonemes)) + np.arange(len(branches))
        phonemes.append(labels)
        sources.append(parents)
        edges.append(_edges(children, labels, -1, np.bincount(branch, share[~ends])))
        words = words[~ends]
        at, ahead = children[branch], np.bincount(branch, probabilities[words])[branch]
    return np.concatenate(phonemes), np.concatenate(sources), np.concatenate(edges)


def _edges(
    targets: Ints, phonemes: Ints, words: Ints | int, weights: Floats | Ints
) -> NDArray[np.void]:
    edges = np.zeros(len(targets), EDGE)
    edges["target"], edges["phoneme"] = targets, phonemes
    edges["word"], edges["weight"] = words, weights
    return edges
