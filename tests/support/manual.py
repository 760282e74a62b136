"""Reads the examples of a page of the manual, and runs them as a reader would."""

import os
import re
import shlex
import subprocess
import sys
from typing import NamedTuple

from support.helpers import LEXZIP, LXZGREP

_BLOCK = re.compile(r"^```(console|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)


class Example(NamedTuple):
    command: list[str]
    shown: str  # its output on the page

    def output(self, folder, programs):
        path = os.pathsep.join([str(programs), os.environ["PATH"]])
        done = subprocess.run(
            self.command,
            cwd=folder,
            env=os.environ | {"PATH": path, "LC_ALL": "C.UTF-8"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        assert done.returncode == 0, f"{self.command[-1]}\n{done.stdout}"
        return done.stdout


def examples_of(page):
    """Those marked `console` or `python`. One marked `sh` needs a server, or never ends."""
    for language, code, shown in _BLOCK.findall(page):
        if language == "python":
            yield Example([sys.executable, "-c", code], shown)
        else:
            for command, output in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", code, re.M):
                yield Example(["sh", "-c", command], output)


def install_programs(folder):
    folder.mkdir(0o755)
    for name, command in {"lexzip": LEXZIP, "lxzgrep": LXZGREP}.items():
        (folder / name).write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        (folder / name).chmod(0o755)
    return folder


def anchors_of(page):
    """The fragments that GitHub gives to a page's headings, and those that it names itself."""
    prose = re.sub(r"^```.*?^```", "", page, flags=re.M | re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    given = {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}
    return given | set(re.findall(r'<a id="([^"]+)"', prose))
