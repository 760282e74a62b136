"""A search's patterns: what decides whether a line matches, and the literals that rule most out."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, count
from typing import NamedTuple, Protocol

from lexcomp.archive.search import letters
from lexcomp.errors import PatternError

Span = tuple[int, int]

# Python's engine tries literals one by one. Past this many, loading RE2 is quicker.
_FEW_LITERALS = 16
_LONG_LITERAL = 256
_RE2_MEMORY = 1 << 28
# RE2 gives up on a tree of a million nodes, and prints a line for each node that is left, whatever
# its options say. A character of a pattern makes fewer than eight.
_RE2_CHARACTERS = 125_000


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
        forms = {
            letter: list(map(letters.encoded, letters.cases(letter) if any_case else [letter]))
            for letter in set(text)
        }
        return Literal([forms[letter] for letter in text])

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
        self._engines: list[_Engine]  # of which one must match
        self.literals: list[Literal] = []  # every matching line holds one of these
        if regex:
            from lexcomp.archive.search.ere import translate

            sources = []
            for pattern, folds in zip(split, any_case, strict=True):
                if len(pattern) > _RE2_CHARACTERS:
                    raise PatternError(f"an expression has over {_RE2_CHARACTERS:,} characters")
                expression = translate(pattern, any_case=folds)
                sources.append((len(pattern), expression.re2.encode()))
                self.literals += [Literal.of(text, folds) for text in expression.literals]
            self._engines = [_re2(source, utf8=True) for source in _alternations(sources)]
        else:
            self.literals = list(map(Literal.of, split, any_case))
            self._engines = _literal_engines(self.literals)

    def select(self, lines: Sequence[bytes]) -> list[int]:
        """The indices of the lines that match."""
        found = sorted(set().union(*(_select(engine, lines) for engine in self._engines)))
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


def _best(matches: Iterable[_Found | None]) -> Span | None:
    """The leftmost match, and of those the longest."""
    spans = [match.span() for match in matches if match]
    return min(spans, key=lambda span: (span[0], -span[1]), default=None)


def _select(engine: _Engine, lines: Sequence[bytes]) -> Iterator[int]:
    if isinstance(engine, re.Pattern):
        yield from compress(count(), map(engine.search, lines))
        return
    # A call to RE2 costs as much as many lines, so it runs from one match to the next.
    text, line, position = b"\n".join(lines), 0, 0
    while line < len(lines) and (match := engine.search(text, position)):
        start = match.span()[0]
        line += text.count(b"\n", position, start)
        yield line
        line, position = line + 1, text.find(b"\n", start) + 1


def _literal_engines(literals: Sequence[Literal]) -> list[_Engine]:
    sources = sorted(((len(each.forms), each.expression()) for each in literals), reverse=True)
    if len(sources) <= _FEW_LITERALS and sources[0][0] <= _LONG_LITERAL:
        return [re.compile(b"|".join(source for _, source in sources))]
    too_long = [re.compile(source) for size, source in sources if size > _RE2_CHARACTERS]
    fitting = _alternations(sources[len(too_long) :])
    return [*too_long, *(_re2(source, utf8=False) for source in fitting)]


def _alternations(sources: Iterable[tuple[int, bytes]]) -> Iterator[bytes]:
    """Expressions, each with the length of its pattern, joined into as few as RE2 can take."""
    group: list[bytes] = []
    characters = 0
    for size, source in sources:
        if group and characters + size > _RE2_CHARACTERS:
            yield b"|".join(group)
            group, characters = [], 0
        group.append(source)
        characters += size + 1
    if group:
        yield b"|".join(group)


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
