"""GNU grep, as the judge of what search prints."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(name="grep", scope="module")
def grep_fixture():
    command = shutil.which("grep")
    environment = {"LC_ALL": "C.UTF-8"}

    def grep(*arguments, stdin=b""):
        done = subprocess.run(
            [command, "-a", *arguments],
            input=stdin,
            capture_output=True,
            env=environment,
            cwd="plain" if os.path.isdir("plain") else None,
        )
        return done.returncode, done.stdout

    if not command or b"GNU grep" not in grep("--version")[1].split(b"\n")[0].replace(b"(", b""):
        pytest.skip("GNU grep is not installed")
    if grep("-i", "Ж", stdin="ж".encode())[0]:
        pytest.skip("grep has no C.UTF-8 locale")
    return grep


@pytest.fixture(name="compare")
def compare_fixture(run, grep):
    """Asserts that search and grep agree. Archives and their texts go by the same names."""
    os.mkdir("plain")

    def compare(files, flags, patterns, *, piped=False):
        for name, (text, archive) in files.items():
            Path("plain", name).write_bytes(text)
            Path(name).write_bytes(archive)
        arguments = [*flags, *(part for pattern in patterns for part in ("-e", pattern))]
        first, *others = files
        arguments += ["-" if piped else first, *others]
        ours = run("search", "-s", *arguments, stdin=first)
        status, out = grep(*arguments, stdin=files[first][0] if piped else b"")
        assert (ours.status, ours.out.split(b"\n")) == (status, out.split(b"\n")), arguments

    return compare


def statistics(done):
    return tuple(
        map(int, re.fullmatch(r"lexzip: decoded (\d+) of (\d+) blocks\n", done.err).groups())
    )
