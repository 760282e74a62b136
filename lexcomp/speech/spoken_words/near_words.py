"""The words that recognised phones spell, exactly or with a few of the recogniser's doubts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.near_words import find
from lexcomp.grammar.arrays import Floats, Ints, Ragged, offsets_of

Records = NDArray[np.void]

# A stretch of terminals, which may be empty, might have been up to two others. 0 stands for none.
EDIT = np.dtype([("start", "i4"), ("stop", "i4"), ("meant", "i4", 2), ("bits", "f4")])
# A stretch is a word, by edits that cost these bits.
MATCH = np.dtype([("start", "i4"), ("stop", "i4"), ("word", "i4"), ("bits", "f4")])
MOST_EDIT_BITS = 9  # in one word. More finds few words, and takes much longer.


class Heard(NamedTuple):
    """What a recogniser made of some speech."""

    rows: Ragged  # the terminals between pauses
    cues: Floats  # for each, the bits of evidence that a word starts there
    edits: Records  # in order of their starts, with the bits by which the sound is against each

    @staticmethod
    def exactly(rows: Ragged) -> Heard:
        return Heard(rows, np.zeros(len(rows.items), np.float32), np.zeros(0, EDIT))

    @staticmethod
    def join(parts: Sequence[Heard]) -> Heard:
        edits = np.concatenate([part.edits for part in parts])
        firsts = offsets_of([len(part.cues) for part in parts])[:-1]
        for edge in "start", "stop":
            edits[edge] += np.repeat(firsts, [len(part.edits) for part in parts])
        cues = np.concatenate([part.cues for part in parts])
        return Heard(Ragged.join([part.rows for part in parts]), cues, edits)


@dataclass(frozen=True, eq=False)
class WordTrie:
    children: Ints  # [node, terminal], or 0
    words: Ints  # that ends at each node, or -1
    bits: Floats  # of that word

    @staticmethod
    def of(surfaces: Ragged, bits: Floats, terminals: int) -> WordTrie:
        nodes, size, branches = np.zeros(len(surfaces), np.int64), 1, [np.zeros(0, np.int64)]
        for depth in range(surfaces.lengths.max(initial=0)):
            longer = np.flatnonzero(surfaces.lengths > depth)
            steps = nodes[longer] * terminals + surfaces.items[surfaces.offsets[longer] + depth]
            new, which = np.unique(steps, return_inverse=True)
            branches.append(new)
            nodes[longer], size = size + which, size + len(new)
        children, words = np.zeros((size, terminals), np.int32), np.full(size, -1, np.int32)
        children.ravel()[np.concatenate(branches)] = np.arange(1, size)
        words[nodes] = np.arange(len(surfaces))
        return WordTrie(children, words, np.append(bits, 0).astype(np.float32)[words])

    def matches(self, rows: Ragged, edits: Records, ceilings: Floats) -> Records:
        """Those that, with their word, cost less than the ceiling of their stretch."""
        phones, ends = rows.items.astype(np.int32), rows.offsets[1:][rows.owners].astype(np.int32)
        firsts = edits["start"].searchsorted(np.arange(len(phones) + 1)).astype(np.int32)
        trie = self.children, self.words, self.bits
        found = find(phones, ends, *trie, edits, firsts, ceilings, MOST_EDIT_BITS)
        return np.frombuffer(found, MATCH)
