"""How long work on recordings tells its caller what is happening."""

from __future__ import annotations

from copy import copy
from typing import Self


class Progress:
    """This one keeps quiet, and lets an error end the work. The command line's does neither."""

    _start, _stop = 0.0, 1.0  # the part of the whole work that this stands for

    def part(self, start: float, stop: float) -> Self:
        """Return the progress of a stage that takes this stretch of the time, between 0 and 1."""
        stage = copy(self)
        stage._start, stage._stop = self._overall(start), self._overall(stop)
        return stage

    def advance(self, share: float) -> None:
        """Note that so much of this stage is done."""
        self.show(self._overall(share))

    def _overall(self, share: float) -> float:
        return self._start + (self._stop - self._start) * share

    def show(self, share: float) -> None:
        """So much of the whole work is done."""

    def iterated(self, done: int, total: int, figure: float, measure: str) -> None:
        """An iteration has ended, with a figure such as its bits per phone."""

    def say(self, message: str) -> None:
        """Something was chosen that the user may want to know of."""

    def warn(self, message: str) -> None:
        """The result may be poor, or not what was meant."""

    def truncated(self, path: str, seconds: float) -> None:
        """Only so much of a recording could be read."""

    def unheard(self, path: str) -> None:
        """A recording is not silent, but gave nothing."""

    def failed(self, error: Exception) -> None:
        """A recording cannot be used. If this returns, the others go on."""
        raise error


class Warnings(Progress):
    """Gathers what a Python program is warned of."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def warn(self, message: str) -> None:
        self.messages.append(message)

    def truncated(self, path: str, seconds: float) -> None:
        self.warn(f"{path}: {truncation(seconds)}")


def truncation(seconds: float) -> str:
    return f"it is truncated or damaged; {seconds:.1f} s were read"


QUIET = Progress()
