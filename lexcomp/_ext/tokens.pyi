import numpy as np
from numpy.typing import NDArray

def distinct_tokens(text: bytes, strings: NDArray[np.int64], vectors: bool = True) -> bytes: ...
