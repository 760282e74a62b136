from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

class Codebook:
    @staticmethod
    def read(data: bytes, tabled: bool = False, base: Codebook | None = None) -> Codebook: ...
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
        make_codes: Callable[[list[list[int]]], NDArray[np.uint8]] | None = None,
        base: Codebook | None = None,
        sources: NDArray[np.int32] | None = None,
        recalls: bool = False,
    ) -> Codebook: ...
    @property
    def data(self) -> bytes: ...
    @property
    def tables(self) -> object: ...
    @property
    def sha256(self) -> bytes: ...
    @property
    def words(self) -> int: ...
    @property
    def categories(self) -> int: ...
    @property
    def symbols(self) -> int: ...
    @property
    def kept(self) -> int: ...
    def small_lengths(self) -> bytes: ...
    def columns(self) -> tuple[bytes, bytes, bytes, bytes, bytes]: ...
    def word(self, index: int) -> tuple[bytes, list[int], int, int, int]: ...
