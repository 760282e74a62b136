"""Coding with a codebook that was learned elsewhere. Text is parsed at the codes' real prices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lexcomp._ext.block_encoder import encode_block
from lexcomp._ext.codebook import Codebook
from lexcomp._ext.records import encode_records
from lexcomp.archive.format.container import NEWLINE, TERMINALS
from lexcomp.archive.writing.block_corpus import DISTANCE_SHAPE, RAW_BITS, parse_block
from lexcomp.errors import DamagedError
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Categories, Grammar
from lexcomp.grammar.parsing import Parser


class SharedEncoder:
    def __init__(self, codebook: Codebook) -> None:
        self._codebook = codebook
        surfaces, _, category, context, _ = zip(
            *map(codebook.word, range(codebook.words)), strict=True
        )
        word_lengths, rows = (np.frombuffer(data, np.uint8) for data in codebook.code_lengths())
        contexts, distances = np.split(rows.reshape(-1, 256), [-DISTANCE_SHAPE[0]])
        contexts, distances = contexts[:, : codebook.categories], distances[:, : DISTANCE_SHAPE[1]]
        if not (word_lengths.all() and contexts.all() and distances.all()):
            raise DamagedError("the lexicon is damaged: its codes do not cover every text")
        base, words = (
            Grammar.of_terminals(TERMINALS, NEWLINE),
            Ragged.of_bytes(surfaces[TERMINALS:]),
        )
        classes = np.array([category, context], np.uint8)
        grammar = Grammar(
            TERMINALS,
            NEWLINE,
            Ragged.join([base.surfaces, words]),
            np.ones(codebook.words),
            Categories(
                classes[0], classes[1], -contexts.astype(np.float32) * (codebook.categories > 1)
            ),
        )
        self._parser = Parser(grammar).priced(word_lengths.astype(np.float32))
        self._distances = (distances + RAW_BITS).astype(np.float32)

    def block(self, text: bytes, level: int) -> bytes:
        """The level sets how far back copies are looked for."""
        parse = parse_block(self._parser, Ragged.of_bytes([text]), self._distances, 1 << level - 1)
        return encode_block(self._codebook, parse.symbols, parse.previous, parse.copies)

    def records(self, records: Sequence[bytes]) -> list[bytes]:
        words, _ = self._parser.parse(Ragged.of_bytes(records))
        return encode_records(self._codebook, words.items, words.offsets)
