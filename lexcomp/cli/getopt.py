"""Reads a command line by a table of flags, as GNU getopt does, and prints the table as help.

The standard library's getopt takes longer to import than a small archive takes to search, has no
optional values, and accepts abbreviations, which any new flag could break.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence

from lexcomp.cli.console import UsageError

_WIDTH = 80
_MARGIN = 28  # of the flags' descriptions
_DIGITS = "-NUM"


class Flag:
    """It sets the attribute `field`: to `value`, or with a `metavar` to what is given, converted.

    A flag with both takes what is given only after "=", as grep's --color does. An attribute that
    is a list is added to. A flag without `help` is not listed. The name -NUM stands for any digits.
    """

    def __init__(
        self,
        names: str,
        field: str,
        help: str = "",
        *,
        value: object = None,
        metavar: str = "",
        convert: Callable[[str], object] = str,
    ) -> None:
        self.names = names.split()
        self.field = field
        self.help = help
        self.value = True if value is None and not metavar else value
        self.metavar = metavar
        self.convert = convert

    @property
    def synopsis(self) -> str:
        names = ", ".join(self.names)
        if not self.metavar or names == _DIGITS:
            return names
        return f"{names} {self.metavar}" if self.value is None else f"{names}[={self.metavar}]"


class Command:
    def __init__(
        self,
        spelled: str,
        operands: str,
        summary: str,
        details: str,
        flags: Sequence[Flag],
        examples: Sequence[str],
    ) -> None:
        self.spelled = spelled
        self.operands = operands
        self.summary = summary
        self.details = details
        self.flags = flags
        self.examples = examples

    def mistake(self, cause: str) -> UsageError:
        return UsageError(f"{cause}; see {self.spelled} --help")


def number(least: int, most: int | None = None) -> Callable[[str], int]:
    def convert(text: str) -> int:
        try:
            if least <= int(text) and (most is None or int(text) <= most):
                return int(text)
        except ValueError:
            pass
        raise ValueError(f"a whole number from {least} {'up' if most is None else f'to {most}'}")

    return convert


class Choice:
    def __init__(self, *choices: str) -> None:
        self.choices = choices

    def __call__(self, text: str) -> str:
        if text not in self.choices:
            raise ValueError(" or ".join(self.choices))
        return text


def read(command: Command, arguments: Sequence[str], settings: object) -> list[str]:
    """Set the attributes of `settings` that the flags name, and return the operands."""
    flags = {name: flag for flag in command.flags for name in flag.names}
    operands: list[str] = []
    remaining = iter(arguments)
    for argument in remaining:
        if argument == "--":
            break
        if argument == "-" or not argument.startswith("-"):
            operands.append(argument)
            if os.environ.get("POSIXLY_CORRECT"):
                break
            continue
        for name, text in _split(argument, flags):
            if name not in flags:
                raise command.mistake(_unknown(name, flags))
            flag = flags[name]
            if text is None and flag.value is None and (text := next(remaining, None)) is None:
                raise command.mistake(f"{name} needs a value")
            if text is not None and not flag.metavar:
                raise command.mistake(f"{name} takes no value")
            _set(settings, flag, flag.value if text is None else _converted(flag, name, text))
    return [*operands, *remaining]


def _split(argument: str, flags: Mapping[str, Flag]) -> Iterator[tuple[str, str | None]]:
    """Yield the flags in one argument, such as -dcT2, each with the text that is attached to it."""
    if argument.startswith("--"):
        name, equals, text = argument.partition("=")
        yield name, text if equals else None
        return
    letters = argument[1:]
    while letters:
        if _DIGITS in flags and (rest := letters.lstrip("0123456789")) != letters:
            yield _DIGITS, letters[: len(letters) - len(rest)]
            letters = rest
            continue
        name, letters = f"-{letters[0]}", letters[1:]
        if name in flags and flags[name].metavar:
            yield name, letters or None
            return
        yield name, None


def _unknown(name: str, flags: Mapping[str, Flag]) -> str:
    longer = [known for known in flags if known.startswith(name)]
    return f"no such option: {name}" + (f" (spell out {' or '.join(longer)})" if longer else "")


def _converted(flag: Flag, name: str, text: str) -> object:
    try:
        return flag.convert(text)
    except ValueError as wanted:
        raise UsageError(f"{name} takes {wanted}, not {text!r}") from None


def _set(settings: object, flag: Flag, value: object) -> None:
    present = getattr(settings, flag.field)
    setattr(settings, flag.field, [*present, value] if isinstance(present, list) else value)


def help_of(command: Command, other_commands: Mapping[str, Mapping[str, str]]) -> str:
    """Return a command's help. `other_commands` has their summaries, under headings."""
    import textwrap

    def paragraph(text: str) -> str:
        return textwrap.fill(text, _WIDTH, initial_indent="  ", subsequent_indent="  ")

    def rows(title: str, described: Mapping[str, str], margin: int) -> str:
        lines = [f"{title}:"]
        for name, text in described.items():
            wrapped = textwrap.wrap(text, _WIDTH - margin, break_on_hyphens=False)
            beside = wrapped.pop(0) if len(name) <= margin - 3 else ""
            lines.append(f"  {name:{margin - 3}} {beside}".rstrip())
            lines += [" " * margin + line for line in wrapped]
        return "\n".join(lines)

    usage = f"Usage: {command.spelled} [OPTIONS] {command.operands}"
    if other_commands:
        usage += "\n   or: lexzip COMMAND [OPTIONS] ..."
    sections = [usage, paragraph(command.summary), paragraph(command.details)]
    sections += [rows(heading, group, 19) for heading, group in other_commands.items()]
    options = {flag.synopsis: flag.help for flag in command.flags if flag.help}
    sections.append(rows("Options", options, _MARGIN))
    sections.append("\n  ".join(["Examples:", *command.examples]))
    return "\n\n".join(sections)
