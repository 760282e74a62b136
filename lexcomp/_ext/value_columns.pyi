from collections.abc import Callable, Iterable
from typing import TypeVar

LESS: int
EQUAL: int
GREATER: int
UNLIKE: int
SUM_UNIT: int

_Column = tuple[bytes, bytes]
_Amount = TypeVar("_Amount")

def is_number(text: bytes) -> bool: ...
def has_values(column: _Column) -> bool: ...
def compared(column: _Column, wanted: bytes, orders: int) -> tuple[bytearray, bytes | None]: ...
def mapped(column: _Column, function: Callable[[bytes], bytes | None]) -> _Column: ...
def tally(
    columns: list[_Column], summed: _Column | None = None
) -> tuple[list[bytes], list[int], list[int], list[tuple[bytes, bytes]]]: ...
def add_up(
    totals: dict[bytes, _Amount], keys: Iterable[bytes], amounts: Iterable[_Amount]
) -> int: ...
def as_lines(
    columns: list[_Column], places: bytes, keys: list[bytes] | None = None
) -> tuple[bytes, bytes]: ...
