"""Writing archives: text is cut into members and blocks, and each gets the coding that pays."""

from __future__ import annotations

import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format import container
from lexcomp.archive.format.container import DEFLATED, STORED, WORDS, Entry, Head
from lexcomp.archive.writing.options import Options
from lexcomp.system.parallel import ordered_map

MEMBER_SIZE = 1 << 25
# A block is sized to deflate to about this much, so that every random read costs about the same.
_BLOCK_WORK = 1 << 15
_SMALLEST_BLOCK = 1 << 16
_SINGLE_BLOCK = 1 << 18  # a member of up to this size is not cut
_PROBE = 1 << 14
_INCOMPRESSIBLE = 0.97
_DENSE = 0.6
_TOO_SHORT_TO_LEARN = 512
_SUITED = 0.35  # a shared lexicon that does no better than this on a block is compared with deflate


class _Coding(NamedTuple):
    """One way to code a member."""

    lexicon: bytes
    texts: Sequence[bytes]
    coded: Sequence[tuple[int, bytes]]
    flags: int = 0

    @property
    def size(self) -> int:
        blocks = sum(len(payload) + container.BLOCK_OVERHEAD for _, payload in self.coded)
        return len(self.lexicon) + blocks


class Compressor:
    """Turns text into members as it arrives. `advance` is told how many bytes are done.

    The sizes are arguments so that tests can put boundaries everywhere.
    """

    def __init__(
        self,
        options: Options,
        advance: Callable[[float], None] = lambda _: None,
        *,
        member_size: int = MEMBER_SIZE,
        block_size: int | None = None,
    ) -> None:
        self._options = options.checked()
        self._advance = advance
        self._member_size = member_size
        self._block_size = block_size
        self._pending = bytearray()
        self._offset = 0

    def feed(self, data: bytes | bytearray | memoryview) -> Iterator[bytes]:
        """Take more text, and yield the members that it completes."""
        view = memoryview(data).cast("B")
        for start in range(0, len(view), self._member_size):
            self._pending += view[start : start + self._member_size]
            while len(self._pending) > self._member_size:
                yield self._take(self._next_size(), container.CONTINUED)

    def finish(self) -> bytes:
        """The remaining members."""
        members = []
        while (size := self._next_size()) < len(self._pending):
            members.append(self._take(size, container.CONTINUED))
        return b"".join([*members, self._take(size, 0)])

    def _next_size(self) -> int:
        """Dense data parses into several times as many words, so it gets smaller members."""
        size = self._member_size
        if (
            len(self._pending) > MEMBER_SIZE // 2
            and _probe(self._pending, MEMBER_SIZE // 2) > _DENSE
        ):
            size = min(size, MEMBER_SIZE // 2)
        return _cut(self._pending, 0, size)

    def _take(self, size: int, flags: int) -> bytes:
        text = bytes(memoryview(self._pending)[:size])
        del self._pending[:size]
        coding = self._code(text)
        entries = [
            Entry.of(text, *coded) for text, coded in zip(coding.texts, coding.coded, strict=True)
        ]
        search_index = b""
        if self._options.indexed and not sys.is_finalizing():
            from lexcomp.archive.search.index_builder import build_index

            search_index = build_index(coding.texts, coding.size, self._options.threads)
        head = Head(flags | coding.flags, self._offset, entries, coding.lexicon, len(search_index))
        self._offset += size
        self._advance(self._offset)
        payloads = [payload for _, payload in coding.coded]
        return b"".join([head.pack(), search_index, *payloads, container.END_MARK])

    def _code(self, text: bytes) -> _Coding:
        """Code with a lexicon where a quick look says that one may pay, and check that it did."""
        if sys.is_finalizing():  # when the learner can no longer be imported
            return self._deflate(text)
        if self._options.shared and text:
            return self._share(text, self._options.shared)
        if len(text) < _TOO_SHORT_TO_LEARN:
            return self._deflate(text)
        texts = _split(text, self._block_size or _block_size(text))
        ratios = list(ordered_map(_ratio, texts, self._options.threads))
        learnable = [ratio < _INCOMPRESSIBLE for ratio in ratios]
        if not any(learnable):
            return self._deflate(text)
        coding = self._learn(texts, learnable)
        quickly_deflated = sum(len(text) * ratio for text, ratio in zip(texts, ratios, strict=True))
        if len(text) > 2 * container.LARGEST_BLOCK and coding.size < 0.7 * quickly_deflated:
            return coding
        return min(coding, self._deflate(text), key=lambda coding: coding.size)

    def _learn(self, texts: Sequence[bytes], learnable: Sequence[bool]) -> _Coding:
        from lexcomp.archive.writing.fitting import (
            fit,  # NumPy, which short or dense input does without
        )

        chosen = [text for text, learns in zip(texts, learnable, strict=True) if learns]
        size = sum(map(len, texts))
        codebook, payloads = fit(
            chosen, self._options, lambda share: self._advance(self._offset + share * size)
        )
        remaining = iter(payloads)
        coded = [
            _or_stored(text, WORDS, next(remaining)) if learns else _deflated(text)
            for text, learns in zip(texts, learnable, strict=True)
        ]
        return _Coding(codebook.data, texts, coded)

    def _share(self, text: bytes, shared: Codebook) -> _Coding:
        from lexcomp.archive.writing.shared_encoder import SharedEncoder  # NumPy

        encoder = SharedEncoder(shared)

        def code(block: bytes) -> tuple[int, bytes]:
            coded = WORDS, encoder.block(block, self._options.level)
            if len(coded[1]) < _SUITED * len(block):
                return coded
            return min(_deflated(block), coded, key=lambda way: len(way[1]))

        texts = _split(text, self._block_size or _block_size(text))
        coded = list(ordered_map(code, texts, self._options.threads))
        return _Coding(
            shared.sha256[: container.DIGEST_SIZE], texts, coded, container.SHARED_LEXICON
        )

    def _deflate(self, text: bytes) -> _Coding:
        texts = _split(text, self._block_size or container.LARGEST_BLOCK)
        return _Coding(b"", texts, list(ordered_map(_deflated, texts, self._options.threads)))


def _block_size(text: bytes) -> int:
    if len(text) <= _SINGLE_BLOCK:
        return len(text)
    size = round(_BLOCK_WORK / _probe(text, len(text)))
    return min(max(size, _SMALLEST_BLOCK), container.LARGEST_BLOCK)


def _probe(text: bytes | bytearray, size: int) -> float:
    """About how far deflate shrinks the first `size` bytes."""
    starts = range(0, size, max(size // 32, _PROBE))
    return sum(_ratio(text[start : start + _PROBE]) for start in starts) / len(starts)


def _cut(text: bytes | bytearray, start: int, size: int) -> int:
    """Where a piece of at most `size` bytes ends: after a line, unless that would halve it."""
    if len(text) - start <= size:
        return len(text)
    return text.rfind(b"\n", start + size // 2, start + size) + 1 or start + size


def _split(text: bytes, size: int) -> list[bytes]:
    pieces, start = [], 0
    while start < len(text):
        end = _cut(text, start, size)
        pieces.append(text[start:end])
        start = end
    return pieces


def _ratio(text: bytes | bytearray) -> float:
    return len(zlib.compress(text, 1, wbits=-15)) / len(text)


def _or_stored(text: bytes, coding: int, payload: bytes) -> tuple[int, bytes]:
    return (coding, payload) if len(payload) < len(text) else (STORED, text)


def _deflated(text: bytes) -> tuple[int, bytes]:
    # The memory level sets how often zlib starts a new code, and no one setting is always best.
    payloads = []
    for memory_level in (8, 6, 9) if len(text) <= _SINGLE_BLOCK else (8,):
        deflater = zlib.compressobj(9, wbits=-15, memLevel=memory_level)
        payloads.append(deflater.compress(text) + deflater.flush())
    return _or_stored(text, DEFLATED, min(payloads, key=len))
