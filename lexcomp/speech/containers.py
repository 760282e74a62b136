"""What a file's own bytes say about where its sound is, which the decoders do not tell.

libsndfile stops without a word after the first of joined files, at a length that a header never had
filled in, and where a file was cut.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, Literal, NamedTuple

_ByteOrder = Literal["little", "big"]

_SCAN_BYTES = 1 << 20
_HEAD_BYTES = 1024
_OGG_PAGE = b"OggS\0"
_OGG_FIRST_PAGE = _OGG_PAGE + b"\x02" + bytes(8)  # it begins a stream, at position 0
_OGG_LAST_PAGE_FLAG = 4
_OGG_HEADER_BYTES = 27
_OGG_LONGEST_PAGE = _OGG_HEADER_BYTES + 255 + 255 * 255
_FLAC_START = b"fLaC\0\0\0\x22"  # with the header of its first block, when others follow
_WAV_MPEG_TAG = 0x55
_WAV_MOST_PADDING = 4096
_XING_TOLERANCE = 0.01  # encoders differ in what they count


class Link(NamedTuple):
    """Bytes that can be decoded as a file. Most files are one link, and joined files a chain."""

    start: int
    end: int
    truncated: bool = False
    overlong: bool = False  # the sound goes on past the length in its header
    mpeg: bool = False


def links(file: IO[bytes]) -> Iterator[Link]:
    size = os.fstat(file.fileno()).st_size
    head = _read(file, 0, _HEAD_BYTES)
    if head.startswith(_OGG_PAGE):
        yield from _ogg_links(file, size)
    elif head.startswith(_FLAC_START):
        starts = _occurrences(file, _FLAC_START, size)
        yield from (Link(start, end) for start, end in pairwise([*starts, size]))
    elif _is_wav(head):
        yield from _wav_links(file, size)
    else:
        yield _mpeg_link(file, size) or Link(0, size, truncated=size < _stated_size(head))


def _read(file: IO[bytes], start: int, count: int) -> bytes:
    return os.pread(file.fileno(), count, start)


def _stated_size(head: bytes) -> int:
    """The bytes in a whole AIFF, AU, Wave64 or SPHERE file, or 0 if its header does not say."""
    if head.startswith(b"FORM"):
        return _known(int.from_bytes(head[4:8]))
    if head.startswith(b".snd"):
        return int.from_bytes(head[4:8]) + _known(int.from_bytes(head[8:12]))
    if head.startswith(b"riff"):
        return _known(int.from_bytes(head[16:24], "little"))
    if head.startswith(b"NIST_1A") and b"embedded" not in head:  # as compression is called
        fields = dict(re.findall(rb"(\w+) -i (\d+)", head))
        samples = int(fields.get(b"sample_count", 0)) * int(fields.get(b"channel_count", 1))
        return _HEAD_BYTES + samples * int(fields.get(b"sample_n_bytes", 1))
    return 0


def _known(size: int) -> int:
    """0 for the sizes near 2^31, 2^32 and beyond, which writers to a pipe put for "unknown"."""
    unknown = abs(size - 2**31) <= 2**25 or abs(size - 2**32) <= 2**16 or size >= 2**62
    return 0 if unknown else size


def _ogg_links(file: IO[bytes], size: int) -> Iterator[Link]:
    """The first pages of streams that play together, such as a video's, are next to each other."""
    starts = [0]
    for previous, page in pairwise([0, *_occurrences(file, _OGG_FIRST_PAGE, size)]):
        if page > _ogg_page_end(file, previous):
            starts.append(page)
    for start, end in pairwise([*starts, size]):
        yield Link(start, end, truncated=not _ogg_is_closed(file, start, end))


def _occurrences(file: IO[bytes], pattern: bytes, size: int) -> Iterator[int]:
    for start in range(0, size, _SCAN_BYTES):
        block = _read(file, start, _SCAN_BYTES + len(pattern) - 1)
        yield from (start + match.start() for match in re.finditer(re.escape(pattern), block))


