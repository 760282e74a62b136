"""What categories and copies each contribute to the size of a file."""

import sys
from pathlib import Path
from unittest.mock import patch

import lexcomp
from benchmarks.measure import table
from lexcomp.archive.writing import fitting


def sizes(text: bytes) -> list[int]:
    no_copies = {level: effort._replace(depth=0) for level, effort in fitting.EFFORTS.items()}
    with patch.dict(fitting.EFFORTS, no_copies):
        categories_only = lexcomp.compress(text)
    plain = lexcomp.compress(text, model="multigram")
    return [len(plain), len(categories_only), len(lexcomp.compress(text))]


def main() -> None:
    texts = {path.name: path.read_bytes() for path in map(Path, sys.argv[1:])}
    rows = [
        [name, *(f"{8 * n / len(text):.3f}" for n in sizes(text))] for name, text in texts.items()
    ]
    print(table(["Bits per byte", "Multigram", "With categories", "And with copies"], rows))


if __name__ == "__main__":
    main()
