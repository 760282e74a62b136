"""Odd texts through the compressor and back, so that the learner's kernels are checked too."""

import io
import random
from zlib import crc32

import lexcomp
from fuzz.mutation import mutated_bytes
from lexcomp.archive.format.container import INHERITS, TABLED
from lexcomp.archive.reading import reader
from support.helpers import drifting, pack, prose

_INHERITED = {INHERITS: "unchanged", INHERITS | TABLED: "revised"}


def generate(rng):
    return mutated_bytes(rng, b"".join(_stretch(rng) for _ in range(rng.randint(1, 4))))


def check(text):
    rng = random.Random(crc32(text))  # so that the text alone replays a finding
    model = rng.choice(["categories", "multigram"])
    archive = pack(
        text,
        member_size=rng.choice(
            [len(text) // 2 + 1, len(text) // 5 + 1, len(text) // 11 + 1, 1 << 25]
        ),
        block_size=rng.choice([None, None, 300, 5000]),
        level=rng.randint(1, 9),
        model=model,
        index=rng.random() < 0.5,
        threads=rng.choice([1, 1, 2]),
    )
    assert lexcomp.decompress(archive, threads=1) == text
    heads = [member.head for member, _ in reader.members(io.BytesIO(archive))]
    kinds = {_INHERITED.get(head.flags & (INHERITS | TABLED)) for head in heads} - {None}
    return ", ".join([model, *sorted(kinds)])


def _stretch(rng):
    size = rng.choice([1, 255, 256, 513, 3000, 20_000, 70_000])
    alphabet = rng.randbytes(rng.choice([1, 2, 4, 30, 256]))
    match rng.randrange(7):
        case 0:
            return bytes(rng.choices(alphabet, k=size))
        case 1:
            return (alphabet * (size // len(alphabet) + 1))[:size]
        case 2:  # a Fibonacci word, whose repeats nest as deeply as any can
            shorter, longer = b"\n", alphabet[:1]
            while len(longer) < size:
                shorter, longer = longer, longer + shorter
            return longer
        case 3:
            words = [rng.randbytes(rng.choice([1, 3, 9, 254, 300])) for _ in range(20)]
            return b"".join(rng.choices(words, k=size // 100 + 1))
        case 4:
            return prose(size // 80 + 1).decode().encode(rng.choice(["utf-16", "utf-32"]))[:size]
        case 5:
            return drifting(5)[:size]
    return prose(size // 40 + 1).replace(b"\n", rng.choice([b"\n", b"", b"\r\n", b"\0"]))
