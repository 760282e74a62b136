"""Parts of an archive with slots: by offset, by line, and after damage."""

import io
import random
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.reading.recovery import Loss
from support.commands import blocks_of, damaged, run_fixture  # noqa: F401
from support.damage import flipped, recovered
from support.logs import log, log_archive, slot_classes

TEXT = log(900)


def test_the_archive_has_slots_in_each_of_two_members():
    assert list(map(bool, slot_classes(log_archive()))) == [True, True]


def test_a_seek_lands_on_any_byte():
    rng = random.Random(0)
    starts = [block.offset + step for block in blocks_of(log_archive())[1:] for step in (-3, 0, 12)]
    with lexcomp.open(io.BytesIO(log_archive())) as file:
        for start in rng.sample(starts, len(starts)):
            size = rng.choice([1, 30, 7000])
            file.seek(start)
            assert file.read(size) == TEXT[start : start + size]


@pytest.mark.parametrize(("first", "last"), [(1, 1), (40, 45), (300, 700), (900, 900)])
def test_cat_gives_a_range_of_lines(run, first, last):
    Path("a.lxz").write_bytes(log_archive())
    expected = b"".join(TEXT.splitlines(keepends=True)[first - 1 : last])
    assert run("cat", "a.lxz", f"--lines={first}:{last}") == (0, expected, "")


@pytest.mark.parametrize("number", [0, 5, -1])
def test_a_damaged_block_costs_only_its_own_text(number):
    block = blocks_of(log_archive())[number]
    archive, stop = damaged(log_archive(), block), block.offset + block.entry.size
    with pytest.raises(lexcomp.LexzipError, match=f"{block.offset}:{stop} is damaged"):
        lexcomp.decompress(archive)
    expected = [TEXT[: block.offset], Loss(block.offset, stop), TEXT[stop:]]
    assert recovered(archive) == [part for part in expected if part]


def test_a_damaged_slot_table_is_repaired_by_the_parity():
    blocks = next(i for i, block in enumerate(blocks_of(log_archive())) if i and not block.number)
    within_table = 26 + 21 * blocks + 4 + 10
    assert recovered(flipped(log_archive(), within_table)) == [TEXT]
