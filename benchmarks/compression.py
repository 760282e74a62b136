"""Size, time and memory of lexzip beside the compressors that are installed, on any files."""

from __future__ import annotations

import argparse
import bz2
import filecmp
import lzma
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import lexcomp
from benchmarks.measure import LEXZIP, Cost, in_turn, run, table, timed, words
from benchmarks.plot import plot

# Given a file and not a stream, zstd records its size, and so decodes fastest in process.
_ZSTD = "zstd -19 -c -f /dev/stdin"
_SLOW = 0.2  # seconds
_PPMD = (
    "import sys,pyppmd;"
    "sys.stdout.buffer.write(pyppmd.%s(sys.stdin.buffer.read(),max_order=%d,mem_size=1<<28))"
)


class Tool(NamedTuple):
    name: str
    compress: str  # shell commands, from standard input to standard output
    decompress: str
    in_process: Callable[[bytes], object] | None = None  # on one thread


class Result(NamedTuple):
    name: str
    size: int
    compression: Cost
    decompression: Cost
    decoding_seconds: float | None


def tools(levels: list[int]) -> list[Tool]:
    ours, decode = words(LEXZIP), partial(lexcomp.decompress, threads=1)
    options = [f"-{level}" for level in levels] + ["--model multigram"]
    found = [
        Tool(f"lexzip {option}", f"{ours} {option}", f"{ours} -d", decode) for option in options
    ]
    peers = [
        Tool("gzip -9", "gzip -9", "gzip -d", partial(zlib.decompress, wbits=31)),
        Tool("bzip2 -9", "bzip2 -9", "bzip2 -d", bz2.decompress),
        Tool("xz -9", "xz -9 -T1", "xz -d", lzma.decompress),
        Tool("zstd -19", _ZSTD, "zstd -d", _unzstd if find_spec("zstandard") else None),
        Tool("brotli -11", "brotli -q 11 -w 24", "brotli -d"),
        Tool("bzip3", "bzip3 -e", "bzip3 -d"),
    ]
    found += [peer for peer in peers if shutil.which(peer.compress.split()[0])]
    if find_spec("pyppmd"):
        found += [_ppmd(6), _ppmd(16)]
    return found


def _ppmd(order: int) -> Tool:
    import pyppmd

    ways = ("compress", "decompress")
    there, back = (words(sys.executable, "-c", _PPMD % (way, order)) for way in ways)
    decode = partial(pyppmd.decompress, max_order=order, mem_size=1 << 28)
    return Tool(f"PPMd, order {order}", there, back, decode)


def _unzstd(data: bytes) -> bytes:
    import zstandard

    return zstandard.decompress(data)


def _when_warm(decode: Callable[[], object]) -> float:
    """A first call pays for the caches and pages that the last tool took, most of all if quick."""
    seconds = timed(decode)[1]
    return seconds if seconds > _SLOW else min(timed(decode)[1] for _ in range(3))


def measure(path: Path, rivals: list[Tool], rounds: int) -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        packed = {tool.name: Path(folder, str(i)) for i, tool in enumerate(rivals)}
        unpack = {t.name: f"{t.decompress} < {words(packed[t.name])}" for t in rivals}
        costs, restored = {}, Path(folder, "restored")
        for tool in rivals:
            there = run(f"{tool.compress} < {words(path)}", packed[tool.name])
            costs[tool.name] = there, run(unpack[tool.name], restored)
            if not filecmp.cmp(path, restored, shallow=False):
                sys.exit(f"{path} does not come back whole from {tool.name}")
        whole = in_turn(
            {n: partial(lambda c: run(c).seconds, c) for n, c in unpack.items()}, rounds
        )
        data = {name: file.read_bytes() for name, file in packed.items()}
    decoders = {t.name: partial(t.in_process, data[t.name]) for t in rivals if t.in_process}
    decoding = in_turn({name: partial(_when_warm, d) for name, d in decoders.items()}, rounds)
    return [
        Result(name, len(data[name]), there, back._replace(seconds=whole[name]), decoding.get(name))
        for name, (there, back) in costs.items()
    ]


def report(path: Path, results: list[Result]) -> str:
    by_name = {result.name: result for result in results}
    base = by_name.get("xz -9") or by_name.get("gzip -9") or results[0]
    size = max(path.stat().st_size, 1)
    rows = [
        (
            name,
            f"{packed:,}",
            f"{8 * packed / size:.3f}",
            f"{there.seconds / base.compression.seconds:.2f}",
            f"{back.seconds / base.decompression.seconds:.2f}",
            f"{base.decoding_seconds / decoding:.2f}" if decoding and base.decoding_seconds else "",
            f"{there.mebibytes:.0f}",
            f"{back.mebibytes:.0f}",
        )
        for name, packed, there, back, decoding in results
    ]
    header = ["", "Bytes", "Bits per byte", "Compression time", "Decompression time"]
    header += ["Decoding speed in process", "MiB to compress", "MiB to decompress"]
    return (
        f"{path.name}, {size:,} bytes. Times and speeds are ratios to {base.name}, which took "
        f"{base.compression.seconds:.2f} s and {base.decompression.seconds:.3f} s.\n\n"
        + table(header, rows)
    )


def points(path: Path, results: list[Result]) -> dict[str, tuple[float, float]]:
    """The MB/s and the bits per byte of each tool that was timed in process."""
    size = max(path.stat().st_size, 1)
    return {
        name.replace("--model ", ""): (size / 1e6 / seconds, 8 * packed / size)
        for name, packed, _, _, seconds in results
        if seconds
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--levels", default="169", help="lexzip's levels, as digits (default 169)")
    parser.add_argument("--rounds", type=int, default=7, help="of each decoding (default 7)")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    for path in arguments.files:
        results = measure(path, tools([int(digit) for digit in arguments.levels]), arguments.rounds)
        text = report(path, results)
        print(text, flush=True)
        (arguments.out / f"{path.name}.md").write_text(text)
        plot(path.name, points(path, results), arguments.out / f"{path.name}.png")


if __name__ == "__main__":
    main()
