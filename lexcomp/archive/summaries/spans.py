"""The table of a summary that has the least and the greatest time of each block."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.container import DEFLATED, VERSION_3
from lexcomp.archive.lines import Lines
from lexcomp.archive.reading.member import Member
from lexcomp.archive.summaries.summary import SPANS, TABLE_HEAD, tables_in
from lexcomp.archive.times import Span, layout_of
from lexcomp.errors import DamagedError, LexzipError
from lexcomp.system.parallel import ordered_map

_ROW = struct.Struct("<??Bqqqq")


def table_of(texts: Sequence[bytes], threads: int | None) -> bytes:
    """Or nothing, if the first block has no time."""

    def lines_of(text: bytes) -> Lines:
        return Lines.of(text[: text.rfind(b"\n") + 1], 1, 0)

    if not (first := lines_of(texts[0])).size:
        return b""
    try:
        layout = layout_of([first])
    except LexzipError:
        return b""
    spans = ordered_map(lambda text: Span.of(lines_of(text), layout), texts, threads)
    table = bytes([layout]) + fallbacks.deflate(b"".join(_ROW.pack(*span) for span in spans), 9)
    return TABLE_HEAD.pack(SPANS, len(table)) + table


def spans_in(member: Member, layout: int) -> list[Span] | None:
    """None if its summary has none for this layout."""
    blocks = len(member.head.entries)
    for kind, table in tables_in(member.summary if member.head.version >= VERSION_3 else b""):
        if kind == SPANS and table[:1] == bytes([layout]):
            try:
                rows = fallbacks.decode(DEFLATED, bytes(table[1:]), blocks * _ROW.size)
            except ValueError as error:
                raise DamagedError(f"a summary's table of times is damaged: {error}") from None
            if len(rows) != blocks * _ROW.size:
                raise DamagedError("a summary's table of times is damaged: it misstates its size")
            return list(map(Span._make, _ROW.iter_unpack(rows)))
    return None
