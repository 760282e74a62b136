"""Reading phones as words through the transducer, on all cores and in bounded memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.pruned_lattice import Lattice
from lexcomp.lexicon.arrays import Floats, Ints, Ragged, offsets_of
from lexcomp.lexicon.grammar import Grammar
from lexcomp.parallel import ordered_map
from lexcomp.phonology.transducer import END, Events, Transducer

DEFAULT_BEAM = 10.0
BEAM_LIMITS = (4, 16)
# Longer stretches without a space are read in pieces, each of which also pays for an end.
LONGEST_PIECE = 400
_CHUNK = 1 << 11
_EVENTS_PER_PHONE = 24

# These mirror the structs of ext/pruned_lattice.pyx.
NODE = np.dtype([("phoneme", np.int32), ("first", np.int32), ("stop", np.int32)])
EDGE = np.dtype(
    [("target", np.int32), ("phoneme", np.int32), ("word", np.int32), ("weight", np.float32)]
)


@dataclass(frozen=True, eq=False)
class Hearing:
    """What some utterances were taken for. The best paths have a column for each phoneme."""

    bits: float
    counts: Floats  # expected, of each word
    events: Events
    phonemes: Ints  # with END after each piece
    words: Ints  # that each phoneme completes, or -1
    places: Ints  # where each one's phones start, counting through all the phones
    copies: Ints  # the phone that each was copied as, or END
    extras: Ints  # a phone that was written before that, or END
    closes: Ints  # the column of the END of each utterance


@dataclass(frozen=True, eq=False)
class Channel:
    """States whose estimated posterior is `beam` bits below the best are pruned."""

    transducer: Transducer
    beam: float = DEFAULT_BEAM

    def hear(self, trie: Trie, utterances: Ragged, threads: int | None = 1) -> Hearing:
        """Read utterances, within which END is a space."""
        parts = list(
            ordered_map(
                lambda chunk: self._hear(trie, chunk), chunks := utterances.chunks(_CHUNK), threads
            )
        )
        phones_before = offsets_of([len(chunk.items) for chunk in chunks])
        columns_before = offsets_of([len(path) for _, _, path, _, _, _ in parts])
        bits, counts, paths, closes, keys, weights = zip(*parts, strict=True)
        phonemes, words, places, copies, extras = np.concatenate(paths).T
        places = places + np.repeat(phones_before[:-1], np.diff(columns_before))
        ends = np.concatenate([c + at for c, at in zip(closes, columns_before, strict=False)])
        events = _events(np.concatenate(keys), np.concatenate(weights))
        return Hearing(
            sum(bits), np.sum(counts, axis=0), events, phonemes, words, places, copies, extras, ends
        )

    def _hear(self, trie: Trie, chunk: Ragged) -> tuple[float, Floats, Ints, Ints, Ints, Floats]:
        lattice = Lattice(trie.nodes, trie.edges, trie.words, *self.transducer.tables, self.beam)
        path = np.empty((3 * LONGEST_PIECE + 3, 5), np.int32)
        keys, weights = (
            np.empty(room := _EVENTS_PER_PHONE * LONGEST_PIECE, np.int64),
            np.empty(room),
        )
        phones, counts, total = chunk.items.astype(np.int32), np.zeros(trie.words), 0.0
        paths, all_keys, all_weights, closes, columns = [path[:0]], [keys[:0]], [weights[:0]], [], 0
        for first, last in pairwise(chunk.offsets.tolist()):
            for start, stop in _pieces(phones, first, last):
                bits, rows, found = lattice.read(phones[start:stop], counts, path, keys, weights)
                path[:rows, 2] += start
                path[rows - 1, 2] = stop
                total, columns = total + bits, columns + rows
                paths.append(path[:rows].copy())
                all_keys.append(keys[:found].copy())
                all_weights.append(weights[:found].copy())
            closes.append(columns - 1)
        distinct, sums = _summed(np.concatenate(all_keys), np.concatenate(all_weights))
        return total, counts, np.concatenate(paths), np.array(closes, np.int64), distinct, sums


def _pieces(phones: Ints, first: int, last: int) -> Sequence[tuple[int, int]]:
    spaces = (first + np.flatnonzero(phones[first:last] == END)).tolist()
    return [
        (start, min(start + LONGEST_PIECE, stop))
        for before, stop in pairwise([first - 1, *spaces, last])
        for start in range(before + 1, max(stop, before + 2), LONGEST_PIECE)
    ]


def _summed(keys: Ints, weights: Floats) -> tuple[Ints, Floats]:
    distinct, which = np.unique(keys, return_inverse=True)
    return distinct, np.bincount(which, weights, len(distinct)).astype(np.float64)


def _events(keys: Ints, weights: Floats) -> Events:
    keys, weights = _summed(keys, weights)
    action, mode, q, u, n, s = (keys >> shift & 255 for shift in range(40, -8, -8))
    return Events(action, mode, q, u, n, s, weights)


@dataclass(frozen=True, eq=False)
class Trie:
    """The words as the kernel walks them. An edge's weight is its share of the words ahead."""

    nodes: NDArray[np.void]
    edges: NDArray[np.void]
    words: int

    @staticmethod
    def of(grammar: Grammar) -> Trie:
        surfaces, probabilities, size = grammar.surfaces, grammar.probabilities, grammar.terminals
        root = 1  # any node at which a word has ended, other than END's
        phonemes, edges = [np.arange(size)], []
        words = np.flatnonzero(np.arange(len(grammar)) != 1)  # without the unknown symbol
        at, ahead, count = np.full(len(words), root), np.ones(len(words)), size
        for depth in range(surfaces.lengths.max()):
            phoneme = surfaces.items[surfaces.offsets[words] + depth]
            ends = surfaces.lengths[words] == depth + 1
            share = probabilities[words] / ahead
            edges.append((at[ends], phoneme[ends], phoneme[ends], words[ends], share[ends]))
            words, keys = words[~ends], at[~ends] * size + phoneme[~ends]
            keys, child = np.unique(keys, return_inverse=True)
            targets, shares = count + np.arange(len(keys)), np.bincount(child, share[~ends])
            edges.append((keys // size, targets, keys % size, np.full(len(keys), -1), shares))
            phonemes.append(keys % size)
            at, ahead = targets[child], np.bincount(child, probabilities[words])[child]
            count += len(keys)

        source, *columns = (np.concatenate(column) for column in zip(*edges, strict=True))
        order = np.lexsort((-columns[-1], source))
        packed = np.zeros(len(source), EDGE)
        for name, column in zip(("target", "phoneme", "word", "weight"), columns, strict=True):
            packed[name] = column[order]
        bounds = np.searchsorted(source[order], np.arange(count + 1))
        nodes = np.zeros(count, NODE)
        nodes["phoneme"], nodes["first"], nodes["stop"] = (
            np.concatenate(phonemes),
            bounds[:-1],
            bounds[1:],
        )
        nodes["first"][root:size], nodes["stop"][root:size] = bounds[root], bounds[root + 1]
        return Trie(nodes, packed, len(grammar))
