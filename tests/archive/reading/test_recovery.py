"""Recovery saves every intact block of a damaged archive, and says exactly what is lost."""

import random
from functools import cache
from zlib import crc32

import pytest

from lexcomp import LexzipError
from lexcomp._ext.rolling import find_checksum
from lexcomp.archive.format import container
from lexcomp.archive.reading import recovery
from lexcomp.archive.reading.recovery import Loss, recover
from lexcomp.errors import DamagedError
from support import forge
from support.damage import Metered, beyond_repair, flipped, merged, recovered
from support.helpers import lexzip, members_in, pack, prose

TEXT = prose(1500)


class Sample:
    """A sound archive, with the places of its parts."""

    def __init__(self, text, **options):
        self.text, self.data = text, pack(text, **options)
        members = members_in(self.data)
        self.heads = [member.head for member in members]
        self.blocks_by_member = [member.blocks for member in members]
        self.blocks = [block for member in members for block in member.blocks]

    def head_position(self, number):
        return sum(head.member_size for head in self.heads[:number])

    def without(self, lost):
        """What recovery should give if just these blocks are lost."""
        spans = [(block, block.offset, block.offset + block.entry.size) for block in self.blocks]
        return merged(Loss(a, b) if block in lost else self.text[a:b] for block, a, b in spans)

    def dependents(self, number):
        """The blocks of a member, and of those that need a lexicon that it stores."""
        lost = list(self.blocks_by_member[number])
        if len(self.heads[number].lexicon) > container.CHECKSUM_SIZE:
            for head, blocks in list(zip(self.heads, self.blocks_by_member, strict=True))[
                number + 1 :
            ]:
                if not head.flags & container.INHERITS:
                    break
                lost += blocks
        return lost

    def touched(self, start, stop):
        return [block for block in self.blocks if block.position < stop and start < end_of(block)]


@cache
def three_members():
    sample = Sample(TEXT, member_size=22_000, block_size=4000, index=True)
    assert [bool(head.lexicon) for head in sample.heads] == [True] * 3
    return sample


@cache
def every_coding():
    noise = random.Random(0).randbytes(9000)
    sample = Sample(prose(600) + noise + prose(300, seed=1), block_size=3000)
    assert {block.entry.coding for block in sample.blocks} >= {container.WORDS, container.STORED}
    return sample


@cache
def deflated():
    return Sample(prose(10), block_size=120)


@pytest.fixture(params=[three_members, every_coding, deflated])
def sample(request):
    return request.param()


def end_of(block):
    return block.position + block.entry.coded_size


def test_a_sound_archive_loses_nothing(sample):
    assert recovered(sample.data) == [sample.text]


def test_a_flipped_bit_loses_one_block(sample):
    for block in sample.blocks:
        assert recovered(flipped(sample.data, block.position)) == sample.without([block])


def test_every_block_may_be_lost(sample):
    damaged = flipped(sample.data, *(block.position for block in sample.blocks))
    assert recovered(damaged) == [Loss(0, len(sample.text))]


def test_a_damaged_search_index_or_end_mark_loses_nothing():
    sample = three_members()
    places = sample.blocks[0].position - 9, sample.head_position(1) - 1, len(sample.data) - 1
    assert recovered(flipped(sample.data, *places)) == [TEXT]


def test_a_deleted_range_loses_the_blocks_that_it_touches(sample):
    rng = random.Random(0)
    for blocks in sample.blocks_by_member * 10:
        start, stop = sorted(rng.sample(range(blocks[0].position, end_of(blocks[-1]) + 1), 2))
        damaged = sample.data[:start] + sample.data[stop:]
        assert recovered(damaged) == sample.without(sample.touched(start, stop))


@pytest.mark.parametrize("size", [1, 5000])
def test_an_insertion_loses_only_a_block_that_it_splits(sample, size):
    junk = random.Random(1).randbytes(size)
    for block in sample.blocks_by_member[0][:-1]:
        for at, lost in (block.position, []), (block.position + 5, [block]):
            assert recovered(sample.data[:at] + junk + sample.data[at:]) == sample.without(lost)


def test_swapped_blocks_are_put_back(sample):
    data, blocks = sample.data, sample.blocks_by_member[-1]
    for a, b in (blocks[:2], blocks[-2:], (blocks[0], blocks[-1])):
        cuts = 0, a.position, end_of(a), b.position, end_of(b), len(data)
        swapped = b"".join(data[cuts[i] : cuts[i + 1]] for i in (0, 3, 2, 1, 4))
        assert recovered(swapped) == [sample.text]


@pytest.mark.parametrize("number", [0, 1])
def test_a_head_beyond_repair_loses_exactly_its_member_and_its_heirs(number):
    sample = three_members()
    for within in (0, 4, 15, 30, sample.heads[number]._replace(flags=0).size - 1):
        damaged = beyond_repair(sample.data, sample.head_position(number), within)
        assert recovered(damaged) == sample.without(sample.dependents(number))


def test_a_damaged_last_head_loses_an_unknown_amount():
    sample = three_members()
    kept = sample.heads[2].offset
    damaged = beyond_repair(sample.data, sample.head_position(2))
    assert recovered(damaged) == [TEXT[:kept], Loss(kept, None)]


def test_truncation_loses_the_blocks_after_the_cut(sample):
    for block in sample.blocks_by_member[-1]:
        cut = end_of(block) - 1
        assert recovered(sample.data[:cut]) == sample.without(sample.touched(cut, len(sample.data)))


