import numpy as np
from numpy.typing import NDArray

def number_distinct(keys: NDArray[np.uint64], numbers: NDArray[np.int64]) -> int: ...
def count_runs(keys: NDArray[np.int64], counts: NDArray[np.int64]) -> int: ...
def merge(
    left_keys: NDArray[np.int64],
    left_counts: NDArray[np.int64],
    right_keys: NDArray[np.int64],
    right_counts: NDArray[np.int64],
    keys: NDArray[np.int64],
    counts: NDArray[np.int64],
) -> int: ...
