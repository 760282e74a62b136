"""A look at the start of a text, which tells whether it is a table, and where its times are."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain

from lexcomp.archive.inputs import Input
from lexcomp.archive.questions.tables import OPENING_LINES
from lexcomp.archive.reading.reader import Reader
from lexcomp.typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from lexcomp.archive.times.events import Stamp
    from lexcomp.archive.times.fields import TimeField
    from lexcomp.archive.times.periods import Period

Text = Input | Reader | Iterator[bytes]


class Opening(NamedTuple):
    lines: list[bytes]  # the first few. In a pipe, those that have come may be fewer.
    field: TimeField | None = None
    first_time: Stamp | None = None
    is_live: bool = False


def opened(text: Text, times: Period | None) -> tuple[Opening, Text]:
    """Return a text's opening, with its time field if `times` are given, and all the text again."""
    if isinstance(text, Input) and text.is_archive and text.archive().seeks:
        text = text.archive()
    if isinstance(text, Reader):
        return _opening(text.texts(threads=1), times, is_live=False)[0], text
    if not isinstance(text, Input):
        return _opening(text, times, is_live=True)
    again: Callable[[], Iterator[bytes]] | None = text._replace(warn=lambda _: None).rereading()
    if not again:
        return _opening(text.unwrapped(), times, is_live=True)
    start = text.file.tell()
    opening, _ = _opening(again(), times, is_live=False)
    text.file.seek(start)
    return opening, text


def _opening(
    parts: Iterator[bytes], times: Period | None, *, is_live: bool
) -> tuple[Opening, Iterator[bytes]]:
    field = None
    if times:
        from lexcomp.archive.times.survey import field_of_text

        field, parts = field_of_text(parts, times.key, times.layout, is_live=is_live)
    taken, newlines = [], 0
    for part in filter(None, parts):
        taken.append(part)
        newlines += part.count(b"\n")
        if newlines >= (1 if is_live and not taken[0].startswith(b"#") else OPENING_LINES):
            break
    *lines, rest = b"".join(taken).split(b"\n", OPENING_LINES)
    lines = lines or [rest] * bool(rest)
    return Opening(lines, field, field and _first_time(taken, field), is_live), chain(taken, parts)


def _first_time(parts: list[bytes], field: TimeField) -> Stamp | None:
    from lexcomp.archive.lines import lines_in
    from lexcomp.archive.times.events import STAMP, TIMED, Stamp, kinds_of
    from lexcomp.archive.times.fields import stamps_of

    for lines in lines_in(parts):
        stamps = field.settled(stamps_of(lines, field.rules)).stamps
        if (line := kinds_of(stamps).find(TIMED)) >= 0:
            return Stamp._make(STAMP.unpack_from(stamps, line * STAMP.size))
    return None
