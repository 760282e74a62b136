"""The state of a long training run after its last finished iteration."""

from __future__ import annotations

import os
import time
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.alphabet import Alphabet
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.stored_arrays import StoredArrays, packed
from lexcomp.lexicon.lex_file import grammar_sections, read_grammar
from lexcomp.sections import FileKind
from lexcomp.system.safe_files import atomic_output

_KIND = FileKind("checkpoint", b"\x89LXC", 1)


@dataclass
class Checkpoint:
    """A file that belongs to the run with this `fingerprint`. Short runs never write it.

    Whatever is at `path` and is no checkpoint is never read, replaced or removed.
    """

    path: str
    fingerprint: bytes
    after_seconds: float = 10
    _started: float = field(default_factory=time.monotonic)

    def save(self, grammar: Grammar, history: list[float]) -> None:
        due = time.monotonic() - self._started >= self.after_seconds
        if due and (self._is_there() or not os.path.lexists(self.path)):
            sections = {"run": self.fingerprint, "history": packed(np.array(history), "f8")}
            with atomic_output(self.path) as file:
                file.write(_KIND.pack(sections | grammar_sections(grammar)))

    def load(self, alphabet: Alphabet) -> tuple[Grammar, list[float]] | None:
        """What was saved, unless it is missing, damaged or from another run."""
        if not self._is_there():
            return None
        with suppress(LexzipError), open(self.path, "rb") as file:
            stored = StoredArrays(_KIND, file)
            if stored.data("run") == self.fingerprint:
                history = stored.array("history", "f8", None, 0, np.inf).tolist()
                return read_grammar(stored, alphabet), history
        return None

    def discard(self) -> None:
        if self._is_there():
            os.unlink(self.path)

    def _is_there(self) -> bool:
        """Whether `path` holds a checkpoint, of any run."""
        if os.path.isfile(self.path):
            with suppress(OSError), open(self.path, "rb") as file:
                return file.read(len(_KIND.magic)) == _KIND.magic
        return False
