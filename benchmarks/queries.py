"""Each kind of search, in a gigabyte of one log, beside ripgrep and zstd.

The gigabyte is copies of the log, and of each archive, end to end. The queries are drawn from the
log, and every answer is compared with ripgrep's before it is timed.
"""

from __future__ import annotations

import argparse
import mmap
import re
import statistics
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.compressors import lexzip, write_copies, zstd
from benchmarks.measure import LXZGREP, commands_in_turn, milliseconds, rounded, run, table, words

IDENTIFIER = rb"\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b|\b[0-9a-f]{32}\b"
_NEEDLES = {
    "An identifier": IDENTIFIER,
    "Ten seconds": rb"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d",
    "An address": rb"\b\d{1,3}(?:\.\d{1,3}){3}\b",
    "A rare word": rb"\b[A-Za-z]{10,}\b",
}
_PACKERS = {"all": "cat", "all.lxz": lexzip().compress, "all.zst": zstd(9).compress}
_SAMPLES, _SAMPLE = 50, 1 << 18
_GIGABYTE = 10**9
_RIPGREP = ("rg", "--text", "--include-zero")
_MOST_USES = 1000  # of a string that counts as rare


def samples_of(path: Path) -> list[bytes]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as text:
        starts = range(0, len(text), max(len(text) // _SAMPLES, _SAMPLE))
        return [text[at : at + _SAMPLE].partition(b"\n")[2].rpartition(b"\n")[0] for at in starts]


def rare_strings(path: Path, shape: bytes) -> list[str]:
    """Up to three, from all through the log."""
    spread = Counter(s for sample in samples_of(path) for s in {*re.findall(shape, sample)})
    local, text = sorted(s for s, samples in spread.items() if samples == 1), path.read_bytes()
    tried = local[:: len(local) // 10 + 1]
    return [string.decode() for string in tried if text.count(string) <= _MOST_USES][:3]


def word_on(share: float, path: Path) -> str:
    """The word that is on the nearest to this share of the lines."""
    lines = b"\n".join(samples_of(path)).split(b"\n")
    spread = Counter(word for line in lines for word in {*re.findall(rb"\b[A-Za-z]{5,}\b", line)})
    nearest: bytes = min(sorted(spread), key=lambda word: abs(spread[word] - share * len(lines)))
    return nearest.decode()


def searching(path: Path, folder: Path, rounds: int) -> Iterator[list[str]]:
    copies = -(-_GIGABYTE // path.stat().st_size)
    write_copies([(path.read_bytes(), copies)], _PACKERS, folder)
    run(words("sync", folder / "all"))

    def seconds(*query: str) -> list[float]:
        commands = {
            "lexzip": words(LXZGREP, "-aE", *query, folder / "all.lxz"),
            "piped": f"{words('zstd', '-dc', folder / 'all.zst')} | {words(*_RIPGREP, *query)}",
            "plain": words(*_RIPGREP, *query, folder / "all"),
        }
        for name in ("lexzip", "plain"):
            run(f"{commands[name]} | cksum", folder / f"{name}.sum")
        run(words("cmp", folder / "lexzip.sum", folder / "plain.sum"))
        return [
            *commands_in_turn({n: f"{c} | wc -c" for n, c in commands.items()}, rounds).values()
        ]

    queries = {
        name: [[needle.replace(".", r"\.")] for needle in rare_strings(path, shape)]
        for name, shape in _NEEDLES.items()
    }
    queries["A word on one line in 50"] = [[word_on(0.02, path)]]
    queries["An expression with no literal"] = [["-c", "[0-9]{2}[.:][0-9]{2}[02468]"]]
    queries["`-v`, of a word on most lines"] = [["-v", word_on(0.8, path)]]
    for name, each in queries.items():
        if each:
            times = [
                *map(statistics.median, zip(*(seconds(*query) for query in each), strict=True))
            ]
            yield [name, *map(milliseconds, times), rounded(times[0] / times[-1])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--rounds", type=int, default=5, help="of each search (default 5)")
    arguments = parser.parse_args()
    header = ["lxzgrep, ms", "`zstd -dc` and rg, ms", "rg on the plain file, ms", "lxzgrep / rg"]
    for path in arguments.files:
        with tempfile.TemporaryDirectory() as folder:
            rows = searching(path, Path(folder), arguments.rounds)
            print(table([f"`{path.name}`", *header], rows))


if __name__ == "__main__":
    main()
