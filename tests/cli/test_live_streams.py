"""Live streams, written and read by the commands."""

import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE

import pytest

import lexcomp
from support.commands import run_fixture  # noqa: F401
from support.helpers import LEXZIP, LXZGREP, prose

TEXT = prose(200)


def wait_until_it_holds(path, text):
    for _ in range(3000):
        with suppress(OSError, lexcomp.LexzipError):
            if lexcomp.decompress(path.read_bytes()) == text:
                return
        time.sleep(0.02)
    pytest.fail("the text never came")


@pytest.mark.parametrize("ending", ["kill", "close"])
def test_what_has_waited_is_in_the_file(tmp_path, ending):
    path, text = tmp_path / "a.lxz", b""
    with subprocess.Popen([*LEXZIP, "--flush-timeout", "20", "-o", path], stdin=PIPE) as process:
        for part in (b"", b"half a li", b"ne\n", prose(1000), b"the end"):
            process.stdin.write(part)
            process.stdin.flush()
            wait_until_it_holds(path, text := text + part)
        if ending == "kill":
            process.kill()
    assert process.returncode == (-signal.SIGKILL if ending == "kill" else 0)
    assert lexcomp.decompress(path.read_bytes()) == text
    shown = subprocess.run([*LEXZIP, "info", path], capture_output=True).stdout
    assert (b"has not closed it" in shown) == (ending == "kill")


@pytest.mark.skipif(not Path("/proc/self/wchan").exists(), reason="it needs Linux's /proc")
def test_a_signal_to_end_saves_what_is_waiting():
    command = [*LEXZIP, "--flush-timeout", "1000000"]
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE) as process:
        process.stdin.write(text := TEXT * 20)  # more than a pipe holds, so reading has begun
        process.stdin.flush()
        while Path(f"/proc/{process.pid}/stat").read_text().split()[2] != "S":
            time.sleep(0.01)
        process.terminate()
        assert lexcomp.decompress(process.stdout.read()) == text
    assert process.returncode == -signal.SIGTERM


def test_a_live_stream_overwrites_nothing_without_force(run):
    Path("a.lxz").write_bytes(b"old")
    assert run("--flush-timeout=5", "-o", "a.lxz").failed("already exists")
    assert run("--flush-timeout=5", "-fo", "a.lxz").status == 0
    assert lexcomp.decompress(Path("a.lxz").read_bytes()) == b""


@pytest.mark.parametrize("command", [[*LEXZIP, "-dT2"], [*LXZGREP, "--line-buffered", "-T2", "a"]])
def test_readers_keep_up_with_a_live_stream(command):
    compressor = lexcomp.LexzipCompressor()
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE) as process:
        for line in (b"a cat\n", b"a hat\n"):
            process.stdin.write(compressor.compress(line) + compressor.commit())
            process.stdin.flush()
            assert process.stdout.readline() == line
