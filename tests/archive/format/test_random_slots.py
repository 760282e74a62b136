"""The product and the reference decoder agree on slotted archives that no writer would make."""

import io
import random
from functools import cache

import pytest

import lexcomp
from lexcomp._ext.filler_decoder import fill
from lexcomp._ext.slot_table import SlotTable
from lexcomp.archive.reading import reader
from lexcomp.archive.search.pieces import Search
from lexcomp.archive.search.query import Query
from support import reference_slots
from support.forge_slots import pack_table
from support.logs import slot_classes
from support.random_slots import random_draft, random_slotted_members, random_table
from support.reference_slots import ABOVE, BASES, BELOW, FALL, NEARBY, RECENT, RISE, Filling
from support.refusals import assert_read

# A revision with a table of its own is R, one without is r, and u inherits whatever there is.
PLANS = ["C", "T", "Cu", "CR", "Cr", "cR", "TRu", "Cru", "CuR", "CrR", "Cc", "cT"]
DRAFTS = range(70)


@cache
def members_of(plan):
    return random_slotted_members(random.Random(plan), plan)


def archive_and_text(plan):
    members = members_of(plan)
    return b"".join(m.pack() for m in members), b"".join(m.text for m in members)


@cache
def draft_of(seed):
    """The first few are long enough to pass the end of a list, and of the nearby slots."""
    rng = random.Random(seed)
    if seed < 3:
        return random_draft(rng, random_table(rng, [1, 2]), 4500)
    return random_draft(rng, random_table(rng), rng.choice([3, 40, 200]))


@pytest.mark.parametrize("plan", PLANS)
def test_an_archive_gives_its_text(plan):
    archive, text = archive_and_text(plan)
    assert_read(archive, text)
    assert slot_classes(archive) == [len(member.classes or ()) for member in members_of(plan)]


@pytest.mark.parametrize("plan", PLANS)
def test_the_last_member_is_read_without_those_before_it(plan):
    archive, text = archive_and_text(plan)
    with lexcomp.open(io.BytesIO(archive)) as file:
        start = file.seek(members_of(plan)[-1].offset + 1)
        assert file.read() == text[start:]


@pytest.mark.parametrize("plan", PLANS)
def test_search_finds_and_counts_the_lines_of_the_text(plan):
    archive, text = archive_and_text(plan)
    rng, lines = random.Random(0), text.removesuffix(b"\n").split(b"\n")
    patterns = [b"face", b"dead", b"xa", b" took ", b"user=", b"\xf8\x80", b"\x80", b"\xff"]
    for line in rng.choices([line for line in lines if line], k=25):
        patterns.append(line[rng.randrange(len(line)) :][: rng.choice([1, 2, 3, 5, 9])])
    for pattern in patterns:
        expected = [pair for pair in enumerate(lines, 1) if pattern in pair[1]]
        found = lexcomp.search(archive, pattern, ignore_case=False, threads=1)
        assert [(match.line_number, match.line) for match in found] == expected, pattern
        query = Query([pattern.decode(errors="surrogateescape")], ignore_case=False)
        pieces = Search(query, 1, counting=True).pieces(reader.batches(io.BytesIO(archive)))
        counted = [number for piece in pieces for number in piece.matching.numbers]
        assert counted == [number for number, _ in expected], pattern


@pytest.mark.parametrize("seed", DRAFTS)
def test_a_skeleton_is_filled_as_the_specification_says(seed):
    draft, found = draft_of(seed), []
    table, parts = pack_table(draft.classes), (bytes(draft.skeleton), draft.symbols(), draft.raw())
    assert fill(SlotTable(table), *parts, len(draft.text), None, found) == draft.text
    assert [number for number, _ in found] == [number for number, _, _ in draft.coded]
    assert [len(digits) for _, digits in found] == [width for _, width in draft.filling.fillers]
    assert reference_slots.fill(reference_slots.SlotTable(table), *parts) == draft.text


def corners_of(draft):
    """What its slots do, found by playing them again."""
    filling = Filling(draft.classes)
    slots = zip(draft.coded, draft.bits, draft.filling.starts, strict=True)
    for (number, code, place), bits, start in slots:
        form, symbols, _ = draft.classes[number]
        way, argument = symbols[place].way, symbols[place].floor + int("0" + bits, 2)
        yield from [("way", way, form.numerals), ("reach", way, form.reach)]
        yield "code", form.conditioning, code
        if way == RECENT and argument == 255 and len(filling.lists[number]) > 256:
            yield "the last entry of a longer list"
        if way == NEARBY and argument == 4095:
            yield "the furthest slot"
        if way in (RISE, FALL, ABOVE, BELOW) and form.width:
            value = filling.front(number, way) + (argument if way in (RISE, ABOVE) else -argument)
            if not 0 <= value < BASES[form.numerals] ** form.width:
                yield "wraps", way
        filling.text += draft.filling.text[len(filling.text) : start]
        filling.put(number, symbols[place], argument)
        yield "width", form.numerals, filling.fillers[-1].width


def test_those_skeletons_reach_every_corner():
    expected = {"the last entry of a longer list", "the furthest slot"}
    expected |= {("way", way, numerals) for way in range(8) for numerals in range(3)}
    expected |= {("reach", reference_slots.FOLLOWS, reach) for reach in range(1, 6)}
    expected |= {("wraps", way) for way in (RISE, FALL, ABOVE, BELOW)}
    for conditioning, codes in enumerate(reference_slots.CODES):
        expected |= {("code", conditioning, code) for code in range(codes)}
    for numerals, widest in enumerate(reference_slots.WIDEST):
        expected |= {("width", numerals, width) for width in range(1, widest + 1)}
    assert expected - {corner for seed in DRAFTS for corner in corners_of(draft_of(seed))} == set()
    assert set(range(0xF8, 0x100)) <= {byte for seed in DRAFTS for byte in draft_of(seed).text}
