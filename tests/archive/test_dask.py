"""Dask reads archives in partitions of whole lines, and writes them."""

import gzip
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.partitions import expanded
from support.commands import blocks_of, damaged
from support.helpers import committed, members_in, pack
from support.logs import summarising
from support.timed_logs import is_within, timed_log

pytestmark = pytest.mark.filterwarnings("ignore:.*another layout")

TIMED = timed_log("ISO", 700)
TEXT = b"".join(line for _, line in TIMED)
LINES = TEXT.decode().splitlines(keepends=True)


@cache
def archives():
    options = {"level": 1, "threads": 1, "member_size": 15_000}
    with summarising():
        summarised = pack(TEXT, block_size=900, **options)
    return {
        "summarised": summarised,
        "cut lines": pack(TEXT, block_size=70, **options),
        "joined": b"".join(
            pack(TEXT[at : at + 9001], **options) for at in range(0, len(TEXT), 9001)
        ),
        "live": committed([line.encode() for line in LINES], level=1),
    }


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in ("detection", "span_writer"):
        monkeypatch.setattr(f"lexcomp.archive.times.{module}.OPENING_SIZE", 6000)
    monkeypatch.setattr("lexcomp.archive.times.span_writer._SPACING", 2000)


def lines_of(*arguments, **options):
    return lexcomp.read_bag(*arguments, **{"blocksize": 4000} | options).compute(scheduler="sync")


@pytest.mark.parametrize("kind", ["summarised", "cut lines", "joined", "live"])
def test_the_partitions_have_each_line_once(kind):
    Path("a.lxz").write_bytes(archives()[kind])
    assert lexcomp.read_bag("a.lxz", blocksize=4000).npartitions > 9 or kind == "joined"
    assert lines_of("a.lxz") == LINES
    assert lines_of(Path("a.lxz"), pattern="job 1.3", regex=True) == [
        line for line in LINES if any(f"job 1{digit}3" in line for digit in range(10))
    ]
    since, until = TIMED[200][0], TIMED[-200][0]
    expected = [line.decode() for time, line in TIMED if is_within(time, since, until)]
    assert lines_of("a.lxz", since=since, until=until) == expected


def test_a_period_keeps_the_partitions_and_a_worker_reads_only_its_own():
    archive = archives()["summarised"]
    assert len(members_in(archive)) > 3
    Path("a.lxz").write_bytes(damaged(archive, blocks_of(archive)[20]))
    bag = lexcomp.read_bag("a.lxz", since="2024-01-01", blocksize=4000)
    assert bag.npartitions > 9
    last = bag.to_delayed()[-1].compute(scheduler="sync")
    assert last == LINES[-len(last) :]
    with pytest.raises(lexcomp.LexzipError, match=r"a\.lxz: the block of bytes"):
        bag.compute(scheduler="sync")


def test_a_glob_takes_files_of_any_kind_in_order():
    Path("1.log").write_bytes("é\rone\x0c\n".encode())
    Path("2.log.gz").write_bytes(gzip.compress(b"two"))
    Path("3.log.lxz").write_bytes(pack(b""))
    Path("4.log.lxz").write_bytes(pack(b"\xff\n"))
    assert lines_of("?.log*", errors="replace") == ["é\rone\x0c\n", "two\n", "\ufffd\n"]
    assert lines_of(["4.log.lxz", "2.log.gz"], encoding="latin-1") == ["ÿ\n", "two\n"]
    with pytest.raises(FileNotFoundError, match=r"no file matches \*\.txt"):
        lexcomp.read_bag("*.txt")
    with pytest.raises(lexcomp.LexzipError, match="unmatched"):
        lexcomp.read_bag("1.log", pattern="(", regex=True)


def test_a_glob_leaves_out_folders_and_an_address_is_no_glob():
    Path("a.d").mkdir()
    Path("a.log").write_bytes(b"one\n")
    assert lines_of("a.*") == ["one\n"]
    assert expanded(url := "http://[::1]:8000/a.lxz?b=*", None) == [url]


@pytest.mark.parametrize("encoding", ["latin-1", "gb18030", "utf-16", "utf-16-be", "utf-8-sig"])
@pytest.mark.parametrize("packed", [bytes, lambda text: pack(text, level=1, block_size=500)])
def test_patterns_are_matched_in_the_file_s_encoding(encoding, packed):
    lines = [f"{i} {'un café' if i % 7 else 'le thé'}\n" for i in range(900)]
    Path("a").write_bytes(packed("".join(lines).encode(encoding)))
    assert lines_of("a", encoding=encoding) == lines
    for pattern in ("THÉ", "thé".encode(encoding)):
        assert lines_of("a", pattern=pattern, ignore_case=True, encoding=encoding) == lines[::7]


def test_a_bad_byte_matters_only_in_a_line_that_is_selected():
    Path("a").write_bytes(b"caf\xe9\nbad \x81\n")
    assert lines_of("a", pattern="é", encoding="cp1252") == ["café\n"]
    with pytest.raises(UnicodeDecodeError):
        lines_of("a", pattern="bad", encoding="cp1252")


def test_two_versions_of_a_file_are_never_mixed():
    Path("a.lxz").write_bytes(pack(TEXT, level=1, block_size=900))
    bag = lexcomp.read_bag("a.lxz", blocksize=4000)
    Path("a.lxz").write_bytes(pack(TEXT, level=1, block_size=900) + pack(b"added\n"))
    assert bag.compute(scheduler="sync") == LINES
    for other in (pack(TEXT.replace(b"job", b"JOB"), level=1, block_size=900), pack(b"a\n"), TEXT):
        Path("a.lxz").write_bytes(other)
        with pytest.raises(lexcomp.LexzipError, match=r"a\.lxz: it has changed since"):
            bag.compute(scheduler="sync")


PROGRAM = r"""
import dask.bag, distributed, lexcomp

def round_trip(name):
    dask.bag.from_sequence(["a", "b"], npartitions=2).to_textfiles(f"{name}-*.lxz")
    assert dask.bag.read_text(f"{name}-*.lxz").str.strip().compute() == ["a", "b"]
    assert lexcomp.read_bag(f"{name}-*.lxz", pattern="b").compute() == ["b\n"]

if __name__ == "__main__":
    lexcomp.register()
    with dask.config.set(num_workers=1):
        round_trip("processes")
    with distributed.Client(n_workers=1, threads_per_worker=1, dashboard_address=None):
        round_trip("cluster")
"""


def test_workers_in_other_processes_need_not_be_taught():
    Path("program.py").write_text(PROGRAM)
    done = subprocess.run([sys.executable, "program.py"], capture_output=True, timeout=200)
    assert done.returncode == 0, done.stderr.decode()
    assert lexcomp.decompress(Path("cluster-1.lxz").read_bytes()).strip() == b"b"