def test_truncation_before_the_last_member_loses_an_unknown_amount():
    sample = three_members()
    block = sample.blocks[2]
    assert recovered(sample.data[: block.position]) == [
        TEXT[: block.offset],
        Loss(block.offset, None),
    ]


def test_losses_in_joined_archives_count_from_the_start_of_the_first():
    first, second = deflated(), three_members()
    damaged = first.data + beyond_repair(second.data, 0)
    size, lost = len(first.text), sum(block.entry.size for block in second.dependents(0))
    rest = [TEXT[lost:]] if lost < len(TEXT) else []
    assert recovered(damaged) == [first.text, Loss(size, size + lost), *rest]


def test_a_joined_archive_without_a_head_is_missed():
    first, second, third = pack(b"one\n"), pack(b"two\n"), pack(b"three\n")
    assert recovered(first + flipped(second, 30) + third) == [b"one\n", Loss(4, None), b"three\n"]


def test_an_archive_that_follows_a_truncated_one_is_saved():
    sample = every_coding()
    cut = sample.blocks[1].position
    expected = sample.without(sample.blocks[1:])
    assert recovered(sample.data[:cut] + pack(b"more\n")) == [*expected, b"more\n"]


def test_a_block_is_restored_from_its_twin_in_a_later_archive(sample):
    for block in sample.blocks[0], sample.blocks[-1]:
        assert recovered(flipped(sample.data, block.position) + sample.data) == [sample.text * 2]


def test_a_block_is_restored_from_its_twin_in_the_same_member():
    archive = forge.member([forge.block(b"again\n")] * 3)
    assert recovered(flipped(archive, len(archive) - 6)) == [b"again\n" * 3]


def test_an_archive_within_a_lost_block_is_not_taken_for_a_member():
    inner = b"wrapped:" + pack(b"not this\n")
    archive = forge.member([forge.block(b"this\n"), forge.block(inner)])
    damaged = flipped(archive, archive.index(b"wrapped"))
    assert recovered(damaged) == [b"this\n", Loss(5, 5 + len(inner))]


@pytest.mark.parametrize("data", [b"", b"plain text", flipped(pack(b"text"), 30)])
def test_without_a_head_nothing_is_recovered(data):
    with pytest.raises(LexzipError, match="no member has an intact head"):
        list(recover(data))


@pytest.mark.parametrize(
    "forged",
    [
        forge.member([forge.block(b"lost", coded_checksum=1)] * 1000),
        container.Head(0, 0, [], bytes(1 << 20), 0).pack()[:26] * 1000,
    ],
    ids=["blocks that are nowhere", "heads that overlap"],
)
def test_a_forged_file_is_read_a_bounded_number_of_times(forged, monkeypatch):
    monkeypatch.setattr(recovery, "_MOST_PASSES", 10)
    data = Metered(pack(b"text\n") + forged)
    text, loss = recovered(data)
    assert (text, loss.start) == (b"text\n", 5)
    assert data.read <= 11 * len(data)


def test_an_unsound_lexicon_is_read_only_once(monkeypatch):
    attempts = []

    class Unsound:
        @staticmethod
        def read(data, tabled, base):
            attempts.append(data)
            raise DamagedError

    monkeypatch.setattr("lexcomp.archive.reading.member.Codebook", Unsound)
    sample = every_coding()
    lost = [block for block in sample.blocks if block.entry.coding == container.WORDS]
    assert recovered(sample.data) == sample.without(lost)
    assert len(attempts) == 1


def test_the_command_saves_the_rest_and_names_the_loss(tmp_path):
    sample = three_members()
    lost = sample.blocks[1:3]
    before, loss, after = sample.without(lost)
    damaged = tmp_path / "text.lxz"
    damaged.write_bytes(flipped(sample.data, *(block.position for block in lost)))
    result = lexzip("decompress", "--recover", damaged)
    assert result.returncode == 1
    assert result.stderr.count(b"lost") == 1
    assert b"lost bytes %d:%d\n" % loss in result.stderr
    assert (tmp_path / "text").read_bytes() == before + after
    assert damaged.exists()


def test_the_command_succeeds_on_a_pipe_that_loses_nothing():
    result = lexzip("decompress", "--recover", stdin=three_members().data[:-1])
    assert (result.returncode, result.stdout, result.stderr) == (0, TEXT, b"")


@pytest.mark.parametrize("seed", range(20))
def test_the_rolling_checksum_matches_a_checksum_of_every_window(seed):
    rng = random.Random(seed)
    data = bytes(rng.choices(rng.choice([b"\0", b"\0\xff", range(256)]), k=rng.randrange(300)))
    for size in (1, 2, 4, 5, 33, len(data) or 1, len(data) + 1):
        windows = [crc32(data[at : at + size]) for at in range(len(data) - size + 1)]
        for checksum in (*windows[:1], *windows[len(windows) // 2 :: 40], *windows[-1:], 0, 12345):
            expected = windows.index(checksum) if checksum in windows else -1
            assert find_checksum(data, size, checksum) == expected


def test_a_member_whose_text_would_end_past_64_bits_is_recovered():
    forged = forge.member([forge.block(b"the last text\n")], offset=2**64 - 2)
    assert b"the last text\n" in list(recover(forged + bytes(container.SHORT_HEAD_SIZE)))