def _ogg_page_end(file: IO[bytes], page: int) -> int:
    body = page + _OGG_HEADER_BYTES
    segments = int.from_bytes(_read(file, body - 1, 1))
    return body + segments + sum(_read(file, body, segments))


def _ogg_is_closed(file: IO[bytes], start: int, end: int) -> bool:
    """Whether the last page is whole, and says that it is the last."""
    start = max(start, end - _OGG_LONGEST_PAGE)
    page = start + max(_read(file, start, end - start).rfind(_OGG_PAGE), 0)
    flags = int.from_bytes(_read(file, page + len(_OGG_PAGE), 1))
    return bool(flags & _OGG_LAST_PAGE_FLAG) and _ogg_page_end(file, page) <= end


def _is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"


def _wav_links(file: IO[bytes], size: int) -> Iterator[Link]:
    start = 0
    while start < size:
        head = _read(file, start, 8)
        end = start + 8 + int.from_bytes(head[4:], _wav_order(head))
        if not _is_wav(_read(file, end, 12)):
            end = size
        yield _wav_link(file, start, end)
        start = end


def _wav_order(head: bytes) -> _ByteOrder:
    return "big" if head.startswith(b"RIFX") else "little"


def _wav_link(file: IO[bytes], start: int, end: int) -> Link:
    order = _wav_order(_read(file, start, 4))
    chunks = _wav_chunks(file, start, end, order)
    if b"data" not in chunks:
        return Link(start, end)
    data, size = chunks[b"data"]
    if b"ds64" in chunks:
        size = int.from_bytes(_read(file, chunks[b"ds64"][0] + 8, 8), order)
    truncated = data + _known(size) > end
    overlong = data + size < end and _sound_follows(file, data, size, end, order)
    tag = _read(file, chunks[b"fmt "][0], 2) if b"fmt " in chunks else b""
    mpeg = int.from_bytes(tag, order) == _WAV_MPEG_TAG
    return Link(start, end, truncated=truncated, overlong=overlong, mpeg=mpeg)


def _wav_chunks(
    file: IO[bytes], start: int, end: int, order: _ByteOrder
) -> dict[bytes, tuple[int, int]]:
    """The start and size of each chunk's contents, as far as the chunk of samples."""
    chunks: dict[bytes, tuple[int, int]] = {}
    at = start + 12
    while at + 8 <= end and b"data" not in chunks:
        header = _read(file, at, 8)
        size = int.from_bytes(header[4:], order)
        chunks[header[:4]] = at + 8, size
        at += 8 + size + size % 2
    return chunks


def _sound_follows(file: IO[bytes], data: int, size: int, end: int, order: _ByteOrder) -> bool:
    """Whether more than another chunk, a tag or padding comes after the `size` bytes at `data`."""
    rest = end - data - size
    after = _read(file, data + size, min(rest, _WAV_MOST_PADDING))
    if after.startswith((b"ID3", b"APETAGEX"), size % 2):
        return False
    chunk = re.match(rb"\0?[\w ]{4}(.{4})", after, re.DOTALL)
    if chunk and int.from_bytes(chunk[1], order) <= rest:
        return False
    return size == 0 or (rest > _WAV_MOST_PADDING and any(after))


def _mpeg_link(file: IO[bytes], size: int) -> Link | None:
    """All of the file if MPEG audio follows its ID3 tags, or None if it is something else."""
    start = 0
    while (head := _read(file, start, 64)).startswith(b"ID3"):
        start += 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:10])))
    synchronised = int.from_bytes(head[:2]) >= 0xFFE0
    if not synchronised or not head[1] & 0x06:  # the layer, which is 0 for AAC
        return None
    # After the flags, a Xing header has the number of frames and of bytes, if the flags say so.
    xing = re.search(rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f].{4}(.{4})", head, re.DOTALL)
    stated = int.from_bytes(xing[1]) if xing else 0
    return Link(0, size, truncated=size - start < stated * (1 - _XING_TOLERANCE), mpeg=True)
