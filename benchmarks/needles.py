"""The time to find a rare string in a gigabyte of any log, beside ripgrep, zstd and zgrep.

The gigabyte is copies of most of the log, and then the rest of it once. The strings are of any
shape, and only that last part has them. Every answer is compared with ripgrep's before it is timed.
"""

from __future__ import annotations

import argparse
import random
import re
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.compressors import gzip, lexzip, write_copies, zstd
from benchmarks.measure import LXZGREP, commands_in_turn, milliseconds, rounded, run, table, words

_GIGABYTE = 10**9
_REPEATED_SHARE = 0.85
_STRING = re.compile(rb"\b\w[\w./-]{7,60}\b")
_NEEDLES, _TRIES, _MOST_USES = 5, 300, 200
_PACKERS = {
    "plain": "cat",
    "lxz": lexzip().compress,
    "zst": zstd(9).compress,
    "gz": gzip(6).compress,
}
_HEADER = ["", "Strings", "lxzgrep, median ms", "lxzgrep, slowest ms", "zgrep, ms"]
_HEADER += ["`zstd -dc` and rg, ms", "rg on the plain file, ms", "lxzgrep's median / rg's"]


def needles_in(last: bytes, repeated: bytes) -> list[str]:
    """Return some rare strings, other than plain numbers, that only the last part has."""
    strings = sorted({each for each in _STRING.findall(last) if re.search(rb"[A-Za-z]", each)})
    tried = random.Random(0).sample(strings, min(_TRIES, len(strings)))
    rare = (each for each in tried if last.count(each) <= _MOST_USES and each not in repeated)
    return [each.decode() for _, each in zip(range(_NEEDLES), rare, strict=False)]


def write_gigabytes(repeated: bytes, last: bytes, folder: Path) -> None:
    write_copies([(repeated, round(_GIGABYTE / len(repeated))), (last, 1)], _PACKERS, folder)
    run(words("sync", folder / "plain"))


def measure(needles: list[str], folder: Path, rounds: int) -> list[str]:
    """Return a row of the table. The peers that decompress everything are timed on one string."""
    ours, ripgrep = [], []
    for needle in needles:
        commands = {
            "ours": words(LXZGREP, "-aF", needle, folder / "lxz"),
            "rg": words("rg", "-aF", needle, folder / "plain"),
        }
        run(commands["rg"], folder / "expected")
        run(f"{commands['ours']} | {words('cmp', '-', folder / 'expected')}")
        seconds = commands_in_turn(commands, rounds)
        ours.append(seconds["ours"])
        ripgrep.append(seconds["rg"])
    zgrep = run(words("zgrep", "-aF", needles[0], folder / "gz")).seconds
    pipe = f"{words('zstd', '-dc', folder / 'zst')} | {words('rg', '-aF', needles[0])}"
    usual, plain = statistics.median(ours), statistics.median(ripgrep)
    times = usual, max(ours), zgrep, commands_in_turn({"": pipe}, rounds)[""], plain
    return [str(len(needles)), *map(milliseconds, times), rounded(usual / plain)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--rounds", type=int, default=3, help="of each search (default 3)")
    arguments, rows = parser.parse_args(), []
    for path in arguments.files:
        text = path.read_bytes()
        cut = text.index(b"\n", round(_REPEATED_SHARE * len(text))) + 1
        if not (needles := needles_in(text[cut:], text[:cut])):
            print(f"{path}: its last part has no rare string of its own", file=sys.stderr)
            continue
        with tempfile.TemporaryDirectory() as folder:
            write_gigabytes(text[:cut], text[cut:], Path(folder))
            rows.append([f"`{path.name}`", *measure(needles, Path(folder), arguments.rounds)])
    print(table(_HEADER, rows))


if __name__ == "__main__":
    main()
