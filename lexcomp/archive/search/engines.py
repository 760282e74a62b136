"""What decides whether a line matches: of several engines, the soonest that suits the patterns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from lexcomp._ext.line_sets import mark_lines_with
from lexcomp.archive.lines import Lines
from lexcomp.archive.search.engine import Engine, Span
from lexcomp.archive.search.letters import Literal, encoded
from lexcomp.errors import PatternError
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    import re

    from lexcomp.archive.search.expressions import Expression

# Python's engine tries literals one by one. Past this many, an automaton is quicker.
_FEW_LITERALS = 8
_LONG_LITERAL = 256
_RE2_MEMORY = 1 << 28
# RE2 gives up on a tree of a million nodes, and prints a line for each node that is left, whatever
# its options say. A character of a pattern makes fewer than eight.
RE2_CHARACTERS = 125_000


class _Compiled:
    def __init__(self, pattern: re.Pattern[bytes]) -> None:
        self._pattern = pattern

    def search(self, line: bytes, start: int) -> Span | None:
        found = self._pattern.search(line, start)
        return found.span() if found else None

    def match(self, line: bytes, start: int, stop: int) -> Span | None:
        found = self._pattern.match(line, start, stop)
        return found.span() if found else None

    def mark(self, lines: Lines, marks: bytearray) -> None:
        """Mark the lines that match.

        A call costs as much as many lines, so it runs match to match.
        """
        text, line, position = lines.text, 0, 0
        while line < len(marks) and (span := self.search(text, position)):
            line += text.count(b"\n", position, span[0])
            if line < len(marks):  # and not an empty match after the last newline
                marks[line] = True
            line, position = line + 1, text.find(b"\n", span[0]) + 1


class _Re2(_Compiled):
    def __init__(self, expressions: Iterable[Expression]) -> None:
        import re2

        options = re2.Options()
        options.longest_match = options.never_nl = options.never_capture = True
        options.log_errors = False
        options.max_mem = _RE2_MEMORY
        source = "(?m)" + "|".join(expression.re2 for expression in expressions)
        try:
            super().__init__(re2.compile(source.encode(), options))
        except re2.error as error:
            cause = error.args[0].decode(errors="replace")
            raise PatternError(f"the pattern cannot be compiled: {cause}") from None


class _OneLiteral:
    """The commonest query needs no `re` to select lines in ASCII, and so starts sooner."""

    def __init__(self, literal: Literal) -> None:
        self._literal = literal
        self._text = b"".join(forms[0] for forms in literal.forms)
        self._any_case = any(len(forms) > 1 for forms in literal.forms)

    @cached_property
    def _general(self) -> Engine:
        return _python_re(self._literal.expression())

    def search(self, line: bytes, start: int) -> Span | None:
        if self._any_case:
            return self._general.search(line, start)
        at = line.find(self._text, start)
        return (at, at + len(self._text)) if at >= 0 else None

    def match(self, line: bytes, start: int, stop: int) -> Span | None:
        return self._general.match(line, start, stop)

    def mark(self, lines: Lines, marks: bytearray) -> None:
        if not self._any_case:
            mark_lines_with(*lines, self._text, marks)
        elif self._text.isascii() and lines.text.isascii():
            mark_lines_with(lines.text.lower(), lines.places, self._text.lower(), marks)
        else:
            self._general.mark(lines, marks)


def _python_re(source: bytes) -> Engine:
    import re

    return _Compiled(re.compile(source))


def for_expressions(expressions: Sequence[tuple[int, Expression]]) -> list[Engine]:
    """Engines, of which one must match. Each expression comes with the length of its pattern."""
    engines: list[Engine] = []
    engines += map(_Re2, _grouped(each for each in expressions if not each[1].exact))
    for group in _grouped(each for each in expressions if each[1].exact):
        from lexcomp.archive.search.backtracking import Backtracker

        engines.append(Backtracker(group, _Re2(group)))
    return engines


def for_literals(exact: Sequence[str], any_case: Sequence[str]) -> list[Engine]:
    """Engines, of which one must match, for literals whose case counts and for the others."""
    kinds = (exact, False), (any_case, True)
    texts = [*exact, *any_case]
    if 0 < len(texts) <= _FEW_LITERALS and max(map(len, texts)) <= _LONG_LITERAL:
        literals = [Literal.of(text, folds) for group, folds in kinds for text in group]
        if len(literals) == 1:
            return [_OneLiteral(literals[0])]
        literals.sort(key=lambda literal: len(literal.forms), reverse=True)
        return [_python_re(b"|".join(literal.expression() for literal in literals))]
    from lexcomp.archive.search.literal_set import LiteralSet

    engines: list[Engine] = [_OneLiteral(Literal([]))] if "" in texts else []
    for group, folds in kinds:
        if joined := "\n".join(filter(None, group)):
            engines.append(LiteralSet(encoded(joined), any_case=folds))
    return engines


def _grouped(expressions: Iterable[tuple[int, Expression]]) -> Iterator[list[Expression]]:
    """Join expressions into as few groups as RE2 can take."""
    group: list[Expression] = []
    characters = 0
    for size, expression in expressions:
        if group and characters + size > RE2_CHARACTERS:
            yield group
            group, characters = [], 0
        group.append(expression)
        characters += size + 1
    if group:
        yield group
