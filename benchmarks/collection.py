"""One lexicon for a collection: records, compress -L, and training at scale."""

from __future__ import annotations

import argparse
import pickle
import resource
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import TypeVar

import lexcomp
from benchmarks.measure import LEXZIP, corpora, in_turn, run, table, words
from lexcomp.archive.text_files import byte_lines
from lexcomp.learning.cluster import connect
from lexcomp.learning.shards import Executor
from lexcomp.lexicon.shard_builder import ShardBuilder
from lexcomp.lexicon.training import Trainer, alphabet_for

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

_DICTIONARY_SIZE = 1 << 20
_ROUNDS = 7
_PASSES = 20  # over the records in each round, since one is too short to time
_WORKERS = 2


def records(text: Path, _: Path) -> str:
    """Every tenth line, coded alone with what was learned from the others."""
    import zstandard

    seen = _lines(text)
    unseen = seen[9::10]
    del seen[9::10]
    codec = lexcomp.RecordCodec(lexcomp.Lexicon.learn(seen, unit="byte"))
    dictionary = zstandard.train_dictionary(_DICTIONARY_SIZE, list(seen))
    packer = zstandard.ZstdCompressor(19, dictionary, write_checksum=False, write_dict_id=False)
    unpacker = zstandard.ZstdDecompressor(dictionary)
    ours, theirs = codec.encode_many(unseen), list(map(packer.compress, unseen))
    decoders: dict[str, tuple[list[bytes], Callable[[], object]]] = {
        "lexcomp, one by one": (ours, lambda: list(map(codec.decode, ours))),
        "lexcomp, in a batch": (ours, lambda: codec.decode_many(ours)),
        "zstd -19, one by one": (theirs, lambda: list(map(unpacker.decompress, theirs))),
        "zstd -19, in a batch": (theirs, lambda: unpacker.multi_decompress_to_buffer([*theirs])),
    }
    if codec.decode_many(ours) != unseen:
        sys.exit("the records do not come back")
    passes = {name: partial(timeit, work, number=_PASSES) for name, (_, work) in decoders.items()}
    seconds = {name: total / _PASSES for name, total in in_turn(passes, _ROUNDS).items()}
    size = sum(map(len, unseen))
    rows = [
        [name, f"{8 * sum(map(len, packed)) / size:.3f}", f"{size / seconds[name] / 1e6:.0f}"]
        for name, (packed, _) in decoders.items()
    ]
    return table([f"{len(unseen):,} unseen records", "Bits per byte", "Decoding, MB/s"], rows)


def compress(text: Path, folder: Path) -> str:
    """The second half of the lines, with a lexicon of the first half."""
    lines, lexicon, unseen = _lines(text), folder / "half.lex", folder / "unseen"
    lexcomp.Lexicon.learn(lines[: len(lines) // 2], unit="byte").save(lexicon)
    size = unseen.write_bytes(b"".join(lines[len(lines) // 2 :]))
    commands = {
        "`compress -L`": words(LEXZIP, "compress", "-c", "-L", lexicon, unseen),
        "`compress -L -T1`": words(LEXZIP, "compress", "-c", "-T1", "-L", lexicon, unseen),
        "`gzip -6`": words("gzip", "-6", "-c", unseen),
    }
    sizes = {}

    def measure(name: str) -> float:
        cost = run(commands[name], folder / "packed")
        sizes[name] = (folder / "packed").stat().st_size
        return cost.seconds

    seconds = in_turn({name: partial(measure, name) for name in commands}, _ROUNDS)
    rows = [[name, f"{8 * sizes[name] / size:.3f}", f"{seconds[name]:.2f}"] for name in commands]
    return table([f"{size / 1e6:.1f} unseen MB", "Bits per byte", "Seconds"], rows)


def train(text: Path, folder: Path) -> str:
    cost = run(words(LEXZIP, "train", "--unit", "byte", text, "-o", folder / "all.lex"))
    row = [f"{text.stat().st_size / 1e6:.1f}", f"{cost.seconds:.1f}", f"{cost.mebibytes:.0f}"]
    return table(["Trained on, MB", "Seconds", "Peak MiB"], [row])


def cluster(text: Path, folder: Path) -> str:
    """This process is the driver. The scheduler and each worker have their own."""
    from distributed import SubprocessCluster

    builder = ShardBuilder(alphabet_for("byte", channel=False), folder)
    with text.open("rb") as file:
        builder.add(byte_lines(file))
    shards = builder.shards()
    with (
        SubprocessCluster(
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            n_workers=_WORKERS,
            threads_per_worker=1,
        ) as local,
        connect(local.scheduler_address) as executor,
    ):
        meter = _Meter(executor)
        Trainer(executor=meter, report=meter.end_iteration).train(builder.alphabet, shards)
    header = ["Iteration", "Tasks", "MB out", "MB back", "Driver's peak so far, MiB"]
    about = f"{text.stat().st_size / 1e6:.1f} MB in {len(shards)} shards. The scheduler passes "
    return about + "what goes out on to each worker.\n\n" + table(header, meter.rows)


class _Meter:
    """An executor that counts the pickled bytes which pass through another."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._tasks = self._out = self._back = 0
        self.rows: list[list[object]] = []

    def map(self, function: Callable[[S, T], R], shared: S, items: Sequence[T]) -> Iterator[R]:
        self._tasks += len(items)
        self._out += _pickled_size((function, shared)) + sum(map(_pickled_size, items))
        for result in self._executor.map(function, shared, items):
            self._back += _pickled_size(result)
            yield result

    def end_iteration(self, number: int, *_: float) -> None:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        mebibytes = peak >> (20 if sys.platform == "darwin" else 10)
        traffic = [f"{size / 1e6:.2f}" for size in (self._out, self._back)]
        self.rows.append([number, self._tasks, *traffic, mebibytes])
        self._tasks = self._out = self._back = 0


def _pickled_size(value: object) -> int:
    """Arrays are not copied, which would add to the memory that is being measured."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(value, 5, buffer_callback=arrays.append)
    return len(rest) + sum(array.raw().nbytes for array in arrays)


def _lines(text: Path) -> list[bytes]:
    with text.open("rb") as file:
        return [line for line in file if line.strip()]


def main() -> None:
    parts = {part.__name__: part for part in (records, compress, train, cluster)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=parts, default="records")
    parser.add_argument("file", nargs="?", type=Path, help="by default, the Brown corpus")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        text = arguments.file or corpora() / "brown/brown.txt"
        print(parts[arguments.part](text, Path(folder)))


if __name__ == "__main__":
    main()
