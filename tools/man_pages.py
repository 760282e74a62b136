"""A program's manual page, in the man macros of roff."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from lexcomp import __version__
from lexcomp.cli.getopt import Command
from tools.declarations import listed_flags

_ESCAPES = str.maketrans({"\\": r"\e", "-": r"\-", "'": r"\(aq", "`": r"\(ga", "^": r"\(ha"})


def man_page(commands: Sequence[Command], see_also: Sequence[str]) -> str:
    """The first command is the program itself."""
    main, *others = commands
    lines = [
        f'.TH {main.spelled.upper()} 1 "" "lexcomp {__version__}" "User Commands"',
        ".ad l",
        ".nh",
        ".SH NAME",
        _text(f"{main.spelled} - {main.summary[0].lower()}{main.summary[1:].rstrip('.')}"),
        ".SH SYNOPSIS",
        *(line for command in commands for line in (_synopsis(command), ".br")),
        ".SH DESCRIPTION",
        *_described(main),
    ]
    for command in others:
        lines += [f'.SH "{command.spelled.upper()}"', _synopsis(command), ".PP"]
        lines += [_text(command.summary), ".PP", *_described(command)]
    lines += ['.SH "SEE ALSO"', ", ".join(rf"\fB{name}\fR(1)" for name in see_also)]
    return "\n".join([*lines, ""])


def _synopsis(command: Command) -> str:
    return rf"\fB{command.spelled}\fR [OPTIONS] {_text(command.operands)}".rstrip()


def _described(command: Command) -> Iterator[str]:
    for paragraph in filter(None, command.details.split("\n\n")):
        yield from (_text(" ".join(paragraph.split())), ".PP")
    yield "Options:"
    for flag in listed_flags(command):
        yield from (".TP", rf"\fB{_text(flag.synopsis)}\fR", _text(" ".join(flag.help.split())))
    yield from (".PP", "Examples:", ".IP", ".EX", *map(_text, command.examples), ".EE")


def _text(text: str) -> str:
    """As roff prints it unchanged, even at the start of a line."""
    escaped = "".join(c if c.isascii() else rf"\[u{ord(c):04X}]" for c in text.translate(_ESCAPES))
    return rf"\&{escaped}" if escaped.startswith(".") else escaped
