"""Archives as file objects, in the manner of lzma.open but with a real seek."""

from __future__ import annotations

import builtins
import errno
import io
import os
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any, Literal, cast, overload

from lexcomp.archive import reader
from lexcomp.archive.options import DEFAULT_LEVEL, Model, Options
from lexcomp.archive.random_access import Archive
from lexcomp.archive.shared_lexicon import LexiconSource, SharedLexicon, shared_from
from lexcomp.archive.writer import Compressor
from lexcomp.errors import DamagedError, naming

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
    """The text of an archive.

    It decodes ahead no more than has been read since the last jump. So a random read costs only
    its own blocks, and a long one soon has enough ahead of it for every thread.
    """

    def __init__(self, file: IO[bytes], threads: int | None, shared: SharedLexicon | None) -> None:
        self._shared = shared
        self._file = file
        self._threads = threads
        self._archive: Archive | None = None
        self._failure: BaseException | None = None
        self._position = 0
        self._block = b""
        self._block_offset = 0
        self._ahead: Iterator[bytes] | None = None  # the blocks after _block

    @property
    def archive(self) -> Archive:
        if self._archive is None:
            self._archive = Archive(self._file, self._shared)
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
        if not self.seekable():
            self._load_from_pipe()
            return
        offset = self._block_offset + len(self._block)
        ahead, self._ahead = self._ahead, None  # and so it stays if decoding fails
        if ahead is None or self._position != offset:
            blocks = self.archive.covering(self._position, self._position + 1)
            offset = blocks[0].offset if blocks else self._position
            ahead = self._texts_from(offset)
        self._block, self._block_offset, self._ahead = next(ahead, b""), offset, ahead

    def _load_from_pipe(self) -> None:
        if self._failure:  # what was read is gone, so there is no second try
            raise self._failure
        self._ahead = self._ahead or reader.texts(
            reader.batches(self._file, self._shared), self._threads
        )
        try:
            self._block, self._block_offset = next(self._ahead, b""), self._position
        except BaseException as error:
            self._failure = error
            raise

    def _texts_from(self, start: int) -> Iterator[bytes]:
        """The blocks from the one at `start`, decoded in runs that grow by half."""
        archive, offset = self.archive, start
        while blocks := archive.covering(offset, offset + max((offset - start) // 2, 1)):
            alone = len(blocks) == 1
            try:
                for text in reader.texts(archive.batches(blocks), 1 if alone else self._threads):
                    yield text
                    offset += len(text)
            except DamagedError:
                if alone:
                    raise
                start = offset  # the damage may be in a block that is never asked for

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
        lexicon: LexiconSource | None = None,
    ) -> None:
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        options = Options(level, model, index, threads, shared_from(lexicon)).checked()
        self.mode = "rb" if mode[0] == "r" else "wb"
        self._owned = isinstance(file, str | bytes | os.PathLike)
        if isinstance(file, str | bytes | os.PathLike):
            file = builtins.open(file, mode[0] + "b")  # noqa: SIM115
        elif isinstance(file, io.TextIOBase) or not hasattr(
            file, "read" if self.mode == "rb" else "write"
        ):
            raise TypeError("the file must be a path or a binary file object")
        self._text = _Text(file, threads, options.shared)
        self._buffer = io.BufferedReader(self._text)
        self._compressor = Compressor(options)
        self._written = 0
        self._sound = True  # whether every write has succeeded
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
        with naming(name_of(file)):
            try:
                self._buffer.close()
                # After a failed write there is no last member, so that readers see the loss.
                if self.mode == "wb" and self._sound:
                    _write_fully(file, self._compressor.finish())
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

    def _random_access(self) -> Archive:
        """The index and the lexicons of this file, which `search` reuses."""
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
        if not self._sound:
            raise ValueError("an earlier write failed, so the archive cannot be continued")
        file = self._open()
        with memoryview(data) as view, view.cast("B") as text:
            self._sound = False
            for member in self._compressor.feed(text):
                with naming(name_of(file)):
                    _write_fully(file, member)
            self._sound = True
            self._written += len(text)
            return len(text)


def _write_fully(file: IO[bytes], data: bytes) -> None:
    if not isinstance(file, io.RawIOBase):  # only those may take less than they are given
        file.write(data)
        return
    rest = memoryview(data)
    while rest:
        if (taken := file.write(rest)) is None:
            raise BlockingIOError(errno.EAGAIN, "an archive cannot be written without blocking")
        rest = rest[taken:]


@overload
def open(
    file: Path | IO[bytes],
    mode: BinaryMode = ...,
    *,
    level: int = ...,
    threads: int | None = ...,
    model: Model = ...,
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
    model: Model = ...,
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
    model: Model = "categories",
    index: bool = False,
    lexicon: LexiconSource | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> LexzipFile | io.TextIOWrapper:
    """Open an archive, given as a path or a binary file object, which is then left open.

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
    binary = LexzipFile(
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
    return io.TextIOWrapper(cast(Any, binary), encoding, errors, newline)
