"""One forged file for each hazard in the heads: flags, inheritance, parity and short heads."""

import io
import struct

import pytest

import lexcomp
from lexcomp import LexzipError
from lexcomp.archive.format.container import (
    CONTINUED,
    INHERITS,
    OPEN,
    PARITY,
    SHARED_LEXICON,
    TABLED,
    WORDS,
    sealed,
)
from support import reference_decoder
from support.forge import Lexicon, Word, block, member, name_of, short_member
from support.forge_tabled import TabledLexicon
from support.refusals import assert_no_archive, assert_read, assert_refused

A, LONG = b"a"[0], 300
BASE = Lexicon({A: Word(length=1), LONG: Word((A,) * 10, 1)})
SECTION = BASE.pack()
NAME = name_of(SECTION)
# It keeps all, and so it is also a revision of itself.
REVISION = TabledLexicon({A: Word(length=1), LONG: Word(length=1, source=LONG)}, base=BASE).pack()
TEN = BASE.block([LONG])
FIRST = member([TEN], SECTION)


def heir(section=NAME, offset=10, flags=0):
    tabled = TABLED if len(section) > 4 else 0
    return member([TEN], section, flags=INHERITS | tabled | flags, offset=offset)


# Flags


@pytest.mark.parametrize("flag", [INHERITS, TABLED, PARITY, OPEN])
def test_a_flag_of_version_2_in_version_1(flag):
    section, offset = (NAME, 10) if flag == INHERITS else (b"", 0)
    one, two = (member([], section, flags=flag, offset=offset, version=n) for n in (1, 2))
    assert_refused(FIRST + one, "needs a newer lexzip")
    assert_read(FIRST + two, b"a" * 10)


@pytest.mark.parametrize("flags", [INHERITS, TABLED, INHERITS | TABLED])
def test_a_shared_lexicon_that_is_also_the_members_own(flags):
    offset = 10 if flags & INHERITS else 0
    shared = member([], NAME + bytes(12), flags=SHARED_LEXICON | flags, offset=offset)
    assert_refused(FIRST + shared, "both shared and its own")


@pytest.mark.parametrize("size", [0, 3])
def test_an_heir_that_does_not_name_its_lexicon(size):
    assert_refused(FIRST + heir(NAME[:size]), "does not name the lexicon")


@pytest.mark.parametrize(("revision", "flag"), [(b"", TABLED), (REVISION, 0)], ids=["1", "0"])
def test_an_heir_with_the_wrong_value_of_tabled(revision, flag):
    forged = member([TEN], NAME + revision, flags=INHERITS | flag, offset=10)
    assert_refused(FIRST + forged, "not tabled, or is missing")


# Inheritance


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize("flags", [0, CONTINUED])
def test_a_member_of_any_version_is_inherited_from_continued_or_not(version, flags):
    first = member([TEN], SECTION, flags=flags, version=version)
    assert_read(first + heir() + heir(NAME + REVISION, 20), b"a" * 30)


@pytest.mark.parametrize(
    "archive",
    [
        heir(offset=0),
        FIRST + heir(name_of(b"another")),
        FIRST + heir(name_of(b"another") + REVISION),
        FIRST + member() + heir(offset=0),
        member() + heir(name_of(b""), 0),
        member([], bytes(16), flags=SHARED_LEXICON) + heir(name_of(bytes(16)), 0),
        FIRST + heir(NAME + REVISION) + heir(NAME, 20),
        FIRST + heir(NAME + REVISION) + heir(name_of(REVISION), 20),
        FIRST + heir() + heir(name_of(NAME), 20),
    ],
    ids=[
        "no member",
        "another lexicon",
        "another base",
        "the member before last",
        "a member without one",
        "a shared member",
        "a lexicon since revised",
        "a part of a section",
        "a section that only names one",
    ],
)
def test_inheriting_from(archive):
    assert_refused(archive, "the one before it does not have")
    with pytest.raises(LexzipError, match="does not have"), lexcomp.open(io.BytesIO(archive)) as f:
        f.seek(0, io.SEEK_END)


@pytest.mark.parametrize(
    "archive",
    [heir(), FIRST + heir(offset=0), FIRST + heir(offset=20), FIRST + heir() + heir()],
    ids=["first", "from 0", "after a lost one", "repeated"],
)
def test_an_heir_that_is_out_of_place(archive):
    assert_refused(archive, "member is missing")


def test_a_lexicon_is_revised_7_times_and_no_more():
    members, section = [FIRST], SECTION
    for _ in range(8):  # and using it unchanged does not count
        members.append(heir(name_of(section), 10 * len(members)))
        section = name_of(section) + REVISION
        members.append(heir(section, 10 * len(members)))
    assert_read(b"".join(members[:-1]), b"a" * 160)
    assert_refused(b"".join(members), "revised more often")


