import numpy as np
from numpy.typing import NDArray

from lexcomp.grammar.arrays import Ints

class Matcher:
    def __init__(
        self, symbols: Ints, offsets: NDArray[np.int64], terminals: int, shorter: NDArray[np.int32]
    ) -> None: ...
    def match(self, text: Ints, longest: NDArray[np.int32]) -> None: ...
