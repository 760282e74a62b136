"""Size and speed on many files, with a row for each, beside gzip, zstd and xz on all cores."""

from __future__ import annotations

import argparse
import statistics
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from benchmarks.compressors import Result, gzip, lexzip, measure, ppmd, xz, zstd
from benchmarks.measure import rounded, table

_TIMED = "lexzip", "gzip -6", "zstd -9", "xz -6"


def sizes(size: int, results: Mapping[str, Result]) -> dict[str, float]:
    ours = results["lexzip"].size
    peers = {f"Size / {name}": ours / each.size for name, each in results.items()}
    del peers["Size / lexzip"]
    return {"MB": size / 1e6, "Archive, MB": ours / 1e6} | peers


def speeds(size: int, results: Mapping[str, Result]) -> dict[str, float]:
    there = {f"Compress: {name}": results[name].compression.seconds for name in _TIMED}
    back = {f"Decompress: {name}": results[name].decompression.seconds for name in _TIMED}
    rates = {name: size / 1e6 / seconds for name, seconds in (there | back).items()}
    return rates | {"lexzip's MiB": results["lexzip"].compression.mebibytes}


def with_medians(names: Sequence[str], rows: Sequence[Mapping[str, float]]) -> Iterator[list[str]]:
    for name, row in zip(names, rows, strict=True):
        yield [f"`{name}`", *map(rounded, row.values())]
    yield ["Median", *(rounded(statistics.median(row[key] for row in rows)) for key in rows[0])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--ppmd", action="store_true", help="compare with PPMd's size too")
    parser.add_argument("--rounds", type=int, default=5, help="of each decoding (default 5)")
    arguments = parser.parse_args()
    compressors = [lexzip(), gzip(6), zstd(9), xz(6), *([ppmd(16)] if arguments.ppmd else [])]
    paths = arguments.files
    measured = [(p.stat().st_size, measure(p, compressors, arguments.rounds)) for p in paths]
    for title, figures in ("", sizes), ("MB/s", speeds):
        rows = [figures(*each) for each in measured]
        print(table([title, *rows[0]], with_medians([path.name for path in paths], rows)))


if __name__ == "__main__":
    main()
