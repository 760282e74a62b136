"""A log's time field: the layout of its timestamps, and their place in a line."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from lexcomp._ext import timestamps
from lexcomp._ext.timestamps import ANY_KEY, ANYWHERE, COLUMN, HEAD, KEY
from lexcomp.archive.lines import Lines
from lexcomp.archive.times.events import STAMP
from lexcomp.archive.times.layouts import ACCESS_LOG, CLEAR, UNIX, USUAL_KEYS, Layout
from lexcomp.typing import NamedTuple


class Place(NamedTuple):
    kind: int = HEAD  # as ext/times/timestamps.pyx has them
    key: str = ""  # or the byte between columns
    column: int = 0

    def __str__(self) -> str:
        if self.kind in (KEY, ANY_KEY):
            return f"in the key {self.key}"
        if self.kind == COLUMN:
            between = {" ": "word", "\t": "tab-separated column"}.get(self.key)
            return f"in {between or f'{self.key!r}-separated column'} {self.column + 1}"
        return "anywhere in the line" if self.kind == ANYWHERE else "at the head of the line"


class Rule(NamedTuple):
    """Where to look for a line's time, and in which layouts."""

    place: Place
    layouts: tuple[Layout, ...]


_IN_A_KEY = (*CLEAR, UNIX)
# These need no evidence from other lines, so they also serve a log that changes its layout.
STANDARD_RULES = (
    Rule(Place(), CLEAR),
    Rule(Place(), (ACCESS_LOG,)),
    *(Rule(Place(KEY, key), _IN_A_KEY) for key in USUAL_KEYS),
)


class Settled(NamedTuple):
    stamps: bytes
    strays: int  # the lines that lost their time
    new_sources: tuple[int, ...]  # to which the log has changed
    size: int  # the lines that later ones can no longer change


class TimeField(NamedTuple):
    place: Place
    layout: Layout  # that of most of the log's first lines
    is_exclusive: bool = False  # whether a line that lacks it has no time, by any standard rule
    lacks_years: bool = False
    sources: tuple[int, ...] = ()  # of the stamps that are the log's own from its start

    def __str__(self) -> str:
        return f"{self.layout.name}, {self.place}"

    @property
    def rules(self) -> tuple[Rule, ...]:
        """What gives each line its time. Fields with the same rules give the same times."""
        place, layout = self.place, self.layout
        family = _IN_A_KEY if place.kind in (KEY, ANY_KEY) else CLEAR
        own = Rule(place, family if layout in family else (layout,))
        if self.is_exclusive:
            return (own,)
        if place.kind == HEAD and layout in (*CLEAR, ACCESS_LOG):
            return STANDARD_RULES
        return (own, *(rule for rule in STANDARD_RULES if rule != own))

    def settled(self, stamps: bytes, sources: Iterable[int] = ()) -> Settled:
        """Return stamps without those that a message quotes. The log has these `sources` too."""
        if self.is_exclusive:
            return Settled(stamps, 0, (), len(stamps) // STAMP.size)
        return Settled._make(timestamps.settle(stamps, {*self.sources, *sources}))


def stamps_of(lines: Lines, rules: tuple[Rule, ...]) -> bytes:
    """Return a STAMP for each line, by the first of some rules that gives it a time."""
    return _reader(rules).read(*lines)


@lru_cache(16)
def _reader(rules: tuple[Rule, ...]) -> timestamps.TimeReader:
    return timestamps.TimeReader(
        (kind, _encoded(key), column, [_encoded(layout.pattern) for layout in layouts])
        for (kind, key, column), layouts in rules
    )


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")
