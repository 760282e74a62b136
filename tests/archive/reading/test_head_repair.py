"""Recovery repairs a head from its parity, and otherwise loses only what depends on that head."""

import random
import struct
from functools import cache
from itertools import accumulate

import pytest

from lexcomp.archive.format import parity
from lexcomp.archive.format.container import CONTINUED, HEAD_MARK, INHERITS, PARITY
from lexcomp.archive.reading import recovery
from lexcomp.archive.reading.recovery import Loss
from support import forge
from support.damage import Metered, beyond_repair, flipped, merged, recovered
from support.helpers import members_in, pack, prose
from support.random_archives import random_members

PLAN = "cururrtuc"
TEXT = prose(200)


@cache
def written():
    """A member and its heir, and the start and size of each head without its parity."""
    archive = pack(TEXT, member_size=6000, block_size=400, level=1)
    first, second = (member.head for member in members_in(archive))
    assert second.flags & INHERITS
    heads = [(0, first), (first.member_size, second)]
    return archive, [(start, head._replace(flags=0).size) for start, head in heads]


@cache
def forged(flags):
    return random_members(random.Random(0), PLAN, flags)


def burst(rng, data, start, size):
    """`data` with damage at both ends of a stretch, and at all, some or none of the rest."""
    damaged, share = bytearray(data), rng.choice([0, 0.5, 1])
    for at in range(start, start + size):
        if at in (start, start + size - 1) or rng.random() < share:
            damaged[at] ^= rng.randrange(1, 256)
    return bytes(damaged)


@pytest.mark.parametrize("number", [0, 1], ids=["first", "heir"])
def test_any_byte_of_a_head_or_its_parity_may_be_damaged(number):
    rng, (archive, heads) = random.Random(0), written()
    start, size = heads[number]
    for at in range(start, start + size + parity.size_for(size) + 12):
        assert recovered(burst(rng, archive, at, 1)) == [TEXT], at


def test_any_burst_of_a_128th_of_a_head_is_repaired():
    rng, (archive, [(_, size), _]) = random.Random(0), written()
    assert size // 128 > 2
    for at in range(size - size // 128 + 1):
        assert recovered(burst(rng, archive, at, size // 128)) == [TEXT], at


@pytest.mark.parametrize("size", [30, 64, 65, 128, 129, 256, 257, 383, 384, 640, 641])
def test_the_true_head_is_among_a_few_repairs_whatever_its_size(size):
    rng = random.Random(size)
    head, length = rng.randbytes(size), max(size // 128, 1)
    for at in range(size - length + 1):
        repairs = list(parity.repairs(burst(rng, head, at, length), parity.of(head)))
        assert head in repairs
        assert len(repairs) <= 1 + parity.STRIPES


def test_every_head_may_need_repair():
    members = forged(PARITY)
    damaged = b"".join(flipped(member.pack(), 3 * n) for n, member in enumerate(members))
    assert recovered(damaged) == [b"".join(member.text for member in members)]


def without(members, lost):
    return merged(
        Loss(member.offset, member.offset + len(member.text)) if n in lost else member.text
        for n, member in enumerate(members)
    )


@pytest.mark.parametrize(
    ("number", "lost"),
    [(0, range(6)), (1, [1]), (2, range(2, 6)), (3, [3]), (4, [4, 5]), (5, [5]), (6, [6, 7])],
)
def test_a_head_beyond_repair_loses_exactly_the_members_that_depend_on_it(number, lost):
    members = forged(PARITY | CONTINUED)
    packed = [member.pack() for member in members]
    start = [0, *accumulate(map(len, packed))][number]
    assert recovered(beyond_repair(b"".join(packed), start)) == without(members, lost)


def test_a_member_that_is_not_continued_is_still_missed_by_its_heir():
    members = forged(PARITY)
    assert not members[0].flags & CONTINUED
    packed = [member.pack() for member in members]
    assert recovered(b"".join(packed[:1] + packed[2:])) == without(members, [1])


def test_an_heir_of_a_lost_head_is_not_taken_to_go_on_from_the_archive_before():
    members = forged(PARITY | CONTINUED)
    damaged = pack(b"one\n") + beyond_repair(b"".join(member.pack() for member in members), 0)
    saved = b"".join(member.text for member in members[6:])
    assert recovered(damaged) == [b"one\n", Loss(4, 4 + members[6].offset), saved]


def test_heirs_of_a_lost_head_that_are_not_continued_follow_each_other():
    members = forged(PARITY)
    damaged = beyond_repair(b"".join(member.pack() for member in members), 0)
    assert recovered(damaged) == without(members, range(6))


def test_an_orphan_keeps_the_blocks_that_need_no_lexicon():
    first = forged(PARITY | CONTINUED)[0]
    words, start = first.blocks[0][:2], len(first.text)
    blocks = [forge.block(b"stored\n"), words]
    heir = forge.member(blocks, forge.name_of(first.section), flags=INHERITS, offset=start)
    expected = [Loss(0, start), b"stored\n", Loss(start + 7, start + 7 + words[0].size)]
    assert recovered(beyond_repair(first.pack() + heir, 0)) == expected


@pytest.mark.parametrize("size", [0, 1, 30, 1000, 20_000, (1 << 32) - 1])
def test_forged_head_marks_take_linear_time(size, monkeypatch):
    tried, real = [], parity.repairs

    def repairs(head, stored):
        for candidate in real(head, stored):
            tried.append(len(candidate))
            yield candidate

    monkeypatch.setattr(parity, "repairs", repairs)
    monkeypatch.setattr(recovery, "_MOST_PASSES", 100)
    rng = random.Random(0)
    marks = b"".join(rng.randbytes(3) + HEAD_MARK + struct.pack("<I", size) for _ in range(3000))
    data = Metered(pack(b"text\n") + marks)
    assert recovered(data) == [b"text\n", Loss(5, None)]
    assert data.read + sum(tried) <= (100 + 2 + parity.STRIPES) * len(data)
