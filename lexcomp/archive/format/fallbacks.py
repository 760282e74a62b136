"""The standard library's codings, for blocks that a lexicon does not suit (docs/format.md)."""

from __future__ import annotations

import zlib

from lexcomp.archive.format.checksum import zlib_for
from lexcomp.archive.format.container import DEFLATED, LARGEST_LZMA_BLOCK, LARGEST_SECTION
from lexcomp.errors import DamagedError, LexzipError

_RAW_DEFLATE = -15
_INFLATION_WORK = 16  # for each deflated byte, beside that of its checksum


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


def decode(coding: int, payload: bytes | memoryview, size: int) -> bytes:
    """Return the text, cut at `size` + 1 bytes.

    A ValueError says what is wrong with the payload.
    """
    if coding == DEFLATED:
        library = zlib_for(_INFLATION_WORK * len(payload))
        inflater = library.decompressobj(_RAW_DEFLATE)
        try:
            text: bytes = inflater.decompress(payload, size + 1)
        except library.error as error:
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


def inflate_section(deflated: bytes | memoryview, what: str) -> bytes:
    """Return a part of a head or of a summary, which may not inflate beyond the largest section."""
    try:
        return decode(DEFLATED, deflated, LARGEST_SECTION)
    except ValueError as error:
        raise DamagedError(f"{what} is damaged: {error}") from None


def _window(size: int) -> int:
    return min(max(size, 1 << 12), LARGEST_LZMA_BLOCK)
