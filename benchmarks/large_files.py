"""Large files, beside the peers that are quick enough for them, each on all the cores it uses."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import LEXZIP, commands_in_turn, run, table, words

# The commands that pack a file, and that unpack one.
_TOOLS = {
    "lexzip -1": (words(LEXZIP, "-1c"), words(LEXZIP, "-dc")),
    "lexzip": (words(LEXZIP, "-c"), words(LEXZIP, "-dc")),
    "gzip -6": ("gzip -6c", "gzip -dc"),
    "zstd -9 -T0": ("zstd -9c -T0", "zstd -dc"),
    "xz -6 -T0": ("xz -6c -T0", "xz -dc -T0"),
}
_BASE = "xz -6 -T0"
_QUICK_BASE = "zstd -9 -T0"


def report(path: Path, phrase: str, rounds: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        packed = {name: Path(folder, str(i)) for i, name in enumerate(_TOOLS)}
        costs = {n: run(f"{pack} {words(path)}", packed[n]) for n, (pack, _) in _TOOLS.items()}
        unpack = {name: f"{back} {words(packed[name])}" for name, (_, back) in _TOOLS.items()}
        search = {n: f"{command} | {words('rg', '-acF', phrase)}" for n, command in unpack.items()}
        for name, command in unpack.items():
            run(f"{command} | {words('cmp', '-', path)}")
            if name.startswith("lexzip"):
                search[name] = words(LEXZIP, "search", "-sc", packed[name], phrase)
        discarding = {name: f"{command} > /dev/null" for name, command in unpack.items()}
        decoding, searching = (commands_in_turn(each, rounds) for each in (discarding, search))
        sizes = {name: file.stat().st_size for name, file in packed.items()}
    rows = [
        [
            name,
            f"{sizes[name] / sizes[_BASE]:.2f}",
            f"{cost.seconds / costs[_BASE].seconds:.2f}",
            f"{cost.mebibytes:.0f}",
            f"{decoding[name] / decoding[_QUICK_BASE]:.2f}",
            f"{searching[name] / searching[_QUICK_BASE]:.2f}",
        ]
        for name, cost in costs.items()
    ]
    header = [path.name, "Size / xz's", "Compression time / xz's", "MiB to compress"]
    header += ["Decompression time / zstd's", "Search time / zstd's"]
    return table(header, rows) + (
        f"\nxz made {sizes[_BASE]:,} bytes of {path.stat().st_size:,} in "
        f"{costs[_BASE].seconds:.0f} s. zstd decompressed in {decoding[_QUICK_BASE]:.2f} s.\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--phrase", default="spin_lock_bh", help="to count the lines of")
    parser.add_argument("--rounds", type=int, default=5, help="of each decoding (default 5)")
    arguments = parser.parse_args()
    for path in arguments.files:
        print(report(path, arguments.phrase, arguments.rounds), flush=True)


if __name__ == "__main__":
    main()
