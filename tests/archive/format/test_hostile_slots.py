"""One forged file for each rule of slots, beside the nearest one that is sound."""

import struct

import pytest

from lexcomp.archive.format.container import (
    CONTINUED,
    INHERITS,
    SHARED_LEXICON,
    SLOTS,
    TABLED,
    WORDS,
)
from support.forge import Lexicon, Word, block, member, name_of
from support.forge_slots import (
    ANY,
    BYTES,
    PACKED_BYTES,
    PADDING,
    Draft,
    Slot,
    archive_of,
    class_of,
    filled,
    flat_codes,
    mark,
    pack_table,
    with_table,
)
from support.forge_tabled import TabledLexicon
from support.reference_slots import (
    ABOVE,
    ADDRESS,
    BELOW,
    FALL,
    FOLLOWS,
    FRACTION,
    LITERAL,
    LOWER_HEX,
    LOWER_ID,
    LOWEST_STATE,
    NEARBY,
    RECENT,
    RISE,
    TIME,
    UPPER_HEX,
    WIDEST,
    Class,
    Form,
    Symbol,
)
from support.refusals import NO_FILLER, assert_gives, assert_read, assert_refused

PLAIN = [class_of(ANY, Symbol(NEARBY))]
LINE = Draft(PLAIN, PADDING, Slot(0, 0, 42), b" ", Slot(0, 1), b"\n")
TABLE = pack_table(PLAIN)
SECTION = with_table(TABLE, PACKED_BYTES)


def assert_table_refused(table, reason):
    assert_refused(archive_of(table, LINE.block()), f"slot table is damaged: .*{reason}")


def assert_block_refused(forged, reason):
    """In both versions, whose slots have each their own decoder."""
    for version in (2, 3):
        assert_refused(archive_of(TABLE, forged, version), reason)


@pytest.mark.parametrize("version", [2, 3])
def test_the_file_that_the_others_alter_is_sound(version):
    assert_gives(archive_of(TABLE, LINE.block(), version), b"42 42")


# Members


def test_slots_in_version_1():
    assert_refused(member([LINE.block()], SECTION, flags=SLOTS, version=1), "needs a newer lexzip")


@pytest.mark.parametrize(("flags", "size"), [(0, 0), (0, 4), (SHARED_LEXICON, 16)])
def test_slots_without_a_lexicon_of_their_own(flags, size):
    archive = member([block(b"a\n")], bytes(size), flags=SLOTS | flags)
    assert_refused(archive, "has slots, and stores no lexicon")


def test_an_unchanged_member_has_the_slots_and_not_the_flag():
    first = member([LINE.block()], SECTION, flags=SLOTS | CONTINUED)
    heir = {"blocks": [LINE.block()], "lexicon": name_of(SECTION), "offset": len(LINE.text)}
    assert_read(first + member(**heir, flags=INHERITS), LINE.text * 2)
    assert_refused(first + member(**heir, flags=INHERITS | SLOTS), "has slots, and stores no")


def test_a_revision_does_not_inherit_the_table():
    first = member([LINE.block()], SECTION, flags=SLOTS | CONTINUED)
    revision = TabledLexicon(flat_codes({}), base=BYTES)

    def revised(section, flags):
        blocks, offset = [LINE.block(revision)], len(LINE.text)
        return first + member(blocks, name_of(SECTION) + section, flags=flags, offset=offset)

    assert_read(
        revised(with_table(TABLE, revision.pack()), INHERITS | TABLED | SLOTS), LINE.text * 2
    )
    assert_refused(revised(revision.pack(), INHERITS | TABLED), "misstates its number of words")


@pytest.mark.parametrize("size", [len(SECTION) - 4, len(SECTION) - 3, 2**32 - 1])
def test_a_table_that_leaves_no_room_for_the_lexicon(size):
    section = struct.pack("<I", size) + SECTION[4:]
    assert_refused(member([LINE.block()], section, flags=SLOTS), "leaves no room")


