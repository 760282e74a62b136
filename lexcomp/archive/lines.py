"""Lines of a text, with their places, and the chunks in which a search goes through them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from lexcomp._ext import line_sets
from lexcomp.typing import NamedTuple

_PLACE_SIZE = 24


class Lines(NamedTuple):
    """Some whole lines, as ext/search/places.pxd has them. Their numbers start at 1."""

    text: bytes
    places: bytes

    @staticmethod
    def of(text: bytes, number: int, offset: int) -> Lines:
        return Lines(text, line_sets.places_in(text, number, offset))

    @property
    def size(self) -> int:
        return len(self.places) // _PLACE_SIZE

    @property
    def numbers(self) -> Sequence[int]:
        return memoryview(self.places).cast("q")[::3]

    @property
    def texts(self) -> list[bytes]:
        """The lines, without their newlines."""
        return self.text.split(b"\n")[:-1]

    @property
    def ends(self) -> memoryview:
        """Where each line ends in the text, after its newline."""
        return memoryview(self.places).cast("q")[2::3]

    def each(self) -> Iterator[tuple[int, int, bytes]]:
        """Yield each line's number, offset and text."""
        return zip(self.numbers, memoryview(self.places).cast("q")[1::3], self.texts, strict=True)

    def between(self, start: int, stop: int) -> Lines:
        """Return the lines from one index here up to another."""
        if start == 0 and stop >= self.size:
            return self
        return Lines(*line_sets.consecutive_lines(*self, start, min(stop, self.size)))

    def followed_by(self, others: Lines) -> Lines:
        if not (self.size and others.size):
            return self if self.size else others
        moved = line_sets.moved_places(others.places, len(self.text))
        return Lines(self.text + others.text, self.places + moved)

    def marked(self, marks: bytearray) -> Lines:
        return Lines(*line_sets.marked_lines(*self, marks)) if 0 in marks else self

    def marks_of(self, some: Lines) -> bytearray:
        return opposite(line_sets.marks_of_others(self.places, some.places))

    def without(self, others: Lines) -> Lines:
        return self.marked(line_sets.marks_of_others(self.places, others.places))


NO_LINES = Lines(b"", b"")


def opposite(marks: bytearray) -> bytearray:
    return marks.translate(b"\1".ljust(256, b"\0"))


def both(marks: bytes | bytearray, others: bytes | bytearray) -> bytearray:
    return bytearray((int.from_bytes(marks) & int.from_bytes(others)).to_bytes(len(marks)))


class Chunk(NamedTuple):
    """Consecutive lines, and those of them that a search has selected."""

    size: int
    selected_count: int
    selected: Lines  # which a search that only counts may leave out
    every: Callable[[], Lines]  # which may have to decode the chunk


class PartialLine(NamedTuple):
    """What has come so far of a line of a text that comes in any parts."""

    parts: tuple[bytes, ...] = ()
    number: int = 1
    offset: int = 0

    def extended(self, part: bytes) -> tuple[PartialLine, Lines]:
        """Return what is left over after `part`, and the lines that end in it."""
        if not (end := part.rfind(b"\n") + 1):
            return self._replace(parts=(*self.parts, part)) if part else self, NO_LINES
        text = b"".join([*self.parts, part if end == len(part) else memoryview(part)[:end]])
        lines, rest = Lines.of(text, self.number, self.offset), (part[end:],) * (end < len(part))
        return PartialLine(rest, self.number + lines.size, self.offset + len(text)), lines

    def ended(self) -> Lines:
        """Return it with a newline, as the last line of a text that ends without one."""
        return self.extended(b"\n")[1] if self.parts else NO_LINES


def lines_in(parts: Iterable[bytes]) -> Iterator[Lines]:
    """Yield a text's lines as soon as they have come."""
    partial = PartialLine()
    for part in parts:
        partial, lines = partial.extended(part)
        if lines.size:
            yield lines
    if partial.parts:
        yield partial.ended()
