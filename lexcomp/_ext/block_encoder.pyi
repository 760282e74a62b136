import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.codebook import Codebook

def encode_block(
    codebook: Codebook,
    symbols: NDArray[np.int32],
    previous: NDArray[np.int32],
    copies: NDArray[np.int32],
) -> bytes: ...
