"""--follow loses no line and repeats none. A reader that misses one hangs here."""

import gzip
import io
import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path
from subprocess import PIPE
from threading import Timer

import pytest

import lexcomp
from lexcomp.archive.inputs import Input
from lexcomp.archive.reading.excerpts import Range
from lexcomp.cli.archive import cat
from lexcomp.cli.following import followed
from lexcomp.system import following
from support.commands import run_fixture  # noqa: F401
from support.helpers import LEXZIP, LXZGREP, pack, prose


def append(data, name="a"):
    with open(name, "ab") as file:
        file.write(data)


class _Over(BaseException):
    pass


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """What has been read before each of some steps, which are taken when the reader waits."""
    monkeypatch.chdir(tmp_path)

    def follow(*steps, start=None):
        seen, remaining = [b""], list(steps)

        def sleep(_):
            if not remaining:
                raise _Over
            remaining.pop(0)()
            seen.append(b"")

        monkeypatch.setattr(following.time, "sleep", sleep)
        with pytest.raises(_Over):  # noqa: PT012
            for part in followed("a", None, 2, Input.texts, start):
                seen[-1] += part
        return seen

    return follow


def test_a_flush_that_is_half_written_waits_for_its_rest(follow):
    compressor = lexcomp.LexzipCompressor(threads=1)
    texts = [prose(300), b"a cat\n", b"a hat\n"]
    stream = b"".join(compressor.compress(text) + compressor.commit() for text in texts)
    append(stream[:3])
    seen = follow(*(lambda at=at: append(stream[at : at + 7]) for at in range(3, len(stream), 7)))
    assert list(filter(None, seen)) == texts


@pytest.mark.parametrize("packed", [bytes, gzip.compress, lexcomp.compress])
def test_a_rotated_file_is_read_until_its_writer_has_moved(follow, packed):
    append(packed(b"first line\n"))
    seen = follow(
        lambda: os.rename("a", "old"),
        lambda: append(b""),
        lambda: append(packed(b"second line\n"), "old"),
        lambda: [append(packed(b"cut short"), "old"), append(packed(b"third line\n"))],
    )
    assert seen == [b"first line\n", b"", b"", b"second line\n", b"cut short\nthird line\n"]


@pytest.mark.parametrize("packed", [bytes, lexcomp.compress])
@pytest.mark.parametrize("after", [b"new\n", b"longer than what was there\n" * 9])
def test_a_truncated_file_is_read_from_its_start(follow, packed, after):
    append(packed(b"the old text\n"))
    assert follow(lambda: Path("a").write_bytes(packed(after))) == [b"the old text\n", after]


def test_a_missing_or_damaged_file_is_reported_once_and_waited_out(follow, capfd):
    seen = follow(
        lambda: None,
        lambda: append(lexcomp.compress(b"one\n") + b"no member, and long enough for a head"),
        lambda: append(b"more"),
        lambda: Path("a").write_bytes(lexcomp.compress(b"two\n")),
    )
    assert b"".join(seen) == b"one\ntwo\n"
    missing, damaged = capfd.readouterr().err.splitlines()
    assert "a: no such file or directory; waiting" in missing
    assert "a: the archive is followed by data" in damaged


def test_the_zeros_that_a_truncation_leaves_are_not_text(follow):
    append(b"before\n")
    seen = follow(lambda: os.truncate("a", 0), lambda: append(bytes(200_000) + b"after\n"))
    assert b"".join(seen) == b"before\nafter\n"


def test_a_new_file_that_cannot_be_read_yet_is_waited_for(follow, monkeypatch, capfd):
    real, refusals = io.FileIO, []

    def opening(path):
        if refusals:
            raise refusals.pop()
        return real(path)

    def rotate():
        os.rename("a", "old")
        append(b"two\n")
        refusals.extend([PermissionError(13, "Permission denied")] * 2)

    append(b"one\n")
    monkeypatch.setattr(following, "io", type("io", (), {"FileIO": opening}))
    assert b"".join(follow(rotate, str, str)) == b"one\ntwo\n"
    assert capfd.readouterr().err.count("a: permission denied; waiting") == 1


