"""getopt reads command lines and Typer explains them, from the same declarations."""

import random
import shlex
import sys
from types import SimpleNamespace
from typing import Annotated, Literal, get_args, get_origin

import pytest

import lexcomp
from lexcomp.cli import typer_app
from lexcomp.cli.dispatch import COMMANDS, dispatch, load, read_arguments
from lexcomp.cli.spec import Argument, Option, parameters
from support.commands import run_fixture  # noqa: F401

every_command = pytest.mark.parametrize("name", ["", *COMMANDS])


def some_value(parameter, rng):
    if get_origin(parameter.kind) is Literal:
        return rng.choice(get_args(parameter.kind))
    if parameter.kind is str:
        return rng.choice(["a", "b c", "é=1", "-"])
    least, most = getattr(parameter.marker, "limits", (0, None))
    return str(rng.choice([least, least + 7 if most is None else most]))


def some_command_line(declared, rng):
    """A well-formed command line, in any of the spellings, with its options anywhere."""
    groups = [
        [some_value(p, rng)]
        for p in declared
        if isinstance(p.marker, Argument)
        for _ in range(rng.randint(1, 3) if p.repeated else 1)
    ]
    for p in declared:
        if isinstance(p.marker, Argument) or not (p.required or rng.random() < 0.4):
            continue
        for _ in range(rng.randint(1, 2)):
            flag = rng.choice(p.marker.names)
            spellings = [[flag]]
            if p.kind is not bool:
                value = some_value(p, rng)
                spellings = [[flag + "=" * (len(flag) > 2) + value]]
                spellings += [] if p.marker.bare else [[flag, value]]
            groups.insert(rng.randint(0, len(groups)), rng.choice(spellings))
    return [text for group in groups for text in group]


@every_command
def test_getopt_and_typer_read_the_same_values(name):
    rng, declared = random.Random(name), parameters(load(name))
    for _ in range(25):
        arguments = some_command_line(declared, rng)
        ours, theirs = read_arguments(declared, arguments), typer_app.parse(name, arguments)
        for p in declared:
            expected = list(theirs[p.name] or ()) or p.default if p.repeated else theirs[p.name]
            assert ours.get(p.name, p.default) == expected, (arguments, p.name)


@every_command
def test_both_know_every_alias(name):
    declared = parameters(load(name))
    arguments = some_command_line(declared, random.Random(0))
    for p in declared:
        for flag, value in getattr(p.marker, "aliases", {}).items():
            assert read_arguments(declared, [*arguments, flag])[p.name] == value
            assert typer_app.parse(name, [*arguments, flag])[flag]


@every_command
def test_no_flag_is_declared_twice(name):
    options = [p.marker for p in parameters(load(name)) if isinstance(p.marker, Option)]
    flags = ["--help", "-V", "--version", *(f for o in options for f in [*o.names, *o.aliases])]
    assert len(flags) == len(set(flags))


@every_command
def test_help_lists_the_options_and_ends_with_examples_that_parse(run, name):
    done = run(*name.split(), "--help")
    assert (done.status, done.err) == (0, "")
    body, _, examples = done.out.decode().partition("\nExamples:\n")
    assert body.startswith(f"Usage: lexzip {name}")
    for p in parameters(load(name)):
        assert all(flag in body for flag in getattr(p.marker, "names", []))
    assert examples
    for example in examples.splitlines():
        assert "lexzip" in example
        program, *words = shlex.split(example.partition(" | ")[0])
        if program == "lexzip":
            command = next((n for n in COMMANDS if n.split() == words[: n.count(" ") + 1]), "")
            end = next((i for i, word in enumerate(words) if word in "<>"), None)
            read_arguments(parameters(load(command)), words[len(command.split()) : end])


def test_the_main_help_lists_every_command(run):
    assert all(f"\n  {name}  ".encode() in run("-h").out for name in COMMANDS)
    assert run("compress", "-h") == run("compress", "--help")


@every_command
def test_version(run, name):
    assert run(*name.split(), "--version") == (0, f"lexzip {lexcomp.__version__}\n".encode(), "")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--bogus", "--bogus"),
        ("--verb", "--verbose"),
        ("compress -0", "see lexzip compress --help"),
        ("compress --level 10", "--level takes a whole number from 1 to 9, not '10'"),
        ("compress -T 1.0", "-T takes a whole number"),
        ("compress --model=bigram", "multigram or categories"),
        ("compress --index=yes", "--index"),
        ("compress -o", "-o"),
        ("compress -o '' a", "-o"),
        ("compress -c -o out a", "-c and -o"),
        ("compress -o out a b", "one input"),
        ("compress -c --rm a", "--rm"),
        ("cat a b", "extra argument"),
        ("cat --bytes 5", "not a range"),
        ("cat --bytes 5:4", "backwards"),
        ("cat --lines 0:4", "start at 1"),
        ("cat --lines 1: --bytes 1:", "together"),
        ("search", "needs a pattern"),
        ("search -m -1 a", "from 0 up"),
        ("search --color --bogus a", "--bogus"),
    ],
)
def test_wrong_usage_is_one_line_and_status_2(run, line, cause):
    done = run(*shlex.split(line))
    assert done.failed(cause, status=2), done
    assert not done.out


def test_flags_bundle_and_the_last_one_holds():
    values = read_arguments(parameters(load("")), ["-1dcT2", "--rm", "-9k", "--", "-f"])
    assert values == {
        "level": 9,
        "decompressing": True,
        "to_stdout": True,
        "threads": 2,
        "remove": False,
        "files": ["-f"],
    }


def test_a_bare_flag_does_not_take_the_next_argument():
    values = read_arguments(parameters(load("search")), ["--color", "never"])
    assert values == {"color": "auto", "arguments": ["never"]}


def test_commands_of_two_words(run, monkeypatch):
    def feed(*, name: Annotated[str, Argument("NAME", "Whom to feed.")]) -> int:
        """Feed one animal.

        Examples:
          lexzip zoo feed lion
        """
        print("fed", name)
        return 0

    monkeypatch.setitem(sys.modules, "lexcomp.cli.zoo", SimpleNamespace(feed=feed))
    monkeypatch.setitem(COMMANDS, "zoo feed", "zoo")
    assert run("zoo", "feed", "lion") == (0, b"fed lion\n", "")
    assert run("zoo", "feed", "--help").out.startswith(b"Usage: lexzip zoo feed [OPTIONS] NAME\n")
    assert run("zoo", "feed").failed("missing argument", "NAME", status=2)
    assert run("zoo", "--help").out.endswith(
        b"  feed      Feed one animal.\n\nExamples:\n  lexzip zoo feed lion\n"
    )
    assert run("zoo").failed("feed", status=2)
    assert run("zoo", "starve").failed("feed", status=2)


def test_a_command_with_nothing_more_to_say_still_takes_q_and_v(tmp_path, capfd):
    (tmp_path / "a.lxz").write_bytes(lexcomp.compress(b"text"))
    assert dispatch(["cat", "-q", "--verbose", str(tmp_path / "a.lxz")]) == 0
    assert capfd.readouterr() == ("text", "")
