"""Compression and decompression of data that comes in parts, in the manner of the lzma module."""

from __future__ import annotations

import io
from collections.abc import Callable, Generator, Iterator
from typing import TYPE_CHECKING

from lexcomp._ext.codebook import Codebook
from lexcomp.archive import DEFAULT_LEVEL
from lexcomp.archive.format.container import (
    CONTINUED,
    END_MARK,
    MAGIC,
    OPEN,
    Head,
    starts_short_head,
)
from lexcomp.archive.format.shared_lexicon import LexiconSource, shared_from
from lexcomp.archive.format.succession import Succession
from lexcomp.archive.reading import reader
from lexcomp.archive.reading.blocks import Batch
from lexcomp.archive.reading.member import Bookmark, Member, records_in
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.packing import Packer
from lexcomp.archive.writing.writer import Writer
from lexcomp.errors import DamagedError
from lexcomp.grammar.model import ModelKind
from lexcomp.system.buffers import byte_view

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class LexzipCompressor:
    """What its methods return, joined, is one archive. The arguments are those of `compress`.

    The object is not thread-safe.
    """

    def __init__(
        self,
        level: int = DEFAULT_LEVEL,
        *,
        threads: int | None = None,
        model: ModelKind = "categories",
        index: bool = False,
        lexicon: LexiconSource | None = None,
    ) -> None:
        options = Options(level, model, index, threads, shared_from(lexicon))
        self._members: list[bytes] = []
        self._writer: Writer | None = Writer(options, Packer(self._members.append))

    def compress(self, data: ReadableBuffer) -> bytes:
        """Take more text. Nothing is returned until some tens of megabytes have come."""
        view = byte_view(data)
        return self._written_by(lambda writer: writer.feed(view))

    def commit(self) -> bytes:
        """Return what makes the output so far hold all the text so far. More text may follow."""
        return self._written_by(Writer.commit)

    def flush(self) -> bytes:
        """Return the end of the archive. The object cannot be used after this."""
        members, self._writer = self._written_by(Writer.finish), None
        return members

    def _written_by(self, step: Callable[[Writer], None]) -> bytes:
        writer, self._writer = self._writer, None  # and so it stays if text is lost in a failure
        if writer is None:
            raise ValueError("the compressor has been flushed, or has failed")
        step(writer)
        members, self._members[:], self._writer = b"".join(self._members), [], writer
        return members


class LexzipDecompressor:
    """Decompresses one archive. Any that is joined to it is left in `unused_data`.

    `eof` is whether the archive has ended, and `needs_input` whether `decompress` can give no more
    without more data. The object is not thread-safe.
    """

    def __init__(self, *, lexicon: LexiconSource | None = None) -> None:
        self.eof = False
        self.needs_input = True
        self.unused_data = b""
        self._input = _Queue()
        self._texts = _texts(self._input, shared_from(lexicon))
        self._text = memoryview(b"")  # decoded, and not yet returned
        self._failure: BaseException | None = None

    def decompress(self, data: ReadableBuffer, max_length: int = -1) -> bytes:
        """Return the text that `data` completes, or with a `max_length` no more than that.

        Raises LexzipError if the archive is damaged, and EOFError once it has ended.
        """
        if self.eof:
            raise EOFError("the archive has already ended")
        if self._failure:
            raise self._failure
        self._input.data += byte_view(data)
        result = io.BytesIO()
        while self._has_text():
            room = len(self._text) if max_length < 0 else max_length - result.tell()
            if not room:
                break
            self._text = self._text[result.write(self._text[:room]) :]
        self.needs_input = not (self._text or self.eof)
        return result.getvalue()

    def _has_text(self) -> bool:
        if not self._text:
            try:
                self._text = memoryview(next(self._texts))
            except StopIteration:
                self.eof, self.unused_data = True, bytes(self._input.data)
            except BaseException as error:
                self._failure = error
                raise
        return bool(self._text)


class _Starved(Exception):
    pass


class _Queue:
    """The input that has not been decoded. Its generators yield no text until enough has come."""

    def __init__(self) -> None:
        self.data = bytearray()

    def having(self, size: int) -> Iterator[bytes]:
        while len(self.data) < size:
            yield b""

    def take(self, size: int) -> bytes:
        part = bytes(self.data[:size])
        del self.data[:size]
        return part

    def head(self, succession: Succession) -> Generator[bytes, None, Head]:
        """Return the next head. It tells its size only as it is read, so it may be read often."""
        end = 0

        def look(size: int) -> bytes:
            nonlocal end
            end += size
            start = self.data[: len(MAGIC)]
            if end > len(self.data) and (MAGIC.startswith(start) or starts_short_head(start)):
                raise _Starved
            return bytes(self.data[end - size : end])

        while True:
            has_magic = len(self.data) >= len(MAGIC)  # until then, any byte may be a wrong one
            yield from self.having(end if has_magic else min(end, len(self.data) + 1))
            end = 0
            try:
                head = succession.read_head(look)
            except _Starved:
                continue
            if not head:
                raise DamagedError("the archive is truncated: only zeros follow")
            del self.data[:end]
            return head


def _texts(queue: _Queue, shared: Codebook | None) -> Iterator[bytes]:
    """Yield the text of each block, and an empty one whenever more input is needed."""
    start, model, more = Bookmark(), None, True
    while more:
        head = yield from queue.head(start.succession)
        yield from queue.having(head.summary_size + head.records_size)
        summary, records = queue.take(head.summary_size), queue.take(head.records_size)
        member = Member.at(start, head, summary, records_in(records), model, shared)
        for run in reader.grouped(member.blocks):
            yield from queue.having(sum(block.entry.coded_size for block in run))
            yield from Batch(member, run, [queue.take(b.entry.coded_size) for b in run]).texts()
        yield from queue.having(len(END_MARK))
        reader.check_end_mark(queue.take(len(END_MARK)))
        start, model, more = member.end, member.model, bool(head.flags & (CONTINUED | OPEN))
