from typing import Any

from numpy.typing import NDArray

from lexcomp.grammar.arrays import Floats, Ints

class Aligner:
    pair_count: int
    def __init__(
        self,
        spans: NDArray[Any],
        span_firsts: Ints,
        symbols: NDArray[Any],
        symbol_firsts: Ints,
        order: Ints,
        words: int,
        names: int,
        places: int,
    ) -> None: ...
    def sweep(
        self,
        chances: Floats,
        weights: Floats,
        uses: Floats,
        nearness: Floats,
        unlinked: float,
        prior: float,
        word_prior: float,
        ratios: Floats,
        placed: Floats,
    ) -> None: ...
    def tally(self, weights: Floats, pairs: Ints, totals: Floats, unclaimed: Floats) -> None: ...
