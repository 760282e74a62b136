import numpy as np
from numpy.typing import NDArray

def slices(text: str, cuts: NDArray[np.int64]) -> list[str]: ...
