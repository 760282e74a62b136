"""What a search prints is what a plain search of the text would, line for line.

Counts alone can hide a fault, since counting takes other paths than printing does.
"""

import io
import os
import random
import re
from contextlib import nullcontext
from functools import cache
from itertools import accumulate
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.reading.overview import overview_of
from support.commands import run_fixture  # noqa: F401
from support.helpers import committed, pack, prose, reader_of
from support.logs import TOKENS, csv, json_lines, log, summarising

# For a longer comparison: LEXCOMP_SEARCH_ROUNDS=3000 pytest tests/archive/search
ROUNDS = int(os.environ.get("LEXCOMP_SEARCH_ROUNDS", "40"))


def jobs(lines, seed=0):
    """Lines that end alike, so that words hold newlines, and a few with those ends within them."""
    rng, text = random.Random(seed), []
    for _ in range(lines):
        text.append(f"job {rng.randrange(10**6)} {rng.choice(['failed', 'failed', 'is done'])}\n")
        if rng.random() < 0.02:
            text.append(rng.choice(["it failed again, 7 times\n", "\n", "is done? job 5\n"]))
    return "".join(text).encode()


def odd_numbers(lines):
    rng = random.Random(lines)
    return b"".join(
        line.replace(b"request", b" ".join(rng.sample(TOKENS, 2)), rng.random() < 0.2)
        for line in log(lines).splitlines(keepends=True)
    )


def noise(size):
    return random.Random(size).randbytes(size).replace(b"\0", b"\n")