@pytest.mark.parametrize("revision", [b"", REVISION], ids=["unchanged", "revised"])
def test_a_lexicon_is_inherited_from_less_than_256_mebibytes_back(revision):
    lone = Lexicon({A: Word(length=1)}).pack()  # whose word takes no bits
    run = block(b"a" * (1 << 20), WORDS, (1 << 20).to_bytes(3, "big"))
    shorter = block(b"a" * ((1 << 20) - 1), WORDS, ((1 << 20) - 1).to_bytes(3, "big"))
    start = member([block(b"before")], flags=CONTINUED) + member([run] * 255, lone, offset=6)
    section = name_of(lone) + revision  # which no block uses
    name, flags = name_of(section if revision else lone), INHERITS | TABLED * bool(revision)

    def size_with(last):
        offset = 6 + (255 << 20)
        middle = member([last], section, flags=flags, offset=offset)
        end = member([], name, flags=INHERITS, offset=offset + last[0].size)
        with lexcomp.open(io.BytesIO(start + middle + end)) as file:
            return file.seek(0, io.SEEK_END)

    assert size_with(shorter) == 6 + (1 << 28) - 1
    with pytest.raises(LexzipError, match="further than the format allows"):
        size_with(run)


def test_the_reference_decoder_has_the_same_reach():
    lineage = reference_decoder.stored(SECTION, 0, 6)
    assert reference_decoder.inherited(NAME, INHERITS, 5 + (1 << 28), lineage) is lineage
    with pytest.raises(reference_decoder.Refused, match="too far"):
        reference_decoder.inherited(NAME, INHERITS, 6 + (1 << 28), lineage)


# Short heads


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_short_head_follows_a_member_of_any_version(version):
    stored = block(b"stored\n")
    archive = member([TEN], SECTION, version=version) + short_member(*stored, 10)
    assert_read(archive + short_member(*TEN, 17), b"a" * 10 + b"stored\n" + b"a" * 10)


@pytest.mark.parametrize(
    ("archive", "reason"),
    [
        (member([block(b"a")]) + short_member(*block(b"a"), 1), "not part of it"),
        (FIRST + short_member(*TEN, 0), "out of order"),
        (FIRST + short_member(*TEN, 10) * 2, "out of order"),
        (FIRST + short_member(*block(b"a", size=0), 10), "impossible size"),
        (FIRST + short_member(*block(b"a", coded_size=2), 10), "impossible size"),
        (FIRST + short_member(*block(b"a", newlines=2), 10), "impossible size"),
        (FIRST + short_member(*TEN, 10)[:15], "truncated"),
    ],
    ids=["no lexicon", "from 0", "repeated", "empty", "coded size", "newlines", "cut"],
)
def test_a_short_head_that_is_unsound(archive, reason):
    assert_refused(archive, reason)


def test_a_short_head_cannot_start_a_file():
    assert_no_archive(short_member(*TEN, 0), "not a lexzip archive")


# Parity

GUARDED = member([TEN], SECTION, flags=PARITY)
MARK = GUARDED.index(b"ZXL\x88")
HEAD_SIZE = 26 + 21 + len(SECTION) + 4


@pytest.mark.parametrize(
    ("at", "reason"),
    [
        (HEAD_SIZE, "the parity of a member is damaged"),
        (MARK - 1, "the parity of a member is damaged"),
        (MARK, "the mark after its head"),
        (MARK + 4, "the mark after its head"),
    ],
    ids=["parity", "checksum", "mark", "size"],
)
def test_damage_after_a_head(at, reason):
    assert_refused(GUARDED[:at] + bytes([GUARDED[at] ^ 1]) + GUARDED[at + 1 :], reason)


def test_only_recovery_compares_the_parity_with_the_head():
    wrong = sealed(b"\xff" * (MARK - 4 - HEAD_SIZE))
    assert_read(GUARDED[:HEAD_SIZE] + wrong + GUARDED[MARK:], b"a" * 10)


@pytest.mark.parametrize("size", [0, 34, 35, 98, 99, 5000])
def test_the_parity_is_as_specified(size):
    section = bytes(place * place % 251 for place in range(size))
    packed, head_size = member([], section, flags=PARITY), 30 + size
    parity = bytearray(-(-head_size // 64))
    for place, byte in enumerate(packed[:head_size]):
        parity[place % len(parity)] ^= byte
    assert packed[head_size:-4] == sealed(parity) + b"ZXL\x88" + struct.pack("<I", head_size)


CHAIN = [
    member([TEN], SECTION, flags=PARITY | CONTINUED),
    heir(flags=PARITY | CONTINUED),
    heir(NAME + REVISION, 20, PARITY),
]


def test_truncation_at_every_byte():
    archive = b"".join(CHAIN)
    assert_read(archive, b"a" * 30)
    for size in range(1, len(archive)):
        with pytest.raises(LexzipError, match="truncated"):
            lexcomp.decompress(archive[:size], threads=1)


def test_a_flip_of_any_bit():
    archive = b"".join(CHAIN)
    for bit in range(8 * len(archive)):
        damaged = bytearray(archive)
        damaged[bit // 8] ^= 1 << bit % 8
        with pytest.raises(LexzipError):
            lexcomp.decompress(damaged, threads=1)
