"""A search's patterns: what decides whether a line matches, and the literals that rule most out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from lexcomp.archive.search import engines, letters
from lexcomp.archive.search.engines import Span
from lexcomp.archive.search.letters import Literal
from lexcomp.errors import PatternError


class Query:
    """Patterns, of which a line must match one. A newline in a pattern separates two.

    With `ignore_case` None, a pattern without capitals matches any case.
    """

    def __init__(
        self,
        patterns: Sequence[str],
        *,
        regex: bool = False,
        ignore_case: bool | None = None,
        whole_words: bool = False,
    ) -> None:
        split = [line for pattern in patterns for line in pattern.split("\n")]
        if not split:
            raise ValueError("there must be at least one pattern")
        any_case = [
            not _minds_case(pattern, regex) if ignore_case is None else ignore_case
            for pattern in split
        ]
        self._whole_words = whole_words
        self.is_literal = not (regex or whole_words)  # a line matches if it holds a literal
        self._engines: list[engines.Engine]  # of which one must match
        self.literals: list[Literal] = []  # every matching line holds one of these
        if regex:
            from lexcomp.archive.search.ere import translate

            sources = []
            for pattern, folds in zip(split, any_case, strict=True):
                if len(pattern) > engines.RE2_CHARACTERS:
                    raise PatternError(
                        f"an expression has over {engines.RE2_CHARACTERS:,} characters"
                    )
                expression = translate(pattern, any_case=folds)
                sources.append((len(pattern), expression.re2.encode()))
                self.literals += [Literal.of(text, folds) for text in expression.literals]
            self._engines = engines.for_expressions(sources)
        else:
            self.literals = list(map(Literal.of, split, any_case))
            self._engines = engines.for_literals(self.literals)

    def select(self, lines: Sequence[bytes]) -> list[int]:
        """The indices of the lines that match."""
        found = sorted(set().union(*(engine.select(lines) for engine in self._engines)))
        if self._whole_words:
            return [i for i in found if next(self.spans(lines[i]), None)]
        return found

    def spans(self, line: bytes) -> Iterator[Span]:
        """The matches in a line, left to right and without overlap. Some may be empty."""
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


def _minds_case(pattern: str, regex: bool) -> bool:
    """Whether a pattern has a capital, other than in an escape such as \\W, or names a case."""
    if not regex:
        return letters.has_capitals(pattern)
    import re

    plain = re.sub(r"\\[\\WSB]", "", pattern)
    return letters.has_capitals(plain) or "[:upper:]" in plain or "[:lower:]" in plain
