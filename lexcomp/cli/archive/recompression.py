"""`--recompress`: from any compressed file to a new archive, by way of no plain one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from lexcomp.archive.format.magic import LEXICON, ZIP
from lexcomp.archive.format.summary import INDEX
from lexcomp.archive.inputs import PLAIN, SUFFIXES
from lexcomp.archive.reading.reader import Reader
from lexcomp.cli.archive.conversion import Compression
from lexcomp.errors import LexzipError
from lexcomp.system.blocking import surely_seeks
from lexcomp.system.decompression import READABLE
from lexcomp.typing import IO

# What each suffix stands for, once the compression is gone.
_SUFFIXES = {suffix: "" for suffix, kind in SUFFIXES.items() if kind in READABLE}
_SUFFIXES |= dict.fromkeys([".tgz", ".tbz2", ".txz", ".tzst"], ".tar")


class Recompression(Compression):
    """The output is always checked. That of an archive takes its place."""

    is_always_checked = True
    largest_ahead = 1 << 21  # which may hold a member of text

    def wants(self, name: str) -> bool:
        return self.given.is_archive(name) or name.endswith(tuple(_SUFFIXES))

    def output_name(self, path: str) -> str:
        if self.suffix_of(path):
            return path
        suffix = next(filter(path.endswith, _SUFFIXES), "")
        return path.removesuffix(suffix) + _SUFFIXES.get(suffix, "") + self.given.suffix

    def is_live(self, source: IO[bytes]) -> bool:
        return False

    def is_indexed(self, source: IO[bytes]) -> bool:
        """Whether an index is asked for, or the file is an archive that has one."""
        is_indexed = self.given.index
        if not is_indexed and surely_seeks(source):
            start = source.tell()
            with suppress(LexzipError):
                is_indexed = any(INDEX in member.tables for member in Reader(source).members())
            source.seek(start)
        return is_indexed

    def text_of(self, path: str, source: IO[bytes]) -> Iterator[bytes]:
        with self.opened(path, source) as opened:
            if opened.kind == ZIP:
                raise LexzipError("is a zip file, whose names would be lost; unzip it first")
            if opened.kind in (PLAIN, LEXICON):
                raise LexzipError("is not compressed in a way that lexzip knows; omit --recompress")
            yield from opened.texts()
