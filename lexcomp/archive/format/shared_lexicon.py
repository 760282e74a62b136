"""A codebook that is kept in a .lex file, and that archives name by its hash."""

from __future__ import annotations

import os

from lexcomp._ext.codebook import Codebook
from lexcomp.errors import LexzipError, naming
from lexcomp.typing import Protocol

SECTION = "codebook"


class _Loaded(Protocol):
    """What lexcomp.Lexicon is to an archive."""

    @property
    def shared_codebook(self) -> Codebook: ...


LexiconSource = _Loaded | str | os.PathLike[str]


def shared_from(source: LexiconSource | None) -> Codebook | None:
    return None if source is None else load_shared(source)


def load_shared(source: LexiconSource) -> Codebook:
    """Return the codebook of a Lexicon, or of the .lex file at a path."""
    if not isinstance(source, str | os.PathLike):
        if not hasattr(type(source), "shared_codebook"):
            raise TypeError(f"give a Lexicon or the path of one, not {type(source).__name__}")
        return source.shared_codebook
    from lexcomp.sections import LEXICON

    with naming(os.fspath(source)), open(source, "rb") as file:
        return codebook_in(LEXICON.read(file).get(SECTION))


def codebook_in(section: bytes | memoryview | None) -> Codebook:
    if section is None:
        raise LexzipError("only a lexicon of bytes can compress; train one with --unit byte")
    return Codebook.read(bytes(section))
