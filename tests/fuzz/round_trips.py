"""Odd texts through the compressor and back, so that the learner's kernels are checked too."""

import random
import re
from zlib import crc32

import lexcomp
from fuzz.mutation import mutated_bytes
from lexcomp.archive.format.container import INHERITS, LZMA, SLOTS, TABLED
from support.helpers import drifting, members_in, pack, prose
from support.logs import TOKENS, csv, json_lines, log

_INHERITED = {INHERITS: "unchanged", INHERITS | TABLED: "revised"}


def generate(rng):
    return mutated_bytes(rng, b"".join(_stretch(rng) for _ in range(rng.randint(1, 4))))


def check(text):
    rng = random.Random(crc32(text))  # so that the text alone replays a finding
    model = rng.choice(["categories", "categories", "multigram"])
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
    heads = [member.head for member in members_in(archive)]
    kinds = {_INHERITED.get(head.flags & (INHERITS | TABLED)) for head in heads} - {None}
    kinds |= {"slots" for head in heads if head.flags & SLOTS}
    kinds |= {"lzma" for head in heads for entry in head.entries if entry.coding == LZMA}
    return ", ".join([model, *sorted(kinds)])


def _with_odd_fields(rng, text):
    share, tokens = rng.choice([0, 0.01, 0.1, 0.5]), rng.sample(TOKENS, rng.choice([1, 3, 20]))

    def spoiled(field):
        token = rng.choice(tokens)
        odd = rng.choice([token, token + field[0], field[0] + token])
        return odd if rng.random() < share else field[0]

    return re.sub(rb"\w*\d\w*", spoiled, text)


def _stretch(rng):
    size = rng.choice([1, 255, 256, 513, 3000, 20_000, 70_000])
    alphabet = rng.randbytes(rng.choice([1, 2, 4, 30, 256]))
    match rng.randrange(11):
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
        case 6 | 7 | 8 | 9:
            return _with_odd_fields(rng, rng.choice([log(900), csv(2400), json_lines(320)])[:size])
    return prose(size // 40 + 1).replace(b"\n", rng.choice([b"\n", b"", b"\r\n", b"\0"]))
