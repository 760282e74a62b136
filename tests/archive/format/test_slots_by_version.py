"""Where the slots of versions 2 and 3 differ, and whose rules an inherited table follows."""

import pytest

import lexcomp
from lexcomp.archive.format.container import INHERITS, SLOTS
from support import reference_decoder
from support.forge import member, name_of, short_member
from support.forge_slots import (
    ANY,
    PACKED_BYTES,
    PADDING,
    Draft,
    Slot,
    archive_of,
    class_of,
    filled,
    pack_table,
    with_table,
)
from support.reference_slots import (
    FOLLOWS,
    LITERAL,
    LOWER_HEX,
    LOWER_ID,
    TIME,
    UPPER_HEX,
    UPPER_ID,
    Symbol,
)
from support.refusals import NO_FILLER, assert_gives, assert_read, assert_refused


@pytest.mark.parametrize("value_type", range(TIME, UPPER_ID + 1))
def test_version_2_has_only_plain_digits(value_type):
    classes = [class_of(ANY), class_of(value_type=value_type)]
    assert_gives(filled(classes, Slot(0, 0, 7)), b"7")
    assert_refused(filled(classes, Slot(0, 0, 7), version=2), "impossible form")


# Letters

TOUCHING = [b"a-", b"z-", b"A-", b"Z-", b"X-", b"-a", b"-Z", b"-x"]


@pytest.mark.parametrize("value_type", [LOWER_HEX, UPPER_HEX])
@pytest.mark.parametrize("around", TOUCHING)
def test_version_2_refuses_a_hexadecimal_slot_that_touches_a_letter(value_type, around):
    pieces = around[:1], Slot(0, 0, 7), around[1:]
    archive = filled([class_of(ANY, value_type=value_type)], *pieces, version=2)
    assert_refused(archive, "hexadecimal slot within a word")


def test_version_2_refuses_one_after_the_first_byte_of_a_block():
    classes = [class_of(ANY, value_type=LOWER_HEX)]
    forged = Draft(classes, b"a", Slot(0, 0, 7), b" ", PADDING).block()
    assert_refused(archive_of(pack_table(classes), forged, 2), "hexadecimal slot within a word")


@pytest.mark.parametrize("value_type", [LOWER_HEX, UPPER_HEX, LOWER_ID, UPPER_ID])
@pytest.mark.parametrize("around", [b"a-", b"-Z"])
def test_in_version_3_that_only_breaks_a_promise(value_type, around):
    classes = [class_of(Symbol(LITERAL, 4), value_type=value_type)]
    archive = filled(classes, around[:1], Slot(0), around[1:])
    text = PADDING + around[:1] + b"0" * (4 if value_type < LOWER_ID else 16) + around[1:] + b"\n"
    assert lexcomp.decompress(archive) == reference_decoder.decode(archive, thorough=False) == text
    with pytest.raises(reference_decoder.Refused, match="a letter"):
        reference_decoder.decode(archive)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("around", [b"x-", b"@[", b"`{", b"09", b"\xc1\xe1", b"\xfa\xfa"])
def test_what_a_hexadecimal_slot_may_touch(around, version):
    pieces = around[:1], Slot(0, 0, 171), around[1:]
    archive = filled([class_of(ANY, value_type=UPPER_HEX)], *pieces, version=version)
    assert_gives(archive, around[:1] + b"AB" + around[1:])


# Context hashes

HASHING = [class_of(ANY, Symbol(FOLLOWS), reach=1), class_of(ANY)]
KEPT, FOLLOWED = Slot(0, 0, 7), Slot(0, 1)
# In each, the second context hash is the same as the first in one version only.
ONLY_IN = {
    2: [Slot(1, 0, 1), b" k=", KEPT, b" k=", FOLLOWED],  # after slots of different classes
    3: [Slot(1, 0, 1), b"a\xff k=", KEPT, Slot(1, 0, 1), b"b\xff k=", FOLLOWED],  # or an escape
}
TEXTS = {2: b"1 k=7 k=7", 3: b"1a\xff k=71b\xff k=7"}


@pytest.mark.parametrize("version", [2, 3])
def test_a_context_hash_is_of_text_in_version_2_and_of_the_skeleton_in_version_3(version):
    assert_gives(filled(HASHING, *ONLY_IN[version], version=version), TEXTS[version])
    assert_refused(filled(HASHING, *ONLY_IN[version], version=5 - version), NO_FILLER)


@pytest.mark.parametrize("version", [2, 3])
def test_only_the_last_64_bytes_of_a_context_hash_count(version):
    def after(size):
        pieces = b"a" + b"=" * size, KEPT, b"b" + b"=" * size, FOLLOWED
        return filled(HASHING, *pieces, version=version)

    assert_gives(after(64), b"a" + b"=" * 64 + b"7b" + b"=" * 64 + b"7")
    assert_refused(after(63), NO_FILLER)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("reach", range(1, 6))
def test_a_context_hash_takes_in_one_filler_fewer_than_its_reach(reach, version):
    def differing(back):
        others = [Slot(1, 0, 2 if place == back else 1) for place in range(5, 0, -1)]
        classes = [class_of(ANY, Symbol(FOLLOWS), reach=reach), HASHING[1]]
        return filled(classes, *[Slot(1, 0, 1)] * 5, KEPT, *others, FOLLOWED, version=version)

    assert_gives(
        differing(reach), b"111117" + b"1" * (5 - reach) + b"2" + b"1" * (reach - 1) + b"7"
    )
    if reach > 1:
        assert_refused(differing(reach - 1), NO_FILLER)


@pytest.mark.parametrize("version", [2, 3])
def test_a_table_keeps_the_rules_of_the_member_that_stores_it(version):
    draft = Draft(HASHING, PADDING, *ONLY_IN[version], b"\n", version=version)
    section, size = with_table(pack_table(HASHING), PACKED_BYTES), len(draft.text)
    archive = member([], section, flags=SLOTS, version=version)
    archive += member([draft.block()], name_of(section), flags=INHERITS, version=5 - version)
    archive += short_member(*draft.block(), size)
    assert_read(archive, (PADDING + TEXTS[version] + b"\n") * 2)
