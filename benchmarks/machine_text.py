"""Logs, JSON Lines and tables: size, decoding and search beside xz, zstd, gzip and CLP."""

from __future__ import annotations

import argparse
import re
import statistics
import tempfile
from collections import Counter
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import lexcomp
from benchmarks.measure import LEXZIP, commands_in_turn, in_turn, run, table, timed, words

_PACKERS = {
    "lexzip": words(LEXZIP),
    "indexed": words(LEXZIP, "--index"),
    "xz": "xz -9e",
    "zstd": "zstd -19 -T0",
    "gzip": "gzip",
}
_TOKEN = re.compile(rb"[\w.-]*\d[\w.-]*")


def patterns(text: bytes) -> tuple[str, str]:
    """The longest rare identifier in the middle of a text, and a word that is in few lines."""
    middle = text[len(text) // 2 :][: 1 << 18]
    once = [token for token, count in Counter(_TOKEN.findall(middle)).items() if count == 1]
    longest = sorted(once, key=len, reverse=True)[:20]
    counts = Counter(re.findall(rb"[A-Za-z]{4,}|[A-Z]{2,}|,", text[: 1 << 22]))
    return min(longest, key=text.count).decode(), counts.most_common()[-1][0].decode()


def clp() -> str | None:
    spec = find_spec("yscope_clp_core")
    return str(Path(spec.origin).with_name("bin") / "clp-s") if spec and spec.origin else None


def measure(path: Path, folder: Path, rounds: int) -> dict[str, float]:
    packed = {name: folder / name for name in _PACKERS}
    for name, packer in _PACKERS.items():
        run(f"{packer} < {words(path)}", packed[name])
    run(f"{words(LEXZIP, '-dc', packed['lexzip'])} | {words('cmp', '-', path)}")
    sizes = {name: file.stat().st_size for name, file in packed.items()}
    identifier, word = patterns(path.read_bytes())

    def searches(pattern: str) -> dict[str, str]:
        grep = words("rg", "-aFe", pattern)
        return {
            "lexzip": words(LEXZIP, "search", "-se", pattern, packed["lexzip"]),
            "zstd": f"{words('zstd', '-dc', packed['zstd'])} | {grep}",
            "xz": f"{words('xz', '-dc', packed['xz'])} | {grep}",
        }

    unpack = {name: f"{_PACKERS[name]} -dc {words(packed[name])}" for name in ("lexzip", "gzip")}
    decoding = commands_in_turn(unpack, rounds)
    by_word, by_identifier = (commands_in_turn(searches(p), rounds) for p in (word, identifier))
    with lexcomp.open(packed["indexed"]) as file:
        find = partial(lexcomp.search, file, identifier, ignore_case=False)
        rivals = {
            "open": lambda: timed(lambda: list(find()))[1],
            "rg": lambda: run(words("rg", "-aFe", identifier, path)).seconds,
        }
        looking_up = in_turn(rivals, rounds)
    if path.suffix == ".jsonl" and (program := clp()):
        beside_clp(program, path, packed["lexzip"], word, rounds)
    return {
        "Size / `xz -9e`'s": sizes["lexzip"] / sizes["xz"],
        "Size / `zstd -19`'s": sizes["lexzip"] / sizes["zstd"],
        "Decompression / `gzip -d`'s": decoding["lexzip"] / decoding["gzip"],
        "A word / zstd and rg's": by_word["lexzip"] / by_word["zstd"],
        "A number / zstd and rg's": by_identifier["lexzip"] / by_identifier["zstd"],
        "A number / xz and rg's": by_identifier["lexzip"] / by_identifier["xz"],
        "A number, open and indexed / rg's": looking_up["open"] / looking_up["rg"],
    }


def beside_clp(program: str, path: Path, ours: Path, word: str, rounds: int) -> None:
    """CLP keeps the values of JSON, and not its bytes, and searches by a query on them."""
    with tempfile.TemporaryDirectory() as folder:
        run(words(program, "c", folder, path))
        size = sum(file.stat().st_size for file in Path(folder).rglob("*") if file.is_file())
        rivals = {
            "lexzip": words(LEXZIP, "search", "-se", word, ours),
            "clp": words(program, "s", folder, f"*: *{word}*"),
        }
        seconds = commands_in_turn(rivals, rounds)
    print(
        f"{path.name}: clp-s makes {size:,} bytes, and lexzip {ours.stat().st_size:,}. A search "
        f"for {word} takes {seconds['lexzip'] / seconds['clp']:.2f} of its time.\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    results = {}
    for path in arguments.files:
        with tempfile.TemporaryDirectory() as folder:
            results[path.name] = measure(path, Path(folder), arguments.rounds)
    columns = list(next(iter(results.values())))
    results["Geometric mean"] = {
        column: statistics.geometric_mean(row[column] for row in results.values())
        for column in columns
    }
    rows = [[name, *(f"{ratio:.2f}" for ratio in row.values())] for name, row in results.items()]
    print(table(["", *columns], rows))


if __name__ == "__main__":
    main()
