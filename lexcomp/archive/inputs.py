"""What a file is, and what its text is. Every command and every function asks here."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import chain

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format import magic
from lexcomp.archive.format.container import SUFFIX
from lexcomp.archive.format.magic import ARCHIVE, LEXICON, ZIP
from lexcomp.archive.reading.reader import Reader
from lexcomp.errors import LexzipError, Warn, name_of, naming, warn_in_python
from lexcomp.system import blocking
from lexcomp.system.sources import open_source, shown
from lexcomp.typing import IO, NamedTuple

PLAIN = "plain"
# What a name promises. It counts only if the first bytes are neither text nor of any known kind.
SUFFIXES = {SUFFIX: ARCHIVE, ".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".lzma": "lzma"}
SUFFIXES |= {".zst": "zstd", ".zstd": "zstd", ".zip": ZIP, ".br": "brotli"}
_BYTE_ORDER_MARKS = {
    b"\xff\xfe\0\0": "utf-32",
    b"\0\0\xfe\xff": "utf-32",
    b"\xff\xfe": "utf-16",
    b"\xfe\xff": "utf-16",
}

_GLANCE = 256  # bytes, of which compressed data is sure to have some that text has not
_FIRST_READ = 1 << 16  # so that a pipe's first part is all that has come
_CONTROLS = bytes([*range(7), *range(14, 27), *range(28, 32)])
_MOST_LAYERS = 8  # of compression. A forged file can hold itself.


class Input(NamedTuple):
    """An open file of any kind, at its start, and how to read it."""

    file: IO[bytes]
    kind: str  # PLAIN, or one of magic.KINDS or of SUFFIXES
    shared: Codebook | None
    threads: int | None
    warn: Warn
    suffix: str  # of its name

    @property
    def is_archive(self) -> bool:
        return self.kind == ARCHIVE

    def archive(self) -> Reader:
        """Return its reader as an archive, which says what else it is if it is none."""
        return Reader(self.file, self.shared)

    def texts(self) -> Iterator[bytes]:
        """Return the parts of its text, exactly as that was compressed, each as it comes."""
        if self.kind in (PLAIN, LEXICON):
            return blocking.parts_of(self.file)
        if self.kind == ARCHIVE:
            return self.archive().texts(self.threads)
        if self.kind == ZIP:
            return self._unzipped(_MOST_LAYERS)
        from lexcomp.system.decompression import decompressed

        return decompressed(self.kind, blocking.parts_of(self.file), self.warn)

    def unwrapped(self, layers: int = _MOST_LAYERS) -> Iterator[bytes]:
        """Return its text without any layer of compression, in UTF-8 if it says it is wider."""
        if self.kind in (PLAIN, LEXICON):
            start = _start_of(self.file, _BYTE_ORDER_MARKS)
            if self.suffix == SUFFIX:  # as when a server sends a page in its place
                self.warn("it is no archive, and is read as plain text" if start else "it is empty")
            parts = chain([start], blocking.parts_of(self.file))
            return in_utf8(parts, encoding) if (encoding := marked_encoding(start)) else parts
        if not layers:
            raise LexzipError(f"it is compressed more than {_MOST_LAYERS} times over")
        if self.kind == ZIP:
            return self._unzipped(layers)
        return self._inner(blocking.file_of(self.texts())).unwrapped(layers - 1)

    def rereading(self) -> Callable[[], Iterator[bytes]] | None:
        """Return what gives `unwrapped` from the start each time, unless the file is a pipe."""
        if not blocking.surely_seeks(self.file):
            return None
        start = self.file.tell()

        def again() -> Iterator[bytes]:
            self.file.seek(start)
            yield from self._replace(suffix="").unwrapped()

        return again

    def _inner(self, file: IO[bytes], name: str = "") -> Input:
        kind, file = _identified(file, suffix := os.path.splitext(name)[1])
        return self._replace(file=file, kind=kind, suffix=suffix)

    def _unzipped(self, layers: int) -> Iterator[bytes]:
        from lexcomp.system.decompression import zipped_files

        last = b"\n"
        for name, parts in zipped_files(self.file):
            if not last.endswith(b"\n"):  # so that each file starts a line
                yield (last := b"\n")
            for part in self._inner(blocking.file_of(parts), name).unwrapped(layers - 1):
                yield part
                last = part or last


@contextmanager
def open_input(
    source: str | os.PathLike[str] | IO[bytes],
    shared: Codebook | None = None,
    threads: int | None = None,
    *,
    warn: Warn = warn_in_python,
    name: str | None = None,
    storage_options: Mapping[str, object] | None = None,
) -> Iterator[Input]:
    """Open a path or a URL, or take an open file, which is left open, and find what it is.

    Errors within the context, and warnings, are given its `name`.
    """
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            stack.enter_context(naming(name := name or shown(os.fspath(source))))
            source = stack.enter_context(open_source(os.fspath(source), storage_options))
        stack.enter_context(naming(name := name or name_of(source)))
        suffix = os.path.splitext((name or "").partition("?*")[0])[1]
        kind, file = _identified(blocking.own_position(source), suffix)
        prefix = f"{name}: " if name else ""
        yield Input(file, kind, shared, threads, lambda text: warn(prefix + text), suffix)


def _identified(file: IO[bytes], suffix: str) -> tuple[str, IO[bytes]]:
    start = _start_of(file, magic.KINDS)
    kind = ARCHIVE if magic.is_damaged_archive(start) else magic.kind_of(start)
    if not kind and not marked_encoding(start):
        is_binary = start[:_GLANCE].translate(None, _CONTROLS) != start[:_GLANCE]
        kind = SUFFIXES.get(suffix) if is_binary else None
    return kind or PLAIN, blocking.rejoined(start, file)


def _start_of(file: IO[bytes], marks: Mapping[bytes, str]) -> bytes:
    """Read enough to tell which of some marks a file starts with, and wait for no more."""
    start = blocking.read_some(file, _FIRST_READ)
    while start and any(len(start) < len(mark) and mark.startswith(start) for mark in marks):
        if not (more := blocking.read_some(file, _FIRST_READ)):
            break
        start += more
    return start


def marked_encoding(start: bytes) -> str | None:
    """Return UTF-16 or UTF-32, if a text starts with the byte-order mark of one."""
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)


def in_utf8(parts: Iterator[bytes], encoding: str, errors: str = "replace") -> Iterator[bytes]:
    from codecs import iterdecode

    return (text.encode("utf-8", "surrogatepass") for text in iterdecode(parts, encoding, errors))


def refuse_disguised(start: bytes) -> None:
    """Raise if a text that starts so is in a form in which no pattern could have been found."""
    if (kind := magic.kind_of(start)) and kind != LEXICON:
        advice = "pipe lexzip -dc into the search"
        raise LexzipError(f"it holds {magic.described(kind)}, and not text; {advice}")
    narrow = start[:32].replace(b"\0", b"")
    is_wide = len(start) >= 32 and len(narrow) in (8, 16) and bytes(4) not in start[:32]
    if marked_encoding(start) or (is_wide and narrow.isascii() and min(narrow) >= ord("\t")):
        raise LexzipError("its text is in UTF-16 or UTF-32; convert it with iconv to search it")
