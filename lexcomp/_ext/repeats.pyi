import numpy as np
from numpy.typing import NDArray

from lexcomp.grammar.arrays import Ints

def align_repeats(
    entries: NDArray[np.void],
    text: Ints,
    words: NDArray[np.int32],
    aligned: NDArray[np.int32],
    distances: NDArray[np.int32],
) -> int: ...
