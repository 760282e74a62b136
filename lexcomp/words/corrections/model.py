"""What a lexicon keeps of its user's corrections."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lexcomp.grammar.arrays import Bools, Floats, Ragged, find_in, marks_at
from lexcomp.words.corrections.drafts import Draft

MOST_WEIGHTS, HEAVIEST = 1 << 19, 1000


@dataclass(frozen=True, eq=False)
class Corrections:
    """A row that was corrected is cut as it was then, and any other by a classifier of gaps."""

    keys: NDArray[np.uint64]  # in order: the hashes of the corrected rows, without their spaces
    cuts: Ragged  # of each, among those symbols
    weights: Floats  # by the hash of a feature. With none, the draft stands.

    @staticmethod
    def remembering(rows: Ragged, cuts: Ragged) -> Corrections:
        """Of two corrections of one row, the later holds."""
        keys, firsts = np.unique(rows.hashes()[::-1], return_index=True)
        return Corrections(keys, cuts.take(len(rows) - 1 - firsts), np.zeros(0, np.float32))

    def starts(self, draft: Draft) -> Bools:
        """Whether each symbol starts a piece."""
        is_start = draft.is_start.copy()
        if len(self.weights):
            draft.gaps.add_scores(self.weights, scores := draft.priors)
            np.copyto(is_start, scores > 0, where=draft.is_free)
        visible = draft.rows.where(~draft.is_space)
        entries = find_in(self.keys, visible.hashes())
        if len(known := np.flatnonzero(entries >= 0)):
            places = Ragged(np.flatnonzero(~draft.is_space), visible.offsets).take(known)
            cuts = self.cuts.take(entries[known])
            within = cuts.items < places.lengths[cuts.owners]  # as all are, in a sound lexicon
            is_cut = marks_at((places.offsets[cuts.owners] + cuts.items)[within], len(places.items))
            is_start[places.items] = is_cut | draft.is_settled[places.items]
        return is_start