# Tables


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        (("sizes", 0), 0, "it is empty"),
        (("sizes", 0), 505, "larger than the format allows"),
        (("sizes", 1), 2**20 + 1, "larger than the format allows"),
        (("sizes", 1), 1, "misstates its size"),
        (("sizes", 1), 3, "misstates its size"),
        (("sizes", 1), 2**20, "misstates its size"),
        (("symbols", 0), 3, "misstates its size"),
        (("gap", 0), 57, "argument is too large"),
        (("weight", 0), 0, "impossible weight"),
    ],
    ids=str,
)
def test_a_number_in_the_table_that_lies(field, value, reason):
    assert_table_refused(pack_table(PLAIN, {field: value}), reason)


@pytest.mark.parametrize(
    "form",
    [
        {"value_type": 8},
        {"value_type": 256},
        {"width": 17},
        {"width": 15, "value_type": LOWER_HEX},
        {"width": 15, "value_type": UPPER_HEX},
        {"width": 8, "value_type": TIME},
        {"width": 2, "value_type": ADDRESS},
        {"width": 17, "value_type": FRACTION},
        {"width": 17, "value_type": LOWER_ID},
        {"reach": 6},
        {"conditioning": 4},
        {"partner": 1},
        {"partner": -1},
    ],
    ids=str,
)
def test_an_impossible_form(form):
    assert_table_refused(pack_table([class_of(ANY, **form)]), "impossible form")


@pytest.mark.parametrize(
    ("symbol", "reason"),
    [
        (Symbol(8), "impossible mode"),
        (Symbol(-1), "impossible mode"),
        (Symbol(LITERAL, 17), "too wide"),
        (Symbol(LITERAL, -1), "too wide"),
        (Symbol(RISE, raw_bits=57), "too wide"),
        (Symbol(RISE, raw_bits=-1), "too wide"),
        (Symbol(RECENT, floor=256), "too large"),
        (Symbol(RECENT, raw_bits=9), "too large"),
        (Symbol(NEARBY, floor=4096), "too large"),
        (Symbol(NEARBY, raw_bits=13), "too large"),
        (Symbol(FOLLOWS, floor=1), "too large"),
        (Symbol(FOLLOWS, raw_bits=1), "too large"),
        (Symbol(BELOW, raw_bits=1, floor=2**56), "too large"),
        (Symbol(LITERAL, raw_bits=56, floor=2**64), "too large"),
    ],
    ids=str,
)
def test_an_impossible_symbol(symbol, reason):
    assert_table_refused(pack_table([class_of(symbol, reach=1)]), reason)


@pytest.mark.parametrize("value_type", range(len(WIDEST)))
def test_a_literal_that_is_wider_than_its_value_type(value_type):
    table = pack_table([class_of(Symbol(LITERAL, WIDEST[value_type] + 1), value_type=value_type)])
    assert_table_refused(table, "too wide")


def test_a_symbol_that_follows_a_context_hash_in_a_class_without_a_reach():
    assert_table_refused(pack_table([class_of(Symbol(FOLLOWS))]), "impossible mode")


@pytest.mark.parametrize("weights", [[61, 1], [60, -1], [1, 257]])
def test_an_impossible_weight(weights):
    assert_table_refused(pack_table([PLAIN[0]._replace(weights=[weights])]), "impossible weight")


def test_a_class_may_have_8192_symbols_and_no_more():
    symbols = [Symbol(LITERAL, floor=floor) for floor in range(8193)]
    assert_gives(filled([class_of(*symbols[:-1])], Slot(0, 8191)), b"8191")
    assert_table_refused(pack_table([class_of(*symbols)]), "misstates its size")


def test_a_table_that_is_cut_anywhere_or_has_a_spare_byte():
    for size in range(len(TABLE)):
        assert_table_refused(TABLE[:size], "")
    assert_table_refused(TABLE + b"\0", "does not end where it should")


# The parts of a block

WRONG_PARTS, WRONG_SIZE = "misstates the sizes of its parts", "misstates the size of its text"
WRONG_END = "fillers do not end where they should"


