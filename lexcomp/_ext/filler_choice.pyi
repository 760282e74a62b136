from typing import Any

import numpy as np
from numpy.typing import NDArray

CHOICES_SHAPE: tuple[int, int]
CONSTANT_ROW: int
PADDED_ROW: int
IMPOSSIBLE_PRICE: int

def choose(
    text: bytes,
    fields: NDArray[np.void],
    classes: NDArray[np.integer[Any]],
    fillers: NDArray[np.uint64],
    forms: NDArray[np.void],
    prices: NDArray[np.void],
    floors: NDArray[np.uint16],
    depths: NDArray[np.int32],
    constants: NDArray[np.integer[Any]],
    offsets: NDArray[np.int64],
    pictures: bytes,
    choices: NDArray[np.uint16],
    contexts: NDArray[np.uint8],
) -> tuple[bytes, bytes, bytes]: ...
