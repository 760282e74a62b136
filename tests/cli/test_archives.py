"""The archive commands have gzip's habits, and lose nothing."""

import errno
import gzip
import json
import lzma
import os
import pty
import random
import re
import resource
import shlex
import shutil
import signal
import stat
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest

import lexcomp
from lexcomp.archive.writing.stream import StreamCompressor
from lexcomp.cli import console
from support.commands import blocks_of, damaged, on_terminal, run_fixture  # noqa: F401
from support.helpers import LEXZIP, lexzip, pack, prose

pytestmark = pytest.mark.usefixtures("run")

NOTE = b"A note too short to learn from.\n"
TEXT = prose(600) + b"a line longer than a block " * 40 + prose(600, seed=1) + b"no final newline"


@cache
def archive():
    return pack(TEXT, level=1, block_size=400, member_size=20_000)


def write(name, data=NOTE):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def files():
    """Every file in the working folder, hidden ones too."""
    return sorted(str(path) for path in Path().rglob("*") if not path.is_dir())


def unpacked(name):
    return lexcomp.decompress(Path(name).read_bytes())


def shell(line):
    command = f'lexzip() {{ {shlex.join(LEXZIP)} "$@"; }}; {line}'
    return subprocess.run(["sh", "-c", command], capture_output=True, timeout=300)


# gzip's habits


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
    for command in ["decompress", "test", "info", "cat"]:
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


# Terminals and pipes


def test_an_archive_goes_to_a_terminal_only_by_force_and_never_comes_from_one():
    write("a")
    for arguments in [[], ["-c", "a"], ["-d"], ["test"], ["search", "a"]]:
        status, shown = on_terminal(*arguments)
        assert status
        assert shown.count(b"\n") == 1
        assert b"terminal" in shown
    assert on_terminal("-cf", "a") == (0, lexcomp.compress(NOTE))


@pytest.mark.parametrize("flags", [[], ["-q"]])
def test_progress_shows_on_a_terminal_only_and_is_wiped(run, monkeypatch, flags):
    seconds = iter(range(10**6))
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=lambda: next(seconds)))
    assert run("-1", write("a", TEXT)).err == ""
    screen, terminal = pty.openpty()
    with open(screen, "rb") as shown, open(terminal, "w") as stderr, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stderr)
        assert run("-1f", *flags, "a").status == 0
        print("end", file=stderr, flush=True)
        line = shown.readline()
    shown_and_wiped = rb".*\ra: 100%\|#+\| [\d:]+<00:00\033\[K\r\033\[Kend\r\n"
    assert re.fullmatch(b"end\r\n" if flags else shown_and_wiped, line)


