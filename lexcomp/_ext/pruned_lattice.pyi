import numpy as np
from numpy.typing import NDArray

from lexcomp.grammar.arrays import Floats, Ints

class Lattice:
    def __init__(
        self,
        nodes: NDArray[np.void],
        edges: NDArray[np.void],
        words: int,
        bigram: Floats,
        copies: Floats,
        deletions: Floats,
        maps: Floats,
        inserts: Floats,
        choices: Floats,
        beam: float,
    ) -> None: ...
    def read(
        self,
        phones: Ints,
        odds: Floats | None,
        counts: Floats,
        path: Ints,
        events: Ints,
        weights: Floats,
    ) -> tuple[float, int, int]: ...
