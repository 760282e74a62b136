from typing import Any

from numpy.typing import NDArray

from lexcomp.grammar.arrays import Floats, Ints

MOST_EDITS: int

def find(
    phones: Ints,
    ends: Ints,
    children: Ints,
    words: Ints,
    word_bits: Floats,
    edits: NDArray[Any],
    firsts: Ints,
    ceilings: Floats,
    budget: float,
) -> bytes: ...