@pytest.mark.parametrize("line", ["-dc a.lxz", "cat a.lxz", "-l a.lxz", "search a.lxz e", "--help"])
def test_a_closed_pipe_ends_the_command_quietly(line):
    write("a.lxz", archive())
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run([*LEXZIP, *line.split()], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (-signal.SIGPIPE, b"")


def test_messages_never_go_into_the_data_when_standard_error_is_closed():
    done = shell(f"lexzip -c missing {write('a')} 2>&-")
    assert (done.returncode, lexcomp.decompress(done.stdout)) == (1, NOTE)


@pytest.mark.parametrize("line", ["-d a.lxz", "test a.lxz", "cat a.lxz", "search a.lxz cat"])
def test_reading_imports_no_heavy_library(line):
    write("a.lxz", archive())
    # Without `site`, through which other packages can import anything at start-up.
    command = [sys.executable, "-S", "-X", "importtime", "-m", "lexcomp", *line.split()]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(command, env=environment, capture_output=True)
    imported = {row.split("|")[-1].strip() for row in done.stderr.decode().splitlines()}
    assert done.returncode == 0
    assert "lexcomp.archive.reading.reader" in imported
    assert not imported & {"numpy", "typer", "re2", "re", "typing"}


# Nothing lost


def test_nothing_is_overwritten_without_force(run):
    mine = write("a.lxz", b"mine")
    assert run("--rm", write("a")).failed("a.lxz: already exists", "-f")
    assert (mine.read_bytes(), files()) == (b"mine", ["a", "a.lxz"])
    assert run("-f", "a").status == 0
    assert unpacked("a.lxz") == NOTE


def test_a_name_that_is_taken_meanwhile_is_not_overwritten(run, monkeypatch):
    finish = StreamCompressor.finish
    monkeypatch.setattr(StreamCompressor, "finish", lambda c: write("a.lxz", b"mine") and finish(c))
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
    monkeypatch.setattr(StreamCompressor, "finish", lambda _: wrong)
    assert run("--rm", write("a")).failed("a: ", "kept")
    assert files() == ["a"]


def test_a_source_that_grows_meanwhile_is_kept(run, monkeypatch):
    finish = StreamCompressor.finish
    monkeypatch.setattr(StreamCompressor, "finish", lambda c: write("a", NOTE * 2) and finish(c))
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
    finish, modes = StreamCompressor.finish, []

    def watched(compressor):
        modes.extend(
            link.stat().st_mode & 0o777 for link in held_open("self") if link.resolve().name != "a"
        )
        return finish(compressor)

    monkeypatch.setattr(StreamCompressor, "finish", watched)
    assert run(write("a")).status == 0
    assert modes == [0o600]


# cat, info and words


def test_cat_gives_slices_of_the_text(run):
    write("a.lxz", archive())
    rng, blocks, lines = random.Random(0), blocks_of(archive()), TEXT.splitlines(keepends=True)
    for _ in range(100):
        near = rng.choices([*blocks, blocks[0], blocks[-1]], k=2)
        start, stop = sorted(max(block.offset + rng.randint(-1, 1), 0) for block in near)
        assert run("cat", "a.lxz", f"--bytes={start}:{stop}") == (0, TEXT[start:stop], "")
        first, last = sorted(max(block.newlines_before + rng.randint(0, 2), 1) for block in near)
        expected = b"".join(lines[first - 1 : last])
        assert run("cat", "a.lxz", f"--lines={first}:{last}") == (0, expected, "")
    assert run("cat", "a.lxz").out == run("cat", "--lines", ":", stdin="a.lxz").out == TEXT
    assert run("cat", "a.lxz", "--lines", "601:601").out == lines[600]
    assert run("cat", "a.lxz", "--lines", f"{len(lines)}:").out == b"no final newline"
    assert run("cat", "a.lxz", "--bytes", "99999999:") == (0, b"", "")


def test_cat_reads_a_pipe():
    assert lexzip("cat", "--bytes", "30000:30100", stdin=archive()).stdout == TEXT[30000:30100]
    last = lexzip("cat", "--lines", "1100:", stdin=archive()).stdout
    assert last == b"".join(TEXT.splitlines(keepends=True)[1099:])


def test_cat_decodes_no_block_outside_its_range(run):
    before, block, after = blocks_of(archive())[20:23]
    write("a.lxz", damaged(damaged(archive(), before), after))
    expected = (0, TEXT[block.offset : after.offset], "")
    assert run("cat", "a.lxz", f"--bytes={block.offset}:{after.offset}") == expected
    lines = f"--lines={block.newlines_before + 1}:{after.newlines_before}"
    assert run("cat", "a.lxz", lines) == expected


def test_info(run):
    names = write("a.lxz", archive()), write("empty.lxz", pack(b""))
    full, empty = map(json.loads, run("info", "--json", *names).out.splitlines())
    assert (full["file"], full["size"]) == ("a.lxz", len(TEXT))
    assert (full["compressed_size"], full["lines"]) == (len(archive()), len(TEXT.splitlines()))
    assert full["bits_per_byte"] == 8 * len(archive()) / len(TEXT)
    assert 0 < full["lexicon_share"] < 1
    assert [member["coding"] for member in full["members"]] == ["lexicon"] * 3
    assert (empty["size"], empty["lines"], empty["bits_per_byte"]) == (0, 0, None)
    shown = run("info", *names)
    assert shown == run("-l", *names)
    assert f"{len(TEXT):,} bytes, {full['lines']:,} lines".encode() in shown.out


def test_words(run):
    rows = json.loads(run("words", "--json", write("a.lxz", archive())).out)
    counts = [row["count"] for row in rows]
    assert counts == sorted(counts, reverse=True)
    assert any("United States" in row["word"] for row in rows)
    assert len(run("words", "--top", 5, stdin="a.lxz").out.splitlines()) == 1 + 5
    assert run("words", write("b.lxz", pack(NOTE))).failed("b.lxz: ", "no lexicon")
