"""The commands as Typer sees them. It gives help and explains mistakes, and never runs one."""

from __future__ import annotations

import inspect
import io
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from lexcomp.cli import streams
from lexcomp.cli.dispatch import COMMANDS, commands_under, load
from lexcomp.cli.spec import Argument, Option, Parameter, UsageError, parameters

# Click's UsageError, which Typer does not export and has kept in more than one place.
_Mistake: Any = typer.BadParameter.__base__


def explain(name: str, arguments: list[str], cause: str) -> None:
    """Print the help that `arguments` ask for, or else raise UsageError.

    They are not a well-formed command line. `cause` says why, in case Typer is more lenient.
    """
    try:
        with redirect_stdout(io.StringIO()) as shown:
            parse(name, arguments)
    except typer.Exit:
        with streams.writing() as output:
            output.write(shown.getvalue().encode())
        return
    except _Mistake as mistake:
        cause = mistake.format_message().rstrip(".")
    raise UsageError(f"{cause[0].lower()}{cause[1:]}; see {_spelled(name)} --help")


def parse(name: str, arguments: list[str]) -> dict[str, Any]:
    """What Typer makes of a command's arguments. An alias is given under its own flag."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    declared = parameters(load(name))
    description, _, examples = _documentation(name).partition("\n\nExamples:\n")
    app.command(
        cls=_layout(declared, [] if name else list(COMMANDS), examples),
        help=description,
        context_settings={"help_option_names": ["-h", "--help"]},
    )(_stand_in(declared))
    with typer.main.get_command(app).make_context(_spelled(name), list(arguments)) as context:
        return {
            each.opts[0] if each.name.startswith("alias_") else each.name: context.params[each.name]
            for each in context.command.params
            if each.name
        }


def group_help(group: str) -> str:
    """The help of the first word of some commands, with an example of each."""
    names = commands_under(group)
    examples = [_documentation(name).partition("Examples:\n")[2].split("\n")[0] for name in names]
    return "\n".join(
        [
            f"Usage: {_spelled(group)} COMMAND [OPTIONS] ...",
            "\nCommands, each with its own --help:",
            *(f"  {name.removeprefix(group + ' '):10}{_summary(name)}" for name in names),
            "\nExamples:",
            *examples,
        ]
    )


def _spelled(name: str) -> str:
    return f"lexzip {name}".strip()


def _documentation(name: str) -> str:
    return inspect.getdoc(load(name)) or ""


def _summary(name: str) -> str:
    return _documentation(name).partition("\n")[0]


def _layout(declared: list[Parameter], commands: list[str], examples: str) -> type[TyperCommand]:
    """Typer's help, without Python's names for types, and ending with the examples as written."""
    arguments = [(p, p.marker) for p in declared if isinstance(p.marker, Argument)]

    def section(formatter: Any, title: str, rows: Iterable[tuple[str, str]]) -> None:
        if rows := list(rows):
            with formatter.section(title):
                formatter.write_dl(rows)

    class Layout(TyperCommand):
        def collect_usage_pieces(self, ctx: Any) -> list[str]:
            return ["[OPTIONS]", *(_usage(*argument) for argument in arguments)]

        def format_help_text(self, ctx: Any, formatter: Any) -> None:
            if commands:
                formatter.write_usage("lexzip", "COMMAND [OPTIONS] ...", prefix="   or: ")
            super().format_help_text(ctx, formatter)
            listed = [(name, _summary(name)) for name in commands]
            section(formatter, "Commands, each with its own --help", listed)
            section(formatter, "Arguments", (marker for _, marker in arguments))

        def format_epilog(self, ctx: Any, formatter: Any) -> None:
            formatter.write(f"\nExamples:\n{examples}\n")

    return Layout


def _usage(parameter: Parameter, marker: Argument) -> str:
    if "..." in marker.metavar:
        return marker.metavar
    piece = marker.metavar + "..." * parameter.repeated
    return piece if parameter.required else f"[{piece}]"


def _stand_in(declared: list[Parameter]) -> Callable[..., None]:
    """A function that does nothing, with the signature that Typer expects of a command."""
    empty = inspect.Parameter.empty
    fields: list[tuple[str, Any, object]] = [
        (p.name, Annotated[p.annotation, _marker(p)], empty if p.required else p.default)
        for p in declared
    ]
    aliases = [flag for p in declared if isinstance(p.marker, Option) for flag in p.marker.aliases]
    for i, flag in enumerate(aliases):
        fields.append((f"alias_{i}", Annotated[bool, typer.Option(flag, hidden=True)], False))
    version = typer.Option("-V", "--version", help="Show the version and exit.")
    fields.append(("version", Annotated[bool, version], False))

    def stand_in(**_: object) -> None: ...

    stand_in.__annotations__ = {name: annotation for name, annotation, _ in fields}
    stand_in.__dict__["__signature__"] = inspect.Signature(
        [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=a)
            for name, a, default in fields
        ]
    )
    return stand_in


def _marker(parameter: Parameter) -> object:
    marker = parameter.marker
    if isinstance(marker, Argument):
        return typer.Argument(metavar=marker.metavar, hidden=True)
    shown = parameter.kind is not bool and bool(parameter.default)
    return typer.Option(*marker.names, help=marker.help, metavar=marker.metavar, show_default=shown)
