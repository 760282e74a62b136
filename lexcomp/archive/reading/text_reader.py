"""The text of an open archive, as a raw file."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, TYPE_CHECKING, cast

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.reading.random_access import IndexedReader
from lexcomp.archive.reading.reader import Reader
from lexcomp.errors import DamagedError, name_of, naming
from lexcomp.system.blocking import MaybeSeekableFile, own_position, surely_seeks

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class TextReader(io.RawIOBase):
    """The text of an archive.

    It decodes ahead no more than has been read since the last jump. So a random read costs only
    its own blocks, and a long one soon has enough ahead of it for every thread.

    That needs the index, which is read by seeking. A file that is not sure to seek is *streamed*
    instead, as a pipe is, until something asks for the index and the file proves able to give it.
    """

    def __init__(self, file: IO[bytes], threads: int | None, shared: Codebook | None) -> None:
        self._shared = shared
        self._name = name_of(file)
        self._is_streamed = not surely_seeks(file)
        self._file = (
            cast(IO[bytes], MaybeSeekableFile(file)) if self._is_streamed else own_position(file)
        )
        self._threads = threads
        self._archive: IndexedReader | None = None
        self._failure: BaseException | None = None
        self._position = 0
        self._block = b""
        self._block_offset = 0
        self._ahead: Iterator[bytes] | None = None  # the blocks after _block

    @property
    def archive(self) -> IndexedReader:
        if self._archive is None:
            self._archive = (
                self._stop_streaming()
                if self._is_streamed
                else IndexedReader(self._file, self._shared)
            )
        return self._archive

    def _stop_streaming(self) -> IndexedReader:
        """Read the index. If that fails, the stream goes on from where it was, or else fails."""
        reached = self._file.tell()
        try:
            if not reached:  # so that a file that cannot move says so before it has been read from
                self._file.seek(1)
            self._file.seek(0)
            archive = IndexedReader(self._file, self._shared)
        except BaseException:
            try:
                self._file.seek(reached)
            except io.UnsupportedOperation as error:
                self._failure = error
            raise
        self._is_streamed, self._ahead = False, None
        return archive

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return not self._is_streamed or self._file.seekable()

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence: {whence}")
        if (whence, offset) in ((io.SEEK_SET, self._position), (io.SEEK_CUR, 0)):
            return self._position
        with naming(self._name):
            size = self.archive.size
        self._position = min(max((0, self._position, size)[whence] + offset, 0), size)
        return self._position

    def readinto(self, buffer: WriteableBuffer) -> int:
        start = self._position - self._block_offset
        if not 0 <= start < len(self._block):
            with naming(self._name):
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
        if self._is_streamed:
            self._load_from_stream()
        else:
            self._load_by_index()

    def _load_by_index(self) -> None:
        offset = self._block_offset + len(self._block)
        ahead, self._ahead = self._ahead, None  # and so it stays if decoding fails
        if ahead is None or self._position != offset:
            blocks = self.archive.covering(self._position, self._position + 1)
            offset = blocks[0].offset if blocks else self._position
            ahead = self._texts_from(offset)
        self._block, self._block_offset, self._ahead = next(ahead, b""), offset, ahead

    def _load_from_stream(self) -> None:
        if not self._failure:
            self._ahead = self._ahead or Reader(self._file, self._shared).texts(self._threads)
            try:
                self._block, self._block_offset = next(self._ahead, b""), self._position
                return
            except BaseException as error:
                self._failure, self._ahead = error, None
                if not isinstance(error, DamagedError):  # which may be in a block further on
                    raise
        failure = self._failure  # what was read is gone, so only the index allows a second try
        with suppress(io.UnsupportedOperation):
            if self.seekable():
                self._load_by_index()
                return
        raise failure

    def _texts_from(self, start: int) -> Iterator[bytes]:
        """Yield the blocks from the one at `start`, decoded in runs that grow by half."""
        archive, offset = self.archive, start
        while blocks := archive.covering(offset, offset + max((offset - start) // 2, 1)):
            alone = len(blocks) == 1
            try:
                threads = 1 if alone else self._threads
                for _, text in archive.decoded(threads, archive.excerpts(blocks)):
                    yield text
                    offset += len(text)
            except DamagedError:
                if alone:
                    raise
                start = offset  # the damage may be in a block that is never asked for

    def close(self) -> None:
        self._ahead = None
        super().close()
