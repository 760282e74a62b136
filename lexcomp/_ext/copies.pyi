import numpy as np
from numpy.typing import NDArray

def find_copies(
    entries: NDArray[np.void],
    affinity: NDArray[np.float32],
    distance_bits: NDArray[np.float32],
    boundary: int,
    effort: tuple[int, ...],
    words: NDArray[np.int32],
    repeats: NDArray[np.int32],
    symbols: NDArray[np.int32],
    previous: NDArray[np.int32],
    copies: NDArray[np.int32],
    distance_counts: NDArray[np.int64],
) -> tuple[int, int]: ...
