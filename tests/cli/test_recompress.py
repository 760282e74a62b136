"""--recompress turns any compressed file into an archive of its text, and loses nothing."""

import bz2
import gzip
import lzma
import os
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.format import container
from lexcomp.archive.writing.writer import Writer
from support.commands import run_fixture  # noqa: F401
from support.helpers import GOLDEN, members_in, prose

try:
    from compression import zstd
except ImportError:
    from backports import zstd

TEXT = prose(30)
OLD = (GOLDEN / "sound" / "members.lxz").read_bytes()


def text_in(name):
    return lexcomp.decompress(Path(name).read_bytes())


@pytest.mark.parametrize(
    ("name", "module", "written"),
    [
        ("a.log.2.gz", gzip, "a.log.2.lxz"),
        ("a.bz2", bz2, "a.lxz"),
        ("a.xz", lzma, "a.lxz"),
        ("a.zst", zstd, "a.lxz"),
        ("a.tgz", gzip, "a.tar.lxz"),
        ("a", gzip, "a.lxz"),
    ],
)
def test_the_archive_has_the_text_and_the_time(run, name, module, written):
    Path(name).write_bytes(module.compress(TEXT) * 2)
    os.utime(name, (10**9, 10**9))
    assert run("--recompress", name) == (0, b"", "")
    assert (text_in(written), os.stat(written).st_mtime) == (TEXT * 2, 10**9)
    assert run("--recompress", name).failed("already exists")
    assert lexcomp.decompress(run("--recompress", stdin=name).out) == TEXT * 2
    assert run("compress", "--recompress", "--rm", "-f", name).status == 0
    assert os.listdir() == [written]


@pytest.mark.parametrize("flags", [[], ["--rm"]])
def test_an_older_archive_is_replaced(run, flags):
    Path("a.lxz").write_bytes(OLD)
    assert run("--recompress", *flags, "a.lxz").status == 0
    assert text_in("a.lxz") == lexcomp.decompress(OLD)
    members = members_in(Path("a.lxz").read_bytes())
    assert {member.head.version for member in members} == {container.VERSION}


def test_a_folder_s_plain_files_are_left(run):
    os.mkdir("d")
    Path("d/a.log").write_bytes(TEXT)
    Path("d/a.log.1.gz").write_bytes(gzip.compress(TEXT))
    assert run("--recompress", "-r", "--rm", "d").status == 0
    assert sorted(os.listdir("d")) == ["a.log", "a.log.1.lxz"]


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.gz", gzip.compress(TEXT)[:-5], "truncated"),
        ("a.lxz", OLD[:-5], "truncated"),
        ("a.gz", TEXT, "omit --recompress"),
    ],
    ids=["gzip", "lxz", "plain"],
)
def test_a_bad_file_is_kept_and_nothing_is_written(run, name, data, cause):
    Path(name).write_bytes(data)
    assert run("--recompress", "--rm", name).failed(name, cause)
    assert (os.listdir(), Path(name).read_bytes()) == ([name], data)


def test_a_faulty_archive_never_replaces_a_sound_one(run, monkeypatch):
    wrong = lexcomp.compress(b"something else")
    monkeypatch.setattr(Writer, "finish", lambda writer: writer._packer._write(wrong))
    Path("a.lxz").write_bytes(OLD)
    assert run("--recompress", "a.lxz").failed("its copy is faulty")
    assert Path("a.lxz").read_bytes() == OLD


def test_without_the_flag_it_is_wrapped_with_a_hint(run):
    Path("a.gz").write_bytes(gzip.compress(TEXT))
    assert run("a.gz").failed("a.gz: is a gzip file", "--recompress", status=0)
    assert text_in("a.gz.lxz") == Path("a.gz").read_bytes()
    assert run("-qf", "a.gz") == (0, b"", "")


def test_a_stream_that_may_still_be_written_is_not_replaced(run):
    compressor = lexcomp.LexzipCompressor(threads=1)
    Path("a.lxz").write_bytes(stream := compressor.compress(TEXT * 2) + compressor.commit())
    assert run("--recompress", "a.lxz").failed("a.lxz: is a live stream that was not closed")
    assert run("--recompress", "--rm", "a.lxz", "-o", "b.lxz").failed("not closed")
    assert Path("a.lxz").read_bytes() == stream
    assert run("--recompress", "-f", "a.lxz").status == 0
    assert text_in("a.lxz") == TEXT * 2
