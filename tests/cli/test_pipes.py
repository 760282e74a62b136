"""The archive commands on terminals and in pipes."""

import os
import pty
import re
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

import lexcomp
from lexcomp.cli import console
from support.commands import blocks_of, damaged, on_terminal, run_fixture  # noqa: F401
from support.folders import NOTE, TEXT, archive, shell, write
from support.helpers import LEXZIP

pytestmark = pytest.mark.usefixtures("run")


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
