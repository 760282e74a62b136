"""POSIX extended regular expressions: their RE2 spelling, and the literals that they require."""

from __future__ import annotations

import re
from typing import NamedTuple

from lexcomp.archive.search.letters import cases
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
_ESCAPES = {
    "w": r"[\pL\p{Nd}_]",
    "W": r"[^\pL\p{Nd}_]",
    "s": f"[{_SPACE}]",
    "S": f"[^{_SPACE}]",
    "b": r"\b",
    "B": r"\B",
    "<": r"\b",
    ">": r"\b",
    "`": "^",
    "'": "$",
}
_REPETITION = re.compile(r"[*+?]|\{(?=[0-9,])([0-9]*)(,?)([0-9]*)\}")
_BARE_CLASS = re.compile(r":[a-z]+:\]")
_DEEPEST_NESTING = 100


class Expression(NamedTuple):
    re2: str
    literals: list[str]  # every match holds one of them; [""] says nothing
    letter: str = ""  # the one character that it stands for, if it is no more than that


def translate(pattern: str, *, any_case: bool) -> Expression:
    """Raises PatternError, with the cause, if the pattern is malformed."""
    if any("\ud800" <= character <= "\udfff" for character in pattern):
        raise PatternError("a regular expression must be valid UTF-8")
    return _Reader(pattern, any_case).alternatives(0)


def _spelled(character: str) -> str:
    return f"\\x{{{ord(character):x}}}"


class _Reader:
    def __init__(self, pattern: str, any_case: bool) -> None:
        self._pattern = pattern
        self._any_case = any_case
        self._at = 0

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

    def alternatives(self, depth: int) -> Expression:
        if depth > _DEEPEST_NESTING:
            raise self._error(f"groups more than {_DEEPEST_NESTING} deep")
        branches = [self._sequence(depth)]
        while self._takes("|"):
            branches.append(self._sequence(depth))
        literals = [literal for branch in branches for literal in branch.literals]
        return Expression("|".join(branch.re2 for branch in branches), literals)

    def _sequence(self, depth: int) -> Expression:
        parts = []
        while (
            self._at < len(self._pattern) and self._pattern[self._at] not in "|)"[: 1 + bool(depth)]
        ):
            parts.append(self._repeated(depth))
        choices, run = [], ""
        for part in parts:
            run = run + part.letter if part.letter else ""
            choices.append([run] if run else part.literals)
        best = max(choices, key=lambda literals: min(map(len, literals)), default=[""])
        return Expression("".join(part.re2 for part in parts), best)

    def _repeated(self, depth: int) -> Expression:
        # grep lets a repetition with nothing before it repeat the empty string.
        leading = _REPETITION.match(self._pattern, self._at)
        part = Expression("", [""]) if leading else self._atom(depth)
        while repetition := _REPETITION.match(self._pattern, self._at):
            self._at = repetition.end()
            operator, required = repetition[0], repetition[0] == "+"
            if operator.startswith("{"):
                least, comma, most = repetition.groups()
                if max(len(least), len(most)) > 4:
                    raise self._error("a repetition of more than 1000")
                operator = f"{{{int(least or 0)}{comma}{most and int(most)}}}"
                required = int(least or 0) > 0
            part = Expression(f"(?:{part.re2}){operator}", part.literals if required else [""])
        return part

    def _atom(self, depth: int) -> Expression:
        character = self._take("")
        if character == "(":
            inner = self.alternatives(depth + 1)
            self._take("an unmatched (")
            return Expression(f"(?:{inner.re2})", inner.literals)
        if character == "[":
            return Expression(self._bracket(), [""])
        if character in ".^$":
            return Expression(character, [""])
        if character == "\\":
            character = self._take("a trailing backslash")
            if character in "bB<>" and any(c.isalpha() and not c.isascii() for c in self._pattern):
                raise self._error(f"\\{character}, which knows only the letters A to Z; use -w")
            if character in _ESCAPES:
                return Expression(_ESCAPES[character], [""])
            if character in "123456789":
                raise self._error("a back-reference, which cannot be matched in linear time")
        forms = cases(character) if self._any_case else [character]
        return Expression(f"[{''.join(map(_spelled, forms))}]", [character], character)

    def _bracket(self) -> str:
        if bare := _BARE_CLASS.match(self._pattern, self._at):
            raise self._error(f"[{bare[0]} where [[{bare[0]}] must be meant")
        members = ["^" * self._takes("^")]
        while len(members) == 1 or not self._takes("]"):
            if self._takes("[:"):
                name = self._until(":]")
                if name not in _CLASSES:
                    raise self._error(f"the unknown class [:{name}:]")
                members.append(_CLASSES[name])
                continue
            first = last = self._member()
            if not self._pattern.startswith("-]", self._at) and self._takes("-"):
                last = self._member()
            if last < first:
                raise self._error(f"the backward range {first}-{last}")
            members.append(f"{_spelled(first)}-{_spelled(last)}")
        return f"(?{'i' * self._any_case}:[{''.join(members)}])"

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
