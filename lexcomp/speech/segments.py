"""What is heard, with its times."""

from __future__ import annotations

from typing import NamedTuple


class Segment(NamedTuple):
    """A phone or a word."""

    label: str
    start: float
    end: float


class Transcript(NamedTuple):
    file: str
    seconds: float
    segments: list[Segment]  # in order, timed in seconds
    complete: bool = True  # the file is not truncated or damaged
    silent: bool = False
    number: int = 0  # of its recording, among those that were given
