"""Archives as file objects, in the manner of lzma.open but with a real seek."""

from __future__ import annotations

import builtins
import io
import os
from contextlib import suppress
from typing import IO, TYPE_CHECKING, Any, Literal, cast, overload

from lexcomp.archive import DEFAULT_LEVEL
from lexcomp.archive.format.container import EMPTY_MEMBER_SIZE, END_MARK
from lexcomp.archive.format.shared_lexicon import LexiconSource, shared_from
from lexcomp.archive.reading.random_access import IndexedReader
from lexcomp.archive.reading.text_reader import TextReader
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.text_writer import TextWriter
from lexcomp.errors import name_of, naming
from lexcomp.grammar.model import ModelKind
from lexcomp.system.appending import AppendedFile, open_to_append
from lexcomp.system.blocking import claimed_position, is_system_file
from lexcomp.system.buffers import byte_view
from lexcomp.system.sources import is_url, open_source

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]
BinaryMode = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode = Literal["rt", "wt", "xt", "at"]


class LexzipFile(io.BufferedIOBase):
    """An archive opened in a binary mode. See `open` for the arguments.

    Text that is written is held until a member is full, the file is closed, the program ends or
    `commit` is called. `flush` does not put it in the file. The object is not thread-safe.
    """

    _file: IO[bytes] | None = None

    def __init__(
        self,
        file: Path | IO[bytes],
        mode: str = "rb",
        *,
        level: int = DEFAULT_LEVEL,
        threads: int | None = None,
        model: ModelKind = "categories",
        index: bool = False,
        lexicon: LexiconSource | None = None,
    ) -> None:
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        options = Options(level, model, index, threads, shared_from(lexicon)).checked()
        self.mode = "rb" if mode[0] == "r" else "wb"
        self._owned = isinstance(file, str | bytes | os.PathLike)
        if isinstance(file, str) and is_url(file) and mode[0] == "r":
            file = open_source(file)
        elif isinstance(file, str) and is_url(file) and not os.path.isdir(os.path.dirname(file)):
            raise ValueError("a URL can only be read; to write one, pass a file from fsspec.open")
        elif isinstance(file, str | bytes | os.PathLike):
            if mode[0] == "a":
                with suppress(PermissionError):  # a file may allow nothing but appending
                    _remove_padding(file)
            file = io.FileIO(file) if mode[0] == "r" else open_to_append(file, mode[0])
        elif isinstance(file, io.TextIOBase) or not hasattr(
            file, "read" if self.mode == "rb" else "write"
        ):
            raise TypeError("the file must be a path or a binary file object")
        self._text = TextReader(file, threads, options.shared)
        self._buffer = io.BufferedReader(self._text)
        self._writer = None
        if self.mode == "wb":
            appended = None
            if is_system_file(file):
                file.flush()
                appended = AppendedFile.of(file.fileno())
            self._writer = TextWriter(file, options, appended)
        self._file = file

    def __del__(self) -> None:
        self.close()  # io's own finaliser would hide a failure to save

    @property
    def name(self) -> str | None:
        return name_of(self._open())

    @property
    def closed(self) -> bool:
        return self._file is None

    def close(self) -> None:
        """Write the last member, and close the file if it was opened from a path."""
        file, self._file = self._file, None
        if file is None:
            return
        with naming(name_of(file)):
            try:
                self._buffer.close()
                if self._writer:
                    self._writer.close()
            finally:
                if self._owned:
                    file.close()

    def _open(self) -> IO[bytes]:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def _reader(self) -> io.BufferedReader[TextReader]:
        if not self.readable():
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._buffer

    def _writing(self) -> TextWriter:
        self._open()
        if not self._writer:
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer

    def _random_access(self) -> IndexedReader:
        """Return the reader of this file, whose heads and lexicons `search` reuses."""
        if not self.seekable():
            self._reader()
            raise io.UnsupportedOperation("an open archive can be searched only if it is seekable")
        return self._text.archive

    def fileno(self) -> int:
        return self._open().fileno()

    def readable(self) -> bool:
        self._open()
        return self.mode == "rb"

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._text.seekable()

    def read(self, size: int | None = -1) -> bytes:
        return self._reader().read(size)

    def read1(self, size: int = -1) -> bytes:
        return self._reader().read1(size)

    def readinto(self, buffer: WriteableBuffer) -> int:
        return self._reader().readinto(buffer)

    def readline(self, size: int | None = -1) -> bytes:
        return self._reader().readline(size)

    def peek(self, size: int = -1) -> bytes:
        return self._reader().peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move within the text. A position outside it is taken to its nearer end."""
        return self._reader().seek(offset, whence)

    def tell(self) -> int:
        self._open()
        return self._writer.size if self._writer else self._buffer.tell()

    def write(self, data: ReadableBuffer) -> int:
        writer = self._writing()
        with byte_view(data) as text:
            writer.write(text)
            return len(text)

    def commit(self) -> None:
        """Put all the text so far in the file, where it can be read even if the program is killed.

        In a text mode, this is `file.buffer.commit()`.
        """
        self._writing().commit()


class _UnderText(LexzipFile):
    """TextIOWrapper writes a byte-order mark just if its file can seek, and is at position 0."""

    def __init__(self, file: Path | IO[bytes], mode: str, **options: Any) -> None:
        super().__init__(file, mode, **options)
        self._start = 0  # which is not the size of the earlier text, but is 0 if there is none
        if mode == "a":
            self._start = max((claimed_position(self._open()) or 0) - EMPTY_MEMBER_SIZE, 0)

    def seekable(self) -> bool:
        return self.writable() or super().seekable()

    def tell(self) -> int:
        return self._start + super().tell()


def _remove_padding(path: Path) -> None:
    """Cut off any zeros after an archive's last member, since no member may follow them."""
    if not os.path.isfile(path):
        return
    with builtins.open(path, "r+b") as file:
        size = end = file.seek(0, io.SEEK_END)
        while end:
            start = file.seek(max(end - io.DEFAULT_BUFFER_SIZE, 0))
            end = start + len(file.read(end - start).rstrip(b"\0"))
            if end > start:
                break
        file.seek(max(end - len(END_MARK), 0))
        if end < size and file.read(len(END_MARK)) == END_MARK:
            file.truncate(end)


