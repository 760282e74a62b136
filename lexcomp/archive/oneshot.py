"""Compression and decompression of data in memory."""

from __future__ import annotations

import io
from collections import deque
from typing import TYPE_CHECKING

from lexcomp.archive import DEFAULT_LEVEL
from lexcomp.archive.format.shared_lexicon import LexiconSource, shared_from
from lexcomp.archive.reading.blocks import Batch
from lexcomp.archive.reading.reader import Excerpt, Reader
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.packing import Packer
from lexcomp.archive.writing.writer import Writer
from lexcomp.errors import LexzipError
from lexcomp.grammar.model import ModelKind
from lexcomp.system.buffers import as_bytes, byte_view
from lexcomp.system.parallel import ordered_map

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_TRUSTED_SIZE = 1 << 26


def compress(
    data: ReadableBuffer,
    level: int = DEFAULT_LEVEL,
    *,
    threads: int | None = None,
    model: ModelKind = "categories",
    index: bool = False,
    lexicon: LexiconSource | None = None,
) -> bytes:
    """Compress `data` into an archive.

    `level` is from 1, the fastest, to 9, the smallest. `index` adds a search index. The result does
    not depend on `threads`, which by default is the number of cores. With `lexicon`, a Lexicon of
    bytes or the path of one, nothing is learned, and the same lexicon is needed to read it.
    """
    members: list[bytes] = []
    options = Options(level, model, index, threads, shared_from(lexicon))
    writer = Writer(options, Packer(members.append))
    writer.feed(byte_view(data))
    writer.finish()
    return b"".join(members)


def decompress(
    data: ReadableBuffer,
    *,
    threads: int | None = None,
    max_length: int | None = None,
    lexicon: LexiconSource | None = None,
) -> bytes:
    """Return the text of an archive, or of several joined end to end.

    Raises LexzipError if `data` is not a whole and sound archive, or if its text is longer than
    `max_length`. That is known from the heads, before anything is decoded.
    """
    if max_length is not None and max_length < 0:
        raise ValueError(f"max_length cannot be negative, and is {max_length}")
    archive = Reader(io.BytesIO(as_bytes(data)), shared_from(lexicon))
    batches = deque(
        b for each in archive.members() for b in archive.batches(Excerpt(each, each.blocks))
    )
    size = sum(block.entry.size for batch in batches for block in batch.blocks)
    if max_length is not None and size > max_length:
        raise LexzipError(f"the text has {size} bytes, which is over the limit of {max_length}")
    if size > _TRUSTED_SIZE:  # it is only a claim so far
        text = io.BytesIO()
        for texts in ordered_map(
            Batch.texts, (batches.popleft() for _ in range(len(batches))), threads
        ):
            text.writelines(texts)
        return text.getvalue()
    text = io.BytesIO(bytes(size))  # whose buffer becomes the result, without a copy
    room = text.getbuffer()
    for _ in ordered_map(lambda batch: batch.decode_into(room), batches, threads):
        pass
    room.release()
    return text.getvalue()
