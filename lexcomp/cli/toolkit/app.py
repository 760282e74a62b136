"""Runs a Typer command with lexzip's habits: one line for a mistake, and examples after help."""

from __future__ import annotations

import inspect
import io
import re
from contextlib import redirect_stdout
from functools import cache
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from lexcomp.cli import console

_PYTHON_TYPE = re.compile(r" <(str|list\[str\])>")  # which Typer puts after an argument
_EXAMPLES = "\n\nExamples:\n"
# Click's UsageError, which Typer does not export and has kept in more than one place.
_Mistake: Any = typer.BadParameter.__base__


def new_app(help: str | None = None, name: str | None = None) -> typer.Typer:
    """The commands of one module, whose decorator is `@app.command(cls=Command)`."""
    return typer.Typer(
        name=name,
        help=help,
        cls=_Group,
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


class Command(TyperCommand):
    """Its docstring ends in examples, and it takes the flags that every command takes."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.help, _, self.examples = inspect.cleandoc(self.help or "").partition(_EXAMPLES)
        self.context_settings["help_option_names"] = ["-h", "--help"]
        declared = {flag for parameter in self.params for flag in parameter.opts}
        self.params += [option for option in _common_options() if option.opts[0] not in declared]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        super().format_help(ctx, formatter)
        formatter.buffer[:] = [_PYTHON_TYPE.sub("", part) for part in formatter.buffer]
        formatter.write(f"\nExamples:\n{self.examples}\n")


class _Group(TyperGroup):
    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        commands = [each for each in self.commands.values() if isinstance(each, Command)]
        firsts = [command.examples.splitlines()[0] for command in commands]
        formatter.write("\n".join(["\nExamples:", *firsts, ""]))


def _show_version(given: bool) -> None:
    if given:
        console.answer_version()
        raise typer.Exit


_VERSION = typer.Option(
    "-V", "--version", help="Show the version and exit.", is_eager=True, callback=_show_version
)


@cache
def _common_options() -> list[Any]:
    """A command that has no more or less to say still takes -q and -v."""
    app = typer.Typer(add_completion=False)

    @app.command()
    def common(
        quiet: Annotated[bool, typer.Option("-q", "--quiet", hidden=True)] = False,
        verbose: Annotated[bool, typer.Option("-v", "--verbose", hidden=True)] = False,
        version: Annotated[bool, _VERSION] = False,
    ) -> None: ...

    options = typer.main.get_command(app).params
    for option in options:
        option.expose_value = False
    return options


def load(name: str, module: str) -> Any:
    """A command of a module in lexcomp.cli, or the group of them all if that has this name."""
    group = typer.main.get_group(import_module(f"lexcomp.cli.{module}").app)
    return group if group.name == name else group.commands[name]


def summaries(name: str, command: Any) -> dict[str, str]:
    """The first line of a command's help, or that of each command in a group."""
    if not isinstance(command, TyperGroup):
        return {name: command.help.partition("\n")[0]}
    named = [summaries(f"{name} {word}", each) for word, each in command.commands.items()]
    return {spelled: summary for each in named for spelled, summary in each.items()}


def run(command: Any, arguments: list[str]) -> int:
    """Raises UsageError for a malformed command line."""
    spelled = f"lexzip {command.name}"
    try:
        # Only help goes through sys.stdout, which would not wait for a full pipe.
        with (
            redirect_stdout(io.StringIO()) as shown,
            command.make_context(spelled, arguments) as context,
        ):
            status: int = command.invoke(context)
            return status
    except typer.Exit:
        if shown.getvalue():
            console.answer(shown.getvalue().rstrip())
        return 0
    except _Mistake as mistake:
        cause = " ".join(mistake.format_message().split()).rstrip(".")
        where = mistake.ctx.command_path if mistake.ctx else spelled
        raise console.UsageError(f"{cause[0].lower()}{cause[1:]}; see {where} --help") from None
