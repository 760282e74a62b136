"""A search's patterns: what decides whether a line matches, and the literals that rule most out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import filterfalse

from lexcomp.archive.lines import Lines
from lexcomp.archive.search import BASIC, EXTENDED, FIXED, engines, letters
from lexcomp.archive.search.engine import Span
from lexcomp.archive.search.letters import Literal
from lexcomp.errors import PatternError
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    import regex

    from lexcomp._ext.match_spans import SpanFinder
    from lexcomp.archive.search.expressions import Expression

_SPECIAL = {FIXED: "", BASIC: "\\.[*^$", EXTENDED: "\\.[*^$+?{(|"}
_MOST_LITERALS = 256  # more than these rule out too little to be worth their time
# An automaton repays building from so many lines on, and beats RE2 if this share of them match.
_MANY_LINES, _MANY_MATCHES = 64, 1 / 16
_LARGEST_FOUND = (
    1 << 25
)  # bytes, in which it looks at once. It sets room aside for a match at each.
_GIVEN_UP = bytes(mark == 2 for mark in range(256))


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
        self.has_patterns = bool(patterns)
        fixed, expressions = _by_syntax(patterns, syntax)
        exact, any_case = _by_case(fixed, ignore_case, letters.has_capitals)
        self._engines = engines.for_literals(exact, any_case) if fixed else []
        literals: list[tuple[Sequence[str], bool]] = [(text, False) for text in exact]
        literals += [(text, True) for text in any_case]
        outlines, self._fixed = literals.copy(), literals.copy()
        self._expressions: list[Expression] = []
        # Whether a line matches just if it holds a literal.
        self.is_literal = not (whole_words or whole_lines)
        if expressions:
            minding, others = _by_case(expressions, ignore_case, _expression_minds_case)
            strict = self._translated(minding, syntax, any_case=False)
            folding = self._translated(others, syntax, any_case=True)
            self._engines += engines.for_expressions(strict + folding)
            self._expressions = [found for _, found in strict + folding]
            for group, folds in (strict, False), (folding, True):
                literals += [(each, folds) for _, found in group for each in found.literals]
                outlines += [(each, folds) for _, found in group for each in found.outlines]
                self.is_literal &= all(found.is_literal for _, found in group)
        if not 0 < len(literals) <= _MOST_LITERALS:
            literals, self.is_literal = [("", False)], False
        # Every matching line holds one of these.
        self.literals = [Literal.of(positions, folds) for positions, folds in literals]
        # And one of these, in which a position without forms takes any one character.
        self.outlines = self.literals
        if outlines != literals and 0 < len(outlines) <= _MOST_LITERALS:
            self.outlines = [Literal.of(positions, folds) for positions, folds in outlines]

    @property
    def matches_all(self) -> bool:
        return self.is_literal and not all(literal.forms for literal in self.literals)

    def _translated(
        self, patterns: Sequence[str], syntax: str, *, any_case: bool
    ) -> list[tuple[int, Expression]]:
        from lexcomp.archive.search.expressions import translate

        if any(len(pattern) > engines.RE2_CHARACTERS for pattern in patterns):
            raise PatternError(f"an expression has over {engines.RE2_CHARACTERS:,} characters")
        options = {"basic": syntax == BASIC, "any_case": any_case, "whole_line": self._whole_lines}
        return [(len(pattern), translate(pattern, **options)) for pattern in patterns]

    @cached_property
    def _finder(self) -> SpanFinder | None:
        from lexcomp._ext.match_spans import SpanFinder
        from lexcomp.archive.search.automata import MOST_NODES, tables_for

        spellings = [each.re2 for each in self._expressions]
        # Within a word, the other engines take the end of a shorter match for that of the line.
        is_unlike = self._whole_words and any("$" in each for each in spellings)
        if is_unlike or any(each.exact for each in self._expressions):
            return None
        if sum(len(text) + 1 for text, _ in self._fixed) > MOST_NODES:
            return None
        tables = tables_for([Literal.of(*each) for each in self._fixed], spellings)
        return SpanFinder(*tables, self._whole_words, self._whole_lines) if tables else None

    def _finder_for(self, lines: Lines) -> SpanFinder | None:
        is_worth_it = lines.size >= _MANY_LINES or "_finder" in vars(self)
        return self._finder if is_worth_it and len(lines.text) <= _LARGEST_FOUND else None

    def marks(self, lines: Lines) -> bytearray:
        """Return, for each line, whether it matches."""
        is_dense = self._whole_words or self._whole_lines
        if self._expressions and not is_dense and lines.size > _MANY_LINES:
            first = self._marks(lines.between(0, _MANY_LINES))
            is_dense = first.count(1) > _MANY_MATCHES * _MANY_LINES
        if not (is_dense and (finder := self._finder_for(lines))):
            return self._marks(lines)
        _, marks = finder.find(*lines, True)
        at = 0
        for mark in self._marks(lines.marked(marks.translate(_GIVEN_UP))) if 2 in marks else ():
            marks[at := marks.index(2, at)] = mark
        return marks

    def _marks(self, lines: Lines) -> bytearray:
        marks = bytearray(lines.size)
        for engine in self._engines:
            engine.mark(lines, marks)
        if self._whole_words or self._whole_lines:
            pairs = zip(marks, lines.texts, strict=True)
            return bytearray(mark and any(self.spans(line)) for mark, line in pairs)
        return marks

    def all_spans(self, lines: Lines) -> bytes:
        """Return the matches that are not empty, as ext/search/match_spans.pyx has them."""
        from struct import iter_unpack, pack

        finder = self._finder_for(lines)
        found, marks = finder.find(*lines, False) if finder else (b"", bytearray([2]) * lines.size)
        if 2 not in marks:
            return found
        spans, ends = list(iter_unpack("=2q", found)), [0, *lines.ends]
        for line in (line for line, mark in enumerate(marks) if mark == 2):
            own = self.spans(lines.text[(at := ends[line]) : ends[line + 1] - 1])
            spans += [(at + start, at + end) for start, end in own if start < end]
        return b"".join(pack("=2q", *span) for span in sorted(spans))

    @property
    def has_groups(self) -> bool:
        return any(each.grouped for each in self._expressions)

    @cached_property
    def _grouped(self) -> regex.Pattern[str]:
        import regex

        return regex.compile(f"(?|{'|'.join(e.grouped for e in self._expressions if e.grouped)})")

    def first_group(self, match: bytes) -> bytes:
        """Return what the first group of a pattern takes of a match, or else all of that."""
        from lexcomp.archive.search.backtracking import patiently

        found = patiently(self._grouped.fullmatch, letters.decoded(match))
        return letters.encoded(found[1] or "") if found else match

    def spans(self, line: bytes) -> Iterator[Span]:
        """Yield the matches in a line, left to right and without overlap. Some may be empty."""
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
        """Return the longest match at `start` that has no word character on either side."""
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
    """Return the leftmost match, and of those the longest."""
    return min(filter(None, matches), key=lambda span: (span[0], -span[1]), default=None)


def _by_syntax(patterns: Sequence[str], syntax: str) -> tuple[list[str], list[str]]:
    """Return the patterns that are only literals, whatever their syntax, and the rest."""
    joined = "\n".join(patterns)
    split = joined.split("\n") if patterns else []
    if not any(character in joined for character in _SPECIAL[syntax]):
        return split, []
    plain = [_unescaped(pattern, _SPECIAL[syntax]) for pattern in split]
    expressions = [pattern for pattern, text in zip(split, plain, strict=True) if text is None]
    return [text for text in plain if text is not None], expressions


def _unescaped(pattern: str, special: str) -> str | None:
    """Return the string that a pattern stands for, if each special character is escaped."""
    parts = pattern.split("\\")
    rest = "".join([parts[0], *(part[1:] for part in parts[1:])])
    if any(map(rest.__contains__, special)) or not all(p and p[0] in special for p in parts[1:]):
        return None
    return "".join(parts)


def _by_case(
    patterns: list[str], ignore_case: bool | None, minds_case: Callable[[str], bool]
) -> tuple[list[str], list[str]]:
    """Return the patterns whose case counts, and those that match any."""
    if ignore_case is None:
        return list(filter(minds_case, patterns)), list(filterfalse(minds_case, patterns))
    return ([], patterns) if ignore_case else (patterns, [])


def _expression_minds_case(pattern: str) -> bool:
    """Whether it has a capital, other than in an escape such as \\W, or names a case."""
    import re

    plain = re.sub(r"\\[\\WSB]", "", pattern)
    return letters.has_capitals(plain) or "[:upper:]" in plain or "[:lower:]" in plain
