import numpy as np
from numpy.typing import NDArray

def estimate_bits(
    classes: NDArray[np.int64],
    fillers: NDArray[np.uint64],
    symbol_bits: float,
    bits: NDArray[np.float64],
) -> None: ...
