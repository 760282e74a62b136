from typing import Any

import numpy as np
from numpy.typing import NDArray

def read_fillers(
    text: bytes,
    fields: NDArray[np.void],
    value_type: NDArray[np.uint8],
    pictures: bytes,
    fillers: NDArray[np.uint64],
) -> None: ...
def take_slots(
    text: bytes,
    fields: NDArray[np.void],
    classes: NDArray[np.int16],
    numbers: NDArray[np.int16],
    value_types: NDArray[np.uint8],
    widths: NDArray[np.uint8],
    pictures: bytes,
    fillers: NDArray[np.uint64],
) -> int: ...
def time_formats(pictures: bytes) -> list[tuple[int, int]]: ...
def skeleton_of(
    text: bytes, fields: NDArray[np.void], classes: NDArray[np.integer[Any]]
) -> bytes: ...
