"""Counts by field beside DuckDB and a pipe from zstd, and templates beside Drain3.

It needs `pip install --group peers`. Every count is compared with DuckDB's before it is timed.
"""

from __future__ import annotations

import argparse
import lzma
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from drain3 import TemplateMiner
from drain3.template_miner_config import TemplateMinerConfig

from benchmarks.measure import LEXZIP, LXZGREP, commands_in_turn, corpora, run, table, timed, words

_SIZE = 300_000_000  # bytes, to which each log is repeated
_TALLY = "sort | uniq -c"
_DUCKDB = """import duckdb, sys
duckdb.sql("set enable_progress_bar = false")
for count, value in duckdb.sql(sys.argv[1]).fetchall():
    print(count, value or "", sep="\\t")"""


class Case(NamedTuple):
    log: str
    flags: str
    sql: str  # in which {} is the file
    pipe: str


_CASES = [
    Case(
        "zeek.jsonl",
        "--by id.orig_h",
        """select count(*), "id.orig_h" from read_ndjson('{}', columns={{'id.orig_h': 'text'}})""",
        f"""rg -o '"id.orig_h":"[^"]*' | {_TALLY}""",
    ),
    Case(
        "windows.jsonl",
        "--where EventID=1 --by ProcessId",
        "select count(*), ProcessId from"
        " read_ndjson('{}', columns={{EventID: 'text', ProcessId: 'text'}}) where EventID = '1'",
        f"""rg -F '"EventID":1,' | jq -r .ProcessId | {_TALLY}""",
    ),
    Case(
        "access-blog.log",
        "--by client",
        "select count(*), split_part(line, ' ', 1) from read_csv('{}', columns={{line: 'text'}},"
        " delim='\x01', quote='', escape='', header=false, auto_detect=false)",
        "awk '{n[$1]++} END {for (k in n) print n[k], k}'",
    ),
]


def counted(case: Case, folder: Path, rounds: int) -> list[str]:
    """Return a row of the table: the milliseconds of each way to count."""
    text = lzma.decompress((corpora() / "varied" / f"{case.log}.xz").read_bytes())
    (folder / "one").write_bytes(text)
    copies = _SIZE // len(text) + 1
    for name, packer in ("all", "cat"), ("all.lxz", words(LEXZIP)), ("all.zst", "zstd -9 -T2"):
        run(f"{packer} < {words(folder / 'one')}", folder / "packed")
        (folder / name).write_bytes((folder / "packed").read_bytes() * copies)

    def duckdb(name: str) -> str:
        return words(sys.executable, "-c", _DUCKDB, case.sql.format(folder / name) + " group by 2")

    commands = {
        "archive": f"{words(LXZGREP)} {case.flags} '' {words(folder / 'all.lxz')}",
        "plain": f"{words(LXZGREP)} {case.flags} '' {words(folder / 'all')}",
        "pipe": f"{words('zstd', '-dc', folder / 'all.zst')} | {case.pipe}",
        "DuckDB, zstd": duckdb("all.zst"),
        "DuckDB, plain": duckdb("all"),
    }
    run(f"{commands['DuckDB, plain']} | sort", folder / "expected")
    run(f"{commands['archive']} | sort | {words('cmp', '-', folder / 'expected')}")
    times = [f"{1000 * each:.0f}" for each in commands_in_turn(commands, rounds).values()]
    return [f"`{case.log}`", f"`{case.flags}`", f"{len(text) * copies / 1e6:.0f}", *times]


def _groups(labels: Iterable[object]) -> set[tuple[int, ...]]:
    lines = defaultdict(list)
    for number, label in enumerate(labels):
        lines[label].append(number)
    return set(map(tuple, lines.values()))


def _by_drain(messages: Sequence[str]) -> list[int]:
    miner = TemplateMiner(config=TemplateMinerConfig())
    return [miner.add_log_message(message)["cluster_id"] for message in messages]


def accuracies(folder: Path) -> Iterator[tuple[str, float, float]]:
    """Yield each set, and the % of its lines that ours and Drain3 group rightly."""
    for path in sorted((corpora() / "templates").glob("*.tsv")):
        labelled = (line.split("\t", 1) for line in path.read_text().splitlines())
        kinds, messages = zip(*labelled, strict=True)
        (folder / "messages").write_text("\n".join(messages) + "\n")
        run(words(LXZGREP, "--print", ":template", "", folder / "messages"), folder / "found")
        ours, drain = (
            100 * sum(map(len, _groups(kinds) & _groups(found))) / len(kinds)
            for found in ((folder / "found").read_text().splitlines(), _by_drain(messages))
        )
        yield path.stem, ours, drain


def template_speeds(folder: Path) -> list[str]:
    """Return the megabytes a second of ours, on one thread and with its start, and of Drain3."""
    text = lzma.decompress((corpora() / "varied" / "k8s-pods.log.xz").read_bytes())[:10_000_000]
    (folder / "log").write_bytes(text)
    ours = run(words(LXZGREP, "-T1", "--by", ":template", "", folder / "log")).seconds
    _, drain = timed(partial(_by_drain, text.decode(errors="replace").splitlines()))
    return [f"{len(text) / 1e6 / seconds:.0f}" for seconds in (ours, drain)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="of each count (default 5)")
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory() as name:
        ways = ["Archive", "Plain file", "`zstd -dc`, piped", "DuckDB, zstd", "DuckDB, plain file"]
        rows = [counted(case, Path(name), rounds) for case in _CASES]
        print(table(["Log", "Question", "MB", *ways], rows))
        names, *scores = zip(*accuracies(Path(name)), strict=True)
        rows = [
            [tool, *(f"{each:.0f}" for each in (*own, statistics.mean(own))), speed]
            for tool, own, speed in zip(
                ["lxzgrep", "Drain3"], scores, template_speeds(Path(name)), strict=True
            )
        ]
        print(table(["", *names, "Mean", "MB/s"], rows))


if __name__ == "__main__":
    main()
