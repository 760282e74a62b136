"""Files of other compressors are known by their first bytes, and read whole or refused."""

import bz2
import gzip
import io
import lzma
import random
import shutil
import sys

import pytest
import zstandard

from lexcomp import LexzipError
from lexcomp.archive.reading import foreign
from support.helpers import prose

PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
}


class Trickle(io.RawIOBase):
    """A pipe that gives a few bytes at a time."""

    def __init__(self, data, most):
        self.data, self.most = io.BytesIO(data), most

    def readable(self):
        return True

    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[: self.most])


def parts_of(data, most=1 << 20):
    return foreign.texts(*foreign.identified(io.BufferedReader(Trickle(data, most))))


def read(data, most=1 << 20):
    return b"".join(parts_of(data, most))


def without_zstd_modules(monkeypatch):
    for name in ("compression.zstd", "backports.zstd"):
        monkeypatch.setitem(sys.modules, name, None)


@pytest.fixture(params=[*PACKERS, "the zstd command"])
def pack(request, monkeypatch):
    if request.param in PACKERS:
        return PACKERS[request.param]
    if not shutil.which("zstd"):
        pytest.skip("zstd is not installed")
    without_zstd_modules(monkeypatch)
    return PACKERS["zstd"]


@pytest.mark.parametrize("most", [1, 7, 1 << 20])
def test_joined_streams_are_read_however_they_arrive(pack, most):
    texts = [b"", prose(300), b"", b"\0\0\0", prose(20, seed=1)]
    assert read(b"".join(map(pack, texts)), most) == b"".join(texts)


@pytest.mark.parametrize("kind", ["gzip", "xz"])
def test_zeros_may_pad_streams(kind):
    assert read((PACKERS[kind](b"a") + bytes(8)) * 2, 3) == b"aa"


def test_text_that_packs_very_small_comes_in_bounded_parts(pack):
    sizes = list(map(len, parts_of(pack(bytes(3 << 20)))))
    assert sum(sizes) == 3 << 20
    assert max(sizes) <= 1 << 18


def test_damage_is_an_error(pack):
    packed = pack(prose(300))
    for size in [*random.Random(0).sample(range(10, len(packed)), 8), len(packed) - 1]:
        with pytest.raises(LexzipError, match=r"truncated|premature"):
            read(packed[:size])
    for spoiled in [packed[:200] + bytes(8) + packed[208:], packed + b"some text after it"]:
        with pytest.raises(LexzipError, match="file is damaged"):
            read(spoiled)


@pytest.mark.parametrize(
    "text", [b"", b"B", b"BZh9 is no bzip2 file", b"\x1f", b"\x89LX", b"LZIP\n"]
)
def test_text_that_starts_like_a_magic_number_is_text(text):
    assert read(text, 1) == read(text) == text


def test_what_cannot_be_read_is_named(monkeypatch):
    with pytest.raises(LexzipError, match="compressed by lz4"):
        read(b"\x04\x22\x4d\x18rest")
    without_zstd_modules(monkeypatch)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(LexzipError, match="needs the zstd command"):
        read(PACKERS["zstd"](b"text"))
