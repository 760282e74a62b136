"""Decides which members of an archive get a table of spans, and which lines each row is for."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

from lexcomp._ext.timestamps import LONGEST_READ
from lexcomp.archive.format.container import Entry
from lexcomp.archive.lines import Lines
from lexcomp.archive.times import spans
from lexcomp.archive.times.detection import OPENING_SIZE, find_field, opening_of
from lexcomp.archive.times.fields import TimeField
from lexcomp.errors import TimeFieldError
from lexcomp.system.parallel import ordered_map

_SPACING = 1 << 16  # the least text for which an open member gets a table


class SpanWriter:
    """Makes the tables of one text's members, in order.

    A table has to wait for the text's opening, and a live stream's small members would not repay
    one each. So a table's first row may be for the blocks of several earlier members.
    """

    def __init__(self) -> None:
        self._field: TimeField | None = None
        self._is_timeless = False
        self._texts: list[bytes] = []  # of the blocks that no table is for yet
        self._checksums: list[int] = []  # of those, after that of any block that starts their line
        self._line = b""  # what earlier blocks have of the first line of those
        self._size = 0  # of those

    def table_for(
        self,
        texts: Sequence[bytes],
        entries: Sequence[Entry],
        threads: int | None,
        *,
        is_last: bool,
    ) -> bytes:
        """Return the table for the next member's blocks, or empty bytes if it is to have none."""
        if self._is_timeless or sys.is_finalizing():  # when nothing more can be imported
            return b""
        earlier, link = len(self._texts), spans.link_to(self._checksums)
        self._texts += texts
        self._checksums += [entry.checksum for entry in entries]
        self._size += sum(map(len, texts))
        if self._size < (1 if is_last else _SPACING if self._field else OPENING_SIZE):
            return b""
        flags = 0 if self._field else self._find_field(is_last=is_last)
        if not (field := self._field):
            return b""

        def packed(row: tuple[bytes, memoryview]) -> bytes:
            return spans.packed_row(Lines.of(b"".join(row) if row[1] else b"", 1, 0), field)

        rows = ordered_map(packed, self._take_rows(earlier), threads)
        return spans.packed_table(field, flags, earlier, link, rows)

    def _take_rows(self, earlier: int) -> list[tuple[bytes, memoryview]]:
        """Return for each row what earlier blocks have of its first line, and its other text."""
        rows = []
        for text in [b"".join(self._texts[:earlier])] * bool(earlier) + self._texts[earlier:]:
            end = text.rfind(b"\n") + 1
            rows.append((self._line, memoryview(text)[:end]))
            self._line = (text[end:] if end else self._line + text)[:LONGEST_READ]
        self._texts, self._checksums, self._size = [], self._checksums[-1:] * bool(self._line), 0
        return rows

    def _find_field(self, *, is_last: bool) -> int:
        """Look for the field, if the opening has come, and return the flags of the first table."""
        sizes = accumulate(map(len, self._texts))
        enough = sum(size < OPENING_SIZE + LONGEST_READ for size in sizes) + 1
        start = b"".join(self._texts[:enough])
        opening = opening_of(start, is_whole=False)
        if lines := opening or opening_of(start, is_whole=is_last):
            with suppress(TimeFieldError):
                field = find_field(lines)
                self._field = field if spans.can_name(field) else None
            if not self._field:
                self._is_timeless, self._texts = True, []
        return spans.IS_FIRST | spans.HAS_OPENING * bool(opening)
