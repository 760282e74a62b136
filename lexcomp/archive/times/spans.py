"""The table of a summary that has the span of time of each block (docs/format.md)."""

from __future__ import annotations

import struct
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise

from lexcomp._ext.timestamps import ANYWHERE, COLUMN, LONGEST_READ
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.checksum import crc32
from lexcomp.archive.format.container import DEFLATED, Entry
from lexcomp.archive.format.summary import SPANS, TABLE_HEAD
from lexcomp.archive.lines import Lines
from lexcomp.archive.reading.member import Block, Member
from lexcomp.archive.times.detection import OPENING_SIZE, find_field, opening_of
from lexcomp.archive.times.events import Extent, TimeSpan
from lexcomp.archive.times.fields import Place, TimeField, stamps_of
from lexcomp.archive.times.layouts import BY_NAME
from lexcomp.errors import DamagedError, LexzipError, TimeFieldError
from lexcomp.system.parallel import ordered_map
from lexcomp.typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from typing import Any

# Flags, earlier blocks, link, place, column, the sizes of two names, and the number of sources.
_HEAD = struct.Struct("<BIIBBBBB")
_ROW = struct.Struct("<???H" + "???iBBi" + 2 * "Bqqii")
_IS_FIRST, _HAS_OPENING, _IS_EXCLUSIVE, _LACKS_YEARS = 1, 2, 4, 8
_LONGEST_NAME = 255
_SPACING = 1 << 16  # the least text for which an open member gets a table
_MOST_EARLIER = 1 << 21  # of text, that a table can be for beyond its own member's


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
        self._size = 0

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
        earlier, link = self._texts, _link(self._checksums)
        self._size += sum(map(len, texts))
        flags = None
        if self._size >= (_SPACING if self._field else OPENING_SIZE) or (is_last and self._size):
            flags = 0 if self._field else self._find_field([*earlier, *texts], is_last=is_last)
        if flags is None or not (field := self._field):
            self._texts += texts
            self._checksums += [entry.checksum for entry in entries]
            return b""
        rows = []
        for text in [b"".join(earlier)] * bool(earlier) + list(texts):
            end = text.rfind(b"\n") + 1
            rows.append((self._line, memoryview(text)[:end]))
            self._line = (text[end:] if end else self._line + text)[:LONGEST_READ]
        self._checksums += [entry.checksum for entry in entries]
        self._texts, self._checksums, self._size = [], self._checksums[-1:] * bool(self._line), 0

        def packed(row: tuple[bytes, memoryview]) -> bytes:
            lines = Lines.of(b"".join(row) if row[1] else b"", 1, 0)
            stamps, strays, new, size = field.settled(read := stamps_of(lines, field.rules))
            *facts, dated, yearless = span = TimeSpan.of(stamps)
            has_months = strays and TimeSpan.of(read).months != span.months
            is_open, source = size < lines.size or len(new) > 1, new[0] + 1 if new else 0
            return _ROW.pack(strays, has_months, is_open, source, *facts, *dated, *yearless)

        (kind, _, column), names = (
            field.place,
            [field.place.key.encode(), field.layout.name.encode()],
        )
        flags |= _IS_EXCLUSIVE * field.is_exclusive | _LACKS_YEARS * field.lacks_years
        head = _HEAD.pack(
            flags, len(earlier), link, kind, column, *map(len, names), len(field.sources)
        )
        names.append(struct.pack(f"<{len(field.sources)}H", *field.sources))
        table = fallbacks.deflate(b"".join([head, *names, *ordered_map(packed, rows, threads)]), 9)
        return TABLE_HEAD.pack(SPANS, len(table)) + table

    def _find_field(self, texts: Sequence[bytes], *, is_last: bool) -> int | None:
        """Return the flags of the first table, or None if there is not to be one yet, or ever."""
        enough = sum(size < OPENING_SIZE + LONGEST_READ for size in accumulate(map(len, texts))) + 1
        opening = opening_of(start := b"".join(texts[:enough]), is_whole=False)
        if lines := opening or opening_of(start, is_whole=is_last):
            with suppress(TimeFieldError):
                field = find_field(lines)
                if max(len(field.place.key.encode()), field.place.column) <= _LONGEST_NAME:
                    self._field = field
            self._is_timeless = not self._field
        return _IS_FIRST | _HAS_OPENING * bool(opening) if self._field else None


def _link(checksums: Sequence[int]) -> int:
    """Return what ties a table to the earlier blocks that it speaks of."""
    return crc32(struct.pack(f"<{len(checksums)}I", *checksums))


class Row(NamedTuple):
    """What a table says of some lines, read without those before and after them."""

    span: TimeSpan
    has_strays: bool  # which the span leaves out, though an earlier line may make them the log's
    hides_months: bool  # whether those would change the calendar of the times without a year
    is_open: bool  # whether the layout may be changing at their end, or changes more than once
    new_sources: tuple[int, ...]


