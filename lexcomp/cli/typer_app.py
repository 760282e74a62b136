"""The commands as a Typer application, which gives help and explains malformed command lines."""

from __future__ import annotations

import inspect
from typing import Annotated, Any

import typer

from lexcomp.cli.dispatch import COMMANDS, load, run
from lexcomp.cli.spec import Argument, Command, Parameter, parameters

_SETTINGS: dict[str, Any] = {
    "add_completion": False,
    "rich_markup_mode": None,
    "pretty_exceptions_enable": False,
}


def run_typer(name: str, arguments: list[str]) -> int:
    app = typer.Typer(**_SETTINGS)
    summary, examples = _help(name)
    if not name:
        listed = "\n".join(f"  {each:16}{_help(each)[0].splitlines()[0]}" for each in COMMANDS)
        examples = f"\b\nCommands, each with its own --help:\n{listed}\n\n{examples}"
        if arguments == ["-h"]:
            arguments = ["--help"]
    app.command(help=summary, epilog=examples)(_adapted(load(name)))
    try:
        app(arguments, prog_name=f"lexzip {name}".strip())
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else 0
    return 0


def _help(name: str) -> tuple[str, str]:
    """A command's description and its examples. \\b keeps Typer from reflowing a paragraph."""
    summary, _, examples = (inspect.getdoc(load(name)) or "").partition("\n\nExamples:\n")
    return summary, f"\b\nExamples:\n{examples}"


def _adapted(command: Command) -> Command:
    """`command`, with the signature that Typer expects."""
    declared = parameters(command)
    aliases = {
        f"{parameter.name}_{i}": (parameter.name, flag, value)
        for parameter in declared
        if not isinstance(parameter.marker, Argument)
        for i, (flag, value) in enumerate(parameter.marker.aliases.items())
    }

    def adapted(**values: Any) -> int:
        for alias, (name, _, value) in aliases.items():
            if values.pop(alias):
                values[name] = value
        raise typer.Exit(run(command, values))

    annotations: dict[str, Any] = {p.name: Annotated[p.annotation, _marker(p)] for p in declared}
    defaults = {p.name: inspect.Parameter.empty if p.required else p.default for p in declared}
    for alias, (_, flag, _) in aliases.items():
        annotations[alias], defaults[alias] = (
            Annotated[bool, typer.Option(flag, hidden=True)],
            False,
        )
    signature = inspect.Signature(
        [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name], annotation=a
            )
            for name, a in annotations.items()
        ]
    )
    adapted.__dict__["__signature__"], adapted.__annotations__ = signature, annotations
    return adapted


def _marker(parameter: Parameter) -> object:
    marker = parameter.marker
    if isinstance(marker, Argument):
        return typer.Argument(metavar=marker.metavar, help=marker.help, show_default=False)
    least, most = marker.limits if parameter.kind in (int, float) else (None, None)
    shown = parameter.kind is not bool and bool(parameter.default)
    return typer.Option(
        *marker.names,
        help=marker.help,
        metavar=marker.metavar,
        min=least,
        max=most,
        show_default=shown,
    )
