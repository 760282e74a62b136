from typing import Any

import numpy as np
from numpy.typing import NDArray

def difference_savings(
    classes: NDArray[np.integer[Any]],
    fillers: NDArray[np.uint64],
    bits: NDArray[np.float32],
    scales: NDArray[np.int16],
    periods: NDArray[np.uint64],
    savings: NDArray[np.float32],
) -> None: ...
def key_savings(
    classes: NDArray[np.integer[Any]],
    fillers: NDArray[np.uint64],
    bits: NDArray[np.float32],
    savings: NDArray[np.float32],
) -> None: ...
