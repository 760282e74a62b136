"""Ranges of an archive's bytes or lines, from only the blocks that hold them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import takewhile

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.container import ENDS_LINE
from lexcomp.archive.reading import reader
from lexcomp.archive.reading.blocks import Batch, Block
from lexcomp.system.parallel import ordered_map
from lexcomp.typing import IO


def byte_range(
    file: IO[bytes], start: int, stop: int, threads: int | None, shared: Codebook | None = None
) -> Iterator[bytes]:
    """The bytes from `start` up to `stop`, counted from 0."""
    for block, text in _texts(
        file, lambda b: b.offset + b.entry.size > start, lambda b: b.offset < stop, threads, shared
    ):
        yield text[max(start - block.offset, 0) : stop - block.offset]


def line_range(
    file: IO[bytes], start: int, stop: int, threads: int | None, shared: Codebook | None = None
) -> Iterator[bytes]:
    """The lines from `start` up to `stop`, counted from 0."""
    for block, text in _texts(
        file,
        lambda b: _last_line(b) >= start,
        lambda b: b.newlines_before < stop,
        threads,
        shared,
    ):
        first, last = start - block.newlines_before, stop - block.newlines_before
        yield text[_line_start(text, first) : _line_start(text, last)]


def _last_line(block: Block) -> int:
    """The line, counted from 0, that a block's last byte is in."""
    return block.newlines_before + block.entry.newlines - (block.entry.kind >= ENDS_LINE)


def _line_start(text: bytes, newlines: int) -> int:
    """The position after this many newlines, or the end if there are fewer."""
    if newlines <= 0:
        return 0
    if newlines > text.count(b"\n"):
        return len(text)
    return len(text) - len(text.split(b"\n", newlines)[-1])


def _texts(
    file: IO[bytes],
    reached: Callable[[Block], bool],
    within: Callable[[Block], bool],
    threads: int | None,
    shared: Codebook | None,
) -> Iterator[tuple[Block, bytes]]:
    def wanted() -> Iterator[Batch]:
        for member, blocks in reader.walk(file, shared):
            inside = list(takewhile(within, blocks))
            passed = sum(not reached(block) for block in inside)
            reader.skip(file, inside[:passed])
            yield from reader.read_batches(file, member, inside[passed:])
            if len(inside) < len(blocks):
                return

    for decoded in ordered_map(
        lambda b: list(zip(b.blocks, b.texts(), strict=True)), wanted(), threads
    ):
        yield from decoded
