"""The fuzzing loop. It knows nothing of any format."""

import faulthandler
import random
import re
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from fuzz.guidance import Corpus

_HANG_SECONDS = 60


class Target(NamedTuple):
    generate: Callable[[random.Random], bytes]  # an input, from nothing but these random numbers
    check: Callable[[bytes], str]  # says what became of an input; any exception is a finding
    share: int  # of the time
    # An input that is bred from two others. A target that has this is guided by coverage.
    mutate: Callable[[random.Random, bytes, bytes], bytes] | None = None


def run(targets, seconds, seed, folder, tracer=None):
    """Fuzz for this long, save the first input of each finding in `folder`, and count them.

    A crash, a hang or a huge allocation ends the process, and leaves its input as TARGET-running.
    Without a `tracer`, no target is guided.
    """
    folder.mkdir(parents=True, exist_ok=True)
    spent = dict.fromkeys(targets, 0.0)
    outcomes = {name: Counter() for name in targets}
    corpora = {name: Corpus(t, tracer) for name, t in targets.items() if t.mutate and tracer}
    findings = set()
    print(f"Fuzzing. If the process dies, its last input is {folder}/*-running.", flush=True)
    while sum(spent.values()) < seconds:
        name = min(targets, key=lambda name: spent[name] / targets[name].share)
        case = f"{name}-{seed}-{outcomes[name].total()}"
        start = time.monotonic()
        generate = corpora[name].next_input if name in corpora else targets[name].generate
        data = generate(random.Random(case))
        running = folder / f"{name}-running"
        running.write_bytes(data)
        try:
            outcome = re.sub(r"\d+", "N", _watched(targets[name].check, data))
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            outcome = f"FINDING: {type(error).__name__} at {place.filename}:{place.lineno}"
            if outcome not in findings:
                findings.add(outcome)
                (folder / case).write_bytes(data)
                print(f"{folder / case}:\n{traceback.format_exc()}", flush=True)
        running.unlink()
        if name in corpora:
            corpora[name].consider(data)
        outcomes[name][outcome] += 1
        spent[name] += time.monotonic() - start
    for name, counts in outcomes.items():
        print(f"\n{name}: {counts.total()} inputs in {spent[name]:.0f} s")
        if name in corpora:
            print(corpora[name].describe())
        for outcome, count in counts.most_common():
            print(f"{count:9}  {outcome}")
    print(f"\n{len(findings)} findings")
    return len(findings)


def _watched(check, data):
    """Run a check against a deadline, and raise what a `noexcept` kernel could only print."""
    swallowed, usual_hook = [], sys.unraisablehook
    sys.unraisablehook = lambda event: swallowed.append(event.exc_value)
    faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True, file=sys.__stderr__)
    try:
        outcome = check(data)
    finally:
        faulthandler.cancel_dump_traceback_later()
        sys.unraisablehook = usual_hook
    if swallowed:
        raise swallowed[0]
    return outcome
