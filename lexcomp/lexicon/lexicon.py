"""lexcomp.Lexicon."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import IO, Self

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.shared_lexicon import codebook_in
from lexcomp.errors import LexzipError, naming
from lexcomp.grammar.alphabet import Alphabet, Unit
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.model import Model, check_model
from lexcomp.grammar.parsing import Parser, Reading
from lexcomp.grammar.table import WordTable
from lexcomp.lexicon import lex_file
from lexcomp.meanings.sets import Meanings, union
from lexcomp.meanings.situations import paired, read_situations
from lexcomp.phonology.lattice import BEAM_LIMITS, DEFAULT_BEAM, Channel
from lexcomp.phonology.reading import reading_of
from lexcomp.phonology.trie import Trie
from lexcomp.system.parallel import thread_count
from lexcomp.system.safe_files import atomic_output
from lexcomp.words.analysis import Analysis, Level, Node
from lexcomp.words.word_level import WordLevel


@dataclass(eq=False, repr=False)
class Lexicon:
    """Words that were learned without supervision. Make one with `learn` or `load`.

    A lexicon does not change, and is thread-safe. Its methods take `str`, and a lexicon of bytes
    also takes `bytes`. They accept symbols that training never saw, unless there is a channel.

    The public members are learn, load, save, unit, segment, parse, interpret and bits. The others
    serve the rest of lexcomp, and may change.
    """

    alphabet: Alphabet
    grammar: Grammar
    representations: Ragged
    word_level: WordLevel
    history: Sequence[float]  # the description's bits per symbol, in each iteration
    channel: Channel | None = None
    codebook: bytes | None = None  # as it is stored, for a lexicon of bytes
    meanings: Meanings | None = None

    @classmethod
    def learn(
        cls,
        utterances: Iterable[str | bytes],
        *,
        unit: Unit = "char",
        model: Model = "categories",
        meanings: Iterable[str] | None = None,
        channel: bool = False,
        beam: float = DEFAULT_BEAM,
        threads: int | None = None,
    ) -> Self:
        """Learn from utterances, such as the lines of an open file, whose line ends are ignored.

        The symbols are characters, bytes, or tokens between spaces. `meanings` has a line for each
        line of the utterances, as `lexzip train --meanings` reads them. With `channel` the symbols
        are phones, which may differ from their words' phonemes, the model is the multigram, and
        `beam` is the width of its lattice in bits. The result is the same for any number of
        threads. Raises LexzipError if there is no text.
        """
        from lexcomp.lexicon.shard_builder import ShardBuilder
        from lexcomp.lexicon.training import Trainer, alphabet_for

        if isinstance(utterances, str | bytes) or isinstance(meanings, str):
            raise TypeError("give an iterable of lines, such as text.splitlines()")
        if not BEAM_LIMITS[0] <= beam <= BEAM_LIMITS[1]:
            raise ValueError(f"the beam must be within {BEAM_LIMITS}, and is {beam!r}")
        if channel and meanings is not None:
            raise ValueError("meanings cannot be learned through a channel")
        check_model(model)
        thread_count(threads)
        builder = ShardBuilder(alphabet := alphabet_for(unit, channel=channel))
        lines = alphabet.checked(line for utterance in utterances for line in _lines(utterance))
        situations = None
        if meanings is not None:
            situations = paired(lines := list(lines), read_situations(meanings))
        builder.add(lines)
        trainer = Trainer(model, threads, beam=beam)
        trained = trainer.train(alphabet, builder.shards(), situations)
        return cls(*(getattr(trained, field.name) for field in fields(trained)))  # or a subclass

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a .lex file. Raises LexzipError if it is not a whole and sound one."""
        with naming(os.fspath(path)), open(path, "rb") as file:
            return cls.unpack(file)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .lex file. A file of that name is replaced, but only by a whole one."""
        with atomic_output(os.fspath(path)) as file:
            file.write(self.pack())

    def __getstate__(self) -> bytes:
        return self.pack()

    def __setstate__(self, stored: bytes) -> None:
        vars(self).update(lex_file.unpack(io.BytesIO(stored)))

    @property
    def unit(self) -> Unit:
        return self.alphabet.unit

    def __len__(self) -> int:
        """The number of words beyond the terminals."""
        return len(self.grammar) - self.grammar.terminals

    def __repr__(self) -> str:
        return f"<Lexicon of {len(self):,} words, unit {self.unit!r}>"

    def segment(self, text: str | bytes, level: Level = "word") -> list[str]:
        """The flat words of a text, or with "top" the top level of its parse. They spell the text.

        A stretch of spaces is a flat word of its own.
        """
        if level not in ("word", "top"):
            raise ValueError(f"the level must be word or top, and is {level!r}")
        return next(self.analyse([text]).words(level))

    def parse(self, text: str | bytes) -> list[Node]:
        """The best parse of a text, as one tree for each top-level word."""
        return next(self.analyse([text]).trees())

    def interpret(self, text: str | bytes) -> set[str]:
        """The meaning of an utterance. Raises LexzipError if the lexicon has no meanings."""
        return set(self.interpret_lines([text])[0])

    def bits(self, text: str | bytes) -> float:
        """The code length of a text and its line ends, summed over all segmentations.

        The last line's end is counted whether or not it is there.
        """
        return self.score(_lines(text))[0]

    # For the rest of lexcomp.

    @classmethod
    def unpack(cls, file: IO[bytes]) -> Self:
        return cls(**lex_file.unpack(file))

    def pack(self) -> bytes:
        return lex_file.pack(self)

    @cached_property
    def shared_codebook(self) -> Codebook:
        return codebook_in(self.codebook)

    @cached_property
    def parser(self) -> Parser:
        return Parser(self.grammar)

    @cached_property
    def _trie(self) -> Trie:
        return Trie.of(self.grammar)

    def analyse(self, lines: Sequence[str | bytes]) -> Analysis:
        encoded = self.alphabet.encode(lines)

        def read() -> Reading:
            if self.channel:
                return reading_of(self.channel.align(self._trie, encoded.terminals), encoded)
            return self.parser.read(encoded.utterances)

        known = self.grammar, self.representations, self.word_level
        return Analysis(self.alphabet, encoded, *known, read, exact=not self.channel)

    def score(self, lines: Sequence[str | bytes]) -> tuple[float, int]:
        """The bits of some lines, and their number of terminals, each line's end included."""
        encoded = self.alphabet.encode(lines)
        closed = encoded.terminals.closed(self.alphabet.boundary)
        if self.channel:
            return self.channel.align(self._trie, encoded.terminals).bits, len(closed.items)
        return self.parser.bits(closed) + self.alphabet.spelling_bits(encoded), len(closed.items)

    def interpret_lines(self, lines: Sequence[str | bytes]) -> list[list[str]]:
        """For each line, the union of the meanings of the words of its best parse."""
        if self.meanings is None:
            raise LexzipError("the lexicon has no meanings; train one with --meanings")
        words, _ = self.parser.parse(self.alphabet.encode(lines).utterances)
        return self.meanings.named(union(words, self.meanings.sets))

    def table(self) -> WordTable:
        surfaces, categories = list(self.grammar.surfaces), self.grammar.categories
        counts = self.grammar.counts.tolist()
        if self.alphabet.unknown >= 0:
            counts[self.alphabet.unknown] = 0
        return WordTable(
            [self.alphabet.spell(surface) for surface in surfaces].__getitem__,
            list(self.representations),
            counts,
            categories.category.tolist(),
            categories.context.tolist(),
            self.alphabet.separator,
            self.history,
            self.meanings.named(self.meanings.sets) if self.meanings else (),
        )


def _lines(text: str | bytes) -> list[str] | list[bytes]:
    if isinstance(text, bytes):
        return text.removesuffix(b"\n").split(b"\n")
    return text.replace("\r\n", "\n").removesuffix("\n").split("\n")
