"""Morph boundaries and training time, beside Morfessor Baseline on the same words, on one core."""

from __future__ import annotations

import argparse
import random
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import accumulate
from pathlib import Path

import morfessor

from benchmarks.measure import corpora, table, timed
from benchmarks.segmentation import Segmenter, Words
from lexcomp.lexicon.lexicon import Lexicon


def morfessor_baseline(lines: list[str]) -> Segmenter:
    random.seed(0)
    morfessor.utils.show_progress_bar = False
    model = morfessor.BaselineModel()
    model.load_data([(1, line) for line in sorted(set(lines))])  # by types, which is its default
    model.train_batch()
    # With smoothing, it would take a long line for a few new words.
    return lambda lines: [model.viterbi_segment(line, addcount=0)[0] for line in lines]


def boundary_f(gold: Mapping[str, Words], found: Words) -> float:
    """Each word is judged by the accepted segmentation that it is nearest to."""

    def cuts(morphs: Sequence[str]) -> set[int]:
        return set(accumulate(map(len, morphs[:-1])))

    shared = total = 0
    for ways, morphs in zip(gold.values(), found, strict=True):
        ours = cuts(morphs)
        true = max(map(cuts, ways), key=lambda way: (len(way & ours), -len(way)))
        shared, total = shared + len(ours & true), total + len(ours) + len(true)
    return 200 * shared / total


def _rows(path: Path) -> list[list[str]]:
    return [line.split("\t") for line in path.read_text("utf-8").splitlines()]


def measure(language: str) -> list[str]:
    """The words of the gold file are learned from too, without their segmentations."""
    folder = corpora() / "morphology"
    gold = {w: [way.split() for way in ways] for w, *ways in _rows(folder / f"{language}-gold.tsv")}
    counts = dict.fromkeys(gold, 1) | {
        w: int(n) for w, n in _rows(folder / f"{language}-counts.tsv")
    }
    lexicon, our_time = timed(partial(Lexicon.learn, counts, counts=counts.values(), threads=1))
    theirs, their_time = timed(partial(morfessor_baseline, list(counts)))
    scores = (
        boundary_f(gold, lexicon.segment_many(gold, "morph")),
        boundary_f(gold, theirs(list(gold))),
    )
    return [language, *(f"{figure:.1f}" for figure in (*scores, our_time, their_time))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("languages", nargs="*", default=["eng", "ces"])
    rows = list(map(measure, parser.parse_args().languages))
    print(table(["", "lexzip, F", "Morfessor, F", "lexzip, seconds", "Morfessor, seconds"], rows))


if __name__ == "__main__":
    main()
