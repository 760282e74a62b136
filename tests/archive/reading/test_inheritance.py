"""Every reader across inherited and revised lexicons, and across both versions in one file."""

import io
import json
import random
from functools import cache
from itertools import accumulate
from pathlib import Path
from unittest.mock import patch

import pytest

import lexcomp
from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.container import INHERITS, TABLED
from lexcomp.archive.reading import member as member_module
from lexcomp.archive.reading import random_access
from lexcomp.archive.reading.overview import overview_of
from lexcomp.archive.reading.random_access import IndexedReader
from lexcomp.archive.reading.recovery import recover
from lexcomp.archive.writing import choice
from support import reference_decoder
from support.commands import run_fixture  # noqa: F401
from support.helpers import ERA, GOLDEN, drifting, era, members_in, pack, reader_of
from support.random_archives import random_members

OLD = (GOLDEN / "sound" / "members.lxz").read_bytes()  # of version 1
PLANS = ["crurrurrrru", "trrucur", "tur"]


@cache
def forged(plan):
    members = random_members(random.Random(plan), plan)
    return b"".join(member.pack() for member in members), members


@cache
def written(index=False):
    """Members that revise a lexicon and that leave it unchanged, between two of version 1."""
    text = era(0) * 2 + drifting(4) + era(3) + b"The last line, which is rare.\n"
    with patch.object(choice, "RULES", choice.RULES._replace(retraining_drift=9)):
        archive = pack(text, member_size=ERA, block_size=2000, level=1, index=index)
    kinds = {m.head.flags & (INHERITS | TABLED) for m in members_in(archive)}
    assert kinds >= {INHERITS, INHERITS | TABLED}
    old_text = lexcomp.decompress(OLD)
    return OLD + archive + OLD, old_text + text + old_text


@pytest.fixture(params=[*PLANS, "written", "indexed"])
def sample(request):
    if request.param not in PLANS:
        return written(request.param == "indexed")
    archive, members = forged(request.param)
    return archive, b"".join(member.text for member in members)


def test_every_decoder_gives_the_text(sample):
    archive, text = sample
    for threads in (1, 3):
        assert lexcomp.decompress(archive, threads=threads) == text
        assert b"".join(reader_of(archive).texts(threads)) == text
    assert b"".join(recover(archive)) == text
    assert reference_decoder.decode(archive) == text


@pytest.mark.parametrize("cached", [1, 8])
def test_seeks_in_any_order(sample, cached, monkeypatch):
    monkeypatch.setattr(random_access, "_CACHED_MEMBERS", cached)
    archive, text = sample
    starts = [block.offset for block in IndexedReader(io.BytesIO(archive)).blocks]
    random.Random(0).shuffle(starts)
    with lexcomp.open(io.BytesIO(archive), threads=1) as file:
        for start in starts:
            start = file.seek(max(start - 20, 0))
            assert file.read(50) == text[start : start + 50]


def test_search_finds_every_line(sample):
    archive, text = sample
    rng, lines = random.Random(0), text.removesuffix(b"\n").split(b"\n")
    starts = list(accumulate((len(line) + 1 for line in lines), initial=0))
    patterns = [b"which is rare"]
    for line in rng.choices([line for line in lines if line], k=8):
        start = rng.randrange(len(line))
        patterns.append(line[start : start + rng.choice([2, 6, 12, 40])])
    with lexcomp.open(io.BytesIO(archive)) as file:
        for pattern in patterns:
            expected = [(n + 1, starts[n], line) for n, line in enumerate(lines) if pattern in line]
            for source in (archive, file):
                found = lexcomp.search(source, pattern, ignore_case=False)
                assert [match[:3] for match in found] == expected


def test_a_read_needs_only_the_lexicons_that_its_member_inherits(monkeypatch):
    read = []

    class Watched:
        @staticmethod
        def read(data, *arguments, **options):
            read.append(data)
            return Codebook.read(data, *arguments, **options)

    monkeypatch.setattr(member_module, "Codebook", Watched)
    archive, members = forged("trrucur")
    opened = IndexedReader(io.BytesIO(archive))
    for _ in range(2):
        [(_, text)] = opened.decoded(1, opened.excerpts(opened.blocks[-1:]))
        assert text == members[-1].blocks[-1][2]
    assert read == [members[4].section, members[6].section[4:]]


def test_cat_crosses_members_and_versions(run):
    archive, text = written()
    Path("a.lxz").write_bytes(archive)
    lines = io.BytesIO(text).readlines()
    for blocks in IndexedReader(io.BytesIO(archive)).blocks_by_member[1:]:
        start, line = blocks[0].offset - 9, blocks[0].newlines_before
        assert run("cat", "a.lxz", f"--bytes={start}:{start + 99}").out == text[start : start + 99]
        expected = b"".join(lines[line - 1 : line + 2])
        assert run("cat", f"--lines={line}:{line + 2}", stdin="a.lxz").out == expected


@pytest.mark.parametrize("plan", PLANS)
def test_the_summary_counts_each_stored_word_once(plan):
    archive, members = forged(plan)
    summary, stored = overview_of(reader_of(archive)), 0
    for kind, member, found in zip(plan, members, summary["members"], strict=True):
        words = len(member.lexicon.order) - 288
        kept = words if kind == "u" else len(member.lexicon.kept)
        assert (found["words"], found["kept_words"]) == (words, kept)
        assert found["categories"] == member.lexicon.categories
        assert found["lexicon_size"] == len(member.section)
        assert found["compressed_size"] == len(member.pack())
        stored += words - kept
    assert summary["words"] == stored


def test_info_adds_up_both_versions(run):
    archive, text = written()
    Path("a.lxz").write_bytes(archive)
    summary = json.loads(run("info", "--json", "a.lxz").out)
    assert (summary["size"], summary["compressed_size"]) == (len(text), len(archive))
    assert summary["lines"] == len(io.BytesIO(text).readlines())
    assert any(0 < member["kept_words"] < member["words"] for member in summary["members"])
    assert run("info", "a.lxz").status == 0


def test_words_are_those_of_the_first_lexicon(run):
    def words(archive):
        Path("a.lxz").write_bytes(archive)
        done = run("words", "--json", "a.lxz")
        assert done.status == 0
        return done.out

    archive, members = forged("trrucur")
    first = members[0]._replace(flags=TABLED).pack()
    assert words(archive + OLD) == words(first) != words(OLD) == words(OLD + archive)
