"""Coding with a codebook that was learned elsewhere. Text is parsed at the codes' real prices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.block_encoder import encode_block
from lexcomp._ext.codebook import Codebook
from lexcomp._ext.constants import DISTANCE_SHAPE, NEWLINE, TERMINALS
from lexcomp._ext.records import encode_records
from lexcomp.archive.writing.block_corpus import RAW_BITS, parse_block
from lexcomp.errors import DamagedError
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Categories, Grammar
from lexcomp.grammar.parsing import Parser


class _Prices(NamedTuple):
    parser: Parser
    distances: NDArray[np.float32]


# They take longer to work out than a short text takes to code.
_PRICES: WeakKeyDictionary[Codebook, _Prices] = WeakKeyDictionary()


class SharedEncoder:
    def __init__(self, codebook: Codebook) -> None:
        if codebook not in _PRICES:
            _PRICES[codebook] = _prices_of(codebook)
        self._codebook = codebook
        self._parser, self._distances = _PRICES[codebook]

    def block(self, text: bytes, level: int) -> bytes:
        """The level sets how far back copies are looked for."""
        parse = parse_block(self._parser, Ragged.of_bytes([text]), self._distances, 1 << level - 1)
        return encode_block(self._codebook, parse.symbols, parse.previous, parse.copies)

    def records(self, records: Sequence[bytes]) -> list[bytes]:
        words, _ = self._parser.parse(Ragged.of_bytes(records))
        return encode_records(self._codebook, words.items, words.offsets)


def _prices_of(codebook: Codebook) -> _Prices:
    surfaces, _, category, context, _ = zip(*map(codebook.word, range(codebook.words)), strict=True)
    word_lengths, rows = (np.frombuffer(data, np.uint8) for data in codebook.code_lengths())
    contexts, distances = np.split(rows.reshape(-1, 256), [-DISTANCE_SHAPE[0]])
    contexts, distances = contexts[:, : codebook.categories], distances[:, : DISTANCE_SHAPE[1]]
    if not (word_lengths.all() and contexts.all() and distances.all()):
        raise DamagedError("the lexicon is damaged: its codes do not cover every text")
    affinity = -contexts.astype(np.float32) * (codebook.categories > 1)  # a lone one takes no bits
    categories = Categories(np.array(category, np.uint8), np.array(context, np.uint8), affinity)
    terminals = Grammar.of_terminals(TERMINALS, NEWLINE).surfaces
    words = Ragged.join([terminals, Ragged.of_bytes(surfaces[TERMINALS:])])
    grammar = Grammar(TERMINALS, NEWLINE, words, np.ones(codebook.words), categories)
    parser = Parser(grammar).priced(word_lengths.astype(np.float32))
    return _Prices(parser, (distances + RAW_BITS).astype(np.float32))
