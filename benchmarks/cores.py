"""How much of compression is serial, and what that implies for more cores than are at hand.

It compresses on one thread, and times each piece of work that could have gone to another. A set of
pieces then takes at least as long as its longest, and as its sum over the cores. Learning one
member overlaps coding the one before, so the slower of those two stages sets the pace. Contention
for memory and for the interpreter's lock is left out, so the speed-ups are upper bounds.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import lexcomp
from benchmarks.measure import table, timed
from lexcomp.archive.writing.member_writer import MemberWriter
from lexcomp.system import parallel

_CORES = (2, 4, 16)


@dataclass
class Stage:
    """One call of a member's `learn` or `write`."""

    total: float = 0
    maps: list[list[float]] = field(default_factory=list)  # the seconds of each piece of each

    def seconds(self, cores: float) -> float:
        spread = sum(max(*pieces, sum(pieces) / cores) for pieces in self.maps if pieces)
        return self.serial + spread

    @property
    def serial(self) -> float:
        return self.total - sum(map(sum, self.maps))


def trace(text: bytes) -> tuple[list[Stage], float]:
    """The stages in their order, and the seconds of the whole."""
    stages: list[Stage] = []
    nested = False

    def timed_map(work: Callable[[Any], Any], items: Iterable[Any], *_: Any) -> Iterator[Any]:
        nonlocal nested
        if nested:
            return map(work, items)
        nested = True
        results = [timed(partial(work, item)) for item in items]
        nested = False
        stages[-1].maps.append([seconds for _, seconds in results])
        return (result for result, _ in results)

    def as_stage(method: Callable[..., Any]) -> Callable[..., Any]:
        def traced(*arguments: Any) -> Any:
            stages.append(Stage())
            result, stages[-1].total = timed(lambda: method(*arguments))
            return result

        return traced

    lexcomp.compress(text[: 1 << 16])  # which imports the learner
    with ExitStack() as patches:
        real = parallel.ordered_map
        for name, module in list(sys.modules.items()):
            if name.startswith("lexcomp") and vars(module).get("ordered_map") is real:
                patches.enter_context(patch.object(module, "ordered_map", timed_map))
        for name in ("learn", "write"):
            traced = as_stage(getattr(MemberWriter, name))
            patches.enter_context(patch.object(MemberWriter, name, traced))
        start = time.perf_counter()
        lexcomp.compress(text, threads=1)
        return stages, time.perf_counter() - start


def speed_up(stages: list[Stage], whole: float, cores: int) -> float:
    learned = written = whole - sum(stage.total for stage in stages)
    for learning, writing in zip(stages[::2], stages[1::2], strict=True):
        learned += learning.seconds(cores)
        written = max(written, learned) + writing.seconds(cores)
    return min(whole / written, cores)


def main() -> None:
    rows = []
    for path in map(Path, sys.argv[1:]):
        stages, whole = trace(path.read_bytes())
        serial = 1 - sum(stage.total - stage.serial for stage in stages) / whole
        gains = [f"{speed_up(stages, whole, cores):.1f}" for cores in _CORES]
        rows.append([path.name, f"{serial:.0%}", *gains])
    print(table(["", "Serial share", *(f"Speed-up on {cores} cores" for cores in _CORES)], rows))


if __name__ == "__main__":
    main()
