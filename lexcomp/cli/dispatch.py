"""Finds the command that a command line names, and runs it."""

from __future__ import annotations

from lexcomp.cli import console
from lexcomp.cli.archive import flags, getopt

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
    "speech": "speech.commands",
}


def dispatch(arguments: list[str]) -> int:
    """Run a command line, report what fails, and return the exit status."""
    try:
        with console.Failures() as failures:
            return _run(arguments)
        return failures.status  # of an error that it has reported
    except console.UsageError as error:
        console.say(str(error))
        return 2


def _run(arguments: list[str]) -> int:
    name = arguments[0] if arguments else ""
    if name in TYPER_COMMANDS:
        from lexcomp.cli.toolkit import app

        return app.run(app.load(name, TYPER_COMMANDS[name]), arguments[1:])
    if name in flags.COMMANDS:
        return _run_getopt(flags.COMMANDS[name], arguments[1:])
    return _run_getopt(flags.GZIP_FORM, arguments)


def _run_getopt(command: getopt.Command, arguments: list[str]) -> int:
    given = flags.Arguments()
    given.files = getopt.read(command, arguments, given)
    if given.help:
        others = _summaries() if command is flags.GZIP_FORM else {}
        console.answer(getopt.help_of(command, others))
        return 0
    if given.version:
        console.answer(console.VERSION)
        return 0
    if command.name == "search":
        from lexcomp.cli.archive.search import search

        return search(given)
    from lexcomp.cli.archive.commands import ACTIONS

    return ACTIONS[command.name](given)


def _summaries() -> dict[str, str]:
    from lexcomp.cli.toolkit import app

    found = {name: command.summary for name, command in flags.COMMANDS.items()}
    for name, module in TYPER_COMMANDS.items():
        found |= app.summaries(name, app.load(name, module))
    return found
