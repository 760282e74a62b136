"""Search beside the usual pipelines, for a common, a rare and an absent phrase."""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import lexcomp
from benchmarks.measure import LEXZIP, in_turn, milliseconds, run, table, timed, words

# Each compressor, with the level for an ordinary file and for a very large one.
_PACKERS = {
    "lxz": (words(LEXZIP), 6, 1),
    "indexed.lxz": (words(LEXZIP, "--index"), 6, 1),
    "gz": ("gzip", 6, 6),
    "xz": ("xz -T0", 6, 1),
    "zst": ("zstd -T0", 19, 9),
}
_VERY_LARGE = 100_000_000


def commands(plain: Path, stem: Path, phrase: str) -> dict[str, str]:
    return {
        "lexzip": words(LEXZIP, "search", "-s", f"{stem}.lxz", phrase),
        "with `--index`": words(LEXZIP, "search", "-s", f"{stem}.indexed.lxz", phrase),
        "zgrep": words("zgrep", "-aF", phrase, f"{stem}.gz"),
        "xzgrep": words("xzgrep", "-aF", phrase, f"{stem}.xz"),
        "`zstd -dc`, rg": f"{words('zstd', '-dc', f'{stem}.zst')} | {words('rg', '-aF', phrase)}",
        "rg, plain file": words("rg", "-aF", phrase, plain),
    }


def measure(plain: Path, phrases: list[str], rounds: int) -> list[dict[str, str]]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        stem = Path(folder, "text")
        for suffix, (packer, usual, quick) in _PACKERS.items():
            level = quick if plain.stat().st_size > _VERY_LARGE else usual
            run(f"{packer} -{level} < {words(plain)}", Path(f"{stem}.{suffix}"))
        for phrase in phrases:
            rivals = commands(plain, stem, phrase)
            answers = {
                subprocess.run(c, shell=True, capture_output=True).stdout for c in rivals.values()
            }
            if len(answers) > 1:
                sys.exit(f"the tools disagree about {phrase!r} in {plain}")
            measures = {
                n: partial(lambda c: run(c, worst_status=1).seconds, c) for n, c in rivals.items()
            }
            with lexcomp.open(f"{stem}.indexed.lxz") as file:
                measures["open and indexed"] = partial(_in_process, file, phrase)
                seconds = in_turn(measures, rounds)
            lines = answers.pop().count(b"\n")
            row = {
                "MB": f"{plain.stat().st_size / 1e6:.0f}",
                "Phrase": phrase,
                "Lines": f"{lines:,}",
            }
            rows.append(row | {name: milliseconds(each) for name, each in seconds.items()})
    return rows


def _in_process(file: lexcomp.LexzipFile, phrase: str) -> float:
    return timed(lambda: list(lexcomp.search(file, phrase, ignore_case=False)))[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument(
        "--phrases", nargs="+", default=["United States", "Kamchatka", "zebra quilt"]
    )
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    rows = [r for f in arguments.files for r in measure(f, arguments.phrases, arguments.rounds)]
    print("Times are in milliseconds.\n")
    print(table(list(rows[0]), [list(row.values()) for row in rows]))


if __name__ == "__main__":
    main()
