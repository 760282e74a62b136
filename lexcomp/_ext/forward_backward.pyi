import numpy as np
from numpy.typing import NDArray

def expected_counts(
    entries: NDArray[np.void],
    longest: NDArray[np.int32],
    offsets: NDArray[np.int64],
    proper: bool,
    counts: NDArray[np.float64],
) -> float: ...
