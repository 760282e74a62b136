"""Rows of symbols with the cuts that were found without supervision, which corrections may move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.gaps import FEATURES, Gaps
from lexcomp.grammar.alphabet import Encoded, codes_of
from lexcomp.grammar.arrays import Bools, Floats, Ints, Ragged, marks_at
from lexcomp.words.orthography import characters
from lexcomp.words.orthography.runs import Runs

_TRUST = 1.5  # the log odds that the draft is right at a gap of which nothing else is known


class Draft(NamedTuple):
    """A row is a line to be cut into words, or a word to be cut into morphs."""

    rows: Ragged  # of code points, or of terminals
    kinds: NDArray[np.uint32]  # of each symbol, such as digits or hiragana
    is_space: Bools
    is_start: Bools
    may_start: Bools  # false within a grapheme cluster

    @staticmethod
    def of_words(runs: Runs, starts: Ints) -> Draft:
        newlines = np.flatnonzero((codes := codes_of(runs.text)) == ord("\n"))
        return _of_text(runs, codes, np.union1d(runs.lines, newlines + 1), starts)

    @staticmethod
    def of_morphs(runs: Runs, word_starts: Ints, starts: Ints) -> Draft:
        rows = np.append(word_starts, len(runs.text))
        return _of_text(runs, characters.lowered(codes_of(runs.text)), rows, starts)

    @staticmethod
    def of_tokens(encoded: Encoded, is_start: Bools) -> Draft:
        tokens = encoded.utterances
        rows, size = Ragged(tokens.items.astype(np.uint32), tokens.offsets), len(is_start)
        return Draft(rows, np.ones(size, np.uint32), encoded.spaces, is_start, np.ones(size, bool))

    @property
    def is_settled(self) -> Bools:
        """For each gap, whether it is at the start of a row or beside a space."""
        is_first = marks_at(self.rows.offsets, len(self.is_space))
        return is_first | self.is_space | np.roll(self.is_space, 1)

    @property
    def is_free(self) -> Bools:
        """For each gap, whether a classifier decides it."""
        return self.may_start & ~self.is_settled

    @property
    def priors(self) -> Floats:
        return np.where(self.is_start, np.float32(_TRUST), np.float32(-_TRUST))

    @property
    def gaps(self) -> Gaps:
        return Gaps(self.rows.items, self.kinds, self.is_start.view(np.uint8), self.rows.offsets)

    def features(self) -> NDArray[np.uint32]:
        self.gaps.features(found := np.empty((len(self.kinds), FEATURES), np.uint32))
        return found


def _of_text(runs: Runs, codes: Ints, offsets: Ints, starts: Ints) -> Draft:
    is_space = characters.traits_of(codes) & characters.SPACE != 0
    rows, kinds = Ragged(codes, offsets.astype(np.int64)), characters.kinds_of(codes)
    return Draft(rows, kinds, is_space, marks_at(starts, len(codes)), runs.is_cluster_start)
