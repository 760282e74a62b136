from typing import Any

import numpy as np
from numpy.typing import NDArray

CONTEXT_LEVELS: int
FIELD_KINDS: int
BARE_KIND: int

class ContextTree:
    def __init__(self, contexts: NDArray[np.uint64], classes: NDArray[np.int16]) -> None: ...
    def classify(
        self, fields: NDArray[np.void], normalised: bytes, classes: NDArray[np.int16]
    ) -> None: ...

def find_fields(text: bytes, separator: int, compounds: int) -> tuple[bytes, bytes]: ...
def hash_contexts(
    fields: NDArray[np.void], normalised: bytes, contexts: NDArray[np.uint64]
) -> None: ...
def read_fillers(
    text: bytes,
    fields: NDArray[np.void],
    value_type: NDArray[np.uint8],
    fillers: NDArray[np.uint64],
) -> None: ...
def skeleton_of(
    text: bytes, fields: NDArray[np.void], classes: NDArray[np.integer[Any]]
) -> bytes: ...