Group = tuple[Sequence[Block], Row | None]


class Stretch(NamedTuple):
    """Consecutive members, and their blocks in groups, each of which may have a row."""

    members: list[Member]
    groups: list[Group]
    field: TimeField | None = None  # by which the spans were read
    flags: int = 0

    def groups_for(self, field: TimeField) -> list[Group]:
        """Return the groups, with their rows only if those were read as this field would."""
        if self.field and not (
            self.field.rules == field.rules and {*self.field.sources} <= {*field.sources}
        ):
            return _without_spans(self.members).groups
        return self.groups


def stretches(members: Iterable[Member]) -> Iterator[Stretch]:
    """Yield the members of an archive in order, each with the members that its table is for."""
    waiting: list[Member] = []
    before: list[Block] = []  # the last block before those
    try:
        for member in members:
            table = _table_of(member)
            if (
                waiting
                and not table
                and member.end.offset - waiting[0].start.offset > _MOST_EARLIER
            ):
                yield _without_spans(waiting)
                waiting, before = [], (before + _blocks_of(waiting))[-1:]
            waiting.append(member)
            if table:
                yield _with_spans(waiting, before, table)
                waiting, before = [], (before + _blocks_of(waiting))[-1:]
    except LexzipError:  # which must wait until the sound members before it are out
        yield _without_spans(waiting)
        raise
    if waiting:
        yield _without_spans(waiting)


def stored_field(members: Iterable[Member]) -> TimeField | None:
    """Return the field that an archive's writer found, if the text's own opening would give it."""
    with suppress(LexzipError):  # which the search will meet too
        first = next(rest := stretches(members), None)
        if first and first.flags & _IS_FIRST and first.groups[0][1]:
            return first.field if first.flags & _HAS_OPENING or not next(rest, None) else None
    return None


def _blocks_of(members: Sequence[Member]) -> list[Block]:
    return [block for member in members for block in member.blocks]


def _without_spans(members: list[Member]) -> Stretch:
    return Stretch(members, [([block], None) for block in _blocks_of(members)])


def _table_of(member: Member) -> bytes | None:
    """Return its table of spans, inflated, if it has one."""
    if (table := member.tables.get(SPANS)) is None:
        return None
    most = _HEAD.size + 4 * _LONGEST_NAME + (len(member.blocks) + 1) * _ROW.size
    try:
        return fallbacks.decode(DEFLATED, bytes(table), most).ljust(_HEAD.size)
    except ValueError as error:
        raise _damaged(str(error)) from None


def _with_spans(members: list[Member], before: list[Block], table: bytes) -> Stretch:
    """Return the members with the spans of the last one's table, if that is of the blocks here."""
    flags, count, link, kind, column, key_size, name_size, sources = _HEAD.unpack_from(table)
    own, ends = members[-1].blocks, list(accumulate([_HEAD.size, key_size, name_size, 2 * sources]))
    if not (count or own) or len(table) != ends[-1] + (bool(count) + len(own)) * _ROW.size:
        raise _damaged("it misstates its size")
    key, name = (table[start:end].decode(errors="replace") for start, end in pairwise(ends[:3]))
    if name not in BY_NAME or kind > ANYWHERE or (kind == COLUMN and len(key) != 1):
        raise _damaged("it names no field")
    field = TimeField(
        Place(kind, key, column),
        BY_NAME[name],
        bool(flags & _IS_EXCLUSIVE),
        bool(flags & _LACKS_YEARS),
        struct.unpack_from(f"<{sources}H", table, ends[2]),
    )

    blocks = _blocks_of(members[:-1])
    first = max(len(blocks) - count, 0)
    groups = [blocks[first:]] * bool(count) + [[block] for block in own]
    linked = blocks[first:]
    if groups[0] and not groups[0][0].starts_line:
        linked = (before + blocks[:first])[-1:] + linked
    if count > len(blocks) or link != _link([block.entry.checksum for block in linked]):
        return _without_spans(members)  # as when a stream's file was truncated, or joined mid-line
    rows = map(_row_of, _ROW.iter_unpack(table[ends[-1] :]))
    unspanned = [([block], None) for block in blocks[:first]]
    return Stretch(members, [*unspanned, *zip(groups, rows, strict=True)], field, flags)


def _row_of(stored: tuple[Any, ...]) -> Row:
    flags, new_source, facts = stored[:3], stored[3], stored[4:11]
    dated, yearless = Extent._make(stored[11:16]), Extent._make(stored[16:])
    if not (dated.is_possible and yearless.is_possible):
        raise _damaged("it has a time that cannot be")
    span = TimeSpan._make([*facts, dated, yearless])
    return Row._make((span, *flags, (new_source - 1,) * (new_source > 0)))


def _damaged(cause: str) -> DamagedError:
    return DamagedError(f"a summary's table of times is damaged: {cause}")
