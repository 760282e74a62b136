"""The tables that make up a member's summary (docs/format.md)."""

from __future__ import annotations

import struct
from collections.abc import Iterator

from lexcomp.errors import DamagedError

TABLE_HEAD = struct.Struct("<BI")  # its scheme, and the size of the rest
INDEX = 0  # the scheme that --index adds. Those up to 127 are of ext/search/features.pyx.
VOCABULARY = 130
SPANS = 129  # the scheme of spans of time. Those of 128 took any date in a line for its time.


def table_of(scheme: int, body: bytes) -> bytes:
    """Return a table as a summary holds it, or nothing for an empty body."""
    return body and TABLE_HEAD.pack(scheme, len(body)) + body


def tables_in(summary: bytes) -> Iterator[tuple[int, memoryview]]:
    """Yield the tables with their schemes. A reader passes over those that it does not know."""
    rest = memoryview(summary)
    while rest:
        scheme, size = TABLE_HEAD.unpack(first_bytes(rest, TABLE_HEAD.size))
        yield scheme, first_bytes(rest[TABLE_HEAD.size :], size)
        rest = rest[TABLE_HEAD.size + size :]


def first_bytes(table: memoryview, size: int) -> memoryview:
    if len(table) < size:
        raise DamagedError("a summary is damaged: a table is cut short")
    return table[:size]
