"""A member's text as the learner's corpus: blocks that are parsed into words and copies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import BUCKET_RAW_BITS, BYTES, DISTANCE_SHAPE, NEWLINE, TERMINALS
from lexcomp._ext.copies import find_copies
from lexcomp._ext.distinct_lines import find_distinct_lines, room_for_lines
from lexcomp._ext.repeats import align_repeats
from lexcomp.archive.format.container import LARGEST_BLOCK
from lexcomp.archive.modelling.efforts import CopyEffort
from lexcomp.grammar.arrays import Ints, Ragged
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.corpus import Corpus, spread
from lexcomp.learning.description import Description
from lexcomp.learning.statistics import Gather, Statistics, Stream
from lexcomp.system.parallel import ordered_map

# A block is parsed in pieces whose lattice stays in the cache. A cut costs a few bits.
_PIECE = 1 << 15
_FEWEST_SAMPLED = 16  # a few whole blocks are no fair sample, so then it takes parts of them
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
    """Return the price of a distance in each bucket, with its raw bits."""
    shares = (counts + 0.5) / (counts + 0.5).sum(axis=1, keepdims=True)
    bits: NDArray[np.float32] = (RAW_BITS - np.log2(shares)).astype(np.float32)
    return bits


def in_pieces(text: Ints, size: int) -> Ragged:
    return Ragged(text, np.append(np.arange(0, len(text), size), len(text)))


def spread_pieces(blocks: Sequence[bytes], piece_size: int, size: int) -> list[bytes]:
    """Evenly spaced pieces that hold about `size` bytes, and start with a line where they can."""

    def line_start(block: bytes, place: int) -> int:
        return place and (block.find(b"\n", place - 1, place + piece_size // 4) + 1 or place)

    places = [(block, at) for block in blocks for at in range(0, len(block), piece_size)]
    pieces = (
        block[line_start(block, at) : line_start(block, at + piece_size)]
        for block, at in spread(places, sum(map(len, blocks)), size)
    )
    return list(filter(None, pieces)) or list(blocks[:1])


def distinct_lines(text: bytes) -> tuple[Ragged, NDArray[np.int32]]:
    """Return the distinct lines of a text, and which of them each of its lines is."""
    room = room_for_lines(text, _PIECE)
    distinct, offsets = np.empty(len(text), np.uint8), np.empty(room + 1, np.int64)
    numbers = np.empty(room, np.int32)
    found, lines = find_distinct_lines(text, _PIECE, distinct, offsets, numbers)
    return Ragged(distinct[: offsets[found]], offsets[: found + 1]), numbers[:lines]


def parse_block(
    parser: Parser,
    text: bytes,
    distances: NDArray[np.float32],
    effort: CopyEffort | None,
    *,
    by_lines: bool = False,
) -> BlockParse:
    """Parse one block. Without an `effort` it has no copies.

    A skeleton is mostly lines that it has had before, so it is parsed `by_lines`, each only once.
    """
    block = np.frombuffer(text, np.uint8)
    if by_lines:
        lines, numbers = distinct_lines(text)
        parse = parser.parse(lines)[0].take(numbers)
    else:
        parse = parser.parse(in_pieces(block, _PIECE))[0]
    words = parse.items.astype(np.int32, copy=False)
    repeats = np.zeros(len(words), np.int32)
    if effort and effort.by_bytes and not by_lines:  # whose parses fall into step at each line
        aligned, repeats = np.empty((2, len(block)), np.int32)
        size = align_repeats(parser.entries, block, words, aligned, repeats)
        words, repeats = aligned[:size], repeats[:size]
    counts = np.zeros(DISTANCE_SHAPE, np.int64)
    if not effort or len(words) > LARGEST_BLOCK:  # as only a skeleton's can be
        previous = np.append(np.int32(NEWLINE), words[:-1])
        return BlockParse(words, previous, np.zeros((0, 2), np.int32), counts)
    symbols, previous = np.empty((2, len(words)), np.int32)
    copies = np.empty((len(words), 2), np.int32)
    size, copy_count = find_copies(
        parser.entries,
        parser.grammar.categories.affinity,
        distances,
        NEWLINE,
        (effort.depth, effort.long_enough, effort.far_to_go),
        words,
        repeats,
        symbols,
        previous,
        copies,
        counts,
    )
    return BlockParse(
        symbols[:size].copy(), previous[:size].copy(), copies[:copy_count].copy(), counts
    )


@dataclass(eq=False)
class BlockCorpus(Corpus):
    """Blocks of bytes. Its parameters are the distances of copies, and its parse is BlockParses."""

    blocks: Sequence[bytes]
    effort: CopyEffort | None
    threads: int | None
    distance_counts: NDArray[np.int64] = field(
        default_factory=lambda: np.zeros(DISTANCE_SHAPE, np.int64)
    )
    # The hashes of the words that an earlier member stores, and what a new word costs beyond one.
    inherited: NDArray[np.uint64] | None = None
    new_word_bits: float = 0
    copy_penalty: float = 0  # in bits, for a copy from a new distance
    single_copies: bool = True  # whether a copy may be of one word
    by_lines: bool = False

    def statistics(self, parser: Parser, gather: Gather, sample: int | None) -> Statistics:
        distances = distance_bits(self.distance_counts)
        distances[:, 1:] += self.copy_penalty
        if not self.single_copies:
            distances[0] = np.inf

        blocks, size = self.blocks, sum(map(len, self.blocks))
        if sample and sample < size and len(blocks) * sample < _FEWEST_SAMPLED * size:
            blocks = spread_pieces(blocks, max(sample // _FEWEST_SAMPLED, _PIECE), sample)
        else:
            blocks = spread(blocks, size, sample)

        def parse(block: bytes) -> BlockParse:
            return parse_block(parser, block, distances, self.effort, by_lines=self.by_lines)

        parses = list(ordered_map(parse, blocks, self.threads))
        stream = Stream.join([parse.stream for parse in parses])
        if self.by_lines:  # then no word can go on after a newline
            stream.joined[(parser.grammar.surfaces.lasts == NEWLINE)[stream.previous]] = False
        statistics = Statistics.of(stream, 0, len(parser.grammar), gather, self.threads)
        bits = float((statistics.counts * parser.grammar.bits).sum())
        return replace(statistics, bits=bits, parse=parses)

    def maximise(self, description: Description) -> Description:
        parses: list[BlockParse] = description.statistics.parse
        self.distance_counts = np.sum([parse.distance_counts for parse in parses], axis=0)
        if self.inherited is None:
            return description
        grammar, parts = description.grammar, description.representations
        spelling = parts.sums(grammar.bits[parts.items]) - grammar.categories.cohesion(parts)
        is_free = np.isin(grammar.surfaces.hashes(), self.inherited)
        saved = np.where(is_free, np.maximum(spelling + self.new_word_bits, 0), 0)
        return replace(description, savings=description.savings + saved)
