"""A negative end of a range counts from the end of the text."""

from pathlib import Path

import pytest

from support.commands import blocks_of, damaged, run_fixture  # noqa: F401
from support.helpers import pack, prose


@pytest.mark.parametrize("is_plain", [False, True], ids=["archive", "plain"])
@pytest.mark.parametrize("piped", [False, True], ids=["file", "pipe"])
@pytest.mark.parametrize("text", [b"", b"\n", prose(40), prose(40)[:-1]], ids=range(4))
def test_ranges_agree_with_slices(run, monkeypatch, text, piped, is_plain):
    Path("a").write_bytes(text if is_plain else pack(text, level=1, block_size=50, member_size=700))
    monkeypatch.setattr("lexcomp.system.blocking._PART", 37)
    if piped:
        monkeypatch.setattr("lexcomp.cli.archive.cat.surely_seeks", lambda _: False)
    lines = text.splitlines(keepends=True)
    for given, part in {
        "-1:": lines[-1:],
        "-10:": lines[-10:],
        "-99:": lines,
        "-10:-1": lines[-10:],
        "-10:-3": lines[-10:-2],
        ":-2": lines[:-1],
        "3:-38": lines[2:-37],
        "-5:37": lines[-5:37],
        "-5:2": lines[-5:2],
    }.items():
        assert run("cat", "a", "--lines", given) == (0, b"".join(part), ""), given
    for start, stop in (-500, None), (-9999, -1), (None, -7), (5, -5), (-5, 5), (-3, -3):
        given = f"--bytes={start or ''}:{stop or ''}"
        assert run("cat", "a", given) == (0, text[start:stop], ""), given


def test_only_the_last_blocks_are_decoded(run):
    archive = pack(prose(400), level=1, block_size=900)
    for block in blocks_of(archive)[:-2]:
        archive = damaged(archive, block)
    Path("a.lxz").write_bytes(archive)
    assert run("cat", "a.lxz", "--lines=-10:").out.splitlines() == prose(400).splitlines()[-10:]


@pytest.mark.parametrize(
    "flags",
    ["--lines=-0:", "--lines=-1:-2", "--bytes=--1:", "--lines=1: --since=2024-01-01"],
)
def test_a_range_that_makes_no_sense_is_refused(run, flags):
    assert run("cat", *flags.split()).failed(status=2)
