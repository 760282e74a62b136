"""A member's text as the learner's corpus: blocks that are parsed into words and copies."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import BUCKET_RAW_BITS, BYTES, DISTANCE_SHAPE, NEWLINE, TERMINALS
from lexcomp._ext.copies import find_copies
from lexcomp.grammar.arrays import Ints, Ragged
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.corpus import Corpus, spread
from lexcomp.learning.description import Description
from lexcomp.learning.statistics import Gather, Statistics, Stream
from lexcomp.system.parallel import ordered_map

RAW_BITS = np.array(BUCKET_RAW_BITS)


@dataclass(frozen=True, eq=False)
class BlockParse:
    """One block as it will be coded."""

    symbols: NDArray[np.int32]  # words and copy symbols
    previous: NDArray[np.int32]  # the word that gives each symbol its context
    copies: NDArray[np.int32]  # the length and the distance of each copy
    distance_counts: NDArray[np.int64]

    @property
    def stream(self) -> Stream:
        is_word = (self.symbols < BYTES) | (self.symbols >= TERMINALS)
        return Stream(self.symbols, self.previous, is_word & np.append(False, is_word[:-1]))


def distance_bits(counts: Ints) -> NDArray[np.float32]:
    """The price of a distance in each bucket, with its raw bits."""
    shares = (counts + 0.5) / (counts + 0.5).sum(axis=1, keepdims=True)
    bits: NDArray[np.float32] = (RAW_BITS - np.log2(shares)).astype(np.float32)
    return bits


def parse_block(
    parser: Parser, block: Ragged, distances: NDArray[np.float32], depth: int
) -> BlockParse:
    """Parse one block. `depth` bounds the places that are tried for a copy, and 0 allows none."""
    words = parser.parse(block)[0].items.astype(np.int32, copy=False)
    counts = np.zeros(DISTANCE_SHAPE, np.int64)
    if not depth:
        previous = np.append(np.int32(NEWLINE), words[:-1])
        return BlockParse(words, previous, np.zeros((0, 2), np.int32), counts)
    symbols, previous = np.empty((2, len(words)), np.int32)
    copies = np.empty((len(words), 2), np.int32)
    size, copy_count = find_copies(
        parser.entries,
        parser.grammar.categories.affinity,
        distances,
        NEWLINE,
        depth,
        words,
        symbols,
        previous,
        copies,
        counts,
    )
    return BlockParse(symbols[:size], previous[:size], copies[:copy_count].copy(), counts)


class BlockCorpus(Corpus):
    """Blocks of bytes. Its parameters are the distances of copies, and its parse is BlockParses."""

    def __init__(self, blocks: Ragged, depth: int, threads: int | None) -> None:
        self._blocks = [blocks.span(i, i + 1) for i in range(len(blocks))]
        self._size = len(blocks.items)
        self._depth = depth
        self._threads = threads
        self.distance_counts = np.zeros(DISTANCE_SHAPE, np.int64)

    def statistics(self, parser: Parser, gather: Gather, sample: int | None) -> Statistics:
        distances = distance_bits(self.distance_counts)
        parse = partial(parse_block, parser, distances=distances, depth=self._depth)
        parses = list(ordered_map(parse, spread(self._blocks, self._size, sample), self._threads))
        stream = Stream.join([parse.stream for parse in parses])
        bits = float(parser.grammar.bits[stream.words].sum())
        return replace(Statistics.of(stream, bits, len(parser.grammar), gather), parse=parses)

    def maximise(self, description: Description) -> Description:
        parses: list[BlockParse] = description.statistics.parse
        self.distance_counts = np.sum([parse.distance_counts for parse in parses], axis=0)
        return description
