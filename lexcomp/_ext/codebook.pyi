import numpy as np
from numpy.typing import NDArray

class Codebook:
    @staticmethod
    def read(data: bytes) -> Codebook: ...
    @staticmethod
    def build(
        category: NDArray[np.uint8],
        context: NDArray[np.uint8],
        code_length: NDArray[np.uint8],
        components: NDArray[np.int32],
        starts: NDArray[np.int64],
        text_size: int,
        category_lengths: NDArray[np.uint8],
        distance_lengths: NDArray[np.uint8],
    ) -> Codebook: ...
    @property
    def data(self) -> bytes: ...
    @property
    def tables(self) -> object: ...
    @property
    def words(self) -> int: ...
    @property
    def categories(self) -> int: ...
    def code_lengths(self) -> tuple[bytes, bytes]: ...
    def word(self, index: int) -> tuple[bytes, list[int], int, int, int]: ...
