"""The learner's state between two stages."""

from __future__ import annotations

from dataclasses import dataclass

from lexcomp.grammar.arrays import Floats, Ragged, xlogx
from lexcomp.grammar.grammar import Grammar
from lexcomp.learning.statistics import Statistics


@dataclass(frozen=True, eq=False)
class Description:
    """A corpus and a lexicon, both written in the lexicon's words."""

    grammar: Grammar  # with the counts that this description gives
    representations: Ragged  # empty for the terminals
    statistics: Statistics  # over both; its bits are under the counts that it was parsed with
    savings: Floats  # the bits that each word saves beyond its part in the multigram

    @property
    def bits(self) -> float:
        """The length of all the indices, under the counts and the categories that they give."""
        counts, categories = self.grammar.counts, self.grammar.categories
        before, after = self.statistics.bigrams.columns(2)
        saved = categories.affinity[categories.context[before], categories.category[after]]
        return float(
            xlogx(counts.sum()) - xlogx(counts).sum() - saved @ self.statistics.bigrams.counts
        )
