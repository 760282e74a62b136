"""Between lists and the forms that the kernels of questions take."""

import struct
from itertools import accumulate, pairwise

from lexcomp.archive.lines import Lines


def lines_of(lines):
    return Lines.of(b"".join(line + b"\n" for line in lines), 1, 0)


def column_of(values):
    """None is a row that lacks the field."""
    ends = accumulate(len(value or b"") for value in values)
    ends = [~end if value is None else end for end, value in zip(ends, values, strict=True)]
    return b"".join(filter(None, values)), struct.pack(f"={len(ends)}q", *ends)


def listed(column):
    data, ends = column[0], [0, *memoryview(column[1]).cast("q")]
    return [None if end < 0 else data[max(at, ~at) : end] for at, end in pairwise(ends)]
