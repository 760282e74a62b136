from typing import Any

from numpy.typing import NDArray

class Decoder:
    def __init__(
        self,
        edges: NDArray[Any],
        firsts: NDArray[Any],
        starts: NDArray[Any],
        is_final: NDArray[Any],
        stay: NDArray[Any],
        leave: NDArray[Any],
    ) -> None: ...
    def decode(self, scores: NDArray[Any], beam: float) -> tuple[float, list[tuple[int, int]]]: ...
