"""Globs as grep reads them, which is by fnmatch(3).

Python's fnmatch has no backslash, no [^...] and no classes such as [[:digit:]].
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from unicodedata import category

Test = Callable[[str], bool]  # of one character


def _is_space(character: str) -> bool:
    return character.isspace() and character not in "\x1c\x1d\x1e\x1f\x85\xa0\u2007\u202f"


def _of_category(*starts: str) -> Test:
    return lambda character: category(character).startswith(starts)


# As in regular expressions, Unicode's categories decide beyond ASCII.
_CLASSES: dict[str, Test] = {
    "alnum": _of_category("L", "Nd"),
    "alpha": _of_category("L"),
    "blank": lambda character: _is_space(character) and character not in "\n\v\f\r\u2028\u2029",
    "cntrl": _of_category("Cc"),
    "digit": "0123456789".__contains__,
    "graph": _of_category(*"LMNPS"),
    "lower": _of_category("Ll"),
    "print": _of_category(*"LMNPS", "Zs"),
    "punct": _of_category(*"PS"),
    "space": _is_space,
    "upper": _of_category("Lu"),
    "xdigit": "0123456789ABCDEFabcdef".__contains__,
}


class Glob:
    """A malformed one, such as [[:nonsense:]], matches nothing."""

    def __init__(self, pattern: str) -> None:
        self._runs: list[list[Test]] | None = None  # the characters between one * and the next
        with suppress(_Malformed):
            self._runs = _runs_of(pattern)

    def matches(self, path: str) -> bool:
        """Whether the path matches, or any end of it that follows a slash."""
        while not self._matches_whole(path):
            _, slash, path = path.partition("/")
            if not slash:
                return False
            path = path.lstrip("/")
        return True

    def _matches_whole(self, name: str) -> bool:
        if not self._runs or not _fits(self._runs[0], name, 0):
            return False
        at = len(self._runs[0])
        if len(self._runs) == 1:
            return at == len(name)
        for run in self._runs[1:-1]:  # its first place leaves the most room for the rest
            place = next((i for i in range(at, len(name) + 1) if _fits(run, name, i)), None)
            if place is None:
                return False
            at = place + len(run)
        last = len(name) - len(self._runs[-1])
        return at <= last and _fits(self._runs[-1], name, last)


def _fits(run: list[Test], name: str, at: int) -> bool:
    return at + len(run) <= len(name) and all(test(name[i]) for i, test in enumerate(run, at))


class _Malformed(Exception):
    pass


def _runs_of(pattern: str) -> list[list[Test]]:
    runs: list[list[Test]] = [[]]
    rest, is_plain = pattern, True
    while rest:
        mark, rest = rest[0], rest[1:]
        is_plain &= mark not in "*?["
        if mark == "*":
            runs.append([])
        elif mark == "?":
            runs[-1].append(bool)  # which is true of any character
        elif mark == "[" and (bracket := _bracket(rest)):
            test, rest = bracket
            runs[-1].append(test)
        elif mark == "\\" and (rest or not is_plain):  # a plain name may end in a backslash
            character, rest = _character(mark + rest)
            runs[-1].append(character.__eq__)
        else:
            runs[-1].append(mark.__eq__)
    return runs


def _bracket(rest: str) -> tuple[Test, str] | None:
    """Return the set that follows a "[", and the rest of the glob, or None if it stays open."""
    negated = rest.startswith(("!", "^"))
    rest = rest[negated:]
    members: list[Test] = []
    while rest and not (members and rest[0] == "]"):
        member, rest = _member(rest)
        members.append(member)
    if not rest:
        return None
    return lambda character: any(test(character) for test in members) != negated, rest[1:]


def _member(rest: str) -> tuple[Test, str]:
    """Return a class, a range or one character of a set, and what follows it."""
    name, closed, after = rest[2:].partition(":]")
    if rest.startswith("[:") and closed and all("a" <= letter <= "z" for letter in name):
        if name not in _CLASSES:
            raise _Malformed
        return _CLASSES[name], after
    if rest.startswith("[=") and rest[3:5] == "=]":
        return rest[2].__eq__, rest[5:]
    first, rest = _character(rest)
    last = first
    if rest.startswith("-") and rest[1:2] not in ("", "]"):
        last, rest = _character(rest[1:])
    return lambda character: first <= character <= last, rest


def _character(rest: str) -> tuple[str, str]:
    """Return one character, which may be spelled \\c or [.c.], and what follows it."""
    if rest.startswith("[.") and rest[3:5] == ".]":
        return rest[2], rest[5:]
    if rest == "\\" or rest.startswith("[."):
        raise _Malformed
    return (rest[1], rest[2:]) if rest[0] == "\\" else (rest[0], rest[1:])
