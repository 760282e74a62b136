import numpy as np
from numpy.typing import NDArray

CONTEXT_LEVELS: int

class ContextTree:
    def __init__(self, contexts: NDArray[np.uint64], classes: NDArray[np.int16]) -> None: ...
    def classify(
        self, fields: NDArray[np.void], normalised: bytes, classes: NDArray[np.int16]
    ) -> None: ...

def hash_contexts(
    fields: NDArray[np.void], normalised: bytes, contexts: NDArray[np.uint64]
) -> None: ...
