"""The target for catalogues of strings and their records, with no deflation in the way.

An input is a number of blocks, and then a directory, lists and records with their sizes.
"""

import random
import struct
from contextlib import suppress
from itertools import accumulate, pairwise
from zlib import crc32

from fuzz.mutation import mutated_bytes, mutated_number
from lexcomp.archive.format.container import STRINGS, Head
from lexcomp.archive.fragments import Fragment
from lexcomp.archive.reading.member import records_in
from lexcomp.archive.strings.pool import StringPool
from lexcomp.errors import DamagedError
from support.forge_strings import Stored, random_string, stored
from support.reference_streams import Refused
from support.reference_strings import strings_of_blocks

_SIZES = struct.Struct("<B3I")


def generate(rng):
    some = [random_string(rng) for _ in range(rng.choice([1, 3, 10]))]
    size = rng.randint(1, 12)  # of enough strings for a search to make a table
    some += [bytes(rng.choices(b"abAB01", k=size)) for _ in range(rng.choice([0, 120]))]
    by_block = [
        rng.choices(some, k=rng.choice([1, 2, len(some)])) for _ in range(rng.randint(1, 4))
    ]
    return _joined(len(by_block), stored(by_block, rng))


def mutate(rng, data, other):
    (blocks, parts), at = _parted(data), rng.choice([0, 0, 0, 1, 1, 2])
    match rng.randrange(10):
        case 0:
            blocks = mutated_number(rng, blocks, 3) % 256
        case 1:
            parts[at] = _parted(other)[1][at]
        case _:
            parts[at] = mutated_bytes(rng, parts[at])
    return _joined(blocks, parts)


def check(data):
    """Sound strings are spelled and found as the reference decoder has them, and others refused."""
    blocks, parts = _parted(data)
    rng, catalogue, records, expected = (
        random.Random(crc32(data)),
        Stored(*parts).catalogue,
        parts[2],
        None,
    )
    with suppress(Refused):
        expected = strings_of_blocks(catalogue, records, blocks, thorough=False)
    head = Head(STRINGS, 0, [None] * blocks, b"", 0, catalogue=catalogue, records_size=len(records))
    needles = [_needle(rng, expected or [[b"0aA"]]) for _ in range(4)]
    with suppress(DamagedError):  # so that forged records are searched too
        unchecked = StringPool(head, records_in(records), unchecked=True)
        for needle in needles:
            assert not unchecked.blocks_with(Fragment.of(*needle)) >> blocks
    pool = StringPool(head, records_in(records))
    try:
        spelled = [pool.spelled(block, 1 << 20).split() for block in range(blocks)]
    except DamagedError as error:
        assert expected is None, "sound strings were refused"
        return str(error)
    if not blocks:
        return "no blocks"
    assert spelled == expected
    for needle in needles:
        having = (any(holds(each, *needle) for each in own) << b for b, own in enumerate(expected))
        assert pool.blocks_with(Fragment.of(*needle)) == sum(having)
    return "sound"


def holds(string, positions, start, end):
    """Whether a string has some positions of a needle, and the others as far as it goes."""
    return any(
        all(
            string[at + i - start] in taken
            for i, taken in enumerate(positions)
            if 0 <= at + i - start < len(string)
        )
        for at in range(len(string) - (end - start) + 1)
    )


def _needle(rng, by_block):
    text = b"_" + rng.choice([each for own in by_block for each in own]) + b"a"
    text = text[rng.randrange(len(text)) :][: rng.choice([1, 2, 3, 5, 9, 30])]
    positions = [{byte, *rng.choices(b"aA0", k=rng.choice([0, 0, 1]))} for byte in text]
    start = rng.randrange(min(len(text), 3))
    return positions, start, max(len(text) - rng.randrange(3), start + 1)


def _joined(blocks, parts):
    return _SIZES.pack(blocks, *map(len, parts)) + b"".join(parts)


def _parted(data):
    blocks, *sizes = _SIZES.unpack_from(data)
    return blocks, [data[a:b] for a, b in pairwise(accumulate(sizes, initial=_SIZES.size))]
