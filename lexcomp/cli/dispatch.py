"""Finds the command that a command line names, reads its arguments and runs it."""

from __future__ import annotations

import getopt
from importlib import import_module
from typing import Any

import lexcomp
from lexcomp.cli import console
from lexcomp.cli.spec import Argument, Command, Option, Parameter, UsageError, parameters

# The module of each command, which is imported only when the command is used.
COMMANDS = {
    "compress": "archives",
    "decompress": "archives",
    "test": "archives",
    "info": "archives",
    "cat": "archives",
    "search": "search",
    "words": "words",
}


def load(name: str) -> Command:
    """The function of a command. The empty name is gzip's form."""
    module = import_module(f"lexcomp.cli.{COMMANDS.get(name, 'archives')}")
    command: Command = getattr(module, name.split()[-1] if name else "gzip_form")
    return command


def dispatch(arguments: list[str]) -> int:
    name = next((n for n in COMMANDS if arguments[: n.count(" ") + 1] == n.split()), "")
    rest = arguments[len(name.split()) :]
    end = rest.index("--") if "--" in rest else len(rest)
    if "--version" in rest[:end] or (not name and "-V" in rest[:end]):
        print(f"lexzip {lexcomp.__version__}")
        return 0
    rest[:end] = ["--color=auto" if text == "--color" else text for text in rest[:end]]  # as grep
    command = load(name)
    try:
        values = read_arguments(parameters(command), rest)
    except (getopt.GetoptError, ValueError):
        from lexcomp.cli.typer_app import run_typer

        return run_typer(name, rest)
    return run(command, values)


def run(command: Command, values: dict[str, Any]) -> int:
    try:
        with console.Failures() as failures:
            return command(**values)
        return failures.status
    except UsageError as error:
        console.say(str(error))
        return 2


def read_arguments(declared: list[Parameter], arguments: list[str]) -> dict[str, Any]:
    """The values that a command line gives. Raises GetoptError or ValueError if it is malformed."""
    flags: dict[str, tuple[Parameter, object]] = {}  # with the flag's own value, if it takes none
    for parameter in declared:
        if isinstance(parameter.marker, Option):
            own = True if parameter.kind is bool else None
            values = dict.fromkeys(parameter.marker.names, own) | dict(parameter.marker.aliases)
            flags |= {name: (parameter, value) for name, value in values.items()}
    takes = {name: value is None for name, (_, value) in flags.items()}
    given, positional = getopt.gnu_getopt(
        arguments,
        "".join(name[1] + ":" * takes[name] for name in flags if len(name) == 2),
        [name[2:] + "=" * takes[name] for name in flags if len(name) > 2],
    )
    spelled = {argument.partition("=")[0] for argument in arguments}
    found: dict[str, Any] = {}
    for name, text in given:
        if len(name) > 2 and name not in spelled:  # an abbreviation, which a new flag could break
            raise ValueError(name)
        parameter, fixed = flags[name]
        value = parameter.convert(text) if fixed is None else fixed
        found[parameter.name] = (
            [*found.get(parameter.name, []), value] if parameter.repeated else value
        )
    for parameter in declared:
        if isinstance(parameter.marker, Argument) and positional:
            if parameter.repeated:
                found[parameter.name], positional = positional, []
            else:
                found[parameter.name] = positional.pop(0)
    if positional or any(p.required and p.name not in found for p in declared):
        raise ValueError("there are too many or too few arguments")
    return found
