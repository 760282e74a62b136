import numpy as np
from numpy.typing import NDArray

class NarrowViterbi:
    def __init__(self, entries: NDArray[np.void], affinity: NDArray[np.float32]) -> None: ...
    def parse(
        self,
        opening: int,
        longest: NDArray[np.int32],
        offsets: NDArray[np.int64],
        proper: bool,
        words: NDArray[np.int32],
        word_offsets: NDArray[np.int64],
    ) -> float: ...
