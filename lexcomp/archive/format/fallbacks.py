"""The standard library's codings, for blocks that a lexicon does not suit (docs/format.md)."""

from __future__ import annotations

import zlib

from lexcomp.archive.format.container import DEFLATED, LARGEST_LZMA_BLOCK
from lexcomp.errors import LexzipError

_RAW_DEFLATE = -15


def deflate(
    text: bytes | memoryview, level: int, memory_level: int = 8, *, copies: bool = True
) -> bytes:
    strategy = zlib.Z_DEFAULT_STRATEGY if copies else zlib.Z_HUFFMAN_ONLY
    deflater = zlib.compressobj(level, zlib.DEFLATED, _RAW_DEFLATE, memory_level, strategy)
    return deflater.compress(text) + deflater.flush()


def has_lzma() -> bool:
    """Python can be built without it."""
    try:
        import lzma  # noqa: F401
    except ImportError:
        return False
    return True


def lzma_compress(text: bytes, preset: int) -> bytes:
    import lzma

    window = {"id": lzma.FILTER_LZMA2, "preset": preset, "dict_size": _window(len(text))}
    return lzma.compress(text, lzma.FORMAT_RAW, filters=[window])


def decode(coding: int, payload: bytes, size: int) -> bytes:
    """Return the text, cut at `size` + 1 bytes.

    A ValueError says what is wrong with the payload.
    """
    if coding == DEFLATED:
        inflater = zlib.decompressobj(_RAW_DEFLATE)
        try:
            text = inflater.decompress(payload, size + 1)
        except zlib.error as error:
            raise ValueError(f"it does not inflate ({error})") from None
        ended = inflater.eof and not inflater.unused_data
    elif has_lzma():
        import lzma

        window = {"id": lzma.FILTER_LZMA2, "dict_size": _window(size)}
        decoder = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[window])
        try:
            text = decoder.decompress(payload, size + 1)
        except lzma.LZMAError as error:
            raise ValueError(f"it is not LZMA ({error})") from None
        ended = decoder.eof and not decoder.unused_data
    else:
        raise LexzipError("the archive has LZMA blocks, and this Python was built without lzma")
    if not ended:
        raise ValueError("it does not end where it should")
    return text


def _window(size: int) -> int:
    return min(max(size, 1 << 12), LARGEST_LZMA_BLOCK)
