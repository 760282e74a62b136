"""Finds the command that a command line names, and runs it."""

from __future__ import annotations

import os
from collections.abc import Callable

from lexcomp.cli import console, getopt
from lexcomp.cli.common_flags import CommonArguments
from lexcomp.typing import TypeVar

Given = TypeVar("Given", bound=CommonArguments)

# The module of each command that Typer runs, which is imported only when the command is used.
TYPER_COMMANDS = {
    "train": "toolkit.training",
    "segment": "toolkit.applying",
    "score": "toolkit.applying",
    "evaluate": "toolkit.applying",
    "interpret": "toolkit.applying",
    "words": "toolkit.showing",
    "explore": "toolkit.showing",
    "export": "toolkit.showing",
    "speech": "toolkit.speech.commands",
}


def dispatch(arguments: list[str], program: str = "lexzip") -> int:
    """Run a command line of lexzip or lxzgrep, report what fails, and return the exit status."""
    console.program = program
    try:
        with console.Failures() as failures:
            return _lexzip(arguments) if program == "lexzip" else _lxzgrep(arguments)
        return failures.status  # of an error that it has reported
    except console.UsageError as error:
        console.say(str(error))
        return 2


def _lexzip(arguments: list[str]) -> int:
    name = arguments[0] if arguments else ""
    if name in TYPER_COMMANDS:
        from lexcomp.cli.toolkit import app

        return app.run(app.load(name, TYPER_COMMANDS[name]), arguments[1:])
    if name == "search":
        from lexcomp.cli.search import commands, flags

        return _run(flags.SEARCH, arguments[1:], flags.SearchArguments(), commands.search)
    from lexcomp.cli.archive.commands import ACTIONS, gzip_form
    from lexcomp.cli.archive.flags import COMMANDS, GZIP_FORM, Arguments

    if name in COMMANDS:
        return _run(COMMANDS[name], arguments[1:], Arguments(), ACTIONS[name])
    if name.isalpha() and not os.path.lexists(name):
        from lexcomp.cli.overview import meant_by

        # In gzip's form, `lexzip grep -r ERROR logs` would compress all of logs.
        if meant := meant_by(name):
            raise console.UsageError(f"there is no command or file {name!r}; did you mean {meant}?")
    return _run(GZIP_FORM, arguments, Arguments(), gzip_form)


def _lxzgrep(arguments: list[str]) -> int:
    from lexcomp.cli.search import commands, flags

    return _run(flags.LXZGREP, arguments, flags.GrepArguments(), commands.lxzgrep)


def _run(
    command: getopt.Command, arguments: list[str], given: Given, action: Callable[[Given], int]
) -> int:
    given.files = getopt.read(command, arguments, given)
    if given.help:
        console.answer(getopt.help_of(command, summaries() if command.spelled == "lexzip" else {}))
    elif given.version:
        console.answer_version()
    else:
        return action(given)
    return 0


def summaries() -> dict[str, dict[str, str]]:
    """Return a line on each of lexzip's commands, under the heading of its use."""
    from lexcomp.cli.archive.flags import COMMANDS
    from lexcomp.cli.overview import GROUPS
    from lexcomp.cli.search.flags import SEARCH
    from lexcomp.cli.toolkit import app

    found = {name: command.summary for name, command in (COMMANDS | {"search": SEARCH}).items()}
    for name, module in TYPER_COMMANDS.items():
        found |= app.summaries(name, app.load(name, module))
    return {
        use: {each: found[each] for name in names for each in found if each.split()[0] == name}
        for use, names in GROUPS.items()
    }
