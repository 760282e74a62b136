"""The kernels that fill slots against the reference decoder, on random blocks of each version."""

import io
import random
from functools import cache
from itertools import accumulate, product

import pytest

from lexcomp._ext.block_decoder import decode_blocks
from lexcomp._ext.codebook import Codebook
from lexcomp._ext.filling import SlotDecoder
from lexcomp._ext.scan import Scanner
from lexcomp._ext.slot_table import SlotTable
from lexcomp.archive.format.slotted import SlottedBlock
from lexcomp.archive.lines import Lines
from lexcomp.archive.older.filling import SkeletonFilling
from lexcomp.errors import DamagedError
from support import reference_slots
from support.forge import Copy
from support.forge_slots import Slot, escaped, pack_table, parsed
from support.random_slots import lexicon_from, random_draft, random_table
from support.reference_older import slot_table
from support.reference_slots import (
    ABOVE,
    BELOW,
    CODES,
    FALL,
    FOLLOWS,
    IDENTIFIERS,
    KEYED,
    NEARBY,
    RECENT,
    RISE,
    STRING,
    TIME,
    UPPER_HEX,
    UPPER_ID,
    WIDEST,
)

SEEDS = {2: range(40), 3: range(90), 4: range(120)}
each_sample = pytest.mark.parametrize(
    ("version", "seed"), [(version, seed) for version in SEEDS for seed in SEEDS[version]]
)


class Sample:
    """A block of whole lines, whose words are cut from its own skeleton."""

    def __init__(self, version, seed):
        rng = random.Random(seed)
        if seed < 2:  # long enough to pass the end of a list, and of the nearby slots
            classes, slots = random_table(rng, [1 + seed], version), 4500
        else:
            classes, slots = random_table(rng, version=version), rng.choice([3, 40, 200])
        draft = self.draft = random_draft(rng, classes, slots, version=version)
        draft.add(b"" if draft.text.endswith(b"\n") else b"\n")
        self.skeleton, self.table = bytes(draft.skeleton), pack_table(classes, version=version)
        lexicon = lexicon_from(rng, self.skeleton)
        symbols = parsed(self.skeleton, lexicon)
        self.surfaces = [lexicon.surface(word) for word in symbols if not isinstance(word, Copy)]
        _, coded = lexicon.block(symbols)
        strings = b"".join(each + b"\n" for each in draft.strings)
        self.parts = SlottedBlock(len(self.skeleton), coded, draft.symbols(), draft.raw(), strings)
        self.codebook = Codebook.read(lexicon.pack())
        [self.words] = decode_blocks(self.codebook, [coded], [len(self.skeleton)])
        kernel = SlotDecoder if version >= 3 else SkeletonFilling
        self.kernel = kernel(self.codebook, SlotTable(self.table, version))
        self.arguments = self.words, self.parts, len(draft.text)
        self.lines = io.BytesIO(draft.text).readlines()

    def assert_lines(self, marks):
        offsets = accumulate(map(len, self.lines), initial=2**40)
        numbered = zip(marks, range(7, 7 + len(marks)), offsets, self.lines, strict=False)
        expected = [(number, at, line[:-1]) for mark, number, at, line in numbered if mark]
        found = Lines(*self.kernel.lines(*self.arguments, bytearray(marks), 7, 2**40))
        assert list(found.each()) == expected, marks
        ends = accumulate(len(line) + 1 for _, _, line in expected)
        assert list(memoryview(found.places).cast("q")[2::3]) == list(ends)


sample_of = cache(Sample)


@each_sample
def test_a_skeleton_is_filled_as_the_specification_says(version, seed):
    sample = sample_of(version, seed)
    draft, text = sample.draft, sample.draft.text
    assert sample.kernel.text(*sample.arguments) == (text, len(sample.lines))
    room = bytearray(b"?" * (len(text) + 100))
    sample.kernel.text(*sample.arguments, memoryview(room)[: len(text)])
    assert room == text + b"?" * 100
    slots = zip(draft.coded, draft.filling.spans, strict=True)
    assert sample.kernel.fillers(*sample.arguments) == [(slot[0], text[at]) for slot, at in slots]
    table = slot_table(sample.table, version)
    parts = sample.skeleton, draft.symbols(), draft.raw(), draft.strings
    assert reference_slots.fill(table.filling(), *parts) == text


@each_sample
def test_marked_lines_are_those_of_the_whole_text(version, seed):
    sample, rng = sample_of(version, seed), random.Random(seed)
    count = len(sample.lines)
    if count <= 7:
        for marks in product([0, 1], repeat=count):
            sample.assert_lines(marks)
    for alone in {count - 1, *range(min(count, 30))}:
        sample.assert_lines([line == alone for line in range(count)])
    for share in (0, 0.05, 0.3, 0.5, 0.7, 0.95, 1):
        sample.assert_lines([rng.random() < share for _ in range(count)])


