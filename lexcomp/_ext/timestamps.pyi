from collections.abc import Iterable, Sequence

HEAD: int
KEY: int
ANY_KEY: int
COLUMN: int
ANYWHERE: int
KINDS: range
LONGEST_READ: int
TAKEOVER_LINES: int
YEAR_SECONDS: int

_Extent = tuple[int, int, int, int, int]

class TimeReader:
    def __init__(self, rules: Iterable[tuple[int, bytes, int, Sequence[bytes]]]) -> None: ...
    def read(self, text: bytes, places: bytes) -> bytes: ...

def new_years(month: int, next_month: int) -> int: ...
def settle(stamps: bytes, sources: Iterable[int]) -> tuple[bytes, int, tuple[int, ...], int]: ...
def span_of(stamps: bytes) -> tuple[bool, bool, bool, int, int, int, int, _Extent, _Extent]: ...
def marks_within(
    stamps: bytes,
    limits: Sequence[Sequence[tuple[int, int, bool]]],
    is_within: bool,
    years: int,
    month: int,
) -> bytearray: ...
