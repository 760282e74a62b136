"""What the learner asks of its input, and the plain case of utterances held in memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.statistics import Need, Stream, Usage
from lexcomp.system.parallel import ordered_map

T = TypeVar("T")

# Sums are taken over chunks of a fixed size, so that they do not depend on the number of threads.
CHUNK = 1 << 15


class Corpus(Protocol):
    def survey(self, parser: Parser, need: Need, sample: int | None) -> Usage:
        """How the corpus uses the parser's words, or how about `sample` symbols of it do."""


def spread(chunks: Sequence[T], size: int, sample: int | None) -> Sequence[T]:
    """Evenly spaced chunks that hold about `sample` of the `size` symbols of them all."""
    if sample is None or sample >= size:
        return chunks
    count = max(1, len(chunks) * sample // size)
    return [chunks[(2 * i + 1) * len(chunks) // (2 * count)] for i in range(count)]


@dataclass(frozen=True, eq=False)
class TextCorpus:
    """Utterances whose words appear exactly as they are spelled."""

    utterances: Ragged
    threads: int | None = None
    closed: bool = False  # whether each ends in the boundary, which no word may then take in

    def survey(self, parser: Parser, need: Need, sample: int | None) -> Usage:
        chunks = spread(self.utterances.chunks(CHUNK), len(self.utterances.items), sample)
        return survey(parser, chunks, need, closed=self.closed, threads=self.threads)[0]


def survey(
    parser: Parser,
    chunks: Sequence[Ragged],
    need: Need,
    *,
    proper: bool = False,
    closed: bool = False,
    threads: int | None = None,
) -> tuple[Usage, Ragged]:
    """The usage and the best parse of some utterances, or with `proper` of some surfaces."""
    grammar = parser.grammar
    parsed = list(ordered_map(lambda chunk: parser.parse(chunk, proper=proper), chunks, threads))
    parse = Ragged.join([words for words, _ in parsed])
    stream = Stream.of(parse, -1 if proper else grammar.boundary)
    if closed:
        stream.joined[stream.words == grammar.boundary] = False
    usage = Usage.of(stream, sum(bits for _, bits in parsed), len(grammar), need)
    if Need.EXPECTED in need:
        expected = Usage(0 * usage.counts, 0)
        for part in ordered_map(lambda chunk: parser.expect(chunk, proper=proper), chunks, threads):
            expected = Usage.total([expected, Usage(*part)])
        usage = replace(usage, counts=expected.counts, bits=expected.bits)
    return usage, parse
