"""POSIX regular expressions, basic and extended: how our engines spell them, and their literals.

RE2 matches in linear time, but its words are of ASCII alone, and it has no back-references or large
counts. Where a pattern needs more, its RE2 spelling only sifts ASCII lines for the `regex` package.
"""

from __future__ import annotations

import re
from math import log
from typing import NamedTuple

from lexcomp.archive.search.letters import cases, has_capitals, is_stray_byte
from lexcomp.errors import PatternError

_SPACE = r"\t-\r \x{1680}\x{2000}-\x{2006}\x{2008}-\x{200a}\x{2028}\x{2029}\x{205f}\x{3000}"
_CLASSES = {
    "alnum": r"\pL\p{Nd}",
    "alpha": r"\pL",
    "blank": r"\t \x{1680}\x{2000}-\x{2006}\x{2008}-\x{200a}\x{205f}\x{3000}",
    "cntrl": r"\p{Cc}",
    "digit": "0-9",
    "graph": r"\pL\pM\pN\pP\pS",
    "lower": r"\p{Ll}",
    "print": r"\pL\pM\pN\pP\pS\p{Zs}",
    "punct": r"\pP\pS",
    "space": _SPACE,
    "upper": r"\p{Lu}",
    "xdigit": "0-9A-Fa-f",
}
_STRAY = r"\x{d800}-\x{dfff}"  # no character, which not even "." matches
_WORD = r"[\pL\p{Nd}_]"
_ESCAPES = {
    "w": _WORD,
    "W": rf"[^\pL\p{{Nd}}_{_STRAY}]",
    "s": f"[{_SPACE}]",
    "S": f"[^{_SPACE}{_STRAY}]",
}
_WORD_START, _WORD_END = f"(?<!{_WORD})(?={_WORD})", f"(?<={_WORD})(?!{_WORD})"
_EDGES = {
    "<": _WORD_START,
    ">": _WORD_END,
    "b": f"(?:{_WORD_START}|{_WORD_END})",
    "B": f"(?!{_WORD_START}|{_WORD_END})",
}
_ANCHORS = tuple("\\" + mark for mark in [*_EDGES, "`", "'"])
_EXTENDED_REPETITION = re.compile(r"([*+?])|\{(?=[0-9,])([0-9]*)(,?)([0-9]*)\}")
_BASIC_REPETITION = re.compile(r"(\*|\\[+?])|\\\{(?=[0-9,])([0-9]*)(,?)([0-9]*)\\\}")
_BARE_CLASS = re.compile(r":[a-z]+:\]")
_DEEPEST_NESTING = 100
_LAST_REFERENCE = 9
_RE2_REPETITIONS = 1000
_MOST_REPETITIONS = 32_767
_LONGEST_REPEAT = 64  # of the positions that a repetition adds to a literal
_SMALL_CLASSES = {"digit": "0123456789", "xdigit": "0123456789ABCDEFabcdef"}
_ALPHABET = 64  # about how many characters a text is made of, so a class of so many tells nothing

Positions = tuple[str, ...]  # a literal, as the characters that each of its positions may have


class Expression(NamedTuple):
    re2: str
    exact: str  # for the `regex` package, or empty if RE2 is right about every line
    settles_ascii: bool  # whether RE2 is right about ASCII lines; it never misses one
    literals: list[Positions]  # every match holds one of them; an empty one says nothing
    is_literal: bool  # whether each of them is also a match
    outlines: list[Positions]  # as the literals, but an empty position takes any one character
    grouped: str  # for the `regex` package too, if it has a group


def translate(pattern: str, *, basic: bool, any_case: bool, whole_line: bool) -> Expression:
    """Translate a POSIX pattern. Raises PatternError, with the cause, if it is malformed."""
    reader = _Reader(pattern, basic, any_case, exact=False)
    whole, exact, frame = reader.alternatives(0), "", "^(?:%s)$" if whole_line else "%s"
    needs_exact = reader.is_loose or reader.needs_decoding
    if needs_exact or reader.groups:
        exact = frame % _Reader(pattern, basic, any_case, exact=True).alternatives(0).spelling
        exact = re.sub(r"\\x\{(\w+)\}", lambda found: f"\\U{found[1]:0>8}", exact)
    spelling = frame % whole.spelling
    outlines = whole.literals
    if "." in pattern:
        outlining = _Reader(pattern, basic, any_case, exact=False, outlining=True)
        outlines = outlining.alternatives(0).literals
    is_sure, grouped, exact = not reader.is_loose, exact * bool(reader.groups), exact * needs_exact
    return Expression(spelling, exact, is_sure, whole.literals, whole.is_literal, outlines, grouped)


class _Part(NamedTuple):
    spelling: str
    literals: list[Positions] = [()]  # noqa: RUF012
    is_literal: bool = False
    edge: Positions = ()  # with which each match starts, and also ends
    repetitions: int = 1  # the largest product of nested counts in it

    @staticmethod
    def of(spelling: str, positions: Positions) -> _Part:
        return _Part(spelling, [positions], True)

    @property
    def is_one_literal(self) -> bool:
        return self.is_literal and len(self.literals) == 1


