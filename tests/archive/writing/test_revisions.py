"""When the writer keeps a lexicon, when it revises it, and when it stores a whole one again."""

import random

import pytest

import lexcomp
from lexcomp.archive.format import succession
from lexcomp.archive.format.container import CHECKSUM_SIZE, INHERITS, PARITY, TABLED, WORDS
from lexcomp.archive.modelling import efforts
from lexcomp.archive.writing import choice
from lexcomp.archive.writing.rules import RULES
from support import reference_decoder
from support.helpers import ERA, drifting, era, members_in, pack
from support.logs import log


@pytest.fixture(autouse=True)
def _as_for_large_members(monkeypatch):
    monkeypatch.setattr(choice, "RULES", RULES._replace(deflate_is_instant=0, retraining_drift=9))


@pytest.fixture
def restless(monkeypatch):
    """Level 1 takes any text to have drifted."""
    monkeypatch.setitem(efforts.EFFORTS, 1, efforts.EFFORTS[1]._replace(drift=-9))


def members_of(text, block_size=1000, **options):
    """The blocks are too small for deflate to compete."""
    archive = pack(text, member_size=ERA, block_size=block_size, **options)
    assert lexcomp.decompress(archive) == text
    return list(members_in(archive))


def plan_of(members):
    """A letter for each member's lexicon: whole, revised, unchanged or none."""
    kinds = {INHERITS | TABLED: "r", INHERITS: "u", TABLED: "w", 0: "w"}
    heads = [member.head for member in members]
    return "".join(kinds[h.flags & (INHERITS | TABLED)] if h.lexicon else "-" for h in heads)


def shuffled(text, seed):
    lines = text.splitlines(keepends=True)
    return b"".join(random.Random(seed).sample(lines, len(lines)))


@pytest.mark.parametrize("level", [1, 6, 9])
def test_a_drifting_text_gets_a_revision_that_is_smaller_than_a_whole_lexicon(level, monkeypatch):
    members = members_of(drifting(2), level=level)
    monkeypatch.setattr(succession, "MOST_REVISIONS", 0)
    wholes = members_of(drifting(2), level=level)
    assert (plan_of(members), plan_of(wholes)) == ("wr", "ww")
    revised, whole = members[1], wholes[1]
    assert 0 < revised.codebook.kept < revised.codebook.words - 288
    assert len(revised.head.lexicon) < len(whole.head.lexicon)
    monkeypatch.setitem(efforts.EFFORTS, level, efforts.EFFORTS[level]._replace(drift=9))
    monkeypatch.setattr(choice, "RULES", choice.RULES._replace(plain_drift=9))
    assert revised.head.member_size < members_of(drifting(2), level=level)[1].head.member_size


@pytest.mark.parametrize("level", [1, 6])
def test_a_text_that_has_not_drifted_stores_nothing(level):
    members = members_of(b"".join(shuffled(era(0), seed) for seed in range(3)), level=level)
    assert plan_of(members) == "wuu"
    for member in members[1:]:
        assert len(member.head.lexicon) == CHECKSUM_SIZE
        assert {entry.coding for entry in member.head.entries} == {WORDS}


@pytest.mark.parametrize("level", [1, 7])
def test_an_inherited_lexicon_codes_bytes_that_it_has_never_seen(level):
    text = era(0) + era(0)[:200] + bytes(range(200, 256)) + era(0)[200:450]
    members = members_of(text, level=level)
    assert plan_of(members) == "wu"
    assert members[1].head.entries[0].coding == WORDS


@pytest.mark.usefixtures("restless")
def test_a_whole_lexicon_comes_again_after_7_revisions():
    assert plan_of(members_of(drifting(10), level=1)) == "w" + "r" * 7 + "wr"


@pytest.mark.usefixtures("restless")
@pytest.mark.parametrize(("reach", "plan"), [(2 * ERA, "wrwrw"), (2 * ERA + 1, "wrrwr")])
def test_a_whole_lexicon_comes_again_after_the_longest_inheritance(reach, plan, monkeypatch):
    monkeypatch.setattr(succession, "LONGEST_INHERITANCE", reach)
    assert plan_of(members_of(drifting(5), level=1)) == plan


def test_an_unchanged_lexicon_is_stored_again_after_the_longest_inheritance(monkeypatch):
    monkeypatch.setattr(succession, "LONGEST_INHERITANCE", 2 * ERA)
    assert plan_of(members_of(era(0) * 5, level=1)) == "wuwuw"


@pytest.mark.parametrize(("eras", "plan"), [("0011", "wuwu"), ("00-1", "wu-w"), ("00-01", "wu-wr")])
def test_a_lexicon_that_is_out_of_reach_is_not_revised(eras, plan, monkeypatch):
    monkeypatch.setattr(succession, "LONGEST_INHERITANCE", 2 * ERA)
    noise = random.Random(0).randbytes(ERA - 1) + b"\n"
    text = b"".join(noise if each == "-" else era(int(each)) for each in eras)
    assert plan_of(members_of(text, level=1)) == plan


def test_a_text_of_another_nature_gets_a_new_model(monkeypatch):
    monkeypatch.setattr(choice, "RULES", RULES._replace(deflate_is_instant=0))
    text = era(0) + shuffled(era(0), 0) + log(400)[: ERA - 1] + b"\n" + era(9)
    assert plan_of(members_of(text, level=1)) == "wuww"


def test_a_log_keeps_its_slots_and_its_words():
    members = members_of(log(800)[: 3 * ERA], block_size=4000, level=1)
    assert plan_of(members).startswith("wuu")
    assert all(member.slots is members[0].slots for member in members)


def test_a_lexicon_is_handed_on_across_data_that_has_no_use_for_it():
    noise = random.Random(0).randbytes(ERA - 1) + b"\n"
    assert plan_of(members_of(noise + era(0) + noise + era(0) + noise, level=1)) == "-wuu-"


def test_only_a_last_member_of_one_block_has_no_parity():
    for block_size, expected in (None, [PARITY, 0]), (5000, [PARITY, PARITY]):
        members = members_of(drifting(2), level=1, block_size=block_size)
        assert [member.head.flags & PARITY for member in members] == expected


@pytest.mark.parametrize("model", ["categories", "multigram"])
def test_revisions_and_recalls_follow_the_specification(model):
    text = drifting(3) + era(2)[:400]
    archive = pack(text, member_size=ERA, block_size=1000, level=9, model=model)
    codebooks = [member.codebook for member in members_in(archive)]
    assert codebooks[1].kept
    assert (codebooks[1].symbols > codebooks[1].words) == (model == "categories")
    assert reference_decoder.decode(archive) == text
