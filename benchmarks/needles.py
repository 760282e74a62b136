"""Any log: its size, and the time to find a rare string that is pasted from it, in a gigabyte.

The gigabyte is copies of most of the log, and then the rest of it once. The strings are of any
shape, and only that last part has them. Every answer is compared with ripgrep's before it is timed.
"""

from __future__ import annotations

import argparse
import random
import re
import statistics
import tempfile
from pathlib import Path

from benchmarks.measure import LEXZIP, LXZGREP, commands_in_turn, run, table, words

_GIGABYTE = 10**9
_REPEATED_SHARE = 0.85
_STRING = re.compile(rb"\b\w[\w./-]{7,60}\b")
_NEEDLES, _TRIES, _MOST_USES = 5, 300, 200
_PACKERS = {"lexzip": words(LEXZIP), "xz": "xz -6 -T2", "zstd": "zstd -9 -T2"}


def needles_in(last: bytes, repeated: bytes) -> list[str]:
    """Return some rare strings, other than plain numbers, that only the last part has."""
    strings = sorted({each for each in _STRING.findall(last) if re.search(rb"[A-Za-z]", each)})
    tried = random.Random(0).sample(strings, min(_TRIES, len(strings)))
    rare = (each for each in tried if last.count(each) <= _MOST_USES and each not in repeated)
    return [each.decode() for _, each in zip(range(_NEEDLES), rare, strict=False)]


def measure(path: Path, folder: Path, rounds: int) -> tuple[float, list[float], float]:
    """Return the size over xz's, each needle's time over rg's, and decompression's over zstd's."""
    for name in ("lexzip", "xz"):
        run(f"{_PACKERS[name]} < {words(path)}", folder / name)
    size = (folder / "lexzip").stat().st_size / (folder / "xz").stat().st_size

    text = path.read_bytes()
    cut = text.index(b"\n", round(_REPEATED_SHARE * len(text))) + 1
    for name, command in ("plain", "cat"), ("lxz", _PACKERS["lexzip"]), ("zst", _PACKERS["zstd"]):
        with (folder / name).open("wb") as joined:
            for part, copies in (text[:cut], round(_GIGABYTE / cut)), (text[cut:], 1):
                (folder / "part").write_bytes(part)
                run(f"{command} < {words(folder / 'part')}", folder / "packed")
                joined.writelines([(folder / "packed").read_bytes()] * copies)
    run(words("sync", folder / "plain"))

    def ratio(ours: str, theirs: str) -> float:
        commands = {"ours": f"{ours} | wc -c", "theirs": f"{theirs} | wc -c"}
        seconds = commands_in_turn(commands, rounds)
        return seconds["ours"] / seconds["theirs"]

    times = []
    for needle in needles_in(text[cut:], text[:cut]):
        ours = words(LXZGREP, "-aF", needle, folder / "lxz")
        theirs = words("rg", "-aF", needle, folder / "plain")
        run(theirs, folder / "expected")
        run(f"{ours} | {words('cmp', '-', folder / 'expected')}")
        times.append(ratio(ours, theirs))
    unpacking = words(LEXZIP, "-dc", folder / "lxz"), words("zstd", "-dc", folder / "zst")
    return size, times, ratio(*unpacking)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--rounds", type=int, default=3, help="of each search (default 3)")
    arguments = parser.parse_args()
    results = {}
    for path in arguments.files:
        with tempfile.TemporaryDirectory() as folder:
            results[f"`{path.name}`"] = measure(path, Path(folder), arguments.rounds)
    sizes, times, unpacking = zip(*results.values(), strict=True)
    mean, all_times = statistics.geometric_mean, [time for each in times for time in each]
    results["All"] = mean(sizes), all_times, mean(unpacking)
    headings = ["", "Size / xz's", "Median search / rg's", "Slowest search / rg's"]
    rows = (
        [name, f"{size:.2f}", f"{statistics.median(each):.1f}", f"{max(each):.1f}", f"{last:.1f}"]
        for name, (size, each, last) in results.items()
    )
    print(table([*headings, "Decompression / zstd's"], rows))


if __name__ == "__main__":
    main()
