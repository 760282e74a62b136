import numpy as np
from numpy.typing import NDArray

from lexcomp.grammar.arrays import Ints

def sweep(
    subjects: NDArray[np.int32],
    neighbours: NDArray[np.uint8],
    counts: NDArray[np.int64],
    order: NDArray[np.int32],
    parents: Ints,
    inheritance: NDArray[np.float32],
    classes: NDArray[np.uint8],
    gains: NDArray[np.float32],
) -> None: ...
