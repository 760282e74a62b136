"""Search finds what lies in, across and beside the slots of an archive."""

import os
import random
import re
from functools import cache
from pathlib import Path

import pytest

import lexcomp
from lexcomp._ext import filling
from support.commands import blocks_of, run_fixture  # noqa: F401
from support.helpers import pack
from support.logs import csv, log, slot_classes
from support.searching import compare_fixture, grep_fixture, statistics  # noqa: F401

RARE = b"2024-03-09 10:04:00.000 FATAL request 70451 met Kamchatka at 0xfade\n"
RAW = b"2024-03-09 10:04:00.001 WARN caf\xe9 \xf8\x80 \xff7\xfa \xc3\xa9t\xc3\xa9 12\x80\n"
TEXTS = {
    "log": log(300) + RARE + RAW * 3 + log(300, seed=1) + b"no newline after 42",
    "table": csv(900),  # which has no hexadecimal slots
}
PATTERNS = {
    "log": [
        *[b"request 701", b"0123 of", b"012", b"7", b"7ms", b"took 1", b" took ", b".0.3.", b":"],
        *[b"adfac", b"0deadface1", b"ce17", b"3a0000", b"7F, a", b"F, a dead", b"session 00de"],
        *[b"face", b"dead", b"DEAD", b"a", b"fade", b"of face took", b"session a", b"tag B"],
        *[b"0x", b"0x7f", b"x7f3a", b"xfade", b"xf", b"maps 0x7f3a00001", b"a0 in session"],
        *[b"caf\xe9", b"\xf8\x80", b"\xf8", b"\x80", b"\x81", b"\xff7", b"\xc3\xa9t", b"\xff\xb8"],
        *[b"Kamchatka", b"after 42", b"absent", b"request of"],
    ],
    "table": [b",M3,", b"M", b"-0.", b",+1", b"00012", b"17000", b"face", b"level", b",,"],
}


@cache
def archive_of(kind, index):
    return pack(TEXTS[kind], level=3, threads=1, member_size=24_000, block_size=1500, index=index)


def lines_of(kind):
    return TEXTS[kind].removesuffix(b"\n").split(b"\n")


def patterns_of(kind, count):
    """The chosen ones, and some that start and end anywhere."""
    rng = random.Random(kind)
    lines = rng.choices(lines_of(kind), k=count)
    cut = [line[rng.randrange(len(line)) :][: rng.choice([2, 4, 7, 20])] for line in lines]
    return PATTERNS[kind] + cut


@pytest.fixture(params=[False, True], ids=["plain", "indexed"])
def index(request):
    return request.param


@pytest.mark.parametrize("kind", TEXTS)
def test_those_archives_have_slots(kind, index):
    assert all(slot_classes(archive_of(kind, index)))


@pytest.mark.parametrize("any_case", [False, True])
@pytest.mark.parametrize("kind", TEXTS)
def test_the_function_agrees_with_a_filter(kind, index, any_case):
    lines, fold = lines_of(kind), bytes.lower if any_case else bytes
    offsets = [0, *(newline.end() for newline in re.finditer(b"\n", TEXTS[kind]))]
    for pattern in patterns_of(kind, 25):
        kept = [i for i, line in enumerate(lines) if fold(pattern) in fold(line)]
        found = lexcomp.search(archive_of(kind, index), pattern, ignore_case=any_case, threads=1)
        assert [m[:3] for m in found] == [(i + 1, offsets[i], lines[i]) for i in kept], pattern


@pytest.mark.parametrize("kind", TEXTS)
def test_counts_and_listings_agree_with_a_filter(run, kind, index):
    Path("a.lxz").write_bytes(archive_of(kind, index))
    lines = lines_of(kind)
    for pattern in patterns_of(kind, 10):
        count = sum(pattern in line for line in lines)
        expected = {"-c": b"%d\n" % count, "-cv": b"%d\n" % (len(lines) - count)}
        for flag, out in (expected | {"-l": b"a.lxz\n" * bool(count)}).items():
            assert run("search", "-s", flag, "a.lxz", "-e", os.fsdecode(pattern)).out == out, (
                pattern
            )


@pytest.mark.parametrize("kind", TEXTS)
def test_literals_agree_with_grep(compare, kind, index):
    rng, files = random.Random(index), {"a.lxz": (TEXTS[kind], archive_of(kind, index))}
    patterns = [pattern.decode() for pattern in patterns_of(kind, 20) if pattern.isascii()]
    for pattern in patterns:
        flags = [f"-{flag}" for flag in "nbvi" if rng.random() < 0.4]
        flags += rng.choice([[], [], ["-w"], ["-c"], ["-cw"], ["-l"], ["-cm3"], ["-C1"]])
        others = [] if {"-w", "-cw"} & set(flags) else rng.sample(patterns, rng.choice([0, 0, 2]))
        compare(files, ["-F", *flags], [pattern, *others])


@pytest.mark.parametrize(
    "expression",
    [
        "took [0-9]{3}ms",
        "request 7[0-9]+5 of (face|bob)",
        "0x[0-9a-f]+c0 in",
        "session [a-f]{2}",
        "(dead|fade)[a-f]*",
        "tag [A-F]+[0-9]",
        "request . of",
        "maps.{15} in session",
        "(Kamchatka|70007)",
        "[0-9]$",
    ],
)
def test_an_expression_agrees_with_grep(compare, expression, index):
    for flags in ["-nb", "-c", "-ci", "-cv"]:
        compare({"a.lxz": (TEXTS["log"], archive_of("log", index))}, ["-E", flags], [expression])


@pytest.mark.parametrize(
    ("arguments", "filled"),
    [
        (["Kamchatka"], RARE),
        (["70451 met Kamchatka at 0xfade"], RARE),
        (["-sv", "request"], RAW * 3),
        (["-sc", "request"], b""),
    ],
)
def test_only_the_lines_that_a_skeleton_allows_are_filled(run, monkeypatch, arguments, filled):
    lines, texts = [], []

    class Watched(filling.SlotDecoder):
        def lines(self, *given):
            lines.append(super().lines(*given))
            return lines[-1]

        def text(self, *given):
            texts.append(super().text(*given))
            return texts[-1]

    monkeypatch.setattr(filling, "SlotDecoder", Watched)
    Path("a.lxz").write_bytes(archive_of("log", False))
    assert run("search", "-T1", "a.lxz", *arguments).status == 0
    assert b"".join(text for text, _ in lines) == filled
    assert len(texts) <= 2  # the first block, which may be binary, and the last, of a broken line
