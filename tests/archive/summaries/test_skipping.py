"""With summaries, a search decodes few blocks, and still prints what a plain one would."""

import io
import os
import random
import re
import time
import uuid
from functools import cache
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.format.summary import SPANS, VOCABULARY
from lexcomp.archive.summaries.vocabulary import Vocabulary
from support import reference_decoder
from support.commands import blocks_of, damaged, run_fixture  # noqa: F401
from support.damage import flipped
from support.helpers import members_in, pack, prose, summary_rules
from support.logs import summarising
from support.searching import statistics

ROUNDS = int(os.environ.get("LEXCOMP_SEARCH_ROUNDS", "40"))
NEEDLES = {
    "an identifier": rb"[0-9a-f]{8}-[0-9a-f-]{27}",
    "a short identifier": rb"(?<=span )\w+",
    "ten seconds": rb"\d{4}-\d\d-\d\d \d\d:\d\d:\d",
    "a clock": rb"\d\d:\d\d:\d\d",
    "an address": rb"\d+\.\d+\.\d+\.\d+",
    "a number": rb"(?<=order )\d+",
    "a word": rb"(?<=user )\w+",
}


@cache
def requests():
    """Each request has a few lines running, and never comes again."""
    rng, lines = random.Random(0), []
    for number in range(500):
        name = "".join(rng.choices("abcdefghiklmnoprstuſıABCS", k=12))
        request = uuid.UUID(int=rng.getrandbits(128))
        address = ".".join(str(rng.choice([1, 10, 110, rng.randrange(256)])) for _ in range(4))
        steps = [f"from {address}", f"user {name}", f"order {rng.randrange(10**10, 10**11)}"]
        for step in [*steps, f"span {rng.getrandbits(64):016X}"]:
            now = time.gmtime(1_709_240_000 + 31 * number + rng.randrange(5))
            lines.append(f"{time.strftime('%F %T', now)} INFO req-{request} {step} is done\n")
    return "".join(lines).encode()


@cache
def archive_of(option):
    """With a vocabulary that tells every number from the others, or if `option` is 1, few."""
    with summarising([9, 0.005][option]):
        return pack(requests(), level=3, threads=1, block_size=3000, member_size=100_000)


def rare(pattern):
    """Its matches, but for addresses that are made of the few octets that most have."""
    found = [each for each in re.findall(pattern, requests()) if len(each) > 7]
    return [each for each in found if not re.match(rb"((1|10|110)\.){3}", each)]


@pytest.mark.parametrize("kind", NEEDLES)
def test_a_needle_is_found_in_few_blocks(run, kind):
    Path("a.lxz").write_bytes(archive_of(0))
    lines, decoded = requests().splitlines(keepends=True), []
    found = rare(NEEDLES[kind])
    for needle in random.Random(kind).sample(found, 9):
        done = run("search", "--stats", "-s", "a.lxz", needle.decode())
        assert done.out == b"".join(line for line in lines if needle in line)
        decoded.append(statistics(done)[0])
        assert statistics(done)[1] == len(blocks_of(archive_of(0))) > 50
    assert sorted(decoded)[4] <= 4


@pytest.mark.parametrize("option", [0, 1], ids=["fine", "coarse"])
@pytest.mark.parametrize("kind", NEEDLES)
def test_a_pattern_may_start_and_end_anywhere_in_any_case(kind, option):
    text, rng = requests(), random.Random(kind)
    lines, places = text.decode().splitlines(), list(re.finditer(NEEDLES[kind], text))
    edges = {block.offset for block in blocks_of(archive_of(option))}
    near_edges = [p for p in places if any(abs(p.start() - edge) < 100 for edge in edges)]

    def piece():
        start, end = rng.choice(rng.choice([places, near_edges])).span()
        cut = text[start + rng.randint(-2, 4) : end + rng.randint(-4, 2)]
        return max(cut.decode(errors="ignore").split("\n"), key=len) or "req"

    with lexcomp.open(io.BytesIO(archive_of(option))) as file:
        for _ in range(ROUNDS):
            fold = rng.choice([str, str.upper])
            patterns = [fold(piece()) for _ in range(rng.choice([1, 1, 1, 5]))]
            found = lexcomp.search(file, patterns, ignore_case=fold is not str, threads=1)
            expected = [line for line in lines if any(map(fold(line).__contains__, patterns))]
            assert [match.line.decode() for match in found] == expected, patterns


