"""A log's time field and the extent of its times, from an archive's spans where it has them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, groupby

from lexcomp.archive.lines import Lines, lines_in
from lexcomp.archive.reading.member import Block
from lexcomp.archive.reading.reader import Excerpt, Reader
from lexcomp.archive.times import spans
from lexcomp.archive.times.detection import OPENING_SIZE, find_field, opening_of
from lexcomp.archive.times.events import TIMED, Calendar, Extent, TimeSpan, kinds_of
from lexcomp.archive.times.fields import TimeField, stamps_of
from lexcomp.archive.times.layouts import Layout
from lexcomp.errors import TimeFieldError
from lexcomp.system.parallel import ordered_map
from lexcomp.typing import cast


def field_of_text(
    parts: Iterator[bytes], key: str | None, layout: Layout | None, *, is_live: bool = False
) -> tuple[TimeField | None, Iterator[bytes]]:
    """Return a text's field, or None if it is empty, and its parts from the start again.

    If it `is_live`, the rest of its opening is not waited for once its lines so far are clear.
    """
    start, tried = b"", 0
    for part in parts:
        if lines := opening_of(start := start + part, is_whole=False):
            return find_field(lines, key, layout), chain([start], parts)
        whole = start[: start.rfind(b"\n") + 1]
        if is_live and len(whole) > tried and (field := _early_field(whole, key, layout)):
            return field, chain([start], parts)
        tried = len(whole) + len(whole) // 8 * (len(whole) > OPENING_SIZE // 16)
    lines = opening_of(start, is_whole=True)
    return find_field(lines, key, layout) if lines and start else None, iter([start])


def _early_field(text: bytes, key: str | None, layout: Layout | None) -> TimeField | None:
    """One line does not show which column is the time, since it may be a banner."""
    lines = Lines.of(text, 1, 0)
    try:
        field = find_field(lines, key, layout)
    except TimeFieldError:
        return None
    timed = kinds_of(stamps_of(lines, field.rules)).count(TIMED)
    return field if timed > bool(field.place.column and key is None and not layout) else None


def field_of_archive(archive: Reader, key: str | None, layout: Layout | None) -> TimeField | None:
    """Return the field of an archive that can seek, or None if it is empty."""
    stored = spans.stored_field(archive.members()) if key is None and not layout else None
    return stored or field_of_text(archive.texts(threads=1), key, layout)[0]


def spans_of_text(
    parts: Iterable[bytes], field: TimeField, threads: int | None
) -> Iterator[TimeSpan]:
    rules = field.rules
    return ordered_map(
        lambda lines: TimeSpan.of(field.settled(stamps_of(lines, rules)).stamps),
        lines_in(parts),
        threads,
    )


def spans_of_archive(archive: Reader, field: TimeField, threads: int | None) -> Iterator[TimeSpan]:
    """Yield the stored spans, and between them those of the blocks that have to be decoded."""

    def known() -> Iterator[TimeSpan | Excerpt]:
        for stretch in spans.stretches(archive.members()):
            groups = stretch.groups_for(field)
            unknown = {block.position for blocks, row in groups if not row for block in blocks}
            for member in stretch.members:
                yield Excerpt(member, [b for b in member.blocks if b.position in unknown])
            yield from (row.span for _, row in groups if row)

    items = (item for item in known() if isinstance(item, TimeSpan) or item.blocks)
    for is_stored, run in groupby(items, lambda item: isinstance(item, TimeSpan)):
        if is_stored:
            yield from cast("Iterator[TimeSpan]", run)
        else:
            decoded = archive.decoded(threads, cast("Iterator[Excerpt]", run))
            yield from spans_of_text(_from_a_line(decoded), field, threads)


def _from_a_line(decoded: Iterator[tuple[Block, bytes]]) -> Iterator[bytes]:
    """Yield the texts of some blocks, without what they have of a line that starts earlier."""
    has_begun = False
    for block, text in decoded:
        yield text if has_begun or block.starts_line else text.partition(b"\n")[2]
        has_begun |= block.starts_line or block.entry.newlines > 0


def extents_of(all_spans: Iterable[TimeSpan]) -> tuple[Extent, Extent]:
    """Return the extents of a log's times that have a year, and of those that have none."""
    dated, yearless, calendar = Extent(), Extent(), Calendar()
    for span in all_spans:
        placed, calendar = span.placed(calendar)
        dated, yearless = dated.union(span.dated), yearless.union(placed)
    return dated, yearless
