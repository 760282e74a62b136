"""What several test modules use."""

import io
import random
import string
import subprocess
import sys
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from unittest.mock import patch

from lexcomp import LexzipCompressor
from lexcomp.archive.reading.reader import Reader
from lexcomp.archive.writing import summarising
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.packing import Packer
from lexcomp.archive.writing.writer import Writer

ROOT = Path(__file__).parents[2]
GOLDEN = ROOT / "tests" / "golden"
LEXZIP = [sys.executable, "-m", "lexcomp"]
LXZGREP = [sys.executable, "-c", "import lexcomp.cli; lexcomp.cli.run_lxzgrep()"]
ERA = 16_000  # bytes

_PARTS = [
    ["the", "a", "every", "that", "no"],
    ["old", "quiet", "northern", "careless", "green", ""],
    ["sailor", "cat", "government", "river", "Senator", "engine", "library"],
    ["watched", "followed", "forgot", "measured", "described"],
    ["the", "another", "this"],
    ["harbour", "United States", "morning", "letter", "mountain", "argument"],
]


def sentences(count, seed=0):
    """Sentences of a toy language, as lists of words."""
    rng = random.Random(seed)
    return [" ".join(map(rng.choice, _PARTS)).split() for _ in range(count)]


@cache
def prose(lines, seed=0):
    """Text on which a lexicon pays, at about 40 bytes a line."""
    return "".join(" ".join(words) + ".\n" for words in sentences(lines, seed)).encode()


@cache
def era(number):
    """`ERA` bytes of lines. A quarter of the vocabulary is not that of the era before."""
    words = []
    for seed in range(40 * number, 40 * number + 160):
        rng = random.Random(seed)
        words.append("".join(rng.choices(string.ascii_lowercase, k=rng.randint(5, 10))))
    lines = (" ".join(rng.choices(words, k=6)) for _ in range(ERA // 36 + 1))
    return "\n".join(lines).encode()[: ERA - 1] + b"\n"


def drifting(eras):
    return b"".join(map(era, range(eras)))


def summary_rules(**changes):
    """A context in which summaries are made by other rules."""
    return patch.object(summarising, "RULES", summarising.RULES._replace(**changes))


def pack(text, *, member_size=1 << 25, block_size=None, index=False, **options):
    """An archive with boundaries as close together as a test wants them.

    Its index is as large as it needs to be, since a tenth of so little would hold none.
    """
    options = Options(indexed=index, **options)
    members = []
    writer = Writer(options, Packer(members.append), member_size=member_size, block_size=block_size)
    with summary_rules(indexed=9) if index else nullcontext():
        writer.feed(text)
        writer.finish()
    return b"".join(members)


def reader_of(archive):
    return Reader(io.BytesIO(archive))


def members_in(archive):
    return list(reader_of(archive).members())


def committed(parts, **options):
    """A live stream with a flush after each part."""
    compressor = LexzipCompressor(threads=1, **options)
    members = [compressor.compress(part) + compressor.commit() for part in parts]
    return b"".join([*members, compressor.flush()])


def lexzip(*arguments, stdin=b"", **options):
    """Run the command, whatever its exit status."""
    command = [*LEXZIP, *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, timeout=300, **options)
