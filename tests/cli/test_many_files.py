"""Several files are compressed and searched on other cores, just as they would be in turn."""

import gzip
import os
import sys
from pathlib import Path

import pytest

import lexcomp
from lexcomp.cli.archive.conversion import Compression
from lexcomp.cli.search import finder
from lexcomp.cli.search.report import Report
from support.commands import run_fixture  # noqa: F401
from support.damage import flipped
from support.helpers import pack
from support.logs import json_lines

TEXTS = {f"logs/{n}.log": json_lines(20 * n) for n in range(5)}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def written(files):
    for name, data in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(data)


def folder():
    return {str(path): path.read_bytes() for path in Path("logs").iterdir()}


def counting(monkeypatch, owner, name):
    """The list of the calls that this process, and no other, makes."""
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a) or function(*a, **k))
    return calls


@on_linux
@pytest.mark.parametrize("flags", [["-r", "logs"], ["--rm", *TEXTS], ["-c", *TEXTS]])
def test_archives_are_the_same_on_any_number_of_cores(run, flags, monkeypatch):
    calls, results = counting(monkeypatch, Compression, "transform"), []
    for threads in "-T1", "-T3":
        written(TEXTS)
        results.append((run("-v", threads, *flags), folder()))
        for path in Path("logs").iterdir():
            path.unlink()
    assert results[0] == results[1]
    assert results[0][0].status == 0
    assert len(calls) == len(TEXTS) + 1  # which is the empty file, on three cores


@on_linux
def test_a_file_that_changes_after_it_was_compressed_ahead_is_compressed_again(run, monkeypatch):
    written(TEXTS)
    convert = Compression._convert

    def changing(self, path, guard, made):
        Path(path).write_bytes(b"the new text\n")
        return convert(self, path, guard, made)

    monkeypatch.setattr(Compression, "_convert", changing)
    assert run("-rT2", "--rm", "logs").status == 0
    assert set(map(lexcomp.decompress, folder().values())) == {b"the new text\n"}


@pytest.mark.parametrize("flags", [[], ["--rm"]])
def test_a_second_run_goes_on_where_the_first_stopped(run, flags):
    written(TEXTS | {"logs/1.log.lxz": (first := pack(TEXTS["logs/1.log"], level=1))})
    assert run("-r", *flags, "logs") == (0, b"", "")
    assert folder()["logs/1.log.lxz"] == first
    assert {name: lexcomp.decompress(folder()[f"{name}.lxz"]) for name in TEXTS} == TEXTS
    assert len(folder()) == len(TEXTS) * (1 if flags else 2)
    assert run("-dr", "logs") == run("-dr", "--rm", "logs") == (0, b"", "")
    assert folder() == TEXTS


@pytest.mark.parametrize("fault", ["shorter", "longer", "damaged", "cut", "empty", "plain", "link"])
def test_an_output_that_is_not_the_whole_text_keeps_its_input(run, fault):
    text = TEXTS["logs/2.log"]
    whole = pack(text, level=1)
    outputs = {"shorter": pack(text[:-1]), "longer": whole * 2, "damaged": flipped(whole, 200)}
    outputs |= {"cut": whole[:-1], "empty": b"", "plain": text, "link": whole}
    written(TEXTS | {"logs/2.log.lxz": outputs[fault]})
    if fault == "link":
        os.rename("logs/2.log.lxz", "elsewhere")
        os.symlink("../elsewhere", "logs/2.log.lxz")
    assert run("-r", "--rm", "logs").failed("2.log.lxz", "already exists")
    assert (folder()["logs/2.log"], folder()["logs/2.log.lxz"]) == (text, outputs[fault])


@on_linux
@pytest.mark.parametrize(
    "flags", ["", "-n -C1", "-c -A1", "-l", "-L", "-v -m2", "-o --color=always -B1", "--json", "-s"]
)
def test_a_search_prints_the_same_on_any_number_of_cores(run, flags, monkeypatch):
    texts = [b"one\n" * n + b"a needle\n" * (n % 3) + b"two\n" for n in range(30)]
    files = {f"logs/{n:02}.lxz": pack(text) for n, text in enumerate(texts)}
    files |= {"logs/04.lxz": flipped(files["logs/04.lxz"], 55), "logs/07.lxz": b""}
    files |= {"logs/10.gz": gzip.compress(texts[1]), "logs/12": b"\0needle\n"}
    written(files | {"logs/15": b"a needle\n" * 99})
    monkeypatch.setattr(finder, "_MOST_HELD", 1000)
    arguments = [*flags.split(), "--stats", "-r", "needle", "logs", "missing"]
    alone = run("-T1", *arguments, program="lxzgrep")
    calls = counting(monkeypatch, Report, "add")
    assert run("-T3", *arguments, program="lxzgrep") == alone
    assert alone.out
    assert 0 < len(calls) < 6