def _joined(separator: str, parts: list[_Part], literals: list[Positions], are_all: bool) -> _Part:
    repetitions = max((part.repetitions for part in parts), default=1)
    return _Part(
        separator.join(part.spelling for part in parts), literals, are_all, (), repetitions
    )


def _in_sequence(parts: list[_Part]) -> _Part:
    """Join parts in sequence, with whichever of their sets of literals tells the most."""
    if len(parts) == 1:
        return parts[0]
    choices: list[list[Positions]] = []
    run: list[str] = []
    for part in parts:
        if part.is_one_literal:
            run += part.literals[0]
        else:
            choices += [[(*run, *part.edge)], part.literals]
            run = list(part.edge)
    best = max([*choices, [tuple(run)]], key=lambda literals: min(map(_information, literals)))
    return _joined("", parts, best, not choices)


def _information(literal: Positions) -> float:
    """Return how much a set of literals tells, in characters."""
    return sum(1 - log(len(choice), _ALPHABET) for choice in literal if choice)


def _repeats(part: _Part, operator: str, least: int, is_fixed: bool) -> _Part:
    spelling = f"(?:{part.spelling}){operator}"
    if not part.is_one_literal:
        return _Part(spelling, part.literals if least else [()])
    fitting = min(least, _LONGEST_REPEAT // max(len(part.literals[0]), 1) + 1)
    edge = part.literals[0] * fitting
    return _Part(spelling, [edge], is_fixed and fitting == least, edge)


def _count(digits: str) -> int:
    return int(digits.lstrip("0")[:6] or 0)  # six digits are already too many


def _spelled(character: str) -> str:
    return f"\\x{{{ord(character):x}}}"


class _Reader:
    def __init__(
        self, pattern: str, basic: bool, any_case: bool, *, exact: bool, outlining: bool = False
    ) -> None:
        self._outlining = outlining
        self._pattern = pattern
        self._basic = basic
        self._any_case = any_case
        self._exact = exact
        self._open, self._close, self._or = ("\\" * basic + mark for mark in "()|")
        self._repetition = _BASIC_REPETITION if basic else _EXTENDED_REPETITION
        self._at = 0
        self.groups = 0
        self._closed_groups: set[int] = set()
        self.is_loose = False  # RE2's spelling matches more than the pattern
        self.needs_decoding = any(map(is_stray_byte, pattern))  # RE2 misjudges other than ASCII

    def _takes(self, text: str) -> bool:
        found = self._pattern.startswith(text, self._at)
        self._at += len(text) * found
        return found

    def _take(self, missing: str) -> str:
        if self._at == len(self._pattern):
            raise self._error(missing)
        self._at += 1
        return self._pattern[self._at - 1]

    def _error(self, cause: str) -> PatternError:
        return PatternError(f"the pattern {self._pattern!r} has {cause}")

    def _ends_branch(self, depth: int) -> bool:
        marks = (self._or, self._close) if depth else self._or
        return self._at == len(self._pattern) or self._pattern.startswith(marks, self._at)

    def alternatives(self, depth: int) -> _Part:
        if depth > _DEEPEST_NESTING:
            raise self._error(f"groups more than {_DEEPEST_NESTING} deep")
        before = frozenset(self._closed_groups)
        branches = [self._sequence(depth)]
        closed = set(self._closed_groups)
        while self._takes(self._or):
            self._closed_groups = set(before)  # one branch cannot refer to another's groups
            branches.append(self._sequence(depth))
            closed |= self._closed_groups
        self._closed_groups = closed
        literals = [literal for branch in branches for literal in branch.literals]
        return _joined("|", branches, literals, all(branch.is_literal for branch in branches))

    def _sequence(self, depth: int) -> _Part:
        parts = [_Part("^")] if self._basic and self._takes("^") else []
        parts += self._stray_repetition()
        while not self._ends_branch(depth):
            is_anchor = self._pattern.startswith(_ANCHORS, self._at)
            atom = self._atom(depth)
            parts += [atom, *self._stray_repetition()] if is_anchor else [self._repeated(atom)]
        return _in_sequence(parts)

    def _stray_repetition(self) -> list[_Part]:
        """Read a repetition that has nothing to repeat, as at the start of a branch.

        In a basic expression it is literal. In an extended one, grep lets it repeat the empty
        string. A literal *, \\+ or \\? is left for `_atom`.
        """
        if self._basic and self._takes(r"\{"):
            return [self._repeated(self._literal("{"))]
        if not self._basic and self._repetition.match(self._pattern, self._at):
            return [self._repeated(_Part(""))]
        return []

    def _repeated(self, part: _Part) -> _Part:
        while found := self._repetition.match(self._pattern, self._at):
            self._at = found.end()
            sign, least, comma, most = found.groups()
            if sign:
                operator, counts, repetitions = sign[-1], [sign[-1] == "+", -1], part.repetitions
            else:
                counts = [_count(digits) for digits in (least, most or least)]
                if counts[0] > counts[1]:
                    raise self._error("a repetition whose counts run backwards")
                operator = f"{{{counts[0]}{comma}{most and counts[1]}}}"
                repetitions = part.repetitions * max(counts[1], 1)
                if repetitions > _MOST_REPETITIONS:
                    raise self._error(f"a repetition of more than {_MOST_REPETITIONS:,}")
                if repetitions > _RE2_REPETITIONS and not self._exact:
                    operator, self.is_loose = "+" if counts[0] else "*", True
            is_fixed = not sign and (not comma or bool(most)) and counts[0] == counts[1]
            part = _repeats(part, operator, counts[0], is_fixed)._replace(repetitions=repetitions)
        return part

    def _atom(self, depth: int) -> _Part:
        if self._takes(self._open):
            return self._group(depth)
        character = self._take("")
        if character == "\\":
            return self._escape(self._take("a trailing backslash"))
        if character == "[":
            return self._bracket()
        if character == ".":
            return _Part.of("", ("",)) if self._outlining else _Part(f"[^{_STRAY}]")
        if character == "^" and not self._basic:
            return _Part("^")
        if character == "$" and (not self._basic or self._ends_branch(depth)):
            return _Part("$")
        return self._literal(character)

    def _literal(self, character: str) -> _Part:
        forms = cases(character) if self._any_case else [character]
        return _Part.of(f"[{''.join(map(_spelled, forms))}]", (character,))

    def _group(self, depth: int) -> _Part:
        self.groups += 1
        number, inner = self.groups, self.alternatives(depth + 1)
        if not self._takes(self._close):
            raise self._error(f"an unmatched {self._open}")
        if number <= _LAST_REFERENCE:
            self._closed_groups.add(number)
        return inner._replace(spelling=f"({'' if self._exact else '?:'}{inner.spelling})")

    def _escape(self, character: str) -> _Part:
        if self._basic and character in "){":
            raise self._error("an unmatched \\)" if character == ")" else "a malformed \\{")
        if character in _ESCAPES:
            return _Part(_ESCAPES[character])
        if character in "`'":
            return _Part("^" if character == "`" else "$")
        if character in _EDGES:
            self.needs_decoding = True
            self.is_loose |= character in "<>"
            in_ascii = r"\B" if character == "B" else r"\b"
            return _Part(_EDGES[character] if self._exact else in_ascii)
        if character in "123456789":
            if int(character) not in self._closed_groups:
                raise self._error(f"a back-reference to group {character}, before any such group")
            self.is_loose = True
            reference = rf"(?{'i' * self._any_case}:\g<{character}>)"
            return _Part(reference if self._exact else "(?:.*)")
        return self._literal(character)

    def _bracket(self) -> _Part:
        if bare := _BARE_CLASS.match(self._pattern, self._at):
            raise self._error(f"[{bare[0]} where [[{bare[0]}] must be meant")
        members = [f"^{_STRAY}" * self._takes("^")]
        listed = [""] * bool(members[0])  # the characters of each member, if they are all ASCII
        while len(members) == 1 or not self._takes("]"):
            if self._takes("[:"):
                name = self._until(":]")
                if name not in _CLASSES:
                    raise self._error(f"the unknown class [:{name}:]")
                members.append(_CLASSES[name])
                listed.append(_SMALL_CLASSES.get(name, ""))
                continue
            first, last = self._range()
            members.append(f"{_spelled(first)}-{_spelled(last)}")
            listed.append("".join(map(chr, range(ord(first), (ord(last) + 1) * last.isascii()))))
        spelling = f"(?{'i' * self._any_case}:[{''.join(members)}])"
        choice = "".join(sorted(set("".join(listed))))
        # RE2 has cases of its own, beyond ASCII.
        if not all(listed) or (self._any_case and choice.lower() != choice.upper()):
            return _Part(spelling)
        return _Part.of(spelling, (choice,))

    def _range(self) -> tuple[str, str]:
        """Return the ends of a range. One character is a range of its own."""
        first = last = self._member()
        if not self._pattern.startswith("-]", self._at) and self._takes("-"):
            last = self._member()
        written, ends = f"{first}-{last}", first + last
        # In any case, grep puts both ends in capitals, so [a-Z] and [A-z] are the letters. That
        # would take _ out of [0-z], which smart case must not do, so such a range stays as it is.
        if self._any_case and ends.isascii() and (has_capitals(ends) or last < first):
            first, last = first.upper(), last.upper()
        if last < first:
            raise self._error(f"the backward range {written}")
        return first, last

    def _member(self) -> str:
        for mark in ".=":
            if self._takes("[" + mark):
                if len(name := self._until(mark + "]")) != 1:
                    raise self._error(f"the unknown collating element {name!r}")
                return name
        return self._take("an unmatched [")

    def _until(self, closing: str) -> str:
        name, found, _ = self._pattern[self._at :].partition(closing)
        if not found:
            raise self._error("an unmatched [")
        self._at += len(name) + len(closing)
        return name