@pytest.mark.parametrize("rotate", [lambda: os.rename("a", "old"), lambda: os.truncate("a", 0)])
def test_a_rotation_just_as_the_end_is_found_loses_no_new_line(follow, rotate):
    def start(so_far):
        read = cat._starting_at(Range(-1, 1 << 62, True), so_far)
        rotate()
        append(b"new 1\nnew 2\nnew 3\nnew 4\n")
        return read

    append(b"1\n2\n3\n")
    assert b"".join(follow(start=start)).removeprefix(b"3\n") == b"new 1\nnew 2\nnew 3\nnew 4\n"


@contextmanager
def started(*command, **options):
    with subprocess.Popen(command, stdout=PIPE, bufsize=0, **options) as process:
        (guard := Timer(60, process.kill)).start()
        try:
            yield process
        finally:
            guard.cancel()
            process.kill()


@pytest.mark.parametrize(
    "command",
    [
        [*LEXZIP, "cat", "--lines=-1:"],
        [*LEXZIP, "cat", "--since=2024-01-02"],
        [*LXZGREP, "hat"],
    ],
    ids=["from the end", "by time", "lxzgrep"],
)
def test_each_command_prints_a_line_when_it_comes(tmp_path, command):
    lines = [b"2024-01-0%d 00:00:00 a %cat\n" % each for each in enumerate(b"chh", 1)]
    last = lexcomp.compress(lines[2])
    append(lexcomp.compress(lines[0] + lines[1]) + last[:9], path := tmp_path / "a.lxz")
    with started(*command, "--follow", path) as process:
        assert process.stdout.readline() == lines[1]
        append(last[9:], path)
        assert process.stdout.readline() == lines[2]


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
@pytest.mark.parametrize("wanted", ["--lines=-1:", "--lines=3:", "--bytes=-6:", "--bytes=8:"])
def test_any_file_is_followed_from_a_place(tmp_path, packed, wanted):
    append(packed(b"one\ntwo\nthree\n"), path := tmp_path / "a")
    with started(*LEXZIP, "cat", wanted, "--follow", path) as process:
        assert process.stdout.readline() == b"three\n"
        append(packed(b"four\n"), path)
        assert process.stdout.readline() == b"four\n"


def test_a_search_that_has_enough_ends(run):
    append(b"starting\nready\n")
    assert run("--follow", "-m1", "ready", "a", program="lxzgrep") == (0, b"ready\n", "")


@pytest.mark.parametrize(
    "line",
    ["search -r . x", "search -c a x", "cat .", "cat http://localhost/a", "cat --lines=1:2 a"],
)
def test_what_cannot_be_followed_is_refused(run, line):
    assert run(*line.split(), "--follow").failed("--follow", status=2)


def test_a_growing_gzip_file_is_followed_from_its_end(tmp_path):
    with gzip.open(path := tmp_path / "a", "wb") as file:
        file.write(b"one\ntwo\n")
        file.flush()
        with started(*LEXZIP, "cat", "--lines=-1:", "--follow", path) as process:
            assert process.stdout.readline() == b"two\n"
            file.write(b"three\n")
            file.flush()
            assert process.stdout.readline() == b"three\n"


def test_a_search_goes_on_past_a_binary_line(run):
    append(b"a cat\na \0 cat\nthe cat\n")
    done = run("--follow", "-m3", "cat", "a", program="lxzgrep")
    assert done == (
        0,
        b"a cat\nthe cat\n",
        "lxzgrep: a: binary file matches; -a prints its lines\n",
    )


@pytest.mark.parametrize("command", [[*LEXZIP, "cat"], [*LXZGREP, "a"]], ids=["cat", "lxzgrep"])
def test_following_ends_with_its_reader_and_never_feeds_itself(tmp_path, command):
    append(b"a\n", path := tmp_path / "a")
    with started(*command, "--follow", path) as process:
        assert process.stdout.readline() == b"a\n"
        process.stdout.close()
        assert process.wait() == -signal.SIGPIPE
    with open(path, "ab") as output:
        done = subprocess.run([*command, "--follow", path], stdout=output, stderr=PIPE, timeout=20)
    assert b"the same file" in done.stderr
    assert path.read_bytes() == b"a\n"


def test_a_summary_holds_no_match_back_on_an_open_pipe():
    text = prose(300) + b"a needle\n" + prose(600, seed=1)
    archive = pack(text, level=1, block_size=2000, index=True)
    with started(*LXZGREP, "-T2", "needle", stdin=PIPE) as process:
        process.stdin.write(archive)
        assert process.stdout.readline() == b"a needle\n"
