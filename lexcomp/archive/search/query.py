"""A search's patterns: what decides whether a line matches, and the literals that rule most out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import filterfalse

from lexcomp.archive.search import BASIC, EXTENDED, FIXED, engines, letters
from lexcomp.archive.search.engines import Span
from lexcomp.archive.search.letters import Literal
from lexcomp.errors import PatternError
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lexcomp.archive.search.expressions import Expression

_SPECIAL = {FIXED: "", BASIC: "\\.[*^$", EXTENDED: "\\.[*^$+?{(|"}
_MOST_LITERALS = 256  # more than these rule out too little to be worth their time


class Query:
    """Patterns, of which a line must match one. A newline in a pattern separates two.

    With `ignore_case` None, a pattern without capitals matches any case.
    """

    def __init__(
        self,
        patterns: Sequence[str],
        *,
        syntax: str = FIXED,
        ignore_case: bool | None = None,
        whole_words: bool = False,
        whole_lines: bool = False,
    ) -> None:
        self._whole_words = whole_words and not whole_lines
        self._whole_lines = whole_lines
        fixed, expressions = _parted(patterns, syntax)
        # Whether a line matches just if it holds a literal.
        self.is_literal = not (expressions or whole_words or whole_lines)
        exact, any_case = _by_case(fixed, ignore_case, letters.has_capitals)
        self._engines = engines.for_literals(exact, any_case) if fixed else []
        if expressions:
            minding, others = _by_case(expressions, ignore_case, _expression_minds_case)
            strict = self._translated(minding, syntax, any_case=False)
            folding = self._translated(others, syntax, any_case=True)
            self._engines += engines.for_expressions(strict + folding)
            exact += [text for _, expression in strict for text in expression.literals]
            any_case += [text for _, expression in folding for text in expression.literals]
        if not 0 < len(exact) + len(any_case) <= _MOST_LITERALS:
            exact, any_case, self.is_literal = [""], [], False
        # Every matching line holds one of these.
        self.literals = [Literal.of(text, False) for text in exact]
        self.literals += [Literal.of(text, True) for text in any_case]

    def _translated(
        self, patterns: Sequence[str], syntax: str, *, any_case: bool
    ) -> list[tuple[int, Expression]]:
        from lexcomp.archive.search.expressions import translate

        if any(len(pattern) > engines.RE2_CHARACTERS for pattern in patterns):
            raise PatternError(f"an expression has over {engines.RE2_CHARACTERS:,} characters")
        options = {"basic": syntax == BASIC, "any_case": any_case, "whole_line": self._whole_lines}
        return [(len(pattern), translate(pattern, **options)) for pattern in patterns]

    def select(self, lines: Sequence[bytes]) -> list[int]:
        """The indices of the lines that match."""
        found = sorted(set().union(*(engine.select(lines) for engine in self._engines)))
        if self._whole_words or self._whole_lines:
            return [i for i in found if next(self.spans(lines[i]), None)]
        return found

    def spans(self, line: bytes) -> Iterator[Span]:
        """The matches in a line, left to right and without overlap. Some may be empty."""
        if self._whole_lines:
            if self._search(line, 0) == (0, len(line)):
                yield 0, len(line)
            return
        position = 0
        while position <= len(line) and (match := self._search(line, position)):
            start, end = match
            span = self._as_word(line, start, end) if self._whole_words else (start, end)
            if span:
                yield span
            position = span[1] if span and span[1] > start else letters.next_character(line, start)

    def _as_word(self, line: bytes, start: int, end: int) -> Span | None:
        """The longest match at `start` that has no word character on either side."""
        if letters.word_before(line, start):
            return None
        while letters.word_after(line, end):
            if end == start:
                return None
            shorter = _best(engine.match(line, start, end - 1) for engine in self._engines)
            if not shorter:
                return None
            end = shorter[1]
        return start, end

    def _search(self, line: bytes, position: int) -> Span | None:
        return _best(engine.search(line, position) for engine in self._engines)


def _best(matches: Iterable[Span | None]) -> Span | None:
    """The leftmost match, and of those the longest."""
    return min(filter(None, matches), key=lambda span: (span[0], -span[1]), default=None)


def _parted(patterns: Sequence[str], syntax: str) -> tuple[list[str], list[str]]:
    """The patterns that are only literals, whatever their syntax, and the rest."""
    joined = "\n".join(patterns)
    split = joined.split("\n") if patterns else []
    if not (special := {character for character in _SPECIAL[syntax] if character in joined}):
        return split, []
    fixed = [pattern for pattern in split if special.isdisjoint(pattern)]
    return fixed, [pattern for pattern in split if not special.isdisjoint(pattern)]


def _by_case(
    patterns: list[str], ignore_case: bool | None, minds_case: Callable[[str], bool]
) -> tuple[list[str], list[str]]:
    """The patterns whose case counts, and those that match any."""
    if ignore_case is None:
        return list(filter(minds_case, patterns)), list(filterfalse(minds_case, patterns))
    return ([], patterns) if ignore_case else (patterns, [])


def _expression_minds_case(pattern: str) -> bool:
    """Whether it has a capital, other than in an escape such as \\W, or names a case."""
    import re

    plain = re.sub(r"\\[\\WSB]", "", pattern)
    return letters.has_capitals(plain) or "[:upper:]" in plain or "[:lower:]" in plain
