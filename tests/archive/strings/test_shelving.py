"""Strings are stored as the specification says, in few bits, and come back from the kernels."""

import random
import string
import uuid

import pytest

from fuzz import strings as target
from lexcomp.archive.format.container import STRINGS, Head
from lexcomp.archive.reading.member import records_in
from lexcomp.archive.strings.pool import StringPool
from lexcomp.archive.strings.shelving import store
from support.forge_strings import random_string
from support.reference_strings import strings_of_blocks

BASE_62 = (string.ascii_letters + string.digits).encode()
KINDS = {  # each with the bits that it should take
    "uuids": (lambda rng: str(uuid.UUID(int=rng.getrandbits(128), version=4)).encode(), 122),
    "both cases": (lambda rng: rng.choice([b"%032x", b"%032X"]) % rng.getrandbits(128), 129),
    "base 62": (lambda rng: b"C" + bytes(rng.choices(BASE_62, k=17)), 102),
    "two families": (
        lambda rng: rng.choice(
            [b"625b42a0%08x" % rng.getrandbits(32), rng.randbytes(8).hex().encode()]
        ),
        49,
    ),
}


def joined(by_block):
    return [b"".join(each + b"\n" for each in own) for own in by_block]


@pytest.mark.parametrize("seed", range(30))
def test_strings_come_back_in_the_order_of_each_block(seed):
    rng = random.Random(seed)
    some = [random_string(rng) for _ in range(rng.choice([1, 20, 400]))]
    by_block = [some[:1], *(rng.choices(some, k=rng.choice([0, 3, 500])) for _ in range(4))]
    catalogue, records = store(joined(by_block))
    assert strings_of_blocks(catalogue, records, 5) == by_block
    head = Head(STRINGS, 0, [None] * 5, b"", 0, catalogue=catalogue, records_size=len(records))
    pool = StringPool(head, records_in(records))
    assert [pool.spelled(block, 1 << 20) for block in range(5)] == joined(by_block)


@pytest.mark.parametrize("kind", KINDS)
def test_a_string_takes_the_bits_that_are_random_in_it_and_only_once(kind):
    rng, (make, bits) = random.Random(0), KINDS[kind]
    some = [make(rng) for _ in range(3000)]
    catalogue, records = store(joined([some, some]))
    assert 8 * (len(catalogue) + len(records)) < (bits + 3) * len(some)


@pytest.mark.parametrize("seed", range(150))
def test_the_kernel_finds_just_the_strings_that_hold_a_fragment(seed):
    assert target.check(target.generate(random.Random(seed))) == "sound"
