"""The archive commands lose nothing, whatever fails."""

import errno
import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

from lexcomp.archive.writing.writer import Writer
from support.commands import blocks_of, damaged, on_terminal, run_fixture  # noqa: F401
from support.folders import NOTE, TEXT, archive, files, shell, unpacked, write
from support.helpers import LEXZIP, lexzip, pack

pytestmark = pytest.mark.usefixtures("run")


def test_nothing_is_overwritten_without_force(run):
    mine = write("a.lxz", b"mine")
    assert run("--rm", write("a")).failed("a.lxz: already exists", "-f")
    assert (mine.read_bytes(), files()) == (b"mine", ["a", "a.lxz"])
    assert run("-f", "a").status == 0
    assert unpacked("a.lxz") == NOTE


def test_a_name_that_is_taken_meanwhile_is_not_overwritten(run, monkeypatch):
    finish = Writer.finish
    monkeypatch.setattr(Writer, "finish", lambda c: write("a.lxz", b"mine") and finish(c))
    assert run("--rm", write("a")).failed("a.lxz: already exists")
    assert (Path("a.lxz").read_bytes(), files()) == (b"mine", ["a", "a.lxz"])


def test_force_replaces_a_link_and_not_what_it_points_to(run):
    os.symlink(write("other", b"mine"), "a.lxz")
    assert run("-f", write("a")).status == 0
    assert (Path("other").read_bytes(), unpacked("a.lxz")) == (b"mine", NOTE)


def test_a_link_to_standard_output_is_standard_output(run):
    os.symlink("/dev/fd/1", "stdout")
    assert run("-df", write("a.lxz", pack(NOTE)), "-o", "stdout") == (0, NOTE, "")
    assert run("-df", "--rm", "a.lxz", "-o", "stdout").failed("--rm")
    assert os.path.islink("stdout")


def test_an_output_that_cannot_be_made_is_named(run):
    os.mkdir("d")
    assert run("-f", write("a"), "-o", "d").failed("d: is a directory")
    assert run("a", "-o", "no/such").failed("no/such: No such file")


def test_the_input_is_never_written_onto(run):
    os.link(write("a.lxz", pack(NOTE)), "hard")
    os.symlink("a.lxz", "soft")
    for name in ["a.lxz", "./a.lxz", "hard", "soft"]:
        assert run("-df", "--rm", "a.lxz", "-o", name).failed("same file")
        assert run("-f", "-o", name, stdin="a.lxz").failed("same file")
    for line in ["-dc a.lxz", "cat a.lxz", "info a.lxz", "search a.lxz note"]:
        assert b"same file" in shell(f"lexzip {line} >> a.lxz").stderr
    assert Path("a.lxz").read_bytes() == pack(NOTE)


def test_removal_comes_after_the_file_and_its_folder_are_synced(run, monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda _: seen.append([*map(os.path.exists, ["a", "a.lxz"])]))
    assert run("--rm", write("a")).status == 0
    assert seen == [[True, False], [True, True]]
    assert files() == ["a.lxz"]


def test_a_faulty_archive_does_not_cost_the_source(run, monkeypatch):
    wrong = pack(NOTE.upper())
    monkeypatch.setattr(Writer, "finish", lambda writer: writer._packer._write(wrong))
    assert run("--rm", write("a")).failed("a: ", "kept")
    assert files() == ["a"]


def test_a_source_that_grows_meanwhile_is_kept(run, monkeypatch):
    finish = Writer.finish
    monkeypatch.setattr(Writer, "finish", lambda c: write("a", NOTE * 2) and finish(c))
    assert run("--rm", write("a")).failed("a: changed")
    assert files() == ["a"]


def test_a_source_is_kept_if_the_output_is_a_device(run):
    assert run("--rm", write("a"), "-o", os.devnull).failed("--rm")
    assert files() == ["a"]


def test_damage_leaves_no_output_and_emits_no_wrong_text(run):
    block = blocks_of(archive())[-3]
    write("a.lxz", damaged(archive(), block))
    assert run("-df", "--rm", "a.lxz", "-o", write("a", b"mine")).failed("a.lxz: ", "damaged")
    assert (Path("a").read_bytes(), files()) == (b"mine", ["a", "a.lxz"])
    assert run("test", "a.lxz").failed(f"bytes {block.offset}:")
    assert TEXT[: block.offset].startswith(run("-dc", "a.lxz").out)


