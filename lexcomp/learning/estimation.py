"""Stages 1 and 3 of the loop: expectation-maximisation (section 6.1 of the paper)."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.categories import categorise
from lexcomp.learning.corpus import CHUNK, Corpus, exact_statistics
from lexcomp.learning.description import Description
from lexcomp.learning.statistics import Gather, Statistics


class Expectation(NamedTuple):
    statistics: Statistics  # of the corpus and the representations together
    representations: Ragged  # empty for the terminals


def e_step(
    parser: Parser,
    corpus: Corpus,
    gather: Gather = Gather.COUNTS,
    sample: int | None = None,
    threads: int | None = None,
) -> Expectation:
    """Parse the corpus, and each word's surface into shorter words. This changes nothing."""
    grammar = parser.grammar
    in_corpus = corpus.statistics(parser, gather, sample)
    surfaces = grammar.surfaces.span(grammar.terminals, len(grammar)).chunks(CHUNK)
    in_lexicon, parse = exact_statistics(parser, surfaces, gather, proper=True, threads=threads)
    representations = Ragged(parse.items, np.pad(parse.offsets, (grammar.terminals, 0)))
    return Expectation(Statistics.total([in_corpus, in_lexicon]), representations)


def m_step(
    grammar: Grammar,
    corpus: Corpus,
    expectation: Expectation,
    categories: int = 1,
    sweeps: int = 1,
    threads: int | None = None,
) -> Description:
    """Fit the counts, the categories and the corpus's own parameters to an E-step's statistics."""
    statistics, representations = expectation
    counted = replace(grammar, counts=statistics.counts)
    description = Description(counted, representations, statistics, np.zeros(len(grammar)))
    if categories > 1:
        description = categorise(description, categories, sweeps, threads)
    return corpus.maximise(description)