def test_a_block_that_is_skipped_is_not_checked_but_its_summary_is(run):
    archive, needle = archive_of(0), re.findall(NEEDLES["an identifier"], requests())[-1].decode()
    Path("a.lxz").write_bytes(damaged(archive, blocks_of(archive)[5]))
    assert run("search", "-c", "a.lxz", needle) == (0, b"4\n", "")
    Path("a.lxz").write_bytes(flipped(archive, members_in(archive)[0].head.size + 400))
    assert run("search", "-c", "a.lxz", needle).failed("summary of a member is damaged", status=2)


def test_a_pipe_is_searched_by_its_summaries_too(run):
    Path("a.lxz").write_bytes(archive_of(0))
    needle = re.findall(NEEDLES["an identifier"], requests())[999].decode()
    piped = run("search", "--stats", "-nb", needle, stdin="a.lxz")
    assert piped == run("search", "--stats", "-nb", "a.lxz", needle)
    assert piped.out.count(b"\n") == 4


def summaries_of(archive):
    return [member.tables.keys() - {SPANS} for member in members_in(archive)]


@pytest.mark.parametrize("option", [0, 1])
def test_a_vocabulary_keeps_the_promise(option):
    assert reference_decoder.decode(archive_of(option)) == requests()


def test_an_address_is_helped_although_its_dots_match_anything(run):
    Path("a.lxz").write_bytes(archive_of(0))
    lines = requests().splitlines(keepends=True)
    for needle in rare(NEEDLES["an address"])[:5]:
        done = run("search", "--stats", "-sE", "a.lxz", needle.decode())
        assert done.out == b"".join(line for line in lines if re.search(needle, line))
        assert statistics(done)[0] <= 10


def test_a_member_that_cannot_match_is_passed_over_without_its_lexicon(monkeypatch):
    with summarising():
        archive = pack(requests(), level=1, block_size=20_000)
    monkeypatch.setattr("lexcomp.archive.reading.member.Codebook", None)
    assert not list(lexcomp.search(archive, "req-0123456789abcdef", threads=1))


def test_only_a_log_has_a_vocabulary_and_a_short_one_only_if_it_is_cheap():
    options = {"level": 1, "block_size": 20_000}
    with summary_rules(small_vocabulary=0.001):
        assert not any(summaries_of(pack(requests(), **options)))
    with summary_rules(small_vocabulary=9):
        assert summaries_of(pack(requests(), **options)) == [{VOCABULARY}]
        assert not any(summaries_of(pack(prose(6000), **options)))


@pytest.mark.parametrize(("share", "fewest_digits"), [(9, 0), (0.02, 1)])
def test_words_that_are_too_many_to_list_are_hashed(share, fewest_digits):
    with summary_rules(worth_a_summary=0, vocabulary=share, grams_of_words=9, small_vocabulary=9):
        archive = pack(requests(), level=1, block_size=20_000)
    [member] = members_in(archive)
    assert Vocabulary(member.tables[VOCABULARY], 1).fewest_digits == fewest_digits
    assert (2 in member.tables) == bool(fewest_digits)
    assert reference_decoder.decode(archive) == requests()
    for needle in re.findall(NEEDLES["a word"], requests())[:20]:
        found = [match.line for match in lexcomp.search(archive, needle, ignore_case=False)]
        assert found == [line for line in requests().splitlines() if needle in line]


@pytest.mark.parametrize("share", [0.005, 0.02, 0.1, 0.5])
def test_a_vocabulary_keeps_within_its_allowance(share):
    with summary_rules(small_vocabulary=share):
        archive = pack(requests(), level=1, block_size=20_000)
    assert len(members_in(archive)[0].tables.get(VOCABULARY, b"")) <= 1.2 * share * len(archive)
