"""How each of the value type is written, and one forged file just beyond each of its limits."""

import uuid

import pytest

from lexcomp.archive.format.container import SLOTS
from support.forge import Lexicon, Word, member
from support.forge_slots import (
    ANY,
    PADDING,
    Draft,
    Slot,
    archive_of,
    class_of,
    filled,
    flat_codes,
    pack_table,
    with_table,
)
from support.reference_slots import (
    ABOVE,
    ADDRESS,
    DAY,
    FALL,
    FRACTION,
    LITERAL,
    LOWER_ID,
    NEARBY,
    OTHER_UUID,
    RANDOM_UUID,
    RISE,
    TIME,
    UPPER_ID,
    Symbol,
    mark,
)
from support.refusals import NO_FILLER, assert_gives, assert_read, assert_refused

LEAP_DAY = ((2024 * 13 + 2) * 32 + 29) * DAY + 3723
DATES = 10_000 * 13 * 32 * DAY


def literal(value_type, width, number):
    return filled([class_of(ANY._replace(width=width), value_type=value_type)], Slot(0, 0, number))


@pytest.mark.parametrize(
    ("value_type", "width", "number", "text"),
    [
        (TIME, 0, 0, b"00:00:00"),
        (TIME, 1, 3723, b"01:02:03"),
        (TIME, 2, 0, b"0000-00-00 00:00:00"),
        (TIME, 2, LEAP_DAY, b"2024-02-29 01:02:03"),
        (TIME, 3, LEAP_DAY, b"2024-02-29T01:02:03"),
        (TIME, 4, LEAP_DAY, b"2024/02/29 01:02:03"),
        (TIME, 5, LEAP_DAY, b"2024/02/29T01:02:03"),
        (TIME, 6, LEAP_DAY, b"2024.02.29 01:02:03"),
        (TIME, 7, LEAP_DAY + 2 * DAY, b"2024.02.31T01:02:03"),
        (ADDRESS, 0, 0, b"0.0.0.0"),
        (ADDRESS, 1, 0x090A6364, b"9.10.99.100"),
        (FRACTION, 0, 0, b"0.0"),
        (FRACTION, 2, 12345, b"123.45"),
        (FRACTION, 5, 12, b"0.00012"),
        (FRACTION, 15, 1234567890123456, b"1.234567890123456"),
        (FRACTION, 16, 1, b"0.0000000000000001"),
    ],
)
def test_a_filler_is_written_as(value_type, width, number, text):
    assert_gives(literal(value_type, width, number), text)


@pytest.mark.parametrize(
    ("value_type", "width", "limit", "text"),
    [
        (TIME, 0, DAY, b"23:59:59"),
        (TIME, 1, DAY, b"23:59:59"),
        (TIME, 2, DATES, b"9999-12-31 23:59:59"),
        (TIME, 7, DATES, b"9999.12.31T23:59:59"),
        (ADDRESS, 1, 2**32, b"255.255.255.255"),
        (FRACTION, 1, 10**16, b"9" * 15 + b".9"),
        (FRACTION, 16, 10**16, b"0." + b"9" * 16),
    ],
)
def test_the_largest_literal_and_the_next(value_type, width, limit, text):
    assert_gives(literal(value_type, width, limit - 1), text)
    assert_refused(literal(value_type, width, limit), NO_FILLER)


def stepped(value_type, width, number, mode, argument):
    first, second = ANY._replace(width=width), Symbol(mode, floor=argument)
    classes = [class_of(first, second, value_type=value_type, width=width)]
    return filled(classes, Slot(0, 0, number), b" ", Slot(0, 1))


@pytest.mark.parametrize(
    ("value_type", "width", "number", "mode", "argument", "text"),
    [
        (TIME, 0, 1, RISE, DAY - 2, b"00:00:01 23:59:59"),
        (TIME, 1, 1, RISE, 2 * DAY - 2, b"00:00:01 23:59:59"),
        (TIME, 1, 1, FALL, DAY + 1, b"00:00:01 00:00:00"),
        (TIME, 3, 1, FALL, DATES + 1, b"0000-00-00T00:00:01 0000-00-00T00:00:00"),
        (ADDRESS, 0, 256, FALL, 256, b"0.0.1.0 0.0.0.0"),
        (ADDRESS, 1, 0, RISE, 2**33 - 1, b"0.0.0.0 255.255.255.255"),
        (FRACTION, 0, 15, FALL, 15, b"1.5 0.0"),
        (FRACTION, 3, 15, RISE, 2 * 10**16 - 16, b"0.015 9999999999999.999"),
    ],
)
def test_the_largest_step_and_the_next(value_type, width, number, mode, argument, text):
    assert_gives(stepped(value_type, width, number, mode, argument), text)
    assert_refused(stepped(value_type, width, number, mode, argument + 1), NO_FILLER)


@pytest.mark.parametrize(
    ("value_type", "widest", "text"), [(TIME, 7, b"0000.00.00T00:00:05"), (ADDRESS, 1, b"0.0.0.5")]
)
def test_a_filler_from_other_value_type_keeps_its_width_which_must_exist(value_type, widest, text):
    def borrowed(width):
        classes = [
            class_of(Symbol(LITERAL, width, 3)),
            class_of(Symbol(NEARBY), value_type=value_type),
        ]
        return filled(classes, Slot(0, 0, 5), b" ", Slot(1))

    assert_gives(borrowed(widest), b"5".zfill(widest) + b" " + text)
    assert_refused(borrowed(widest + 1), NO_FILLER)


