"""Whatever the text and whatever happens to its file, the writer leaves what the reader takes."""

import os
import random
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.format import succession
from lexcomp.archive.format.container import INHERITS
from lexcomp.archive.reading.recovery import recover
from lexcomp.archive.writing import choice, writer
from lexcomp.archive.writing.inheritance import Inheritance, Storage
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.packing import Packer
from lexcomp.archive.writing.rules import RULES
from lexcomp.system.appending import AppendedFile
from support.helpers import ERA, GOLDEN, drifting, era, members_in, pack, prose
from support.logs import log

NOISE = random.Random(0).randbytes(ERA - 1) + b"\n"


@pytest.fixture(autouse=True)
def _as_for_large_members(monkeypatch, tmp_path):
    monkeypatch.setattr(choice, "RULES", RULES._replace(deflate_is_instant=0, retraining_drift=1))
    monkeypatch.chdir(tmp_path)


def random_row(rng):
    """Members that are steady, have drifted, are of a new kind, or are noise."""
    number = 0
    for kind in rng.choices("sdnlx", [4, 4, 1, 1, 2], k=rng.randint(5, 12)):
        number += {"d": 1, "n": 9}.get(kind, 0)
        yield {"x": NOISE, "l": log(400)[: ERA - 1] + b"\n"}.get(kind) or era(number)


@pytest.mark.parametrize("seed", range(24))
def test_any_row_of_members_reads_back_under_any_limits(seed, monkeypatch):
    rng = random.Random(seed)
    reach = rng.randint(1, 4) * ERA + rng.choice([-1, 0, 1])
    monkeypatch.setattr(succession, "LONGEST_INHERITANCE", reach)
    monkeypatch.setattr(succession, "MOST_REVISIONS", rng.randint(0, 3))
    monkeypatch.setattr(writer, "RULES", RULES._replace(most_live=rng.choice([0, ERA])))
    row, members, commits = list(random_row(rng)), [], rng.choice([0, 0, 0.5])
    options = Options(level=1, threads=rng.choice([1, 2]))
    stream = writer.Writer(options, Packer(members.append), member_size=ERA, block_size=1000)
    for text in row:
        stream.feed(text)
        if rng.random() < commits:
            stream.commit()
    stream.finish()
    assert lexcomp.decompress(b"".join(members)) == b"".join(row)


def test_a_head_that_a_reader_would_refuse_is_not_written(monkeypatch):
    def never_again(self, model, size, **_):
        storage, self.model = Storage.UNCHANGED if self.model else Storage.WHOLE, model
        return storage

    monkeypatch.setattr(succession, "LONGEST_INHERITANCE", 2 * ERA)
    monkeypatch.setattr(Inheritance, "add", never_again)
    with pytest.raises(lexcomp.LexzipError, match=r"has a fault.*from further than the format"):
        pack(era(0) * 3, member_size=ERA, block_size=1000, level=1)


@pytest.mark.parametrize(
    ("name", "eras"), [("revised-again", "0011112233"), ("across-noise", "00x11")]
)
def test_recovery_saves_all_of_an_archive_that_overreached(name, eras, monkeypatch):
    monkeypatch.setattr(succession, "LONGEST_INHERITANCE", 2 * ERA)
    archive = (GOLDEN / "overreaching" / f"{name}.lxz").read_bytes()
    with pytest.raises(lexcomp.LexzipError, match=r"inherits a lexicon.*--recover"):
        lexcomp.decompress(archive)
    assert b"".join(recover(archive)) == b"".join(NOISE if e == "x" else era(int(e)) for e in eras)


def text_in(name):
    return lexcomp.decompress(Path(name).read_bytes())


def committing(file, *texts):
    for text in texts:
        file.write(text)
        file.commit()


@pytest.mark.parametrize("opener", [str, lambda name: open(name, "wb")])  # noqa: SIM115
def test_a_stream_goes_on_after_it_is_copied_and_truncated(opener):
    with lexcomp.open(target := opener("a"), "wb", level=1, threads=1) as file:
        for seed in range(3):
            committing(file, prose(400, seed), b"the cat\n")
            assert members_in(Path("a").read_bytes())[-1].head.flags & INHERITS
            assert text_in("a") == prose(400, seed) + b"the cat\n"
            os.truncate("a", 0)
        committing(file, b"the last\n")
    getattr(target, "close", str)()
    assert text_in("a") == b"the last\n"


def test_a_truncation_takes_the_revisions_along(monkeypatch):
    monkeypatch.setitem(writer.Writer.__init__.__kwdefaults__, "block_size", 1000)
    monkeypatch.setattr(writer, "RULES", RULES._replace(most_live=0))
    with lexcomp.open("a", "wb", level=1, threads=1) as file:
        committing(file, era(0), era(1), era(2))
        os.truncate("a", 0)
        committing(file, era(2))
    assert text_in("a") == era(2)
    assert [len(member.blocks) > 0 for member in members_in(Path("a").read_bytes())[:4]] == [
        0,
        0,
        0,
        1,
    ]


def test_a_truncation_just_before_a_write_loses_nothing(monkeypatch):
    look, races = AppendedFile.is_as_left, []

    def racing(self):
        is_as_left = look(self)
        if races:
            os.truncate(races.pop(), 0)
        return is_as_left

    monkeypatch.setattr(AppendedFile, "is_as_left", racing)
    with lexcomp.open("a", "wb", level=1, threads=1) as file:
        committing(file, drifting(1))
        races.append("a")
        committing(file, b"one\n", b"two\n")
    assert text_in("a") == b"one\ntwo\n"


def test_two_streams_may_take_turns_on_one_file():
    options = {"level": 1, "threads": 1}
    with lexcomp.open("a", "ab", **options) as one, lexcomp.open("a", "ab", **options) as other:
        for _ in range(3):
            committing(one, era(0))
            committing(other, prose(400))
    assert text_in("a") == (era(0) + prose(400)) * 3


def test_a_writer_whose_file_was_replaced_says_so():
    file = lexcomp.open("a", "wb")
    file.write(b"text")
    Path("b").write_bytes(pack(b"other"))
    os.replace("b", "a")
    with pytest.raises(OSError, match="removed or replaced"):
        file.close()
