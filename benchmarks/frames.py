"""What the paper's own slots would save: words with a hole that a category of words fills.

A *frame* is a word, then any word of one category, and then another word, as in `in the _ of`. Its
use says the category and the last word for nothing, and makes the other uses of its first word
dearer. This adds up every frame that would save more than it takes to store. It counts frames that
overlap as if all could be used, so the figure is an upper estimate.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

import lexcomp
from benchmarks.measure import table
from lexcomp.archive import DEFAULT_LEVEL
from lexcomp.archive.modelling.block_corpus import BlockCorpus
from lexcomp.archive.modelling.efforts import EFFORTS
from lexcomp.archive.modelling.model import Trainer
from lexcomp.archive.writing import cutting
from lexcomp.grammar.arrays import Floats, xlogx
from lexcomp.learning.loop import Learner, Step
from lexcomp.learning.statistics import Gather, Stream


def savings(text: bytes) -> Floats:
    """The bits that each frame would save, with the lexicon that compression learns."""
    effort = EFFORTS[DEFAULT_LEVEL]
    blocks = cutting.split(text, cutting.block_size(len(text), cutting.deflation(text)))
    trainer = Trainer(blocks, effort, None, complete=False)
    split = trainer.learn_slots()
    fit = trainer.learn_words(split, lambda _: None)[0].words
    corpus = BlockCorpus(
        split.skeletons, effort.copies, None, fit.distance_counts, by_lines=fit.by_lines
    )
    step = Step(corpus, categories=fit.grammar.categories.count)
    description = Learner(fit.grammar).estimate(step, Gather.BIGRAMS)
    grammar, classes = description.grammar, description.grammar.categories
    stream = Stream.join([parse.stream for parse in description.statistics.parse])

    at = np.flatnonzero(stream.joined[1:-1] & stream.joined[2:])
    first, filler, last = (stream.words[at + i] for i in range(3))
    category = classes.category[filler]
    category_bits = -np.log2(np.bincount(classes.category, grammar.probabilities) + 1e-30)
    spared = category_bits[category] - classes.affinity[classes.context[first], category]
    spared += grammar.bits[last] - classes.affinity[classes.context[filler], classes.category[last]]

    frames = (first.astype(np.int64) * 256 + category) * len(grammar) + last
    _, examples, of_use, uses = np.unique(
        frames, return_index=True, return_inverse=True, return_counts=True
    )
    first, category, last = first[examples], category[examples], last[examples]
    telling_apart = xlogx(grammar.counts[first]) - xlogx(uses) - xlogx(grammar.counts[first] - uses)
    stored = grammar.bits[first] + category_bits[category] + grammar.bits[last] + fit.word_bits
    saved: Floats = np.bincount(of_use, spared) - telling_apart - stored
    return saved[saved > 0]


def main() -> None:
    rows = []
    for path in map(Path, sys.argv[1:]):
        text = path.read_bytes()[: cutting.MEMBER_SIZE]
        saved = savings(text)
        share = saved.sum() / (8 * len(lexcomp.compress(text)))
        rows.append([path.name, f"{len(saved):,}", f"{share:.1%}"])
    print(table(["", "Frames that would pay", "Share of the archive saved, at most"], rows))


if __name__ == "__main__":
    main()
