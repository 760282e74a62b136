"""Size, speed and memory of lexzip beside gzip, xz and zstd, with a table for each file."""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.compressors import (
    BROTLI,
    BZIP2,
    BZIP3,
    Compressor,
    Result,
    gzip,
    installed,
    lexzip,
    measure,
    ppmd,
    xz,
    zstd,
)
from benchmarks.measure import milliseconds, rate, table
from tools.sample_logs import app_log

_PLOTS = Path("build/benchmarks")


def usual() -> list[Compressor]:
    return [lexzip("-1"), lexzip(), gzip(6), xz(6), zstd(3), zstd(9)]


def smallest() -> list[Compressor]:
    """Return every kind of lexzip, and each peer at its best. They need the group `bench`."""
    ours = [lexzip("-1"), lexzip(), lexzip("-9"), lexzip("--model multigram")]
    return [*ours, gzip(9), BZIP2, xz(9), zstd(19), BROTLI, BZIP3, ppmd(6), ppmd(16)]


def report(path: Path, results: dict[str, Result]) -> str:
    size = path.stat().st_size
    header = ["", "Bytes", "Bits per byte", "Size / lexzip's", "Compress, MB/s", "Decompress, MB/s"]
    header += ["Decompress, ms", "Compress, MiB"]
    rows = (
        [
            name,
            f"{each.size:,}",
            f"{8 * each.size / size:.3f}",
            f"{each.size / results['lexzip'].size:.2f}",
            rate(size, each.compression.seconds),
            rate(size, each.decompression.seconds),
            milliseconds(each.decompression.seconds),
            f"{each.compression.mebibytes:.0f}",
        ]
        for name, each in results.items()
    )
    return f"{path.name}, {size:,} bytes\n\n{table(header, rows, aligned=True)}"


def draw(path: Path, results: dict[str, Result]) -> None:
    from benchmarks.plot import plot

    size = path.stat().st_size
    points = {
        name.replace("--model ", ""): (size / 1e6 / each.decoding_seconds, 8 * each.size / size)
        for name, each in results.items()
        if each.decoding_seconds
    }
    _PLOTS.mkdir(parents=True, exist_ok=True)
    plot(path.name, points, _PLOTS / f"{path.name}.png")
    speeds = ([name, f"{speed:.0f}"] for name, (speed, _) in points.items())
    print(table(["", "Decoding in process, MB/s"], speeds, aligned=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="by default, a made-up log")
    parser.add_argument("--all", action="store_true", help=f"more peers, and a plot in {_PLOTS}")
    parser.add_argument("--rounds", type=int, default=7, help="of each decoding (default 7)")
    arguments = parser.parse_args()
    for path in arguments.files:
        if not path.is_file() or not path.stat().st_size:
            sys.exit(f"{path}: it is missing, empty or not a regular file")
    compressors = installed(smallest() if arguments.all else usual())
    with tempfile.TemporaryDirectory() as folder:
        if not (paths := arguments.files):
            print("This log is made up. To measure your own files, run: make bench FILES='a b'\n")
            made_up = Path(folder, "app.log")
            made_up.write_text(app_log())
            paths = [made_up]
        for path in paths:
            results = measure(path, compressors, arguments.rounds, in_process=arguments.all)
            print(report(path, results), flush=True)
            if arguments.all:
                draw(path, results)


if __name__ == "__main__":
    main()
