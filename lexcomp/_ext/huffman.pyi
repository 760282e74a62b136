import numpy as np
from numpy.typing import NDArray

def code_lengths(weights: NDArray[np.int64], limit: int, lengths: NDArray[np.uint8]) -> None: ...
