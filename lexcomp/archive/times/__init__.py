"""The times of a log's lines, and which events lie in a period (docs/reference/times.md)."""

from __future__ import annotations

from lexcomp.typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # every search imports this file, and only one by time the others
    from lexcomp.archive.times.events import Calendar


class Timing(NamedTuple):
    """What spans say of the lines that end in a block. None means that only their text tells."""

    are_within: bool | None = None
    follow_one_within: bool | None = None  # the event that is under way where it starts
    calendar: Calendar | None = None  # where it starts
    starts_a_wanted_line: bool = True  # unless its last line, which goes on, is not within
    doubts: tuple[str, ...] = ()
    sources: frozenset[int] = frozenset()  # to which the log is known to have changed by its start
    is_independent: bool = False  # whether all this is as good as reading the lines before it
    surplus: int = 0  # as a TimeSpan has it, unless the lines have to be read


ALWAYS, UNKNOWN = Timing(True), Timing()
