"""Every command in one form, whether a table of flags declares it or Typer does."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin, get_type_hints

from typer.core import TyperGroup

from lexcomp.cli.archive.flags import COMMANDS, GZIP_FORM
from lexcomp.cli.dispatch import TYPER_COMMANDS
from lexcomp.cli.getopt import Choice, Command, Flag
from lexcomp.cli.search.flags import SEARCH
from lexcomp.cli.toolkit import app


def lexzip_commands() -> list[Command]:
    """gzip's form, and then those that have names."""
    commands = [GZIP_FORM, *COMMANDS.values(), SEARCH]
    for name, module in TYPER_COMMANDS.items():
        commands += _converted(f"lexzip {name}", app.load(name, module))
    return commands


def listed_flags(command: Command) -> list[Flag]:
    return [flag for flag in command.flags if flag.help]


def _converted(spelled: str, command: Any) -> Iterator[Command]:
    if isinstance(command, TyperGroup):
        for name, each in command.commands.items():
            yield from _converted(f"{spelled} {name}", each)
        return
    context = command.make_context(spelled, [], resilient_parsing=True)
    parameters = command.get_params(context)
    operands = [each for each in parameters if each.param_type_name == "argument"]
    options = [each for each in parameters if each not in operands and not each.hidden]
    annotations = get_type_hints(command.callback)
    summary, _, details = command.help.partition("\n")
    explained = [f"{each.metavar}: {each.help}" for each in operands if each.help]
    yield Command(
        spelled,
        " ".join(command.collect_usage_pieces(context)[1:]),
        summary,
        "\n\n".join(filter(None, [details.strip(), *explained])),
        [_flag(each, annotations.get(each.name)) for each in options],
        [line.strip() for line in command.examples.splitlines()],
    )


def _flag(option: Any, annotation: object) -> Flag:
    names, explanation = " ".join(sorted(option.opts, key=len)), option.help
    if option.is_flag:
        return Flag(names, option.name, explanation)
    if option.required:
        explanation += " It is required."
    elif option.default is not None:
        explanation += f" The default is {option.default}."
    choices = _choices(annotation)
    convert = Choice(*choices) if choices else str
    metavar = option.metavar or "|".join(choices)
    return Flag(names, option.name, explanation, metavar=metavar, convert=convert)


def _choices(annotation: object) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]
