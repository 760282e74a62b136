"""What the learner asks of its input, and the plain case of utterances held in memory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.description import Description
from lexcomp.learning.statistics import Gather, Statistics, Stream
from lexcomp.system.parallel import ordered_map

T = TypeVar("T")

# Sums are taken over chunks of a fixed size, so that they do not depend on the number of threads.
CHUNK = 1 << 15


class Corpus(ABC):
    """Input, and whatever parameters besides the grammar's it takes to describe it."""

    @abstractmethod
    def statistics(self, parser: Parser, gather: Gather, sample: int | None) -> Statistics:
        """For the E-step: how the corpus uses the words, or how about `sample` symbols of it do."""

    def maximise(self, description: Description) -> Description:
        """For the M-step: fit the corpus's parameters. They may add to the words' savings."""
        return description

    def add_words(self, description: Description, grown: Grammar) -> Grammar:
        """Add any words of the corpus's own finding to what `description` has `grown` into."""
        return grown


def spread(chunks: Sequence[T], size: int, sample: int | None) -> Sequence[T]:
    """Evenly spaced chunks that hold about `sample` of the `size` symbols of them all."""
    if sample is None or sample >= size:
        return chunks
    count = max(1, len(chunks) * sample // size)
    return [chunks[(2 * i + 1) * len(chunks) // (2 * count)] for i in range(count)]


@dataclass(frozen=True, eq=False)
class TextCorpus(Corpus):
    """Utterances whose words appear exactly as they are spelled."""

    utterances: Ragged
    threads: int | None = None
    closed: bool = False  # whether each ends in the boundary, which no word may then take in

    def statistics(self, parser: Parser, gather: Gather, sample: int | None) -> Statistics:
        chunks = spread(self.utterances.chunks(CHUNK), len(self.utterances.items), sample)
        return exact_statistics(parser, chunks, gather, closed=self.closed, threads=self.threads)[0]


def exact_statistics(
    parser: Parser,
    chunks: Sequence[Ragged],
    gather: Gather,
    *,
    proper: bool = False,
    closed: bool = False,
    threads: int | None = None,
) -> tuple[Statistics, Ragged]:
    """The statistics and the best parse of some utterances, or with `proper` of some surfaces."""
    grammar = parser.grammar
    parsed = list(ordered_map(partial(parser.parse, proper=proper), chunks, threads))
    parse = Ragged.join([words for words, _ in parsed])
    stream = Stream.of(parse, -1 if proper else grammar.boundary)
    if closed:
        stream.joined[stream.words == grammar.boundary] = False
    statistics = Statistics.of(
        stream, sum(bits for _, bits in parsed), len(grammar), gather, threads
    )
    if Gather.EXPECTED in gather:
        counts, bits = np.zeros(len(grammar)), 0.0
        expect = partial(parser.expect, proper=proper)
        for chunk_counts, chunk_bits in ordered_map(expect, chunks, threads):
            counts += chunk_counts
            bits += chunk_bits
        statistics = replace(statistics, counts=counts, bits=bits)
    return statistics, parse