@overload
def open(
    file: Path | IO[bytes],
    mode: BinaryMode = ...,
    *,
    level: int = ...,
    threads: int | None = ...,
    model: ModelKind = ...,
    index: bool = ...,
    lexicon: LexiconSource | None = ...,
) -> LexzipFile: ...
@overload
def open(
    file: Path | IO[bytes],
    mode: TextMode,
    *,
    level: int = ...,
    threads: int | None = ...,
    model: ModelKind = ...,
    index: bool = ...,
    lexicon: LexiconSource | None = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
) -> io.TextIOWrapper: ...
def open(
    file: Path | IO[bytes],
    mode: str = "rb",
    *,
    level: int = DEFAULT_LEVEL,
    threads: int | None = None,
    model: ModelKind = "categories",
    index: bool = False,
    lexicon: LexiconSource | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> LexzipFile | io.TextIOWrapper:
    """Open an archive, given as a path, a URL to read, or a binary file, which is left open.

    `mode` is "r", "w", "x" or "a", with "b" (the default) or "t". `encoding`, `errors` and
    `newline` are for text modes, and `level`, `model`, `index` and `lexicon` are those of
    `compress`. Reading a damaged archive raises LexzipError.
    """
    textual = "t" in mode
    if textual and "b" in mode:
        raise ValueError(f"invalid mode: {mode!r}")
    if not textual and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are not supported in binary modes")
    if textual:  # a wrong encoding must be refused before a file is emptied
        encoding = io.text_encoding(encoding)
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    binary = (_UnderText if textual else LexzipFile)(
        file,
        mode.replace("t", ""),
        level=level,
        threads=threads,
        model=model,
        index=index,
        lexicon=lexicon,
    )
    if not textual:
        return binary
    # Text that waited in the wrapper would be out of reach at exit, and after a fork.
    return io.TextIOWrapper(cast(Any, binary), encoding, errors, newline, write_through=True)
