"""Learning from noisy phones: the channel beside exact matching, and the beam beside no pruning."""

from __future__ import annotations

import argparse
import json
import math
import random
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.measure import LEXZIP, Cost, corpora, run, seconds_in_turn, table, words
from lexcomp.lexicon.lexicon import Lexicon
from lexcomp.phonology.lattice import DEFAULT_BEAM
from lexcomp.phonology.trie import Trie

_GOLD = "childes/phones-noisy.txt"
_PARTS = ["learning", "beam"]
_LONGEST_UTTERANCE = 60  # in the sample, since the exhaustive lattice takes megabytes a phone


def _utterances() -> list[str]:
    return (corpora() / _GOLD).read_text("utf-8").replace(" ", "").splitlines()


def _train(lexicon: Path, threads: int, *options: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "phones.txt")
        text.write_text("".join(line + "\n" for line in _utterances()), "utf-8")
        return run(words(LEXZIP, "train", "-f", "-T", threads, *options, text, "-o", lexicon))


def learning(exact: Path, channel: Path, threads: int) -> str:
    """Both lexicons are written."""
    rows = []
    for name, path, options in ("Exact matching", exact, []), ("Channel", channel, ["--channel"]):
        cost = _train(path, threads, *options)
        rates = json.loads(
            subprocess.check_output([LEXZIP, "evaluate", "--json", "-L", path, corpora() / _GOLD])
        )
        figures = [f"{rates[measure]:.1f}" for measure in ("recall", "crossing", "token_f")]
        rows.append([name, f"{cost.seconds:.1f}", f"{cost.mebibytes:.0f}", *figures])
    return table(["Noisy phones", "Seconds", "MiB", "Recall", "Crossing", "Token F"], rows)


def beam(lexicon: Path, beams: Sequence[float], utterances: int, rounds: int) -> str:
    """Each beam reads the same utterances on one core, with the same words and transducer."""
    parts = Lexicon.load(lexicon)
    if parts.channel is None:
        raise SystemExit(f"{lexicon} has no channel")
    short = [line for line in _utterances() if len(line) <= _LONGEST_UTTERANCE]
    sample = parts.alphabet.encode(random.Random(0).sample(short, utterances)).terminals
    trie = Trie.of(parts.grammar)
    readers = {
        f"{width:g}": partial(replace(parts.channel, beam=width).align, trie, sample)
        for width in [*beams, math.inf]
    }
    bits = {name: read().bits for name, read in readers.items()}  # this also builds the tables
    seconds = seconds_in_turn(readers, rounds)
    all_bits, all_seconds = bits.pop("inf"), seconds.pop("inf")
    rows = [
        [name, f"{all_seconds / seconds[name]:.0f}", f"{bits[name] / all_bits - 1:.2%}"]
        for name in bits
    ]
    return table(["Beam", "The exhaustive lattice's time / ours", "Excess code length"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--threads", type=int, default=2, help="of learning (default 2)")
    parser.add_argument("--beams", nargs="+", type=float, default=[DEFAULT_BEAM])
    parser.add_argument("--utterances", type=int, default=300, help="in the sample (default 300)")
    parser.add_argument("--rounds", type=int, default=3, help="of each reading (default 3)")
    parser.add_argument(
        "--lexicon", type=Path, help="where the channel's lexicon is kept between runs"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        lexicon = arguments.lexicon or Path(folder, "channel.lex")
        if "learning" in arguments.parts:
            print(learning(Path(folder, "exact.lex"), lexicon, arguments.threads), flush=True)
        if "beam" in arguments.parts:
            if not lexicon.exists():
                _train(lexicon, arguments.threads, "--channel")
            print(beam(lexicon, arguments.beams, arguments.utterances, arguments.rounds))


if __name__ == "__main__":
    main()
