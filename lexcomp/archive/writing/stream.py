"""Compression of text that arrives over time, and may have to be written out at any moment."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from lexcomp.archive.writing import cutting
from lexcomp.archive.writing.live import LiveWriter
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.writer import Compressor


class StreamCompressor:
    """Until its first `commit` it is a Compressor. `advance` is told how many bytes are done.

    More than `most_live` bytes between commits repay a lexicon of their own, and get one.
    """

    def __init__(
        self,
        options: Options,
        advance: Callable[[float], None] = lambda _: None,
        *,
        most_live: int = cutting.MEMBER_SIZE // 2,
    ) -> None:
        self._options = options.checked()
        self._advance = advance
        self._most_live = most_live
        self._pending = bytearray()
        self._bulk: Compressor | None = None  # which has the pending text, once that is much
        self._live: LiveWriter | None = None
        self._size = self._committed = 0

    @property
    def is_whole(self) -> bool:
        """Whether the members so far are an archive of all the text so far."""
        return self._live is not None and self._size == self._committed

    def feed(self, data: bytes | bytearray | memoryview) -> Iterator[bytes]:
        """Take more text, and yield the members that are ready."""
        view = memoryview(data).cast("B")
        self._size += len(view)
        if self._size - self._committed <= self._most_live:
            self._pending += view
        else:
            yield from self._to_bulk()
            assert self._bulk
            yield from self._bulk.feed(view)

    def commit(self) -> bytes:
        """The members that make the archive hold all the text so far."""
        if self.is_whole:
            return b""
        self._live = self._live or LiveWriter(self._options)
        return self._members(more=True)

    def finish(self) -> bytes:
        members = self._members(more=False)
        if self._live:
            self._live.close()
        return members

    def _members(self, *, more: bool) -> bytes:
        if self._live and not self._bulk and not self._options.shared:
            members = self._live.member(bytes(self._pending), more=more)
            self._pending.clear()
        else:
            members = b"".join(self._to_bulk())
            assert self._bulk
            members += self._bulk.finish(more=more)
            self._bulk = None
            if self._live:
                self._live.interrupt()
        self._committed = self._size
        self._advance(self._size)
        return members

    def _to_bulk(self) -> Iterator[bytes]:
        if not self._bulk:
            start, advance = self._committed, self._advance
            self._bulk = Compressor(self._options, lambda done: advance(start + done))
            text, self._pending = self._pending, bytearray()
            yield from self._bulk.feed(text)
