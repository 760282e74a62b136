"""Ways to run lexzip that the tests of the command line share."""

import io
import os
import pty
import shutil
import subprocess
import tty
from contextlib import suppress
from typing import NamedTuple

import pytest

from lexcomp.archive.reading.random_access import IndexedReader
from lexcomp.cli.dispatch import dispatch
from support.helpers import LEXZIP


class Done(NamedTuple):
    status: int
    out: bytes
    err: str

    def failed(self, *words, status=1):
        """Whether the command said one line, with all these words in it, and had this status."""
        one_line = self.err.startswith(("lexzip: ", "lxzgrep: ")) and self.err.count("\n") == 1
        return self.status == status and one_line and all(word in self.err for word in words)


@pytest.fixture(name="run")
def run_fixture(capfdbinary, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder. `stdin` is the path of a file."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=os.devnull, program="lexzip"):
        saved = os.dup(0)
        try:
            with open(stdin, "rb") as file:
                os.dup2(file.fileno(), 0)
            status = dispatch(list(map(str, arguments)), program)
        finally:
            os.dup2(saved, 0)
            os.close(saved)
        out, err = capfdbinary.readouterr()
        return Done(status, out, err.decode())

    return run


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def on_terminal(*arguments, **environment):
    """The exit status and the screen, when all three standard streams are a terminal."""
    screen, terminal = pty.openpty()
    tty.setraw(terminal)
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], terminal)
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **environment}
    with subprocess.Popen([*LEXZIP, *arguments], env=environment, **streams) as process:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as file, suppress(OSError):  # Linux ends with EIO
            while part := file.read(1 << 16):
                shown += part
    return process.returncode, shown


def damaged(archive, block):
    """An archive with one bit of one of its blocks flipped."""
    spoiled = bytearray(archive)
    spoiled[block.position + block.entry.coded_size // 2] ^= 4
    return bytes(spoiled)


def blocks_of(archive):
    return IndexedReader(io.BytesIO(archive)).blocks
