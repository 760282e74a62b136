import numpy as np
from numpy.typing import NDArray

from lexcomp.grammar.arrays import Floats

LONGEST_WORD: int

class MorphLattice:
    def __init__(
        self,
        entries: NDArray[np.void],
        longest: NDArray[np.int32],
        offsets: NDArray[np.int64],
        letters: Floats,
        weights: Floats,
        spelled: Floats,
        steps: Floats,
    ) -> None: ...
    def expect(self, counts: Floats, squares: Floats, taken: Floats) -> None: ...
    def best(self, starts: NDArray[np.uint8]) -> None: ...
