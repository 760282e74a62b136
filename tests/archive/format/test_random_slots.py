"""The product and the reference decoder agree on slotted archives that no writer would make."""

import io
import random
from functools import cache

import pytest

import lexcomp
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.search import Search
from support.helpers import reader_of
from support.logs import slot_classes
from support.random_slots import random_slotted_members
from support.refusals import assert_read

# A revision with a table of its own is R, one without is r, and u inherits whatever there is.
# The digits are the members' versions.
PLANS = [
    *["C 3", "T 3", "Cu 33", "CR 33", "Cr 33", "cR 33", "CuR 333", "CrR 333", "Cc 33"],
    *["C 2", "TRu 222", "Cru 222", "cT 22", "CuR 233", "TuR 322"],
    *["C 4", "T 4", "Cu 44", "CuR 444", "CrR 444", "CuR 344", "TuR 244"],
]


@cache
def members_of(plan):
    letters, versions = plan.split()
    return random_slotted_members(random.Random(plan), letters, versions=list(map(int, versions)))


def archive_and_text(plan):
    members = members_of(plan)
    return b"".join(m.pack() for m in members), b"".join(m.text for m in members)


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
    patterns += [b"\xc3\xa9", b"T", b"-", b":", b"."]
    for line in rng.choices([line for line in lines if line], k=25):
        patterns.append(line[rng.randrange(len(line)) :][: rng.choice([1, 2, 3, 5, 9])])
    for pattern in patterns:
        expected = [pair for pair in enumerate(lines, 1) if pattern in pair[1]]
        found = lexcomp.search(archive, pattern, ignore_case=False, threads=1)
        assert [(match.line_number, match.line) for match in found] == expected, pattern
        query = Query([pattern.decode(errors="surrogateescape")], ignore_case=False)
        pieces = Search(query, 1, counting=True).chunks(reader_of(archive))
        assert sum(piece.selected_count for piece in pieces) == len(expected), pattern
