"""The archive commands have the habits and the flags of gzip and xz."""

import gzip
import lzma
import os
import shlex
import shutil
import stat
import subprocess
from pathlib import Path

import pytest

import lexcomp
from support.commands import blocks_of, damaged, on_terminal, run_fixture  # noqa: F401
from support.folders import NOTE, TEXT, files, shell, unpacked, write
from support.helpers import LEXZIP, lexzip, pack, prose

pytestmark = pytest.mark.usefixtures("run")


@pytest.mark.parametrize(("forth", "back"), [(["compress"], ["decompress"]), ([], ["-d"])])
def test_a_round_trip_keeps_the_input_its_mode_and_its_time(run, forth, back):
    source = write("é \udcff.txt", TEXT)
    source.chmod(0o640)
    os.utime(source, ns=(10**18, 10**18 + 1000))
    assert run(*forth, "-1", source) == (0, b"", "")
    source.unlink()
    assert run(*back, f"{source}.lxz") == (0, b"", "")
    assert files() == [str(source), f"{source}.lxz"]
    for status in map(os.stat, files()):
        assert (stat.S_IMODE(status.st_mode), status.st_mtime_ns) == (0o640, 10**18 + 1000)
    assert source.read_bytes() == TEXT


@pytest.mark.parametrize("text", [b"", NOTE])
def test_a_filter_through_pipes(text):
    packed = lexzip(stdin=text).stdout
    assert lexzip("-d", "-", stdin=packed + packed).stdout == text + text


def test_several_files_to_standard_output_are_joined(run):
    done = run("-c", write("a", b"one"), "-", write("b", b"three"), stdin=write("in", b"two"))
    assert lexcomp.decompress(done.out) == b"onetwothree"
    assert files() == ["a", "b", "in"]


def test_work_goes_on_past_a_file_that_fails(run):
    assert run("compress", write("a"), "miss\ning", write("b")).failed(r"miss\ning: No such file")
    write("bad.lxz", b"rubbish")
    assert run("-dc", "a.lxz", "bad.lxz", "b.lxz")[:2] == (1, NOTE + NOTE)
    for command in ["test", "-t", "info", "-l"]:
        assert run(command, "a.lxz", "b.lxz").status == 0
        assert run(command, "bad.lxz", "a.lxz").failed("bad.lxz: not a lexzip archive")


def test_recursion_takes_regular_files_and_follows_no_link(run):
    for name in ["d/a", "d/e/b", "outside/c"]:
        write(name)
    write("d/old.lxz", pack(NOTE))
    os.symlink("../outside", "d/folder-link")
    os.symlink("a", "d/link")
    os.mkfifo("d/pipe")
    assert run("compress", "d").failed("d: is a directory", "-r")
    assert run("compress", "-r", "--rm", "d") == (0, b"", "")
    assert files() == ["d/a.lxz", "d/e/b.lxz", "d/link", "d/old.lxz", "d/pipe", "outside/c"]
    assert run("test", "-rv", "d").err.count("intact") == 3
    assert run("decompress", "-r", "--rm", "d") == (0, b"", "")
    assert files() == ["d/a", "d/e/b", "d/link", "d/old", "d/pipe", "outside/c"]


def test_a_named_link_is_read_but_not_removed(run):
    os.symlink(write("a"), "link")
    assert run("--rm", "link").failed("link", "regular file")
    assert run("link").status == 0
    assert unpacked("link.lxz") == NOTE


def test_a_fifo_is_read_only_on_request_and_is_written_into(run):
    os.mkfifo("pipe")
    assert run("pipe").failed("pipe: is not a regular file")
    write("a")
    assert shell("cat a > pipe & lexzip pipe -o b.lxz").returncode == 0
    assert shell("lexzip -d b.lxz -o pipe & cat pipe").stdout == NOTE
    assert Path("pipe").is_fifo()


def test_the_suffix(run):
    write("a.lxz", pack(NOTE))
    assert run("a.lxz").failed("a.lxz: already ends in .lxz")
    assert run("-f", "a.lxz").status == 0
    assert unpacked("a.lxz.lxz") == pack(NOTE)
    for name in ["bare", ".lxz"]:
        assert run("-d", write(name, pack(NOTE))).failed("does not end in .lxz")
        assert run("-dc", name).out == NOTE


@pytest.mark.parametrize(
    ("kind", "data"),
    [("gzip", gzip.compress(NOTE)), ("xz", lzma.compress(NOTE)), ("zstd", b"\x28\xb5\x2f\xfd\0")],
    ids=["gzip", "xz", "zstd"],
)
def test_a_foreign_file_is_named(run, kind, data):
    for command in ["decompress", "test", "info"]:
        assert run(command, write("foreign", data)).failed("foreign: ", f" {kind} file")


def test_verbose_gives_the_sizes(run):
    done = run("-v", write("a"))
    size = os.path.getsize("a.lxz")
    assert done.err == f"lexzip: a: {len(NOTE)} bytes -> {size} bytes in a.lxz\n"


@pytest.mark.skipif(not shutil.which("tar"), reason="tar is not installed")
def test_tar():
    write("d/a", prose(50))
    os.mkdir("out")
    tar = ["tar", "--use-compress-program", shlex.join(LEXZIP)]
    subprocess.run([*tar, "-cf", "d.tar.lxz", "d"], check=True)
    subprocess.run([*tar, "-xf", "d.tar.lxz", "-C", "out"], check=True)
    assert prose(50) in unpacked("d.tar.lxz")
    assert Path("out/d/a").read_bytes() == prose(50)


@pytest.mark.parametrize(
    ("long", "short"),
    [("--fast", "-1"), ("--best", "-9"), ("--no-name", "-6"), ("-n", "-6"), ("--silent", "-q")],
)
def test_long_names(run, long, short):
    Path("a").write_bytes(TEXT)
    assert run(long, "--to-stdout", "a") == run(short, "-c", "a")


def test_another_suffix(run):
    Path("d").mkdir()
    Path("d/a").write_bytes(TEXT)
    assert run("-S", ".old", "--rm", "d/a").status == 0
    assert run("-S.old", "d/a.old").failed("already ends in .old")
    assert run("--uncompress", "--suffix=.old", "-r", "d").status == 0
    assert Path("d/a").read_bytes() == TEXT
    assert run("-S", "", "d/a").failed("-S takes", status=2)


def test_only_with_force_and_standard_output_is_a_plain_file_copied(run):
    for name, contents in {"a": b"plain\n", "b": pack(TEXT), "c": b"", "d.lxz": b"plain"}.items():
        Path(name).write_bytes(contents)
    assert run("-dcf", "a", "b", "c") == (0, b"plain\n" + TEXT, "")
    assert run("-dc", "a").failed("not a lexzip archive")
    assert run("-df", "d.lxz").failed("not a lexzip archive")
