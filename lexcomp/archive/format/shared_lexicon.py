"""A codebook that is kept in a .lex file, and that archives name by its hash."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.container import DIGEST_SIZE
from lexcomp.errors import LexzipError, naming
from lexcomp.sections import LEXICON

if TYPE_CHECKING:
    from lexcomp.archive.writing.shared_encoder import SharedEncoder

SECTION = "codebook"


class SharedLexicon:
    """`data` is the stored codebook, if the lexicon has one, and `origin` the file that held it."""

    def __init__(self, data: bytes | None, origin: os.stat_result | None = None) -> None:
        import hashlib

        if data is None:
            raise LexzipError("only a lexicon of bytes can compress; train one with --unit byte")
        self.digest = hashlib.sha256(data).digest()[:DIGEST_SIZE]
        self.codebook = Codebook.read(data)
        self._origin = origin

    def protect(self, path: str) -> None:
        """Raise if `path`, which is about to be replaced or removed, is the lexicon's own file."""
        if self._origin and os.path.exists(path) and os.path.samestat(os.stat(path), self._origin):
            raise LexzipError(f"{path} is the lexicon that archives need, so it is kept")

    @cached_property
    def encoder(self) -> SharedEncoder:
        from lexcomp.archive.writing.shared_encoder import (
            SharedEncoder,  # NumPy, which reading can spare
        )

        return SharedEncoder(self.codebook)


class _Loaded(Protocol):
    """What lexcomp.Lexicon is to an archive."""

    @property
    def _shared(self) -> SharedLexicon: ...


LexiconSource = _Loaded | str | os.PathLike[str]


def shared_from(source: LexiconSource | None) -> SharedLexicon | None:
    return None if source is None else load_shared(source)


def load_shared(source: LexiconSource) -> SharedLexicon:
    """The codebook of a Lexicon, or of the .lex file at a path."""
    if not isinstance(source, str | os.PathLike):
        if not hasattr(type(source), "_shared"):
            raise TypeError(f"give a Lexicon or the path of one, not {type(source).__name__}")
        return source._shared
    with naming(os.fspath(source)), open(source, "rb") as file:
        section = LEXICON.read(file).get(SECTION)
        return SharedLexicon(None if section is None else bytes(section), os.fstat(file.fileno()))
