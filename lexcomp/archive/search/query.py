"""A search's patterns: what decides whether a line matches, and the literals that rule most out."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import compress, count
from typing import NamedTuple, Protocol

from lexcomp.archive.search import letters
from lexcomp.errors import PatternError

Span = tuple[int, int]

# Python's engine tries literals one by one. Past this many, loading RE2 is quicker.
_FEW_LITERALS = 16
_LONG_LITERAL = 256
_RE2_MEMORY = 1 << 28


class _Found(Protocol):
    def span(self) -> Span: ...


class _Engine(Protocol):
    """A compiled pattern that finds leftmost-longest matches."""

    def search(self, text: bytes, pos: int = ..., /) -> _Found | None: ...
    def match(self, text: bytes, pos: int, endpos: int, /) -> _Found | None: ...


class Literal(NamedTuple):
    """A string, as the forms that each of its characters may take."""

    forms: list[list[bytes]]

    @staticmethod
    def of(text: str, any_case: bool) -> Literal:
        forms = [letters.cases(letter) if any_case else [letter] for letter in text]
        return Literal([[letters.encoded(form) for form in each] for each in forms])

    def expression(self) -> bytes:
        """A pattern over bytes that both engines read."""
        spelled = [[b"".join(b"\\x%02x" % b for b in form) for form in each] for each in self.forms]
        return b"".join(b"(?:%s)" % b"|".join(each) for each in spelled)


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
        self._engine: _Engine
        self.literals: list[Literal] = []  # every matching line holds one of these
        if regex:
            from lexcomp.archive.search.ere import translate

            expressions = []
            for pattern, folds in zip(split, any_case, strict=True):
                expression = translate(pattern, any_case=folds)
                expressions.append(expression.re2)
                self.literals += [Literal.of(text, folds) for text in expression.literals]
            self._engine = _re2("|".join(expressions).encode(), utf8=True)
        else:
            self.literals = list(map(Literal.of, split, any_case))
            longest_first = sorted(self.literals, key=lambda literal: -len(literal.forms))
            source = b"|".join(literal.expression() for literal in longest_first)
            simple = len(split) <= _FEW_LITERALS and len(longest_first[0].forms) <= _LONG_LITERAL
            self._engine = re.compile(source) if simple else _re2(source, utf8=False)

    def select(self, lines: Sequence[bytes]) -> list[int]:
        """The indices of the lines that match."""
        if isinstance(self._engine, re.Pattern):
            found = list(compress(count(), map(self._engine.search, lines)))
        else:
            found = list(self._select_joined(lines))
        if self._whole_words:
            return [i for i in found if next(self.spans(lines[i]), None)]
        return found

    def _select_joined(self, lines: Sequence[bytes]) -> Iterator[int]:
        """A call to RE2 costs as much as many lines, so it runs from one match to the next."""
        text, line, position = b"\n".join(lines), 0, 0
        while line < len(lines) and (match := self._engine.search(text, position)):
            start = match.span()[0]
            line += text.count(b"\n", position, start)
            yield line
            line, position = line + 1, text.find(b"\n", start) + 1

    def spans(self, line: bytes) -> Iterator[Span]:
        """The matches in a line, left to right and without overlap. Some may be empty."""
        position = 0
        while position <= len(line) and (match := self._engine.search(line, position)):
            start, end = match.span()
            span = self._as_word(line, start, end) if self._whole_words else (start, end)
            if span:
                yield span
            position = span[1] if span and span[1] > start else letters.next_character(line, start)

    def _as_word(self, line: bytes, start: int, end: int) -> Span | None:
        """The longest match at `start` that has no word character on either side."""
        if letters.word_before(line, start):
            return None
        while letters.word_after(line, end):
            if end == start or not (shorter := self._engine.match(line, start, end - 1)):
                return None
            end = shorter.span()[1]
        return start, end


def _minds_case(pattern: str, regex: bool) -> bool:
    """Whether a pattern has a capital, other than in an escape such as \\W, or names a case."""
    if not regex:
        return letters.has_capitals(pattern)
    plain = re.sub(r"\\[\\WSB]", "", pattern)
    return letters.has_capitals(plain) or "[:upper:]" in plain or "[:lower:]" in plain


def _re2(source: bytes, *, utf8: bool) -> _Engine:
    import re2

    options = re2.Options()
    options.encoding = re2.Options.Encoding.UTF8 if utf8 else re2.Options.Encoding.LATIN1
    options.longest_match = options.never_nl = options.never_capture = True
    options.log_errors = False
    options.max_mem = _RE2_MEMORY
    try:
        engine: _Engine = re2.compile(b"(?m)" + source, options)
    except re2.error as error:
        cause = error.args[0].decode(errors="replace")
        raise PatternError(f"the pattern cannot be compiled: {cause}") from None
    return engine
