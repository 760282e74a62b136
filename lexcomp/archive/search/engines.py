"""What decides whether a line matches: `bytes.find`, Python's `re` or RE2, whichever is soonest."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress, count

from lexcomp.archive.search.letters import Literal
from lexcomp.errors import PatternError
from lexcomp.typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import re

Span = tuple[int, int]

# Python's engine tries literals one by one. Past this many, loading RE2 is quicker.
_FEW_LITERALS = 16
_LONG_LITERAL = 256
_RE2_MEMORY = 1 << 28
# RE2 gives up on a tree of a million nodes, and prints a line for each node that is left, whatever
# its options say. A character of a pattern makes fewer than eight.
RE2_CHARACTERS = 125_000


class Engine(Protocol):
    """It finds leftmost-longest matches."""

    def search(self, line: bytes, start: int) -> Span | None: ...
    def match(self, line: bytes, start: int, stop: int) -> Span | None: ...

    def select(self, lines: Sequence[bytes]) -> Iterable[int]:
        """The indices of the lines that match."""


class _Compiled:
    def __init__(self, pattern: re.Pattern[bytes]) -> None:
        self._pattern = pattern

    def search(self, line: bytes, start: int) -> Span | None:
        found = self._pattern.search(line, start)
        return found.span() if found else None

    def match(self, line: bytes, start: int, stop: int) -> Span | None:
        found = self._pattern.match(line, start, stop)
        return found.span() if found else None

    def select(self, lines: Sequence[bytes]) -> Iterable[int]:
        return compress(count(), map(self._pattern.search, lines))


class _Re2(_Compiled):
    def __init__(self, source: bytes, *, utf8: bool) -> None:
        import re2

        options = re2.Options()
        options.encoding = re2.Options.Encoding.UTF8 if utf8 else re2.Options.Encoding.LATIN1
        options.longest_match = options.never_nl = options.never_capture = True
        options.log_errors = False
        options.max_mem = _RE2_MEMORY
        try:
            super().__init__(re2.compile(b"(?m)" + source, options))
        except re2.error as error:
            cause = error.args[0].decode(errors="replace")
            raise PatternError(f"the pattern cannot be compiled: {cause}") from None

    def select(self, lines: Sequence[bytes]) -> Iterator[int]:
        """A call to RE2 costs as much as many lines, so it runs from one match to the next."""
        text, line, position = b"\n".join(lines), 0, 0
        while line < len(lines) and (span := self.search(text, position)):
            line += text.count(b"\n", position, span[0])
            yield line
            line, position = line + 1, text.find(b"\n", span[0]) + 1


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

    def select(self, lines: Sequence[bytes]) -> Iterable[int]:
        if not self._any_case:
            return [i for i, line in enumerate(lines) if self._text in line]
        if self._text.isascii() and all(map(bytes.isascii, lines)):
            text = self._text.lower()
            return [i for i, line in enumerate(lines) if text in line.lower()]
        return self._general.select(lines)


def _python_re(source: bytes) -> Engine:
    import re

    return _Compiled(re.compile(source))


def for_expressions(sources: Iterable[tuple[int, bytes]]) -> list[Engine]:
    """Engines, of which one must match. Each expression comes with the length of its pattern."""
    return [_Re2(source, utf8=True) for source in _alternations(sources)]


def for_literals(literals: Sequence[Literal]) -> list[Engine]:
    short = all(len(literal.forms) <= _LONG_LITERAL for literal in literals)
    if short and len(literals) == 1:
        return [_OneLiteral(literals[0])]
    sources = sorted(((len(each.forms), each.expression()) for each in literals), reverse=True)
    if short and len(literals) <= _FEW_LITERALS:
        return [_python_re(b"|".join(source for _, source in sources))]
    too_long = [_python_re(source) for size, source in sources if size > RE2_CHARACTERS]
    fitting = _alternations(sources[len(too_long) :])
    return [*too_long, *(_Re2(source, utf8=False) for source in fitting)]


def _alternations(sources: Iterable[tuple[int, bytes]]) -> Iterator[bytes]:
    """Expressions, each with the length of its pattern, joined into as few as RE2 can take."""
    group: list[bytes] = []
    characters = 0
    for size, source in sources:
        if group and characters + size > RE2_CHARACTERS:
            yield b"|".join(group)
            group, characters = [], 0
        group.append(source)
        characters += size + 1
    if group:
        yield b"|".join(group)
