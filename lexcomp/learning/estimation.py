"""Stages 1 and 3 of the search: one step of expectation-maximisation."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from lexcomp.grammar.arrays import Floats, Ragged, xlogx
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.corpus import CHUNK, Corpus, survey
from lexcomp.learning.statistics import Need, Usage


@dataclass(frozen=True, eq=False)
class Description:
    """A corpus and a lexicon, both written in the lexicon's words."""

    grammar: Grammar  # with the counts that this description gives
    representations: Ragged  # empty for the terminals
    usage: Usage  # over both; its bits are under the counts that it was parsed with
    worth: Floats  # the bits that each word saves beyond its part in the multigram

    @property
    def bits(self) -> float:
        """The length of all the indices, under the counts and the categories that they give."""
        counts, categories = self.grammar.counts, self.grammar.categories
        before, after = self.usage.bigrams.columns(2)
        saved = categories.affinity[categories.context[before], categories.category[after]]
        return float(xlogx(counts.sum()) - xlogx(counts).sum() - saved @ self.usage.bigrams.counts)


def estimate(
    parser: Parser,
    corpus: Corpus,
    need: Need = Need.COUNTS,
    sample: int | None = None,
    threads: int | None = None,
) -> Description:
    """Parse the corpus and every surface afresh, and count the words over both."""
    grammar = parser.grammar
    in_corpus = corpus.survey(parser, need, sample)
    in_lexicon, representations = represent(parser, need, threads)
    usage = Usage.total([in_corpus, in_lexicon])
    return Description(
        replace(grammar, counts=usage.counts), representations, usage, np.zeros(len(grammar))
    )


def represent(
    parser: Parser, need: Need = Need.COUNTS, threads: int | None = None
) -> tuple[Usage, Ragged]:
    """Parse each word's surface into shorter words. Terminals get empty representations."""
    grammar = parser.grammar
    surfaces = grammar.surfaces.span(grammar.terminals, len(grammar))
    usage, parse = survey(parser, surfaces.chunks(CHUNK), need, proper=True, threads=threads)
    return usage, Ragged(parse.items, np.pad(parse.offsets, (grammar.terminals, 0)))
