from collections.abc import Sequence

def scan_text(
    text: bytes,
    accepts: Sequence[int],
    starts: int,
    ends: int,
    lines: int,
    first_line: int,
    first_offset: int,
) -> tuple[list[int], list[int], list[bytes]]: ...
