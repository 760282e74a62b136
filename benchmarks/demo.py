"""Compresses, searches and restores a log, and prints its size beside gzip's and xz's."""

import filecmp
import gzip
import lzma
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tools.sample_logs import FAILED_REQUEST, app_log


def made_up_log() -> tuple[bytes, list[list[str]]]:
    """The log of a shop in which one payment fails, and the commands that look into that."""
    text = app_log()
    moment = next(line for line in text.splitlines() if "ERROR" in line)[:23]
    return text.encode(), [
        ["search", "--stats", "app.log.lxz", FAILED_REQUEST],
        ["cat", "app.log.lxz", "--since", moment, "--until", moment + "9"],
        ["cat", "app.log.lxz", "--lines=-2:"],
    ]


def given_text(path: str) -> tuple[bytes, list[list[str]]]:
    try:
        text = Path(path).read_bytes()
    except OSError as error:
        sys.exit(f"{path}: {error.strerror}")
    phrases = Counter(re.findall(r"\w{5,} \w{5,}", text[:1_000_000].decode(errors="ignore")))
    phrase = phrases.most_common(1)[0][0].lower() if phrases else "the"
    return text, [["search", "-n", "-m", "3", f"{Path(path).name}.lxz", "--", phrase]]


def lexzip(folder: str, *arguments: str) -> None:
    print(f"\n$ lexzip {shlex.join(arguments)}", flush=True)
    done = subprocess.run([sys.executable, "-m", "lexcomp", *arguments], cwd=folder)
    if done.returncode > (arguments[0] == "search"):  # a search may find nothing
        sys.exit(done.returncode)


def main() -> None:
    if paths := sys.argv[1:]:
        name, (text, commands) = Path(paths[0]).name, given_text(paths[0])
    else:
        print("This log is made up. For a file of your own, run: make demo FILE=...")
        name, (text, commands) = "app.log", made_up_log()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(text)
        lexzip(folder, "compress", name)
        for command in commands:
            lexzip(folder, *command)
        lexzip(folder, "decompress", f"{name}.lxz", "-o", f"{name}.restored")
        if not filecmp.cmp(Path(folder, name), Path(folder, f"{name}.restored"), shallow=False):
            sys.exit("the restored text differs from the original")
        ours = os.path.getsize(Path(folder, f"{name}.lxz"))
    print("\nThe restored text is the original.\n")
    sizes = {"original": len(text), "gzip -9": len(gzip.compress(text))}
    for packer, size in (sizes | {"xz -6": len(lzma.compress(text)), "lexzip": ours}).items():
        print(f"{packer:10}{size:12,} bytes")


if __name__ == "__main__":
    main()
