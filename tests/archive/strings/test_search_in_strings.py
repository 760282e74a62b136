"""Search finds what starts, ends or lies within a string, or crosses its edge, in any case."""

import io
import os
import random
import re
import string
import uuid
from functools import cache

import pytest

import lexcomp
from lexcomp._ext.constants import STRING
from support import reference_decoder
from support.commands import run_fixture  # noqa: F401
from support.helpers import members_in, pack
from support.logs import summarising
from support.searching import compare_fixture, grep_fixture  # noqa: F401

ROUNDS = int(os.environ.get("LEXCOMP_SEARCH_ROUNDS", "40"))
LETTERS = string.ascii_letters + string.digits
BEFORE = ["id=", "req-", "sha256:", "7-", "7.", "7 ", "é", "ſ", "ı-", "x", "error ", "/", "1é"]
AFTER = ["", " done", ":80", "-1", ".5", " 5", "ſ", "_error", "-error", "é1", "-12345678", "."]


@cache
def text():
    rng, lines = random.Random(0), []

    def random_part(size):
        return "".join(rng.choices(LETTERS, k=size))

    makers = {
        "request": lambda: str(uuid.UUID(int=rng.getrandbits(128))),
        "digest": lambda: rng.randbytes(rng.choice([8, 20, 64])).hex(),
        "flow": lambda: random_part(rng.choice([9, 17])),
        "token": lambda: random_part(7) + rng.choice(["error", "Done", "request"]) + random_part(7),
        "client": lambda: ".".join(str(rng.randrange(256)) for _ in range(4)),
        "commit": lambda: f"{rng.getrandbits(40):010X}",
    }
    for number in range(1500):
        kind = rng.choice(list(makers))
        before, after = (rng.choice(BEFORE), rng.choice(AFTER)) if number % 3 == 0 else ("", "")
        line = f"{10 + number // 60}:{number % 60:02} {kind} {before}{makers[kind]()}{after}\n"
        lines.append(rng.choice(lines) if number % 7 == 6 else line)
    return "".join(lines).encode()


@cache
def archive_of(kind):
    """A large log has a vocabulary, which may be vague. A small one has only its strings."""
    if kind == "small":
        return pack(text(), level=3, threads=1, block_size=2000)
    with summarising({"fine": 9, "coarse": 0.002}[kind]):
        return pack(text(), level=3, threads=1, block_size=2000)


each_archive = pytest.mark.parametrize("kind", ["fine", "coarse", "small"])


def random_needle(rng):
    line = rng.choice(text().decode().splitlines())
    return line[rng.randrange(len(line)) :][: rng.choice([1, 3, 4, 6, 9, 14, 25, 70, 200])]


@each_archive
def test_those_archives_have_strings_and_keep_every_promise(kind):
    [member] = members_in(archive_of(kind))
    assert STRING in member.slots.table.value_types
    assert member.head.records_size > len(text()) // 6
    assert reference_decoder.decode(archive_of(kind)) == text()


@each_archive
@pytest.mark.parametrize("fold", [str, str.upper], ids=["exact", "any case"])
def test_a_literal_finds_what_a_filter_does(kind, fold):
    rng, lines = random.Random(kind), text().decode().splitlines()
    folded = list(map(fold, lines))
    needles = ["error", "done", "request", *(random_needle(rng) for _ in range(5 * ROUNDS))]
    with lexcomp.open(io.BytesIO(archive_of(kind))) as file:
        for needle in map(fold, needles):
            found = lexcomp.search(file, needle, ignore_case=fold is not str, threads=1)
            expected = [line for line, own in zip(lines, folded, strict=True) if needle in own]
            assert [match.line.decode() for match in found] == expected, needle


@each_archive
def test_expressions_and_counts_agree_with_grep(compare, kind):
    rng = random.Random(kind)

    def loosened(found):
        options = ["."] + ["[0-9]"] * found[0].isdigit() + ["[-a-f.:]"] * (found[0] in "-abc.:")
        return rng.choice(options) if rng.random() < 0.25 else found[0]

    for _ in range(ROUNDS):
        patterns = [re.sub(".", loosened, random_needle(rng)) for _ in range(rng.choice([1, 1, 3]))]
        flags = ["-E", *rng.choice([[], ["-i"], ["-c"], ["-cv"], ["-ci"], ["-nb"]])]
        compare({"a.lxz": (text(), archive_of(kind))}, flags, patterns)