def live(text, *, index):
    ends = list(accumulate(random.Random(0).choices([40, 900, 4000], k=len(text) // 1000)))
    parts = [text[start:end] for start, end in zip([0, *ends], [*ends, None], strict=True)]
    return committed(parts, level=3, index=index)


def packed(**options):
    return lambda text, index: pack(text, index=index, threads=1, **{"level": 3} | options)


# Each has a text, a way to write it, and a coding that its archive must show.
CASES = {
    "jobs": (jobs(1000) + b"it failed again, 7 times\n", packed(), "slots"),
    "jobs in blocks": (jobs(3000), packed(block_size=900), "slots"),
    "log": (log(900), packed(block_size=3000, member_size=30_000), "slots"),
    "cut lines": (log(200)[:-9], packed(block_size=130), "slots"),
    "odd numbers": (odd_numbers(700), packed(block_size=2000), "slots"),
    "table": (csv(1500), packed(block_size=1500, level=1), "slots"),
    "json": (json_lines(300), packed(block_size=4000, level=7), "slots"),
    "prose": (prose(900), packed(block_size=700, member_size=20_000), "lexicon"),
    "noise in a log": (log(400) + noise(9000) + log(200, 1), packed(block_size=3000), "stored"),
    "short": (log(5), packed(), "deflated"),
    "far repeats": (noise(40_000) * 2, packed(), "lzma"),
    "live": (log(1200), live, "slots"),
}


@cache
def archive_of(case, index):
    """With an `index`, a log has all the tables of a summary too."""
    text, write, _ = CASES[case]
    with summarising() if index else nullcontext():
        return write(text, index=index)


def lines_of(text):
    return text.removesuffix(b"\n").split(b"\n")


def piece_of_a_line(rng, lines):
    """Often at either end of its line, and sometimes with one byte changed."""
    line, size = rng.choice(lines), rng.choice([1, 2, 3, 4, 6, 9, 14, 20, 40])
    start = rng.choice([0, max(len(line) - size, 0), *rng.choices(range(len(line) + 1), k=3)])
    piece = bytearray(re.split(rb"[\0\x80-\xff]", line[start : start + size])[0])
    if piece and rng.random() < 0.15:
        piece[rng.randrange(len(piece))] = rng.choice(b"09af .")
    return bytes(piece) or b"a"


def plainly(text, patterns, flags):
    """What grep -a prints. The patterns are extended expressions in ASCII, with no repetition."""
    source = b"(?:%s)" % b"|".join(patterns)
    if "-x" in flags:
        source = rb"\A%s\Z" % source
    pattern = re.compile(source, re.IGNORECASE * ("-i" in flags))
    lines = lines_of(text)
    chosen = [i for i, line in enumerate(lines) if bool(pattern.search(line)) != ("-v" in flags)]
    if "-c" in flags:
        return b"%d\n" % len(chosen)
    around = int("-C1" in flags)
    near = {j for i in chosen for j in range(max(i - around, 0), min(i + around + 1, len(lines)))}
    printed, offset, selected = [], 0, set(chosen)
    for i, line in enumerate(lines):
        if i in near:
            if around and printed and i - 1 not in near:
                printed.append(b"--\n")
            mark = b":" if i in selected else b"-"
            fields = [(b"%d" % (i + 1), "-n"), (b"%d" % offset, "-b")]
            printed += [field + mark for field, flag in fields if flag in flags] + [line + b"\n"]
        offset += len(line) + 1
    return b"".join(printed)


def as_expression(rng, piece):
    """The same in Python's syntax and in grep's. Some of its digits may stand for any digit."""
    expression = re.sub(rb"[][.*^$+?(){}|\\]", rb"\\\g<0>", piece)
    loose = rng.choice([0, 0, 0, 0.3, 1])
    return re.sub(rb"\d", lambda digit: b"[0-9]" if rng.random() < loose else digit[0], expression)


@pytest.mark.parametrize("case", CASES)
def test_the_archives_have_every_kind_of_block(case):
    members = overview_of(reader_of(archive_of(case, False)))["members"]
    codings = "+".join(member["coding"] + "+slots" * member["slot_classes"] for member in members)
    assert CASES[case][2] in codings


@pytest.mark.parametrize("index", [False, True], ids=["plain", "indexed"])
@pytest.mark.parametrize("case", CASES)
def test_the_command_prints_the_lines_of_a_plain_search(run, case, index):
    text, rng = CASES[case][0], random.Random(f"{case} {index}")
    Path("a.lxz").write_bytes(archive_of(case, index))
    lines = lines_of(text)
    for _ in range(ROUNDS):
        pieces = [piece_of_a_line(rng, lines) for _ in range(rng.choice([1, 1, 1, 1, 2, 9, 40]))]
        patterns = [as_expression(rng, piece) for piece in pieces]
        flags = [f"-{flag}" for flag in "nbiv" if rng.random() < 0.25]
        flags += rng.choice([[], [], [], [], [], ["-c"], ["-C1"], ["-x"], ["-T1"]])
        arguments = [part for pattern in patterns for part in ("-e", os.fsdecode(pattern))]
        done = run("-aE", *flags, *arguments, "a.lxz", program="lxzgrep")
        expected = plainly(text, patterns, flags)
        assert done.out.split(b"\n") == expected.split(b"\n"), (flags, patterns)


@pytest.mark.parametrize("index", [False, True], ids=["plain", "indexed"])
@pytest.mark.parametrize("case", CASES)
def test_the_function_gives_the_lines_of_a_plain_search(case, index):
    text, rng = CASES[case][0], random.Random(f"{index} {case}")
    lines = lines_of(text)
    with lexcomp.open(io.BytesIO(archive_of(case, index))) as file:
        for _ in range(ROUNDS):
            piece = piece_of_a_line(rng, lines)
            found = lexcomp.search(file, piece, ignore_case=False, threads=1)
            expected = [(number, line) for number, line in enumerate(lines, 1) if piece in line]
            assert [(match.line_number, match.line) for match in found] == expected, piece


def test_a_match_on_the_line_after_one_that_ends_in_a_match(run):
    text = b"".join(b"job %d failed\n" % (7919 * i * i % 10**6) for i in range(1000))
    text += b"it failed again, 7 times\n"
    Path("a.lxz").write_bytes(lexcomp.compress(text))
    assert run("failed", "a.lxz", program="lxzgrep").out == text
    assert run("-v", "failed", "a.lxz", program="lxzgrep").out == b""
