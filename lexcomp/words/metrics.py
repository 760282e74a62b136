"""Agreement with a gold segmentation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import chain

import numpy as np

from lexcomp.grammar.arrays import Ints, offsets_of
from lexcomp.words.analysis import Analysis


class Agreement:
    """Sums over any number of analyses. Rates are percentages."""

    def __init__(self) -> None:
        self._sums: Counter[str] = Counter()
        self._true_types: set[str] = set()
        self._found_types: set[str] = set()

    def add(self, analysis: Analysis, gold: Sequence[Sequence[str]]) -> None:
        """Compare an analysis with the true words of each of its lines."""
        words = list(chain.from_iterable(gold))
        true = offsets_of(analysis.alphabet.encode(words).utterances.lengths)
        found, spans = analysis.cuts("word"), analysis.spans()
        edges = len(np.unique(analysis.encoded.utterances.offsets))  # which are given, not found
        tokens = _keys(true[:-1], true[1:])
        self._sums.update(
            true_tokens=len(true) - 1,
            found_tokens=len(found) - 1,
            shared_tokens=int(np.isin(tokens, _keys(found[:-1], found[1:])).sum()),
            true_boundaries=len(true) - edges,
            found_boundaries=len(found) - edges,
            shared_boundaries=int(np.isin(true, found).sum()) - edges,
            recalled=int(np.isin(tokens, _keys(spans[:, 0], spans[:, 1])).sum()),
            crossed=_crossed(true, spans),
        )
        self._true_types.update(words)
        self._found_types.update(chain.from_iterable(analysis.words("word")))

    def rates(self) -> dict[str, float]:
        sums, true, found = self._sums, self._true_types, self._found_types
        rates = {}
        for name, (shared, guessed, total) in {
            "token": [sums[f"{kind}_tokens"] for kind in ("shared", "found", "true")],
            "boundary": [sums[f"{kind}_boundaries"] for kind in ("shared", "found", "true")],
            "lexicon": [len(true & found), len(found), len(true)],
        }.items():
            rates[f"{name}_precision"] = _percent(shared, guessed)
            rates[f"{name}_recall"] = _percent(shared, total)
            rates[f"{name}_f"] = _percent(2 * shared, guessed + total)
        rates["recall"] = _percent(sums["recalled"], sums["true_tokens"])
        rates["crossing"] = _percent(sums["crossed"], sums["true_tokens"])
        return rates


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0


def _keys(starts: Ints, ends: Ints) -> Ints:
    return starts << 32 | ends


def _crossed(true: Ints, spans: Ints) -> int:
    """How many true words overlap a node, without holding it or being held by it."""
    starts, ends = spans.T
    starts_in = np.searchsorted(true, starts, "right") - 1
    ends_in = np.searchsorted(true, ends, "left") - 1
    leaves = starts_in[(starts > true[starts_in]) & (ends_in > starts_in)]
    enters = ends_in[(ends < true[ends_in + 1]) & (ends_in > starts_in)]
    return len(np.union1d(leaves, enters))
