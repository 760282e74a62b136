"""lexcomp.Lexicon."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from functools import cached_property

from lexcomp.archive.format.shared_lexicon import SharedLexicon
from lexcomp.archive.writing.options import Model, Options
from lexcomp.errors import naming
from lexcomp.grammar.alphabet import Unit
from lexcomp.lexicon import lex_file
from lexcomp.lexicon.parts import Parts
from lexcomp.meanings.situations import paired, read_situations
from lexcomp.phonology.lattice import BEAM_LIMITS, DEFAULT_BEAM
from lexcomp.system.safe_files import atomic_output
from lexcomp.words.analysis import Level, Node


class Lexicon:
    """Words that were learned without supervision. Make one with `learn` or `load`.

    A lexicon does not change, and is thread-safe. Its methods take `str`, and a lexicon of bytes
    also takes `bytes`. They accept symbols that training never saw, unless there is a channel.
    """

    def __init__(self, parts: Parts) -> None:
        self._parts = parts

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
    ) -> Lexicon:
        """Learn from utterances, such as the lines of an open file, whose line ends are ignored.

        The symbols are characters, bytes, or tokens between spaces. `meanings` has a line for each
        line of the utterances, as `lexzip train --meanings` reads them. With `channel` the symbols
        are phones, which may differ from their words' phonemes, the model is the multigram, and
        `beam` is the width of the search in bits. The result is the same for any number of threads.
        Raises LexzipError if there is no text.
        """
        from lexcomp.lexicon.intake import Intake
        from lexcomp.lexicon.training import Trainer, alphabet_for

        if isinstance(utterances, str | bytes) or isinstance(meanings, str):
            raise TypeError("give an iterable of lines, such as text.splitlines()")
        if not BEAM_LIMITS[0] <= beam <= BEAM_LIMITS[1]:
            raise ValueError(f"the beam must be within {BEAM_LIMITS}, and is {beam!r}")
        if channel and meanings is not None:
            raise ValueError("meanings cannot be learned through a channel")
        Options(model=model, threads=threads).checked()
        intake = Intake(alphabet := alphabet_for(unit, channel=channel))
        lines = alphabet.checked(line for utterance in utterances for line in _lines(utterance))
        situations = None
        if meanings is not None:
            situations = paired(lines := list(lines), read_situations(meanings))
        intake.add(lines)
        return cls(Trainer(model, threads, beam=beam).train(alphabet, intake.shards(), situations))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Lexicon:
        """Read a .lex file. Raises LexzipError if it is not a whole and sound one."""
        with naming(os.fspath(path)), open(path, "rb") as file:
            return cls(lex_file.unpack(file))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .lex file. A file of that name is replaced, but only by a whole one."""
        with atomic_output(os.fspath(path)) as file:
            file.write(lex_file.pack(self._parts))

    def __getstate__(self) -> bytes:
        return lex_file.pack(self._parts)

    def __setstate__(self, stored: bytes) -> None:
        self._parts = lex_file.unpack(io.BytesIO(stored))

    @cached_property
    def _shared(self) -> SharedLexicon:
        return SharedLexicon(self._parts.codebook)

    @property
    def unit(self) -> Unit:
        return self._parts.alphabet.unit

    def __len__(self) -> int:
        """The number of words beyond the terminals."""
        return len(self._parts.grammar) - self._parts.grammar.terminals

    def __repr__(self) -> str:
        return f"<Lexicon of {len(self):,} words, unit {self.unit!r}>"

    def segment(self, text: str | bytes, level: Level = "word") -> list[str]:
        """The flat words of a text, or with "top" the top level of its parse. They spell the text.

        A stretch of spaces is a flat word of its own.
        """
        if level not in ("word", "top"):
            raise ValueError(f"the level must be word or top, and is {level!r}")
        return next(self._parts.analyse([text]).words(level))

    def parse(self, text: str | bytes) -> list[Node]:
        """The best parse of a text, as one tree for each top-level word."""
        return next(self._parts.analyse([text]).trees())

    def interpret(self, text: str | bytes) -> set[str]:
        """The meaning of an utterance. Raises LexzipError if the lexicon has no meanings."""
        return set(self._parts.interpret([text])[0])

    def bits(self, text: str | bytes) -> float:
        """The code length of a text and its line ends, summed over all segmentations.

        The last line's end is counted whether or not it is there.
        """
        return self._parts.score(_lines(text))[0]


def _lines(text: str | bytes) -> list[str] | list[bytes]:
    if isinstance(text, bytes):
        return text.removesuffix(b"\n").split(b"\n")
    return text.replace("\r\n", "\n").removesuffix("\n").split("\n")
