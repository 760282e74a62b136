"""The fuzzer's command line, and its list of targets."""

import argparse
import sys
from functools import partial
from pathlib import Path

from fuzz import (
    archives,
    engine,
    features,
    guidance,
    lex_files,
    lxa_files,
    questions,
    records,
    round_trips,
    slots,
    streams,
    strings,
    summaries,
    times,
    vocabularies,
)

# To fuzz another format, write a module with the functions of engine.Target, and list it here.
TARGETS = {
    "archives": engine.Target(archives.generate, archives.check, share=4),
    "lex_files": engine.Target(lex_files.generate, lex_files.check, share=2),
    "lxa_files": engine.Target(lxa_files.generate, lxa_files.check, share=1),
    "records": engine.Target(records.generate, records.check, share=1),
    "round_trips": engine.Target(round_trips.generate, round_trips.check, share=1),
    "slots": engine.Target(partial(slots.generate, 4), slots.check, 2, slots.mutate),
    "slots_3": engine.Target(partial(slots.generate, 3), slots.check, 1, slots.mutate),
    "strings": engine.Target(strings.generate, strings.check, 1, strings.mutate),
    "vocabularies": engine.Target(
        vocabularies.generate, vocabularies.check, 1, vocabularies.mutate
    ),
    "older_slots": engine.Target(partial(slots.generate, 2), slots.check, 1, slots.mutate),
    "summaries": engine.Target(summaries.generate, summaries.check, 1, summaries.mutate),
    "features": engine.Target(features.generate, features.check, 1, features.mutate),
    "times": engine.Target(times.generate, times.check, 1, times.mutate),
    "questions": engine.Target(questions.generate, questions.check, 2, questions.mutate),
    "streams": engine.Target(streams.generate, streams.check, share=1),
}


def main():
    parser = argparse.ArgumentParser(prog="run.sh")
    parser.add_argument("seconds", type=float)
    parser.add_argument("--findings", type=Path, required=True, help="where failing inputs go")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--target", choices=TARGETS, help="run only this target")
    parser.add_argument("--replay", type=Path, help="check a saved input, named TARGET-ANYTHING")
    options = parser.parse_args()
    if options.replay:
        print(TARGETS[options.replay.name.partition("-")[0]].check(options.replay.read_bytes()))
        return 0
    targets = {options.target: TARGETS[options.target]} if options.target else TARGETS
    found = engine.run(targets, options.seconds, options.seed, options.findings, guidance.tracer())
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
