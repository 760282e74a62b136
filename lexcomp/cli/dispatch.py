"""Finds the command that a command line names, reads its arguments and runs it."""

from __future__ import annotations

import getopt
from importlib import import_module
from typing import Any

import lexcomp
from lexcomp.cli import console, streams
from lexcomp.cli.spec import Argument, Command, Option, Parameter, UsageError, parameters

# The module of each command, which is imported only when the command is used.
COMMANDS = {
    "compress": "archives",
    "decompress": "archives",
    "test": "archives",
    "info": "archives",
    "cat": "archives",
    "search": "search",
    "train": "training",
    "segment": "lexicons",
    "score": "lexicons",
    "evaluate": "lexicons",
    "interpret": "lexicons",
    "words": "words",
    "explore": "words",
    "export": "words",
    "speech phones": "speech",
    "speech learn": "speech",
    "speech segment": "speech",
    "speech clips": "speech",
    "speech train": "speech",
}

_VERSION = Parameter("version", Option("-V --version", ""), bool, bool, False, False, False)
# Every command takes these, though some have no more or less to say.
_VOLUME = Parameter(
    "volume", Option("-q --quiet -v --verbose", ""), bool, bool, False, False, False
)
# getopt has no optional values, so a bare flag is given one that no real argument can hold.
_NO_VALUE = "\0"


def load(name: str) -> Command:
    """The function of a command. The empty name is gzip's form."""
    module = import_module(f"lexcomp.cli.{COMMANDS.get(name, 'archives')}")
    command: Command = getattr(module, name.split()[-1] if name else "gzip_form")
    return command


def commands_under(group: str) -> list[str]:
    """The commands of two words that start with this one."""
    return [name for name in COMMANDS if name.startswith(f"{group} ")]


def dispatch(arguments: list[str]) -> int:
    """Run a command line, report what fails, and return the exit status."""
    try:
        with console.Failures() as failures:
            return _run(arguments)
        return failures.status
    except UsageError as error:
        console.say(str(error))
        return 2


def _run(arguments: list[str]) -> int:
    name = next((n for n in COMMANDS if arguments[: n.count(" ") + 1] == n.split()), "")
    if not name and arguments and commands_under(arguments[0]):
        return _describe_group(arguments[0], arguments[1:])
    command, rest = load(name), arguments[len(name.split()) :]
    declared = parameters(command)
    try:
        values = read_arguments(declared, rest)
    except getopt.GetoptError as error:
        from lexcomp.cli.typer_app import explain

        explain(name, _filled(declared, rest), error.msg)
        return 0
    if _VERSION.name in values:
        return _print(f"lexzip {lexcomp.__version__}")
    values.pop(_VOLUME.name, None)
    return command(**values)


def _describe_group(group: str, rest: list[str]) -> int:
    if rest not in (["--help"], ["-h"]):
        choices = ", ".join(name.split()[1] for name in commands_under(group))
        raise UsageError(f"{group} needs one of the commands {choices}; see lexzip {group} --help")
    from lexcomp.cli.typer_app import group_help

    return _print(group_help(group))


def _print(text: str) -> int:
    with streams.writing() as output:
        output.line(text)
    return 0


def read_arguments(declared: list[Parameter], arguments: list[str]) -> dict[str, Any]:
    """The values that a command line gives, by name.

    Raises GetoptError if it is malformed or asks for help, and UsageError for a wrong value.
    """
    flags: dict[str, tuple[Parameter, object]] = {}  # with the flag's own value, if it takes none
    for parameter in [_VOLUME, *declared, _VERSION]:
        if isinstance(parameter.marker, Option):
            own = True if parameter.kind is bool else None
            values = dict.fromkeys(parameter.marker.names, own) | dict(parameter.marker.aliases)
            flags |= {name: (parameter, value) for name, value in values.items()}
    bare = _bare_values(declared)
    given, positional = _split(
        [f"{text}={_NO_VALUE}" if text in bare else text for text in arguments],
        {name: value is None for name, (_, value) in flags.items()},
    )
    found: dict[str, Any] = {}

    def note(parameter: Parameter, value: object) -> None:
        if parameter.repeated:
            found.setdefault(parameter.name, []).append(value)
        else:
            found[parameter.name] = value

    for name, text in given:
        parameter, own_value = flags[name]
        text = bare[name] if text == _NO_VALUE else text.removesuffix(f"={_NO_VALUE}")
        note(parameter, parameter.convert(text, name) if own_value is None else own_value)
    for parameter in declared:
        if isinstance(parameter.marker, Argument):
            taken = len(positional) if parameter.repeated else 1
            for text in positional[:taken]:
                text = text.removesuffix(f"={_NO_VALUE}")
                note(parameter, parameter.convert(text, parameter.marker.metavar))
            del positional[:taken]
    missing = any(p.required and p.name not in found for p in declared)
    if (positional or missing) and _VERSION.name not in found:
        raise getopt.GetoptError(f"too {'many' if positional else 'few'} arguments")
    return found


def _split(
    arguments: list[str], takes_value: dict[str, bool]
) -> tuple[list[tuple[str, str]], list[str]]:
    """The flags with their values, and the other arguments."""
    given, positional = getopt.gnu_getopt(
        arguments,
        "".join(name[1] + ":" * takes for name, takes in takes_value.items() if len(name) == 2),
        [name[2:] + "=" * takes for name, takes in takes_value.items() if len(name) > 2],
    )
    spelled = {argument.partition("=")[0] for argument in arguments}
    for name, _ in given:
        if len(name) > 2 and name not in spelled:  # a new flag could break an abbreviation
            raise getopt.GetoptError(f"{name} must be spelled out")
    return given, positional


def _bare_values(declared: list[Parameter]) -> dict[str, str]:
    options = [p.marker for p in declared if isinstance(p.marker, Option)]
    return {name: option.bare for option in options if option.bare for name in option.names}


def _filled(declared: list[Parameter], arguments: list[str]) -> list[str]:
    """`arguments` with the values of bare flags written in, as Typer needs them."""
    bare = _bare_values(declared)
    return [f"{text}={bare[text]}" if text in bare else text for text in arguments]