# Identifiers

NEW, KNOWN = Symbol(LITERAL, 4, 2), Symbol(LITERAL, 1, 2)
FIRST, SECOND = Slot(0, 0, 0, 0xA1), Slot(0, 0, 0, 0xB2)
ONE, TWO = b"00000000000000a1", b"00000000000000b2"
DIGITS = b"0123456789abcdef" * 4


def identifiers(*slots, symbols=(KNOWN,), **form):
    classes = [class_of(NEW, *symbols, value_type=LOWER_ID, **form)]
    return filled(classes, *(piece for slot in slots for piece in (slot, b" ")))


def new_identifier(value_type, width, digits):
    return filled([class_of(Symbol(LITERAL, width), value_type=value_type)], Slot(0, 0, 0, digits))


@pytest.mark.parametrize("width", range(4, 17))
def test_an_identifier_has_four_digits_for_each_of_its_width(width):
    text = DIGITS[: 4 * width]
    assert_gives(new_identifier(LOWER_ID, width, int(text, 16)), text)
    assert_gives(new_identifier(UPPER_ID, width, int(text, 16)), text.upper())


def test_a_uuid():
    number = int(DIGITS[:32], 16)
    assert_gives(new_identifier(LOWER_ID, OTHER_UUID, number), str(uuid.UUID(int=number)).encode())
    for bits, text in [
        (0, b"00000000-0000-4000-8000-000000000000"),
        (2**122 - 1, b"FFFFFFFF-FFFF-4FFF-BFFF-FFFFFFFFFFFF"),
        (1 << 74 | 1 << 62 | 1 << 61, b"00000000-0001-4001-A000-000000000000"),
    ]:
        assert_gives(new_identifier(UPPER_ID, RANDOM_UUID, bits), text)


def test_a_literal_counts_back_through_the_list_and_no_further():
    assert_gives(identifiers(FIRST, SECOND, Slot(0, 1, 1)), b"%s %s %s " % (ONE, TWO, ONE))
    assert_refused(identifiers(FIRST, SECOND, Slot(0, 1, 2)), NO_FILLER)
    assert_refused(identifiers(Slot(0, 1, 0)), NO_FILLER)


def test_a_literal_adds_its_identifier_before_it_counts_back():
    archive = identifiers(FIRST, SECOND._replace(raw=1), Slot(0, 1, 0))
    assert_gives(archive, b"%s %s %s " % (ONE, ONE, TWO))
    assert_refused(identifiers(FIRST, SECOND._replace(raw=2)), NO_FILLER)


def test_classes_share_the_list_and_an_identifier_keeps_its_case():
    classes = [class_of(NEW, value_type=UPPER_ID), class_of(KNOWN, value_type=LOWER_ID)]
    assert_gives(filled(classes, FIRST, b" ", Slot(1)), ONE.upper() + b" " + ONE.upper())


@pytest.mark.parametrize("width", [0, 2, 16])
def test_only_a_class_of_width_1_steps_through_the_list(width):
    slots, symbols = (FIRST, SECOND, Slot(0, 1, 0), Slot(0, 1, 1)), [Symbol(RISE, raw_bits=2)]
    assert_gives(
        identifiers(*slots, symbols=symbols, width=1), b" ".join([ONE, *[TWO] * 2, ONE, b""])
    )
    assert_refused(identifiers(*slots[:3], symbols=symbols, width=width), NO_FILLER)


@pytest.mark.parametrize("mode", [NEARBY, ABOVE])
def test_a_number_from_other_value_type_must_be_a_place_in_the_list(mode):
    def borrowed(number):
        classes = [
            class_of(NEW, Symbol(mode), value_type=LOWER_ID, width=1, partner=1),
            class_of(ANY),
        ]
        return filled(classes, FIRST, b" ", Slot(1, 0, number), b" ", Slot(0, 1))

    assert_gives(borrowed(0), ONE + b" 0 " + ONE)
    assert_refused(borrowed(1 if mode == NEARBY else 2), NO_FILLER)  # a step wraps once


def test_an_identifier_whose_digits_run_out():
    classes = [class_of(Symbol(LITERAL, 4), value_type=LOWER_ID)]
    draft = Draft(classes, PADDING, Slot(0), Slot(0), b"\n")
    for size in (0, 7, 8, 15):
        assert_refused(archive_of(pack_table(classes), draft.block(raw=bytes(size))), NO_FILLER)


def test_a_block_does_not_have_the_identifiers_of_the_one_before():
    classes = [class_of(NEW, KNOWN, value_type=LOWER_ID)]
    blocks = [Draft(classes, PADDING, slot, b"\n").block() for slot in (FIRST, Slot(0, 1))]
    section = with_table(pack_table(classes), Lexicon(flat_codes({})).pack())
    assert_refused(member(blocks, section, flags=SLOTS), NO_FILLER)


def test_a_word_may_have_128_of_the_longest_identifiers():
    classes = [class_of(Symbol(LITERAL, 16), Symbol(), value_type=LOWER_ID)]
    lexicon = Lexicon(flat_codes({288: Word(tuple(mark(0) * 128)[:-1])}))
    draft = Draft(classes, Slot(0, 0, 0, int(DIGITS, 16)), *[Slot(0, 1)] * 383)
    section = with_table(pack_table(classes), lexicon.pack())
    assert_read(member([draft.block(lexicon)], section, flags=SLOTS), DIGITS * 384)
