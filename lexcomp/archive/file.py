"""Archives as file objects, in the manner of lzma.open but with a real seek."""

from __future__ import annotations

import builtins
import io
import os
from collections.abc import Generator
from typing import IO, TYPE_CHECKING, Any, Literal, cast, overload

from lexcomp.archive import reader
from lexcomp.archive.options import DEFAULT_LEVEL, Model, Options
from lexcomp.archive.random_access import Archive
from lexcomp.archive.writer import Compressor
from lexcomp.errors import naming

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]
BinaryMode = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode = Literal["rt", "wt", "xt", "at"]


def name_of(file: object) -> str | None:
    """The path of an open file, if it has one."""
    name = getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else None


class _Text(io.RawIOBase):
    """The text of an archive. Reading on decodes ahead, and a seek decodes only one block."""

    def __init__(self, file: IO[bytes], threads: int | None) -> None:
        self._file = file
        self._threads = threads
        self._archive: Archive | None = None
        self._position = 0
        self._block = b""
        self._block_offset = 0
        self._ahead: Generator[bytes, None, None] | None = None  # the blocks after _block
        self._failure: BaseException | None = None

    @property
    def archive(self) -> Archive:
        if self._archive is None:
            self._archive = Archive(self._file)
        return self._archive

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return hasattr(self._file, "seekable") and self._file.seekable()

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence: {whence}")
        with naming(name_of(self._file)):
            size = self.archive.size
        self._position = min(max((0, self._position, size)[whence] + offset, 0), size)
        return self._position

    def readinto(self, buffer: WriteableBuffer) -> int:
        start = self._position - self._block_offset
        if not 0 <= start < len(self._block):
            with naming(name_of(self._file)):
                self._load()
            start = self._position - self._block_offset
        with memoryview(buffer) as view:
            part = memoryview(self._block)[start : start + len(view)]
            view[: len(part)] = part
        self._position += len(part)
        return len(part)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(1 << 18), b""))

    def _load(self) -> None:
        """Make the block at the position the present one."""
        if self.seekable():
            reading_on = self._block and self._position == self._block_offset + len(self._block)
            if not (reading_on and self._ahead):
                self._ahead = self._from_position(alone=not reading_on)
                if not reading_on:
                    self._block, self._ahead = next(self._ahead, b""), None
                    return
        elif self._failure:  # a pipe cannot be read again
            raise self._failure
        elif self._ahead is None:
            self._ahead = reader.texts(reader.batches(self._file), self._threads)
        try:
            self._block, self._block_offset = next(self._ahead, b""), self._position
        except BaseException as error:
            self._block, self._ahead, self._failure = b"", None, error
            raise

    def _from_position(self, *, alone: bool) -> Generator[bytes, None, None]:
        archive = self.archive
        blocks = archive.covering(self._position, self._position + 1 if alone else archive.size)
        self._block, self._block_offset = b"", blocks[0].offset if blocks else self._position
        return reader.texts(archive.batches(blocks), 1 if alone else self._threads)

    def close(self) -> None:
        self._ahead = None
        super().close()


class LexzipFile(io.BufferedIOBase):
    """An archive opened in a binary mode. See `open` for the arguments.

    Text that is written is held until a member is full or the file is closed, so `flush` does not
    put it on the disk. The object is not thread-safe.
    """

    _file: IO[bytes] | None = None

    def __init__(
        self,
        file: Path | IO[bytes],
        mode: str = "rb",
        *,
        level: int = DEFAULT_LEVEL,
        threads: int | None = None,
        model: Model = "categories",
        index: bool = False,
    ) -> None:
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        options = Options(level, model, index, threads).checked()
        self.mode = "rb" if mode[0] == "r" else "wb"
        self._owned = isinstance(file, str | bytes | os.PathLike)
        if isinstance(file, str | bytes | os.PathLike):
            file = builtins.open(file, mode[0] + "b")  # noqa: SIM115
        elif not hasattr(file, "read" if self.mode == "rb" else "write"):
            raise TypeError("the file must be a path or a binary file object")
        self._text = _Text(file, threads)
        self._buffer = io.BufferedReader(self._text)
        self._compressor = Compressor(options)
        self._written = 0
        self._file = file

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
        try:
            self._buffer.close()
            if self.mode == "wb":
                file.write(self._compressor.finish())
        finally:
            if self._owned:
                file.close()

    def _open(self) -> IO[bytes]:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def _reader(self) -> io.BufferedReader[_Text]:
        if not self.readable():
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._buffer

    def random_access(self) -> Archive:
        """The index and the lexicons of this file, which `search` reuses. It is not public."""
        self._reader()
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
        return self._buffer.tell() if self.readable() else self._written

    def write(self, data: ReadableBuffer) -> int:
        if not self.writable():
            raise io.UnsupportedOperation("the file is not open for writing")
        with memoryview(data) as view:
            for member in self._compressor.feed(view):
                self._open().write(member)
            self._written += view.nbytes
            return view.nbytes


@overload
def open(
    file: Path | IO[bytes],
    mode: BinaryMode = ...,
    *,
    level: int = ...,
    threads: int | None = ...,
    model: Model = ...,
    index: bool = ...,
) -> LexzipFile: ...
@overload
def open(
    file: Path | IO[bytes],
    mode: TextMode,
    *,
    level: int = ...,
    threads: int | None = ...,
    model: Model = ...,
    index: bool = ...,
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
    model: Model = "categories",
    index: bool = False,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> LexzipFile | io.TextIOWrapper:
    """Open an archive, given as a path or a binary file object, which is then left open.

    `mode` is "r", "w", "x" or "a", with "b" (the default) or "t". `encoding`, `errors` and `newline`
    are for text modes, and `level`, `model` and `index` are those of `compress`. Reading a damaged
    archive raises LexzipError.
    """
    textual = "t" in mode
    if textual and "b" in mode:
        raise ValueError(f"invalid mode: {mode!r}")
    if not textual and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are not supported in binary modes")
    binary = LexzipFile(
        file, mode.replace("t", ""), level=level, threads=threads, model=model, index=index
    )
    if not textual:
        return binary
    return io.TextIOWrapper(cast(Any, binary), io.text_encoding(encoding), errors, newline)
