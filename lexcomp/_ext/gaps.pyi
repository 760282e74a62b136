from typing import Any

from numpy.typing import NDArray

FEATURES: int
FIRST_OF_DRAFT: int

class Gaps:
    def __init__(
        self, symbols: NDArray[Any], kinds: NDArray[Any], draft: NDArray[Any], offsets: NDArray[Any]
    ) -> None: ...
    def features(self, out: NDArray[Any]) -> None: ...
    def add_scores(self, weights: NDArray[Any], scores: NDArray[Any]) -> None: ...

def descend(
    features: NDArray[Any],
    values: NDArray[Any],
    priors: NDArray[Any],
    is_cut: NDArray[Any],
    order: NDArray[Any],
    by_feature: NDArray[Any],
    by_value: NDArray[Any],
    step: float,
) -> None: ...
