"""The table of a summary that has the span of time of each block (docs/format.md)."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise

from lexcomp._ext.timestamps import ANYWHERE, COLUMN
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.checksum import crc32
from lexcomp.archive.format.container import DEFLATED
from lexcomp.archive.format.summary import SPANS, TABLE_HEAD
from lexcomp.archive.lines import Lines
from lexcomp.archive.reading.member import Block, Member
from lexcomp.archive.times.events import Extent, TimeSpan
from lexcomp.archive.times.fields import Place, TimeField, stamps_of
from lexcomp.archive.times.layouts import BY_NAME
from lexcomp.errors import DamagedError, LexzipError
from lexcomp.typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from typing import Any

# Flags, earlier blocks, link, place, column, the sizes of two names, and the number of sources.
_HEAD = struct.Struct("<BIIBBBBB")
_ROW = struct.Struct("<???H" + "???iBBi" + 2 * "Bqqii")
IS_FIRST, HAS_OPENING, _IS_EXCLUSIVE, _LACKS_YEARS = 1, 2, 4, 8
_LONGEST_NAME = 255
_MOST_EARLIER = 1 << 21  # of text, that a table can be for beyond its own member's


def link_to(checksums: Sequence[int]) -> int:
    """Return what ties a table to the earlier blocks that it speaks of."""
    return crc32(struct.pack(f"<{len(checksums)}I", *checksums))


def can_name(field: TimeField) -> bool:
    """Return whether a table has room for a field's place."""
    return max(len(field.place.key.encode()), field.place.column) <= _LONGEST_NAME


def packed_row(lines: Lines, field: TimeField) -> bytes:
    """Return the stored form of the row for some lines."""
    read = stamps_of(lines, field.rules)
    stamps, strays, new_sources, settled = field.settled(read)
    span = TimeSpan.of(stamps)
    *facts, dated, yearless = span
    hides_months = strays and TimeSpan.of(read).months != span.months
    is_open = settled < lines.size or len(new_sources) > 1
    source = new_sources[0] + 1 if new_sources else 0
    return _ROW.pack(strays, hides_months, is_open, source, *facts, *dated, *yearless)


def packed_table(
    field: TimeField, flags: int, earlier: int, link: int, rows: Iterable[bytes]
) -> bytes:
    """Return a table, whose first row is for so many `earlier` blocks, if there are any."""
    kind, key, column = field.place
    names, sources = [key.encode(), field.layout.name.encode()], field.sources
    flags |= _IS_EXCLUSIVE * field.is_exclusive | _LACKS_YEARS * field.lacks_years
    head = _HEAD.pack(flags, earlier, link, kind, column, *map(len, names), len(sources))
    parts = [head, *names, struct.pack(f"<{len(sources)}H", *sources), *rows]
    table = fallbacks.deflate(b"".join(parts), 9)
    return TABLE_HEAD.pack(SPANS, len(table)) + table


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
        if first and first.flags & IS_FIRST and first.groups[0][1]:
            return first.field if first.flags & HAS_OPENING or not next(rest, None) else None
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
    if count > len(blocks) or link != link_to([block.entry.checksum for block in linked]):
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
