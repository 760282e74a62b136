import numpy as np
from numpy.typing import NDArray

def best_parse(
    entries: NDArray[np.void],
    affinity: NDArray[np.float32],
    opening: int,
    longest: NDArray[np.int32],
    offsets: NDArray[np.int64],
    proper: bool,
    words: NDArray[np.int32],
    word_offsets: NDArray[np.int64],
) -> float: ...
