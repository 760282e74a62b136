"""A file of any kind is known by its first bytes, and read whole or refused, by every reader."""

import bz2
import gzip
import io
import lzma
import random
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
import zstandard

import lexcomp
from lexcomp import LexzipError
from lexcomp.archive.inputs import open_input
from support.commands import run_fixture  # noqa: F401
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
    with open_input(io.BufferedReader(Trickle(data, most))) as opened:
        yield from opened.texts()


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
    with pytest.raises(LexzipError, match="file is damaged"):
        read(packed[:200] + bytes(8) + packed[208:])


def test_what_follows_the_last_stream_is_never_passed_over_in_silence(pack):
    packed = pack(b"text") + b"some text after it"
    if pack in (gzip.compress, bz2.compress):
        with pytest.warns(UserWarning, match="followed by something else"):
            assert read(packed, 1) == b"text"
    else:
        with pytest.raises(LexzipError, match="file is damaged"):
            read(packed)


def test_a_failure_to_read_between_streams_is_not_the_end(pack):
    class Failing(Trickle):
        def readinto(self, buffer):
            if size := super().readinto(buffer):
                return size
            raise OSError(5, "the disk has failed")

    file = io.BufferedReader(Failing(pack(prose(300)), 1 << 20))
    with pytest.raises(OSError, match="disk has failed"), open_input(file) as opened:
        list(opened.texts())


@pytest.mark.parametrize("by_command", [False, True])
def test_zstd_with_the_largest_window_and_any_skippable_frame(by_command, monkeypatch):
    if by_command:
        if not shutil.which("zstd"):
            pytest.skip("zstd is not installed")
        without_zstd_modules(monkeypatch)
    parameters = zstandard.ZstdCompressionParameters(window_log=31)
    stream = zstandard.ZstdCompressor(compression_params=parameters).compressobj()
    packed = stream.compress(b"text") + stream.flush()
    for first in range(0x50, 0x60):
        assert read(b"%c\x2a\x4d\x18\1\0\0\0?%s" % (first, packed)) == b"text"


@pytest.mark.parametrize("text", [b"", b"B", b"BZh9 is no bzip2 file", b"\x1f", b"LZIP\n"])
def test_text_that_starts_like_a_magic_number_is_text(text):
    assert read(text, 1) == read(text) == text


def test_what_cannot_be_read_is_named(monkeypatch):
    with pytest.raises(LexzipError, match="compressed by lz4"):
        read(b"\x04\x22\x4d\x18rest")
    without_zstd_modules(monkeypatch)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(LexzipError, match="needs the zstd command"):
        read(PACKERS["zstd"](b"text"))


TEXT = "one café\ntwo cats\nthree cats\n".encode()


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as bundle:
        bundle.writestr("__MACOSX/._a", b"\0cats")
        bundle.mkdir("folder")
        for name, data in files.items():
            bundle.writestr(name, data)
    return buffer.getvalue()


EXACT = {
    "plain": TEXT,
    "lexzip": lexcomp.compress(TEXT),
    "lzma": lzma.compress(TEXT, lzma.FORMAT_ALONE),
    "zip": zipped(a=TEXT),
    "zip of several": zipped(a=TEXT[:9], b=gzip.compress(TEXT[10:19]), c=zipped(d=TEXT[19:])),
} | {kind: packer(TEXT) for kind, packer in PACKERS.items()}
WRAPPED = {
    "gzip twice": gzip.compress(gzip.compress(TEXT)),
    "lexzip in gzip": gzip.compress(EXACT["lexzip"]),
    "UTF-16": TEXT.decode().encode("utf-16"),
    "UTF-16 in gzip": gzip.compress(("\ufeff" + TEXT.decode()).encode("utf-16-be")),
    "UTF-32": TEXT.decode().encode("utf-32"),
}


@pytest.mark.parametrize("kind", EXACT | WRAPPED)
def test_every_search_reads_every_kind(run, kind):
    Path("a").write_bytes(data := (EXACT | WRAPPED)[kind])
    assert run("-n", "cats", "a", program="lxzgrep") == (0, b"2:two cats\n3:three cats\n", "")
    assert run("search", "-c", "a", "café") == (0, b"1\n", "")
    for source in ("a", data, io.BufferedReader(Trickle(data, 3))):
        assert [match.line_number for match in lexcomp.search(source, "cats")] == [2, 3]
    bag = lexcomp.read_bag("a", pattern="café")
    assert bag.compute(scheduler="sync") == ["one café\n"]


@pytest.mark.parametrize("kind", EXACT)
def test_cat_takes_any_range_of_any_kind(run, kind):
    Path("a").write_bytes(EXACT[kind])
    lines = TEXT.splitlines(keepends=True)
    assert run("cat", "a") == (0, TEXT, "")
    assert run("cat", "a", "--lines=2:2").out == lines[1]
    assert run("cat", "a", "--lines=-2:").out == lines[1] + lines[2]
    assert run("cat", "a", "--bytes=3:-4").out == TEXT[3:-4]


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a", b"\0" + EXACT["lexzip"][1:], "first bytes are damaged"),
        ("a", b"\x89L?" + EXACT["lexzip"][3:], "first bytes are damaged"),
        ("a.lxz", bytes(9) + EXACT["lexzip"][9:], "starts with zeros; try"),
        ("a.gz", b"\0" + EXACT["gzip"][1:], "gzip file is damaged"),
        ("a.br", b"\x1b\x03\0\xf8", "compressed by brotli"),
        ("a", b"7z\xbc\xaf\x27\x1c\0", "compressed by 7-Zip"),
        ("a", EXACT["zip"][:-9], "zip file cannot be read"),
        ("a", TEXT.decode().replace("é", "e").encode("utf-16-le"), "UTF-16"),
        ("a", lexcomp.compress(WRAPPED["UTF-16"]), "UTF-16"),
        ("a", lexcomp.compress(gzip.compress(prose(99) + TEXT)), "holds a gzip file"),
    ],
    ids=range(10),
)
def test_what_cannot_be_searched_is_not_said_to_have_no_match(run, name, data, cause):
    Path(name).write_bytes(data)
    assert run("cats", name, program="lxzgrep").failed(f"{name}: ", cause, status=2)
    with pytest.raises(LexzipError, match=cause):
        list(lexcomp.search(name, "cats"))


@pytest.mark.parametrize(
    ("data", "doubt"), [(b"", "it is empty"), (b"<html>Log in</html>\n", "it is no archive")]
)
def test_text_that_is_named_as_an_archive_is_warned_of(run, data, doubt):
    Path("a.lxz").write_bytes(data)
    done = run("cats", "a.lxz", program="lxzgrep")
    assert (done.status, done.out) == (1, b"")
    assert f"a.lxz: {doubt}" in done.err
    assert run("-d", "a.lxz").failed("not a lexzip archive")


def test_recovery_needs_no_magic_number(run):
    Path("a.lxz").write_bytes(b"\0" + EXACT["lexzip"][1:])
    assert run("-dc", "--recover", "a.lxz") == (0, TEXT, "")


def test_layers_have_a_limit():
    data = TEXT
    for _ in range(9):
        data = gzip.compress(data)
    with pytest.raises(LexzipError, match="more than 8 times"):
        list(lexcomp.search(data, "cats"))
