"""How much of compression is serial, and what that implies for more cores than are at hand.

It compresses on one thread, and times each piece of work that could have gone to another. A set of
pieces then takes at least as long as its longest, and as its sum over the cores. The next member is
chosen for while one is coded, so the slower of those two stages sets the pace. Contention for
memory and for the interpreter's lock is left out, so the speed-ups are upper bounds.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import lexcomp
from benchmarks.measure import table, timed
from lexcomp.archive.summaries import indexing, listing
from lexcomp.archive.writing import writer
from lexcomp.system import parallel

_CORES = (2, 4, 16)


@dataclass
class Stage:
    total: float = 0
    maps: list[list[float]] = field(default_factory=list)  # the seconds of each piece of each

    def seconds(self, cores: float) -> float:
        spread = sum(max(*pieces, sum(pieces) / cores) for pieces in self.maps if pieces)
        return self.serial + spread

    @property
    def serial(self) -> float:
        return self.total - sum(map(sum, self.maps))


def trace(text: bytes) -> list[tuple[Stage, Stage]]:
    """For each member, all that leads up to its choice, and then its coding."""
    stages = [Stage()]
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

    def timed_body(*arguments: Any, **named: Any) -> Any:
        stages.append(Stage())
        body, stages[-1].total = timed(lambda: real_body(*arguments, **named))
        stages.append(Stage())
        return body

    lexcomp.compress(text[: 1 << 16])  # which imports the learner
    real_map, real_body = parallel.ordered_map, vars(writer.Writer)["_code"]
    with ExitStack() as patches:
        for module in {indexing, listing, *sys.modules.values()}:
            if (
                module.__name__.startswith("lexcomp")
                and vars(module).get("ordered_map") is real_map
            ):
                patches.enter_context(patch.object(module, "ordered_map", timed_map))
        patches.enter_context(patch.object(writer.Writer, "_code", timed_body))
        _, whole = timed(lambda: lexcomp.compress(text, threads=1))
    choices, codings = stages[:-1:2], stages[1::2]
    for choice in choices:
        choice.total = sum(map(sum, choice.maps))
    choices[0].total += whole - sum(stage.total for stage in stages)  # before all else, at worst
    return list(zip(choices, codings, strict=True))


def speed_up(members: list[tuple[Stage, Stage]], whole: float, cores: int) -> float:
    chosen = coded = 0.0
    for choice, coding in members:
        chosen += choice.seconds(cores)
        coded = max(coded, chosen) + coding.seconds(cores)
    return min(whole / coded, cores)


def main() -> None:
    rows = []
    for path in map(Path, sys.argv[1:]):
        members = trace(path.read_bytes())
        whole = sum(stage.total for member in members for stage in member)
        serial = sum(stage.serial for member in members for stage in member) / whole
        gains = [f"{speed_up(members, whole, cores):.1f}" for cores in _CORES]
        rows.append([path.name, f"{serial:.1%}", *gains])
    print(table(["", "Serial share", *(f"Speed-up on {cores} cores" for cores in _CORES)], rows))


if __name__ == "__main__":
    main()
