"""cat, info and words."""

import json
import random

import pytest

from support.commands import blocks_of, damaged, on_terminal, run_fixture  # noqa: F401
from support.folders import NOTE, TEXT, archive, write
from support.helpers import lexzip, pack

pytestmark = pytest.mark.usefixtures("run")


def test_cat_gives_slices_of_the_text(run):
    write("a.lxz", archive())
    rng, blocks, lines = random.Random(0), blocks_of(archive()), TEXT.splitlines(keepends=True)
    for _ in range(100):
        near = rng.choices([*blocks, blocks[0], blocks[-1]], k=2)
        start, stop = sorted(max(block.offset + rng.randint(-1, 1), 0) for block in near)
        assert run("cat", "a.lxz", f"--bytes={start}:{stop}") == (0, TEXT[start:stop], "")
        first, last = sorted(max(block.newlines_before + rng.randint(0, 2), 1) for block in near)
        expected = b"".join(lines[first - 1 : last])
        assert run("cat", "a.lxz", f"--lines={first}:{last}") == (0, expected, "")
    assert run("cat", "a.lxz").out == run("cat", "--lines", ":", stdin="a.lxz").out == TEXT
    assert run("cat", "a.lxz", "--lines", "601:601").out == lines[600]
    assert run("cat", "a.lxz", "--lines", f"{len(lines)}:").out == b"no final newline"
    assert run("cat", "a.lxz", "--bytes", "99999999:") == (0, b"", "")


def test_cat_reads_a_pipe():
    assert lexzip("cat", "--bytes", "30000:30100", stdin=archive()).stdout == TEXT[30000:30100]
    last = lexzip("cat", "--lines", "1100:", stdin=archive()).stdout
    assert last == b"".join(TEXT.splitlines(keepends=True)[1099:])


def test_cat_decodes_no_block_outside_its_range(run):
    before, block, after = blocks_of(archive())[20:23]
    write("a.lxz", damaged(damaged(archive(), before), after))
    expected = (0, TEXT[block.offset : after.offset], "")
    assert run("cat", "a.lxz", f"--bytes={block.offset}:{after.offset}") == expected
    lines = f"--lines={block.newlines_before + 1}:{after.newlines_before}"
    assert run("cat", "a.lxz", lines) == expected


def test_info(run):
    names = write("a.lxz", archive()), write("empty.lxz", pack(b""))
    full, empty = map(json.loads, run("info", "--json", *names).out.splitlines())
    assert (full["file"], full["size"]) == ("a.lxz", len(TEXT))
    assert (full["compressed_size"], full["lines"]) == (len(archive()), len(TEXT.splitlines()))
    assert full["bits_per_byte"] == 8 * len(archive()) / len(TEXT)
    assert 0 < full["lexicon_share"] < 1
    assert [member["coding"] for member in full["members"]] == ["lexicon"] * 3
    assert (empty["size"], empty["lines"], empty["bits_per_byte"]) == (0, 0, None)
    shown = run("info", *names)
    assert shown == run("-l", *names)
    assert f"{len(TEXT):,} bytes, {full['lines']:,} lines".encode() in shown.out


def test_words(run):
    rows = json.loads(run("words", "--json", write("a.lxz", archive())).out)
    counts = [row["count"] for row in rows]
    assert counts == sorted(counts, reverse=True)
    assert any("United States" in row["word"] for row in rows)
    assert len(run("words", "--top", 5, stdin="a.lxz").out.splitlines()) == 1 + 5
    assert run("words", write("b.lxz", pack(NOTE))).failed("b.lxz: ", "no lexicon")
