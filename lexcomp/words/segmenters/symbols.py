"""The flat words of symbols that are not text, as tokens and phones are, and of version 1 files."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lexcomp.grammar.arrays import Bools, Ragged, entropy_of, offsets_of
from lexcomp.words.models.flat_words import FlatLearner, FlatWords, Sample
from lexcomp.words.models.tree import Tree
from lexcomp.words.models.vocabulary import Vocabulary
from lexcomp.words.orthography.spacing import are_several_a_line, are_short_as_words


@dataclass(frozen=True, eq=False)
class SymbolSegmenter:
    words: FlatWords
    spaced: bool  # whether the training text had spaces between its words

    def starts(self, utterances: Ragged, spaces: Bools) -> Bools:
        """Whether each symbol starts a word. A stretch of spaces counts as a word."""
        starts = _run_starts(utterances, spaces)
        open_to_cuts = ~spaces
        if self.spaced:  # then a line of several runs has been cut by its writer
            runs = np.diff(offsets_of(starts & ~spaces)[utterances.offsets])
            open_to_cuts &= np.repeat(runs == 1, utterances.lengths)
        found = self.words.starts(_runs(utterances, starts, open_to_cuts))
        starts[np.flatnonzero(open_to_cuts)[found]] = True
        return starts


def learn_symbol_segmenter(
    utterances: Ragged, is_space: Bools, tree: Tree, learn: FlatLearner
) -> SymbolSegmenter:
    """`is_space` has an entry for each terminal."""
    terminals, spaces = len(is_space), is_space[utterances.items]
    _, runs = runs_of_symbols(utterances, spaces)
    entropy, places = entropy_of(np.bincount(runs.items)), np.flatnonzero(~spaces)
    are_short = are_short_as_words(entropy * len(places), len(runs))
    is_spaced = are_short and are_several_a_line(len(runs), len(utterances))
    if is_spaced or not len(places):
        return SymbolSegmenter(Vocabulary.of(runs).as_flat_words(terminals), is_spaced)
    sample = Sample(runs, np.full(terminals, entropy), places, places + 1, tree)
    return SymbolSegmenter(learn(sample), spaced=False)


def runs_of_symbols(utterances: Ragged, spaces: Bools) -> tuple[Bools, Ragged]:
    """Whether each symbol starts a run, and the runs that are not of spaces, as rows."""
    starts = _run_starts(utterances, spaces)
    return starts, _runs(utterances, starts, ~spaces)


def _run_starts(utterances: Ragged, spaces: Bools) -> Bools:
    starts: Bools = spaces != np.roll(spaces, 1)
    starts[utterances.offsets[:-1][utterances.lengths > 0]] = True
    return starts


def _runs(utterances: Ragged, starts: Bools, kept: Bools) -> Ragged:
    """The runs that `kept` marks, as rows."""
    items = utterances.items[kept]
    return Ragged(items, np.append(np.flatnonzero(starts[kept]), len(items)))
