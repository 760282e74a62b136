"""Coding blocks with a codebook. Text is parsed at the real prices of its codes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.block_encoder import encode_block
from lexcomp._ext.codebook import Codebook
from lexcomp._ext.constants import DISTANCE_SHAPE, NEWLINE, TERMINALS
from lexcomp._ext.records import encode_records
from lexcomp.archive.format.slotted import SlottedBlock
from lexcomp.archive.modelling.block_corpus import RAW_BITS, parse_block
from lexcomp.archive.modelling.codes import surfaces_of
from lexcomp.archive.modelling.efforts import CopyEffort
from lexcomp.errors import DamagedError
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Categories, Grammar
from lexcomp.grammar.parsing import NarrowParser, Parser
from lexcomp.system.parallel import Task

if TYPE_CHECKING:
    from lexcomp.archive.modelling.slots.slotting import SlotEncoder


_SYMBOL_BYTES = 3


class _Prices(NamedTuple):
    parser: Parser
    distances: NDArray[np.float32]
    indices: NDArray[np.int32]  # in the codebook, of each word that has a code


class ParsedBlock(NamedTuple):
    """A block as the symbols of a codebook. Only writing their codes is left to do."""

    symbols: NDArray[np.int32]
    previous: NDArray[np.int32]  # the word that gives each symbol its context
    copies: NDArray[np.int32]
    slotted: SlottedBlock | None = None  # its coded fillers

    @property
    def most_bytes(self) -> int:
        """More than it takes in any but a contrived text."""
        fillers = len(self.slotted.pack()) + len(self.slotted.strings) if self.slotted else 0
        return _SYMBOL_BYTES * (len(self.symbols) + len(self.copies)) + fillers


# They take longer to work out than a short text takes to code.
_PRICES: WeakKeyDictionary[Codebook, Task[_Prices]] = WeakKeyDictionary()


class Encoder(NamedTuple):
    """A codebook, and how to parse for it. To parse, it needs a code for every byte."""

    codebook: Codebook
    copies: CopyEffort | None = None
    slots: SlotEncoder | None = None
    by_lines: bool = False

    def parse(self, text: bytes) -> ParsedBlock:
        parser, distances, index = self._prices()
        skeleton, slotted = self.slots.split(text) if self.slots else (text, None)
        parse = parse_block(parser, skeleton, distances, self.copies, by_lines=self.by_lines)
        return ParsedBlock(index[parse.symbols], index[parse.previous], parse.copies, slotted)

    def encode(self, block: ParsedBlock) -> bytes:
        words = encode_block(self.codebook, block.symbols, block.previous, block.copies)
        return block.slotted._replace(words=words).pack() if block.slotted else words

    def records(self, records: Sequence[bytes]) -> list[bytes]:
        parser, _, index = self._prices()
        words, _ = parser.parse(Ragged.of_bytes(records))
        return encode_records(self.codebook, index[words.items], words.offsets)

    def _prices(self) -> _Prices:
        return _PRICES.setdefault(self.codebook, Task(partial(_prices_of, self.codebook))).result()


def _prices_of(codebook: Codebook) -> _Prices:
    category, context, lengths = (np.frombuffer(c, np.uint8) for c in codebook.columns()[:3])
    rows = np.frombuffer(codebook.small_lengths(), np.uint8).reshape(-1, 256)
    contexts, distances = np.split(rows, [-DISTANCE_SHAPE[0]])
    contexts, distances = contexts[:, : codebook.categories], distances[:, : DISTANCE_SHAPE[1]]
    if not (lengths[:TERMINALS].all() and contexts.all() and distances.all()):
        raise DamagedError("the lexicon is damaged: its codes do not cover every text")
    affinity = -contexts.astype(np.float32) * (codebook.categories > 1)  # a lone one takes no bits
    categories = Categories(category, context, affinity)
    grammar = Grammar(TERMINALS, NEWLINE, surfaces_of(codebook), np.ones(len(lengths)), categories)
    coded = np.flatnonzero(lengths).astype(np.int32)
    parser = NarrowParser(grammar.subset(coded)).priced(lengths[coded].astype(np.float32))
    return _Prices(parser, (distances + RAW_BITS).astype(np.float32), coded)
