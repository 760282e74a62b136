"""What flushing a stream costs in size, beside gzip and zstd flushed at the same places."""

from __future__ import annotations

import argparse
import zlib
from pathlib import Path

import zstandard

import lexcomp
from benchmarks.measure import table

_SIZE = 1 << 23  # of each file


def sizes(parts: list[bytes]) -> tuple[int, int, int]:
    ours = lexcomp.LexzipCompressor(threads=1)  # so that it learns at the same places in every run
    gzip, zstd = zlib.compressobj(), zstandard.ZstdCompressor().compressobj()
    archive = b"".join(ours.compress(part) + ours.commit() for part in parts) + ours.flush()
    if lexcomp.decompress(archive) != b"".join(parts):
        raise SystemExit("the archive does not hold the text")
    block = zstandard.COMPRESSOBJ_FLUSH_BLOCK
    return (
        len(archive),
        sum(len(gzip.compress(part) + gzip.flush(zlib.Z_SYNC_FLUSH)) for part in parts),
        sum(len(zstd.compress(part) + zstd.flush(block)) for part in parts),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    rows = []
    for path in parser.parse_args().files:
        with path.open("rb") as file:
            lines = file.readlines(_SIZE)
        whole = len(lexcomp.compress(b"".join(lines)))
        for count in (1, 10, 100, 1000):
            ours, *peers = sizes(
                [b"".join(lines[i : i + count]) for i in range(0, len(lines), count)]
            )
            rows.append(
                [path.name, f"{count:,}", *(f"{ours / size:.2f}" for size in (whole, *peers))]
            )
    print(table(["Size over that of", "Lines a flush", "lexzip, unflushed", "gzip", "zstd"], rows))


if __name__ == "__main__":
    main()
