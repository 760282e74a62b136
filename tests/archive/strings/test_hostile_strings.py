"""Strings that are damaged or forged are refused, and recovery saves the blocks that it can."""

import io
import struct

import pytest

import lexcomp
from lexcomp.archive.reading.recovery import Loss, recover
from support import forge
from support.damage import flipped
from support.forge_slots import PADDING, Draft, Slot, archive_of, class_of, pack_table
from support.forge_strings import in_sevens, stored
from support.helpers import members_in, pack
from support.logs import json_lines
from support.reference_slots import LITERAL, LOWER_ID, STRING, Symbol
from support.refusals import NO_FILLER, assert_read, assert_refused

CLASSES = [class_of(Symbol(LITERAL, 2), value_type=STRING, width=1)]
DRAFT = Draft(CLASSES, PADDING, Slot(0, digits=b"abc1"), b" ", Slot(0, digits=b"xyz2"), b"\n")
SOUND = stored([DRAFT.strings])
IMPOSSIBLE = "catalogue of its strings is impossible"
FAULTS = {
    "string-of-no-shelf": (SOUND._replace(lists=in_sevens(1, 3, 0)), IMPOSSIBLE),
    "string-before-its-first-use": (SOUND._replace(lists=in_sevens(1, 2, 2, 1, 0)), IMPOSSIBLE),
    "more-strings-than-a-shelf": (SOUND._replace(lists=in_sevens(1, 1, 1, 0)), IMPOSSIBLE),
    "unused-string": (SOUND._replace(lists=in_sevens(1, 0)), IMPOSSIBLE),
    "list-without-an-end": (SOUND._replace(lists=in_sevens(1, 1)), IMPOSSIBLE),
    "newline-in-an-alphabet": (SOUND._replace(directory=SOUND.directory[:-1] + b"\n"), IMPOSSIBLE),
    "directory-cut-short": (SOUND._replace(directory=SOUND.directory[:-1]), IMPOSSIBLE),
    "spare-record": (SOUND._replace(records=SOUND.records + b"\0"), IMPOSSIBLE),
    "shelf-of-no-bits": (
        SOUND._replace(directory=struct.pack("<IIIB", 2, 0, 0, 1) + b"\0a", records=b""),
        IMPOSSIBLE,
    ),
    "wrong-record": (SOUND._replace(records=flipped(SOUND.records, 0)), "a checksum does not"),
    "list-too-short": (stored([DRAFT.strings[:1]]), NO_FILLER),
    "list-too-long": (stored([DRAFT.strings * 2]), "fillers do not end where they should"),
    "no-strings": (None, NO_FILLER),
}


def forged(strings, classes=CLASSES, version=4):
    return archive_of(pack_table(classes, version=version), DRAFT.block(), version, strings)


def test_the_sound_archive_is_read():
    assert_read(forged(SOUND), PADDING + b"abc1 xyz2\n")


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_refused(fault):
    assert_refused(forged(FAULTS[fault][0]), FAULTS[fault][1])


def test_version_3_has_no_strings():
    assert_refused(forged(None, version=3), "impossible form")
    assert_refused(forge.member(strings=SOUND, version=3), "needs a newer lexzip")


def test_a_table_has_strings_or_identifiers_and_no_scale_past_15():
    assert_refused(forged(SOUND, [*CLASSES, class_of(value_type=LOWER_ID)]), "both strings and")
    assert_refused(forged(SOUND, [*CLASSES, class_of(scale=-16)]), "impossible form")


@pytest.fixture(name="archive", scope="module")
def archive_fixture():
    return pack(json_lines(300), level=1, threads=1, block_size=6000)


def test_damaged_records_are_an_error_and_cost_only_the_blocks_that_use_them(archive):
    [member] = members_in(archive)
    broken = flipped(archive, member.blocks[0].position - member.head.records_size // 2)
    for read in lexcomp.decompress, lambda data: list(lexcomp.search(data, "alice")):
        with pytest.raises(lexcomp.LexzipError, match="strings of a member are damaged"):
            read(broken)
    parts = list(recover(broken))
    [lost] = [part for part in parts if isinstance(part, Loss)]
    text = json_lines(300)
    assert lost.stop - lost.start <= 6000
    assert b"".join(p for p in parts if p is not lost) == text[: lost.start] + text[lost.stop :]


def test_recovery_repairs_a_catalogue_and_finds_records_that_have_moved(archive):
    [member] = members_in(archive)
    at = archive.index(member.head.catalogue) + 10
    moved = archive[: member.head.size] + b"extra" + archive[member.head.size :]
    for broken in flipped(archive, at), moved:
        assert b"".join(recover(broken)) == json_lines(300)


def test_strings_are_read_from_a_pipe_in_parts_and_at_any_offset(archive):
    text, decompressor = json_lines(300), lexcomp.LexzipDecompressor()
    parts = (archive[at : at + 999] for at in range(0, len(archive), 999))
    assert b"".join(map(decompressor.decompress, parts)) == text
    with lexcomp.open(io.BytesIO(archive)) as file:
        file.seek(40_000)
        assert file.read(9000) == text[40_000:49_000]
