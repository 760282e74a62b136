"""Which files a conversion may replace or remove. Every such decision is made here."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress

from lexcomp.archive.format.container import OPEN
from lexcomp.archive.inputs import open_input
from lexcomp.errors import LexzipError
from lexcomp.system.safe_files import is_being_written, stamp_of


class Guard:
    """Keeps any file whose text one run over some `inputs` would otherwise lose."""

    def __init__(self, inputs: Sequence[str], lexicon: str | None, *, force: bool) -> None:
        self._inputs = set(map(_entry, inputs))
        self._written: dict[str, str] = {}  # the input of each output so far
        self._lexicon, self._force = lexicon, force

    def check_source(self, path: str, read: os.stat_result | None) -> None:
        """Raise unless an input, which was `read` in this state, may be removed or replaced."""
        if not read or os.path.islink(path) or not os.path.isfile(path):
            raise LexzipError("is a link or no regular file, so --rm and --recompress keep it")
        self._check(path)
        if stamp_of(os.stat(path)) != stamp_of(read):
            raise LexzipError("changed while it was read, so it is kept")
        if not self._force and _is_open_stream(path):  # whose writer may open it again
            raise LexzipError("is a live stream that was not closed; use -f if it has stopped")

    def remove(self, path: str, read: os.stat_result | None) -> None:
        """Remove an input whose output has been checked and synced, if it still may be."""
        self.check_source(path, read)
        os.unlink(path)

    def check_target(self, path: str, target: str, has_its_text: Callable[[], bool]) -> None:
        """Raise unless the output of `path` may take the name `target`, given -f."""
        if (other := self._written.get(_entry(target), path)) != path:
            raise LexzipError(f"its output, {target}, is that of {other} too; name another with -o")
        if self._force and os.path.isfile(target) and os.path.getsize(target):
            self._check(target)
            if _entry(target) in self._inputs and not has_its_text():
                raise LexzipError(f"its output, {target}, is an input too; name another with -o")

    def add(self, path: str, target: str) -> None:
        self._written[_entry(target)] = path

    def _check(self, path: str) -> None:
        if self._lexicon and os.path.samefile(path, self._lexicon):
            raise LexzipError(f"{path} is the lexicon that archives need, so it is kept")
        if is_being_written(path):
            raise LexzipError(f"a program has {path} open for writing, so it is kept")


def _entry(path: str) -> str:
    """Return one spelling of a name in a folder, which is what a rename replaces."""
    return os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))


def _is_open_stream(path: str) -> bool:
    flags = 0
    with suppress(LexzipError), open_input(path) as opened:  # a conversion reports any damage
        for member in opened.archive().members():
            flags = member.head.flags
    return bool(flags & OPEN)
