"""No conversion removes or replaces a file whose text would be lost with it."""

import gzip
import lzma
import os
import subprocess
import sys
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.format.summary import INDEX
from lexcomp.archive.writing.rules import RULES
from lexcomp.archive.writing.writer import Writer
from support.commands import run_fixture  # noqa: F401
from support.helpers import GOLDEN, LEXZIP, committed, members_in, pack, prose

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells of writers")


def contents():
    return {name: Path(name).read_bytes() for name in os.listdir()}


@on_linux
@pytest.mark.parametrize(
    "line",
    [
        "-d --rm a.lxz",
        "-df --rm a.lxz",
        "--recompress a.lxz",
        "--recompress -f a.lxz",
        "--recompress --rm a.lxz -o c",
        "-f a",
        "-f b -o a.lxz",
        "--rm b",
    ],
)
def test_a_file_that_is_open_for_writing_is_kept(run, line):
    Path("a.lxz").write_bytes(pack(b"old "))
    if line == "-f a":
        Path("a").write_bytes(b"plain")
    with lexcomp.open("a.lxz", "ab") as archive, open("b", "ab"):
        archive.write(b"new")
        before = contents()
        assert run(*line.split()).failed("open for writing", "kept")
        assert contents() == before
    assert lexcomp.decompress(Path("a.lxz").read_bytes()) == b"old new"


@on_linux
def test_a_file_that_is_opened_during_the_work_is_kept(run, monkeypatch):
    Path("a.lxz").write_bytes(pack(b"old"))
    finish, opened = Writer.finish, []
    monkeypatch.setattr(Writer, "finish", lambda w: opened.append(open("a.lxz", "ab")) or finish(w))  # noqa: SIM115
    assert run("--recompress", "a.lxz").failed("open for writing")
    with opened[0] as file:
        assert os.path.samestat(os.fstat(file.fileno()), os.stat("a.lxz"))


def test_an_empty_file_that_is_held_open_may_be_the_output(run):
    Path("a").write_bytes(b"text")
    with open("temporary", "wb"):
        assert run("-f", "a", "-o", "temporary").status == 0


def test_a_stream_that_was_not_closed_is_removed_only_by_force(run):
    compressor = lexcomp.LexzipCompressor(threads=1)
    Path("a.lxz").write_bytes(compressor.compress(b"text") + compressor.commit())
    assert run("-d", "--rm", "a.lxz").failed("was not closed", "-f")
    assert run("-df", "--rm", "a.lxz").status == 0
    assert contents() == {"a": b"text"}
    Path("b.lxz").write_bytes(committed([b"text"]))
    assert run("-d", "--rm", "b.lxz").status == 0


@pytest.mark.parametrize("files", [["-r", "."], ["*"]], ids=["folder", "listed"])
def test_two_inputs_never_share_an_output_even_in_a_second_run(run, files):
    Path("a.gz").write_bytes(gzip.compress(b"first"))
    Path("a.xz").write_bytes(lzma.compress(b"second"))
    for cause in ("is that of", "is an input too"):
        named = sorted(os.listdir()) if files == ["*"] else files
        assert run("--recompress", "--rm", "-f", *named).failed("a.xz: its output", cause)
        assert sorted(os.listdir()) == ["a.lxz", "a.xz"]
        assert lexcomp.decompress(Path("a.lxz").read_bytes()) == b"first"


def test_an_output_that_is_an_input_with_the_same_text_is_replaced(run):
    Path("a.gz").write_bytes(gzip.compress(b"text"))
    for _ in range(2):
        assert run("--recompress", "-rf", ".") == (0, b"", "")


def test_two_suffixes_never_share_an_output(run):
    Path("a.lxz").write_bytes(pack(b"first"))
    Path("a.z").write_bytes(pack(b"second"))
    assert run("-df", "--rm", "-S", ".z", "a.lxz", "a.z").failed("a.z: its output")
    assert contents() == {"a": b"first", "a.z": pack(b"second")}


def test_a_gzip_file_with_something_after_it_is_not_recompressed(run):
    Path("a.gz").write_bytes(gzip.compress(b"text") + b"more text")
    assert run("--recompress", "--rm", "a.gz").failed("a.gz: the gzip data is followed")
    assert os.listdir() == ["a.gz"]


@pytest.mark.parametrize("name", ["indexed", "indexed-3", "members"])
def test_recompression_keeps_an_index(run, name, monkeypatch):
    monkeypatch.setattr("lexcomp.archive.writing.summarising.RULES", RULES._replace(indexed=9))
    monkeypatch.setitem(Writer.__init__.__kwdefaults__, "block_size", 2000)
    Path("a.lxz").write_bytes((GOLDEN / "sound" / f"{name}.lxz").read_bytes())
    assert run("--recompress", "-1", "a.lxz").status == 0
    members = members_in(Path("a.lxz").read_bytes())
    assert any(INDEX in member.tables for member in members) == name.startswith("indexed")


@pytest.mark.parametrize("redirected", [False, True])
def test_a_live_stream_survives_copytruncate(tmp_path, redirected):
    path = tmp_path / "a.lxz"
    command = [*LEXZIP, "-1", "-T1", "--flush-timeout", "1", *([] if redirected else ["-fo", path])]
    with (
        open(path if redirected else os.devnull, "wb") as output,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, bufsize=0) as process,
    ):
        process.stdin.write(prose(900))
        with subprocess.Popen([*LEXZIP, "cat", "--follow", path], stdout=subprocess.PIPE) as reader:
            assert reader.stdout.read(len(prose(900))) == prose(900)
            reader.kill()
        os.truncate(path, 0)
        process.stdin.write(b"later\n")
    assert lexcomp.decompress(path.read_bytes()) == b"later\n"