@pytest.mark.parametrize(
    ("lie", "reason"),
    [
        ({"skeleton_size": 0}, WRONG_PARTS),
        ({"skeleton_size": 2 * len(LINE.text) + 1}, WRONG_PARTS),
        ({"skeleton_size": len(LINE.skeleton) - 1}, "misstates"),
        ({"skeleton_size": len(LINE.skeleton) + 1}, WRONG_SIZE),
        ({"words_size": 2**24 - 1}, WRONG_PARTS),
        ({"symbols_size": 2**24 - 1}, WRONG_PARTS),
        ({"words": b""}, "cut short"),
        ({"count": len(LINE.skeleton) + 1}, "misstates its number of words"),
        ({"symbols": LINE.symbols()[:7]}, "cut short"),
        ({"symbols": LINE.symbols() + bytes(1)}, WRONG_END),
        ({"symbols": LINE.symbols() + bytes(4)}, WRONG_END),
        ({"symbols": LINE.symbols(LOWEST_STATE + 1)}, WRONG_END),
        ({"raw": LINE.raw() + bytes(1)}, WRONG_END),
        ({"text": LINE.text[1:]}, WRONG_SIZE),
        ({"text": b"a" + LINE.text}, WRONG_SIZE),
        ({"text": LINE.text.replace(b"42", b"43")}, "checksum of its text"),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_part_of_a_block_that_lies(lie, reason):
    assert_block_refused(LINE.block(**lie), reason)


def test_a_block_too_short_for_the_sizes_of_its_parts():
    assert_block_refused(block(LINE.text, WORDS, LINE.block()[1][:8]), WRONG_PARTS)


def test_raw_bits_that_run_out():
    draft = Draft(PLAIN, PADDING, Slot(0, 0, 0), b"\n")
    assert_block_refused(draft.block(raw=draft.raw()[:-1]), WRONG_END)


def test_symbols_that_run_out():
    classes = [class_of(Symbol(LITERAL, floor=1), Symbol(LITERAL, floor=2))]
    draft = Draft(classes, PADDING, *[Slot(0)] * 40, b"\n")
    assert len(draft.symbols()) == 12
    assert_refused(
        archive_of(pack_table(classes), draft.block(symbols=draft.symbols()[:8])), WRONG_END
    )


@pytest.mark.parametrize("version", [2, 3])
def test_a_skeleton_may_be_twice_as_long_as_its_text(version):
    lexicon = Lexicon(flat_codes({288: Word(tuple(mark(511) * 50))}))
    blocks = [Draft(PLAIN, b"\xff" * 50).block(lexicon)]
    section = with_table(TABLE, lexicon.pack())
    assert_read(member(blocks, section, flags=SLOTS, version=version), b"\xff" * 50)


# Marks


@pytest.mark.parametrize("number", [1, 503])
def test_a_slot_of_a_class_that_the_table_does_not_have(number):
    forged = Draft(PLAIN, PADDING, b"0\n").block(skeleton=PADDING + mark(number) + b"\n")
    assert_block_refused(forged, f"no code for|{NO_FILLER}")


@pytest.mark.parametrize("ending", [b"\xf8\n", b"\xf8\x7f\n", b"\xf8\xc0\n", b"\xff\xff\n"])
def test_a_mark_without_its_second_byte(ending):
    forged = Draft(PLAIN, PADDING, b"0\n").block(skeleton=PADDING + ending)
    assert_block_refused(forged, "a slot that its table has no code for")


def test_a_skeleton_that_ends_with_a_mark():
    forged = Draft(PLAIN, PADDING, b"0").block(skeleton=PADDING + b"\xf8")
    assert_block_refused(forged, f"no code for|{WRONG_SIZE}")


def test_a_word_of_nothing_but_marks():
    lexicon = Lexicon(flat_codes({288: Word((0xF8,) * 255)}))
    skeleton = b"\xf8" * 510 + b"\x80\n"
    forged = Draft(PLAIN, PADDING * 2, b"\n").block(lexicon, skeleton=skeleton)
    section = with_table(TABLE, lexicon.pack())
    assert_refused(member([forged], section, flags=SLOTS), "no code for")


# Fillers


def after_literal(number, mode, argument, *, source=None, **form):
    """A literal, and then a slot in this mode. The literal is of the class `source`, if given."""
    second = class_of(ANY, Symbol(mode, floor=argument), **form)
    first = Slot(0, 0, number) if source else Slot(1, 0, number)
    return filled([source or class_of(), second], first, b" ", Slot(1, 1))


def test_a_code_without_symbols_may_exist_and_must_not_be_used():
    classes = [Class(Form(conditioning=1), [ANY], [[1], [0], [0], [0]])]
    assert_gives(filled(classes, Slot(0, 0, 5)), b"5")
    assert_refused(filled(classes, Slot(0, 0, 5), Slot(0, 0, 5)), NO_FILLER)


@pytest.mark.parametrize("mode", [RECENT, NEARBY, FOLLOWS])
def test_a_filler_from_before_the_first(mode):
    assert_refused(filled([class_of(Symbol(mode), reach=1)], Slot(0)), NO_FILLER)


@pytest.mark.parametrize(("mode", "furthest"), [(RECENT, 255), (NEARBY, 4095)])
def test_a_filler_from_further_back_than_there_are_any(mode, furthest):
    assert_gives(after_literal(7, mode, 0), b"7 7")
    assert_refused(after_literal(7, mode, 1), NO_FILLER)
    assert_refused(after_literal(7, mode, furthest), NO_FILLER)


def test_a_repeated_filler_does_not_lengthen_the_list():
    classes = [class_of(ANY, Symbol(RECENT, floor=1))]
    assert_gives(filled(classes, Slot(0, 0, 7), Slot(0, 0, 8), Slot(0, 1)), b"787")
    assert_refused(filled(classes, Slot(0, 0, 7), Slot(0, 0, 7), Slot(0, 1)), NO_FILLER)


@pytest.mark.parametrize("version", [2, 3])
def test_a_context_hash_that_has_not_been_seen(version):
    classes = [class_of(ANY, Symbol(FOLLOWS), reach=1)]
    start = Slot(0, 0, 1), b" k=", Slot(0, 0, 7)
    assert_gives(filled(classes, *start, b" k=", Slot(0, 1), version=version), b"1 k=7 k=7")
    assert_refused(filled(classes, *start, b" j=", Slot(0, 1), version=version), NO_FILLER)


def test_a_block_does_not_have_the_fillers_of_the_one_before():
    second = Draft(PLAIN, PADDING, Slot(0, 1), b"\n").block()
    assert_refused(member([LINE.block(), second], SECTION, flags=SLOTS), NO_FILLER)


def test_a_decimal_literal_may_have_16_digits_and_no_more():
    assert_gives(filled(PLAIN, Slot(0, 0, 10**16 - 1)), b"9" * 16)
    assert_refused(filled(PLAIN, Slot(0, 0, 10**16)), NO_FILLER)


def test_a_filler_from_other_value_type_must_fit():
    in_hex, in_decimal = class_of(ANY, value_type=LOWER_HEX), class_of(ANY)
    assert_gives(after_literal(0x63, NEARBY, 0, source=in_hex), b"63 99")
    assert_refused(after_literal(0x64, NEARBY, 0, source=in_hex), NO_FILLER)
    as_hex = {"source": in_decimal, "value_type": LOWER_HEX}
    assert_gives(after_literal(10**13, NEARBY, 0, **as_hex), b"%d %014x" % (10**13, 10**13))
    assert_refused(after_literal(10**14, NEARBY, 0, **as_hex), NO_FILLER)


@pytest.mark.parametrize(
    ("number", "mode", "argument", "form", "text"),
    [
        (10, FALL, 10, {}, b"10 0"),
        (10, BELOW, 10, {"partner": 1}, b"10 0"),
        (1, RISE, 10**16 - 2, {}, b"1 " + b"9" * 16),
        (1, ABOVE, 16**14 - 2, {"partner": 1, "value_type": LOWER_HEX}, b"1 " + b"f" * 14),
        (60, RISE, 139, {"width": 2}, b"60 99"),
        (60, FALL, 160, {"width": 2}, b"60 00"),
        (15, RISE, 16, {"width": 1, "value_type": UPPER_HEX}, b"F F"),
    ],
)
def test_the_largest_step_and_the_next(number, mode, argument, form, text):
    assert_gives(after_literal(number, mode, argument, **form), text)
    assert_refused(after_literal(number, mode, argument + 1, **form), NO_FILLER)


def test_a_difference_that_is_too_large_for_its_width():
    assert_gives(after_literal(150, FALL, 51, width=2), b"150 99")
    assert_refused(after_literal(150, FALL, 50, width=2), NO_FILLER)
