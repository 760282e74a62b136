"""Streams that are committed as they go."""

import io
import random
from functools import cache

import pytest

import lexcomp
from lexcomp.archive.format import container, succession
from lexcomp.archive.reading.overview import overview_of
from lexcomp.archive.reading.recovery import Loss, recover
from lexcomp.archive.writing import writer
from lexcomp.archive.writing.rules import RULES
from support import reference_decoder
from support.damage import flipped
from support.helpers import GOLDEN, era, members_in, pack, prose, reader_of


def log(lines, seed=0):
    rng = random.Random(seed)
    line = "%d request %08x of user %d took %d ms\n"
    values = ((10**9 + 3 * i, rng.getrandbits(32), rng.randrange(9), i % 700) for i in range(lines))
    return "".join(line % each for each in values).encode()


def cut(text, size):
    return [text[start : start + size] for start in range(0, len(text), size)]


def committed(parts, **options):
    """What is written for each part, and at the end."""
    stream = lexcomp.LexzipCompressor(**{"threads": 1, **options})
    return [*(stream.compress(part) + stream.commit() for part in parts), stream.flush()]


@cache
def lines_and_members():
    parts = cut(log(2400), 400)
    return parts, committed(parts, level=1)


def heads(archive):
    return [member.head for member in members_in(archive)]


def lexicons(archive):
    return [head for head in heads(archive) if len(head.lexicon) > container.CHECKSUM_SIZE]


@pytest.mark.parametrize("options", [{}, {"level": 1, "threads": 2}, {"level": 7, "index": True}])
def test_the_file_is_whole_after_every_commit(options):
    parts = [b"", b"a", *cut(log(1500), 4001), b"", random.Random(0).randbytes(3000), prose(50)]
    written = committed(parts, **options)
    for count in range(1, len(parts) + 1):
        assert lexcomp.decompress(b"".join(written[:count])) == b"".join(parts[:count])
    assert reference_decoder.decode(b"".join(written)) == b"".join(parts)
    assert overview_of(reader_of(b"".join(written[:-1])))["open"]
    assert not overview_of(reader_of(b"".join(written)))["open"]


def test_the_lexicon_carries_on():
    parts = cut(prose(6000), 1000)
    archive = b"".join(committed(parts, level=3))
    assert len(lexicons(archive)) <= 4
    assert len(archive) < 0.6 * len(parts) * len(pack(parts[0]))


def test_a_lexicon_that_no_longer_suits_is_replaced():
    parts = cut(era(0) * 9 + era(50) * 9, 2000)
    written = committed(parts, level=3)
    assert len(written[-2]) < 0.7 * len(written[len(parts) // 2])


def test_slots_take_fillers_that_the_past_never_had():
    rng = random.Random(0)

    def number():
        return "".join(rng.choices(rng.choice(["0123456789", "09af", "0AF"]), k=rng.randint(1, 40)))

    line = "%s request %s of user %s took %s ms\n"
    wild = "".join(line % (number(), number(), number(), number()) for _ in range(60)).encode()
    usual = log(2000)
    lines = usual.splitlines(True)
    mixed = [b"".join([*lines[:150], each]) for each in wild.splitlines(True)]
    archive = b"".join(committed([usual, *mixed, b"\xff\xfe" + usual[:3000]]))
    assert lexicons(archive)[0].flags & container.SLOTS
    assert {entry.coding for head in heads(archive) for entry in head.entries} == {container.WORDS}
    assert lexcomp.decompress(archive) == b"".join([usual, *mixed, b"\xff\xfe", usual[:3000]])


def test_a_lexicon_is_stored_again_at_the_longest_inheritance(monkeypatch):
    parts = [prose(400), prose(30), prose(1500, seed=1), *[prose(30)] * 20]
    monkeypatch.setattr(succession, "LONGEST_INHERITANCE", 20_000)
    monkeypatch.setattr(writer, "RULES", RULES._replace(most_live=50_000))
    archive = b"".join(committed(parts, level=1))
    assert lexcomp.decompress(archive) == b"".join(parts)
    *_, before, last = lexicons(archive)
    assert before.lexicon == last.lexicon


def test_a_shared_lexicon_serves_every_commit():
    lexicon = GOLDEN / "shared" / "toy.lex"
    with lexcomp.open(archive := io.BytesIO(), "wt", encoding="ascii", lexicon=lexicon) as file:
        for count in (1, 2):
            file.write("the cat\n")
            file.flush()
            assert archive.getvalue().count(container.MAGIC) == count - 1
            file.buffer.commit()
            assert lexcomp.decompress(archive.getvalue(), lexicon=lexicon) == b"the cat\n" * count
    with (
        lexcomp.open(io.BytesIO(archive.getvalue())) as file,
        pytest.raises(io.UnsupportedOperation),
    ):
        file.commit()


def test_damage_to_the_block_of_one_commit_loses_no_other():
    parts = cut(prose(500), 1000)
    written = committed(parts, level=1)
    written[-4] = flipped(written[-4], container.SHORT_HEAD_SIZE + 10)
    start = 1000 * (len(parts) - 3)
    assert list(recover(b"".join(written))) == [*parts[:-3], Loss(start, start + 1000), *parts[-2:]]


@pytest.mark.parametrize("at", range(container.SHORT_HEAD_SIZE))
def test_damage_to_a_short_head_loses_the_text_up_to_the_next_full_one(at):
    parts, written = lines_and_members()
    resumed = next(
        i for i, head in enumerate(heads(b"".join(written))) if head.offset and not head.short
    )
    hit = resumed - 5
    archive = b"".join([*written[:hit], flipped(written[hit], at), *written[hit + 1 :]])
    with pytest.raises(lexcomp.LexzipError):
        lexcomp.decompress(archive)
    loss = Loss(*(sum(map(len, parts[:i])) for i in (hit, resumed)))
    assert list(recover(archive)) == [*parts[:hit], loss, *parts[resumed:]]


def test_a_small_commit_has_a_short_head_and_is_read_in_every_way():
    parts, written = lines_and_members()
    archive, text = b"".join(written), b"".join(parts)
    assert sum(head.short for head in heads(archive)) > 0.9 * len(parts)
    assert lexcomp.decompress(archive) == reference_decoder.decode(archive) == text
    with lexcomp.open(io.BytesIO(archive)) as file:
        for start in (90_000, 20_000, 50_001):
            file.seek(start)
            assert file.read(5000) == text[start : start + 5000]
    found = [match.line for match in lexcomp.search(archive, "user 7")]
    assert found == [line for line in text.splitlines() if b"user 7" in line]
    decompressor = lexcomp.LexzipDecompressor()
    for part, member in zip(parts, written, strict=False):
        assert b"".join(map(decompressor.decompress, cut(member, 3))) == part


@pytest.mark.parametrize("order", [(-3,), (-4, -4), (-3, -4)])
def test_short_members_out_of_order_are_refused(order):
    _, written = lines_and_members()
    archive = b"".join([*written[:-4], *(written[i] for i in order)])
    with pytest.raises(lexcomp.LexzipError, match="out of order"):
        lexcomp.decompress(archive)
    with pytest.raises(reference_decoder.Refused):
        reference_decoder.decode(archive)


def test_a_short_member_needs_a_lexicon_before_it():
    short = lines_and_members()[1][-3]
    for before in (b"", pack(b"a")):
        with pytest.raises(lexcomp.LexzipError, match=r"not a lexzip archive|not part of it"):
            lexcomp.decompress(before + short)
