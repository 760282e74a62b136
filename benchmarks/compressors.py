"""The compressors that are measured, and how one file is put through them."""

from __future__ import annotations

import bz2
import filecmp
import lzma
import shlex
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import lexcomp
from benchmarks.measure import LEXZIP, Cost, commands_in_turn, in_turn, run, timed, words

_SLOW = 0.2  # seconds
_QUICK_TO_COMPRESS = 3  # seconds. A shorter time varies enough to be measured again.
_PPMD = (
    "import sys,pyppmd;"
    "sys.stdout.buffer.write(pyppmd.%s(sys.stdin.buffer.read(),max_order=%d,mem_size=1<<28))"
)

Decoder = Callable[[bytes], object]


class Compressor(NamedTuple):
    name: str
    compress: str  # shell commands, from standard input to standard output
    decompress: str
    in_process: Decoder | None = None  # on one thread


class Result(NamedTuple):
    size: int
    compression: Cost
    decompression: Cost  # into a pipe
    decoding_seconds: float | None  # in process


def lexzip(options: str = "") -> Compressor:
    ours, decode = words(LEXZIP), partial(lexcomp.decompress, threads=1)
    return Compressor(f"lexzip {options}".strip(), f"{ours} {options}", f"{ours} -d", decode)


def gzip(level: int) -> Compressor:
    decode = partial(zlib.decompress, wbits=31)
    return Compressor(f"gzip -{level}", f"gzip -{level}", "gzip -d", decode)


def xz(level: int) -> Compressor:
    return Compressor(f"xz -{level}", f"xz -{level} -T0", "xz -d -T0", lzma.decompress)


def zstd(level: int) -> Compressor:
    # Given a file and not a stream, zstd records its size, and so decodes fastest in process.
    decode = import_module("zstandard").decompress if find_spec("zstandard") else None
    return Compressor(f"zstd -{level}", f"zstd -{level} -T0 -cf /dev/stdin", "zstd -d", decode)


def ppmd(order: int) -> Compressor:
    ways = ("compress", "decompress")
    there, back = (words(sys.executable, "-c", _PPMD % (way, order)) for way in ways)
    decode = partial(import_module("pyppmd").decompress, max_order=order, mem_size=1 << 28)
    return Compressor(f"PPMd, order {order}", there, back, decode)


BZIP2 = Compressor("bzip2 -9", "bzip2 -9", "bzip2 -d", bz2.decompress)
BZIP3 = Compressor("bzip3", "bzip3 -e", "bzip3 -d")
BROTLI = Compressor("brotli -11", "brotli -q 11 -w 24", "brotli -d")


def installed(compressors: Sequence[Compressor]) -> list[Compressor]:
    """Return those whose programs are here, and say which are not."""
    missing = [each for each in compressors if not shutil.which(shlex.split(each.compress)[0])]
    for each in missing:
        print(f"{each.name} is left out, since it is not installed", file=sys.stderr)
    return [each for each in compressors if each not in missing]


def measure(
    path: Path, compressors: Sequence[Compressor], rounds: int, *, in_process: bool = False
) -> dict[str, Result]:
    """Compress and decompress a file with each, and check that it comes back whole."""
    with tempfile.TemporaryDirectory() as folder:
        packed = {each.name: Path(folder, str(i)) for i, each in enumerate(compressors)}
        there = {each.name: f"{each.compress} < {words(path)}" for each in compressors}
        back = {
            each.name: f"{each.decompress} < {words(packed[each.name])}" for each in compressors
        }
        costs, restored = {}, Path(folder, "restored")
        for name in packed:
            costs[name] = run(there[name], packed[name]), run(back[name], restored)
            if not filecmp.cmp(path, restored, shallow=False):
                sys.exit(f"{path} does not come back whole from {name}")
        quick = {
            name: there[name] for name in packed if costs[name][0].seconds < _QUICK_TO_COMPRESS
        }
        writing = commands_in_turn(quick, min(rounds, 3))
        reading = commands_in_turn({name: f"{each} | wc -c" for name, each in back.items()}, rounds)
        decoders = {
            name: partial(_when_warm, partial(decode, packed[name].read_bytes()))
            for name, _, _, decode in compressors
            if decode and in_process
        }
        decoding = in_turn(decoders, rounds)
        return {
            name: Result(
                packed[name].stat().st_size,
                first._replace(seconds=writing.get(name, first.seconds)),
                second._replace(seconds=reading[name]),
                decoding.get(name),
            )
            for name, (first, second) in costs.items()
        }


def write_copies(
    parts: Sequence[tuple[bytes, int]], packers: Mapping[str, str], folder: Path
) -> None:
    """Write a file for each packer: each part through its command, repeated so many times."""
    for name, command in packers.items():
        with (folder / name).open("wb") as joined:  # large writes make large pages, which suit rg
            for part, copies in parts:
                (folder / "part").write_bytes(part)
                run(f"{command} < {words(folder / 'part')}", folder / "packed")
                joined.writelines([(folder / "packed").read_bytes()] * copies)


def _when_warm(decode: Callable[[], object]) -> float:
    """A first call pays for the caches and pages that the last tool took, most of all if quick."""
    seconds = timed(decode)[1]
    return seconds if seconds > _SLOW else min(timed(decode)[1] for _ in range(3))