@pytest.mark.parametrize("version", SEEDS)
def test_a_marked_line_that_the_block_does_not_have(version):
    sample = sample_of(version, 5)
    with pytest.raises(DamagedError, match="misstates its size or its lines"):
        sample.kernel.lines(*sample.arguments, bytearray(len(sample.lines)) + b"\1", 1, 0)


def test_lines_that_are_longer_than_the_whole_text_is_said_to_be():
    sample = sample_of(3, 5)
    marks = bytearray(b"\1" * len(sample.lines))
    for size in (1, len(sample.draft.text) - 1):
        with pytest.raises(DamagedError, match="misstates the size of its text"):
            sample.kernel.lines(sample.words, sample.parts, size, marks, 1, 0)


def test_the_scanner_marks_every_line_that_matches_and_no_other_if_it_is_sure():
    verdicts = set()
    for seed, pattern in product(SEEDS[3], [b" ", b"ace", b"T", b"\x80"]):
        sample = sample_of(3, seed)
        accepts = [sum(1 << at for at, b in enumerate(pattern) if b == byte) for byte in range(256)]
        scanner = Scanner(sample.codebook, accepts, 1, 1 << len(pattern) - 1)
        marks, are_sure = scanner.mark(sample.words, len(sample.skeleton), len(sample.lines))
        expected = [pattern in line for line in sample.skeleton.split(b"\n")[:-1]]
        assert all(mark >= matches for mark, matches in zip(marks, expected, strict=True))
        verdicts.add((are_sure, list(marks) == expected))
    assert verdicts == {(True, True), (False, True), (False, False)}


def corners_of(draft):
    """What its slots do, found by playing them again."""
    filling = type(draft.filling)(draft.classes)
    for piece in draft.pieces:
        if not isinstance(piece, Slot):
            filling.append(escaped(piece), piece)
            continue
        number, place, raw, digits = piece
        form, symbols, _ = draft.classes[number]
        mode, argument = symbols[place].mode, symbols[place].floor + raw
        yield from [("mode", mode, form.value_type), ("reach", mode, form.reach)]
        yield "code", form.conditioning, filling.code(number)
        if mode == RECENT and argument == 255 and len(filling.lists[number]) > 256:
            yield "the last entry of a longer list"
        if mode == ABOVE and form.period and form.reach != KEYED:
            yield "a period"
        if mode == NEARBY and argument == 4095:
            yield "the furthest slot"
        if mode in (RISE, FALL, ABOVE, BELOW) and form.width:
            value = filling.front(number, mode) + (argument if mode in (RISE, ABOVE) else -argument)
            if (
                not 0
                <= value
                < filling.limit(form.value_type, form.width, len(filling.identifiers))
            ):
                yield "wraps", mode
        filling.put(number, symbols[place], argument, digits)
        yield "width", form.value_type, filling.fillers[-1].width
        if form.value_type in IDENTIFIERS:
            yield "width", form.value_type, symbols[place].width


@pytest.mark.parametrize("version", SEEDS)
def test_the_slots_reach_every_corner(version):
    widest = WIDEST[: {2: UPPER_HEX, 3: UPPER_ID, 4: STRING}[version] + 1]
    expected = {"the last entry of a longer list", "the furthest slot"}
    expected |= {
        ("mode", mode, value_type) for mode in range(8) for value_type in range(len(widest))
    }
    expected |= {("reach", FOLLOWS, reach) for reach in range(1, 6)}
    expected |= {("wraps", mode) for mode in (RISE, FALL, ABOVE, BELOW)}
    for conditioning, codes in enumerate(CODES):
        expected |= {("code", conditioning, code) for code in range(codes)}
    for value_type, most in enumerate(widest):
        expected |= {("width", value_type, width) for width in range(1, most + 1)}
    if version == 4:
        expected |= {("reach", mode, KEYED) for mode in (FOLLOWS, ABOVE, BELOW)} | {"a period"}
        expected |= {("width", TIME, width) for width in (8, 9, 16)}
    versions = [version, 3] if version == 4 else [version]  # which the same kernel decodes
    drafts = [sample_of(each, seed).draft for each in versions for seed in SEEDS[each]]
    assert expected - {corner for draft in drafts for corner in corners_of(draft)} == set()
    assert set(range(0xF8, 0x100)) <= set(b"".join(draft.text for draft in drafts))


def test_the_words_reach_every_corner():
    samples = [sample_of(3, seed) for seed in SEEDS[3]]
    words = {surface for sample in samples for surface in sample.surfaces if len(surface) > 1}
    of_lines = [word for word in words if word[:-1].count(b"\n") > 1]
    assert any(word[-1] >= 0xF8 for word in of_lines)
    assert any(0x80 <= word[0] < 0xC0 for word in of_lines)
    assert any(word[-2:-1] == b"\n" and word[-1] >= 0xF8 for word in words)
    assert any(len(word) == 255 for word in words)
    assert sum(len(sample.lines) in range(3, 8) for sample in samples) > 5
