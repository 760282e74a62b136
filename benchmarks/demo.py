"""Compresses, searches and restores a text, and prints its size beside gzip's."""

import filecmp
import gzip
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from pydoc_data.topics import topics


def lexzip(folder: str, *arguments: str) -> None:
    print(f"\n$ lexzip {shlex.join(arguments)}", flush=True)
    done = subprocess.run([sys.executable, "-m", "lexcomp", *arguments], cwd=folder)
    if done.returncode > (arguments[0] == "search"):  # a search may find nothing
        sys.exit(done.returncode)


def main() -> None:
    try:
        given = [Path(name).read_bytes() for name in sys.argv[1:]]
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}")
    # By default, the language reference that Python's help() shows, without its repeated topics.
    text = given[0] if given else "".join(dict.fromkeys(topics.values())).encode()
    phrases = Counter(re.findall(r"\w{5,} \w{5,}", text[:1_000_000].decode(errors="ignore")))
    phrase = phrases.most_common(1)[0][0].lower() if phrases else "the"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "text").write_bytes(text)
        lexzip(folder, "compress", "text")
        lexzip(folder, "info", "text.lxz")
        lexzip(folder, "search", "-n", "-m", "3", "text.lxz", phrase)
        lexzip(folder, "decompress", "text.lxz", "-o", "restored")
        if not filecmp.cmp(Path(folder, "text"), Path(folder, "restored"), shallow=False):
            sys.exit("the restored text differs from the original")
        ours = os.path.getsize(Path(folder, "text.lxz"))
    print("\nThe restored text is the original.\n")
    for name, size in (
        ("original", len(text)),
        ("gzip -9", len(gzip.compress(text))),
        ("lexzip", ours),
    ):
        print(f"{name:10}{size:12,} bytes")


if __name__ == "__main__":
    main()
