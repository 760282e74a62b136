"""The engine for what RE2 cannot match alone: back-references, large counts and edges of words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from lexcomp.archive.lines import Lines
from lexcomp.archive.search import letters
from lexcomp.archive.search.engine import Engine, Span
from lexcomp.archive.search.expressions import Expression
from lexcomp.errors import PatternError
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    import regex

PATIENCE_SECONDS = 10  # for one match


class Backtracker:
    """`sieve` is RE2's spelling of the same expressions, and is asked first about ASCII lines."""

    def __init__(self, expressions: Sequence[Expression], sieve: Engine) -> None:
        # In this kind of group, each branch numbers its own groups from 1.
        self._source = f"(?|{'|'.join(f'(?:{each.exact})' for each in expressions)})"
        self._sieve = sieve
        self._sieve_settles = all(each.settles_ascii for each in expressions)
        self._recent = b"", ""  # a line and its characters

    @cached_property
    def _first(self) -> regex.Pattern[str]:
        """It stops at any match, which is enough to select a line."""
        import regex

        return regex.compile(self._source)

    @cached_property
    def _longest(self) -> regex.Pattern[str]:
        import regex

        return regex.compile(self._source, regex.POSIX)

    def mark(self, lines: Lines, marks: bytearray) -> None:
        self._sieve.mark(lines, passed := bytearray(len(marks)))
        for i, line in enumerate(lines.texts):
            if line.isascii() and (self._sieve_settles or not passed[i]):
                marks[i] |= passed[i]
                continue
            marks[i] |= bool(patiently(self._first.search, letters.decoded(line)))

    def search(self, line: bytes, start: int) -> Span | None:
        if self._sieve_settles and line.isascii():
            return self._sieve.search(line, start)
        return self._span(line, start, len(line), anchored=False)

    def match(self, line: bytes, start: int, stop: int) -> Span | None:
        if self._sieve_settles and line.isascii():
            return self._sieve.match(line, start, stop)
        return self._span(line, start, stop, anchored=True)

    def _span(self, line: bytes, start: int, stop: int, *, anchored: bool) -> Span | None:
        known, characters = self._recent
        if known is not line:
            self._recent = _, characters = line, letters.decoded(line)
        first, last = start, stop
        if len(characters) != len(line):
            first = len(letters.decoded(line[:start]))
            last = len(characters) if stop == len(line) else _whole_characters(line, stop)
        find = self._longest.match if anchored else self._longest.search
        if not (found := patiently(find, characters, first, last)):
            return None
        start += len(letters.encoded(characters[first : found.start()]))
        return start, start + len(letters.encoded(found[0]))


def _whole_characters(line: bytes, stop: int) -> int:
    """Return how many characters there are before `stop`, which may be within one."""
    before = letters.decoded(line[: stop + 3])
    while len(letters.encoded(before)) > stop:
        before = before[:-1]
    return len(before)


def patiently(
    find: Callable[..., regex.Match[str] | None], *arguments: object
) -> regex.Match[str] | None:
    try:
        return find(*arguments, timeout=PATIENCE_SECONDS)
    except TimeoutError:
        cause = f"the pattern backtracks for over {PATIENCE_SECONDS} seconds in one line"
        raise PatternError(cause) from None
