"""Timing, memory and tables, for all the benchmarks."""

from __future__ import annotations

import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")

LEXZIP, LXZGREP = (str(Path(sys.executable).with_name(name)) for name in ("lexzip", "lxzgrep"))

# A child inherits its parent's peak memory, so commands are started from a fresh, small process.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
child = os.posix_spawn("/bin/sh", ["sh", "-c", sys.argv[1]], os.environ)
_, status, usage = os.wait4(child, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - start, usage.ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    mebibytes: float  # the peak of the largest process


def corpora() -> Path:
    if "LEXCOMP_CORPORA" not in os.environ:
        sys.exit("set LEXCOMP_CORPORA to the folder of corpora: see docs/benchmarks.md")
    return Path(os.environ["LEXCOMP_CORPORA"])


def words(*arguments: object) -> str:
    return shlex.join(map(str, arguments))


def run(command: str, output: Path | None = None, *, worst_status: int = 0) -> Cost:
    """Run a shell command. Its output goes to a real file, since grep stops early on /dev/null."""
    with tempfile.NamedTemporaryFile() as scratch:
        redirected = f"({command}) > {words(output or scratch.name)}"
        report = subprocess.check_output([sys.executable, "-S", "-c", _LAUNCHER, redirected])
    status, seconds, peak = map(float, report.split())
    if not 0 <= status <= worst_status:
        sys.exit(f"status {status:.0f} from: {command}")
    return Cost(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def in_turn(rivals: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """The median of each measure. They take turns, so that a busy moment falls on all alike."""
    results = [{name: measure() for name, measure in rivals.items()} for _ in range(rounds)]
    return {name: statistics.median(result[name] for result in results) for name in rivals}


def commands_in_turn(commands: Mapping[str, str], rounds: int) -> dict[str, float]:
    """The median seconds of each. A status of 1, as for no match, is no failure."""

    def seconds(command: str) -> float:
        return run(command, worst_status=1).seconds

    return in_turn({name: partial(seconds, command) for name, command in commands.items()}, rounds)


def seconds_in_turn(rivals: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    def clock(work: Callable[[], object]) -> Callable[[], float]:
        return lambda: timed(work)[1]

    return in_turn({name: clock(work) for name, work in rivals.items()}, rounds)


def rounded(figure: float) -> str:
    """Return a figure as a whole number from 10 up, and otherwise to two digits."""
    return f"{figure:,.0f}" if figure >= 9.95 else f"{figure:#.2g}"


def milliseconds(seconds: float) -> str:
    return rounded(1000 * seconds)


def rate(size: int, seconds: float) -> str:
    """Return the megabytes a second."""
    return rounded(size / 1e6 / seconds)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], *, aligned: bool = False) -> str:
    """Return a table in Markdown. One that is `aligned` can be read on a terminal too."""
    lines = [list(map(str, line)) for line in (header, ["---"] * len(header), *rows)]
    if aligned:
        first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
        lines = [[name.ljust(first), *map(str.rjust, cells, widths)] for name, *cells in lines]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
