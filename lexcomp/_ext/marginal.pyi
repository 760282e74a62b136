import numpy as np
from numpy.typing import NDArray

from lexcomp.grammar.arrays import Floats

def marginal_bits(
    entries: NDArray[np.void],
    boosts: Floats,
    opening: int,
    longest: NDArray[np.int32],
    offsets: NDArray[np.int64],
) -> float: ...