def test_a_write_that_fails_keeps_the_source_and_leaves_nothing():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    done = lexzip("--rm", write("a", random.Random(0).randbytes(20_000)), preexec_fn=limit)
    assert (done.returncode, done.stderr) == (1, b"lexzip: a.lxz: File too large\n")
    assert files() == ["a"]


def test_a_disk_that_is_found_full_on_syncing_names_the_output(run, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr(os, "fsync", full)
    assert run("--rm", write("a")).failed("a.lxz: No space left")
    assert files() == ["a"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize(("line", "status"), [("-dc a.lxz", 1), ("search a.lxz e", 2), ("-V", 1)])
def test_a_full_standard_output_is_reported(line, status):
    write("a.lxz", archive())
    done = shell(f"lexzip {line} > /dev/full")
    assert done.returncode == status
    assert done.stderr == b"lexzip: (standard output): No space left on device\n"


def held_open(process):
    """Links to the files, named or not, that a process has open in the working folder."""
    links = Path(f"/proc/{process}/fd").iterdir()
    return [link for link in links if link.resolve().parent == Path.cwd()]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_leaves_no_partial_output(number):
    def hear_signals():
        for each in (signal.SIGINT, signal.SIGHUP):
            signal.signal(each, signal.SIG_DFL)

    command = [*LEXZIP, "-d", "-T1", "-o", "out"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, preexec_fn=hear_signals, **pipes) as process:
        process.stdin.write(archive()[:-100])
        process.stdin.flush()
        while not any(link.stat().st_size for link in held_open(process.pid)):
            assert process.poll() is None
            time.sleep(0.01)
        assert "out" not in files()
        if number == signal.SIGKILL and files():
            pytest.skip("this disk has no nameless files")
        process.send_signal(number)
        assert (process.wait(), process.stderr.read()) == (-number, b"")
    assert files() == []


def refusing(number):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    return refuse


@pytest.mark.parametrize("call", ["utime", "link", "chmod", "chown"])
def test_a_disk_that_refuses_a_nicety_does_not_cost_the_output(run, monkeypatch, call):
    monkeypatch.setattr(os, call, refusing(errno.EPERM))
    assert run("--rm", write("a")) == (0, b"", "")
    assert (files(), unpacked("a.lxz")) == (["a.lxz"], NOTE)


@pytest.mark.parametrize(
    ("number", "left"), [(errno.EINVAL, ["a.lxz"]), (errno.EIO, ["a", "a.lxz"])]
)
def test_a_folder_that_is_not_synced_does_not_cost_the_output(run, monkeypatch, number, left):
    def fsync(descriptor):
        if os.path.isdir(descriptor):
            refusing(number)()

    monkeypatch.setattr(os, "fsync", fsync)
    assert run("--rm", write("a")).status == (number == errno.EIO)
    assert (files(), unpacked("a.lxz")) == (left, NOTE)


def test_the_input_is_closed_before_it_is_removed(run, monkeypatch):
    unlink, held = os.unlink, {}

    def spy(path):
        held[path] = Path(path).absolute() in map(Path.resolve, held_open("self"))
        unlink(path)

    monkeypatch.setattr(os, "unlink", spy)
    assert run("--rm", write("a")).status == 0
    assert held["a"] is False


@pytest.mark.parametrize("megabytes", [40, 70, 100, 150, 200])
def test_a_memory_cap_gives_a_result_or_one_line(megabytes):
    write("a", TEXT)
    done = shell(f"ulimit -v {megabytes}000; lexzip -1 -T8 a")
    if done.returncode:
        assert (done.returncode, done.stderr.count(b"\n"), files()) == (1, 1, ["a"])
    else:
        assert (done.stderr, unpacked("a.lxz")) == (b"", TEXT)


def test_the_output_is_private_until_it_is_whole(run, monkeypatch):
    finish, modes = Writer.finish, []

    def watched(compressor):
        modes.extend(
            link.stat().st_mode & 0o777 for link in held_open("self") if link.resolve().name != "a"
        )
        return finish(compressor)

    monkeypatch.setattr(Writer, "finish", watched)
    assert run(write("a")).status == 0
    assert modes == [0o600]
