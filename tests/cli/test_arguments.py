"""How command lines are read and explained, by the table of flags and by Typer."""

import re
import shlex

import pytest

import lexcomp
from lexcomp.cli import getopt
from lexcomp.cli.archive import flags
from lexcomp.cli.dispatch import TYPER_COMMANDS
from lexcomp.cli.search.flags import LXZGREP, SEARCH, GrepArguments, SearchArguments
from lexcomp.cli.toolkit import app
from support.commands import run_fixture  # noqa: F401

TABLED = {"": flags.GZIP_FORM, **flags.COMMANDS, "search": SEARCH}
LOADED = {name: app.load(name, module) for name, module in TYPER_COMMANDS.items()}
TYPED = {f"speech {name}": each for name, each in LOADED.pop("speech").commands.items()} | LOADED
every_command = pytest.mark.parametrize("name", [*TABLED, *TYPED])


def flags_of(name):
    if name in TABLED:
        return [(spelled, bool(flag.help)) for flag in TABLED[name].flags for spelled in flag.names]
    options = [each for each in TYPED[name].params if each.param_type_name == "option"]
    return [(spelled, not option.hidden) for option in options for spelled in option.opts]


def arguments_of(name):
    return SearchArguments if name == "search" else flags.Arguments


def read(name, arguments):
    """What differs from the defaults, and the operands."""
    given = arguments_of(name)()
    operands = getopt.read(TABLED[name], arguments, given)
    return vars(given), operands


@every_command
def test_no_flag_is_declared_twice(name):
    assert len(flags_of(name)) == len(dict(flags_of(name)))


@pytest.mark.parametrize("name", TABLED)
def test_every_flag_sets_an_argument(name):
    assert all(hasattr(arguments_of(name), flag.field) for flag in TABLED[name].flags)


@every_command
def test_help_lists_the_options_and_ends_with_examples_that_parse(run, name):
    done = run(*name.split(), "--help")
    assert (done.status, done.err) == (0, "")
    body, _, examples = done.out.decode().partition("\nExamples:\n")
    assert body.startswith(f"Usage: lexzip {name}")
    assert all(flag in body for flag, listed in flags_of(name) if listed)
    assert examples
    for example in examples.splitlines():
        assert "lexzip" in example
        program, *words = shlex.split(example.partition(" | ")[0].partition(" > ")[0])
        if program == "lexzip" and name in TYPED:
            TYPED[name].make_context(name, words[len(name.split()) :])
        elif program == "lexzip":
            read(*((words[0], words[1:]) if words[0] in TABLED else ("", words)))


def test_the_main_help_lists_every_command(run):
    shown = run("-h").out
    assert all(f"\n  {name}  ".encode() in shown for name in [*flags.COMMANDS, "search", *TYPED])
    assert run("compress", "-h") == run("compress", "--help")
    assert run("speech", "learn", "-h") == run("speech", "learn", "--help")


def test_the_main_help_groups_the_commands_by_use(run):
    sections = run("--help").out.decode().split("\n\n")
    groups = {each.split(":")[0]: re.findall(r"^  (\w+)", each, re.M) for each in sections}
    assert groups["Compress and restore"] == ["compress", "decompress", "test", "info"]
    assert set(groups["Find words in recordings"]) == {"speech"}


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("grep ERROR a.log", "lxzgrep or lexzip search"),
        ("grep -ri ERROR .", "lxzgrep or lexzip search"),
        ("serach a.log ERROR", "lexzip search"),
        ("Compress --rm a.log", "lexzip compress"),
        ("uncompress a.log", "lexzip decompress"),
        ("tset a.log", "lexzip test"),
        ("help", "lexzip --help"),
    ],
)
def test_a_mistyped_command_gets_a_hint_and_touches_no_file(run, tmp_path, line, meant):
    (tmp_path / "a.log").write_text("ERROR\n")
    assert run(*line.split()).failed(repr(line.split()[0]), f"did you mean {meant}?", status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["a.log"]


def test_a_file_is_no_mistyped_command(run, tmp_path):
    for name in "grep", "a.log":
        (tmp_path / name).write_text("ERROR\n")
    assert run("grep").status == 0
    assert run("text", "a.log").failed("text: ")  # which is missing
    assert sorted(path.name for path in tmp_path.glob("*.lxz")) == ["a.log.lxz", "grep.lxz"]


def test_a_group_lists_its_commands_with_an_example_of_each(run):
    examples = run("speech", "--help").out.partition(b"\nExamples:\n")[2].decode()
    assert [line.split()[2] for line in examples.splitlines()] == [
        name.split()[1] for name in TYPED if " " in name
    ]


@every_command
def test_every_command_takes_quiet_verbose_and_version(run, name):
    version = f"lexzip {lexcomp.__version__}\n".encode()
    assert run(*name.split(), "-q", "--verbose", "--version") == (0, version, "")
    assert run(*name.split(), "-q", "--help") == run(*name.split(), "--help")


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
        ("-S '' a", "-S takes the end of a file's name"),
        ("-S /x a", "-S takes"),
        ("--flush-timeout 1s", "--flush-timeout takes a whole number"),
        ("compress -o '' a", "-o"),
        ("compress -c -o out a", "-c and -o"),
        ("compress -o out a b", "one input"),
        ("compress -c --rm a", "--rm"),
        ("cat --bytes 5", "not a range"),
        ("cat --bytes 5:4", "backwards"),
        ("cat --lines 0:4", "start at 1"),
        ("cat --lines 1: --bytes 1:", "together"),
        ("train a", "missing option '-o'"),
        ("train a -o b --beam nan", "--beam"),
        ("train a -o b --unit word", "see lexzip train --help"),
        ("words a --to 3", "no such option"),
        ("words a --top -1", "--top"),
        ("speech", "see lexzip speech --help"),
        ("speech shout", "shout"),
        ("speech clips -m 0", "see lexzip speech clips --help"),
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
    values, operands = read("", ["-1dcT2", "a", "--rm", "-9k", "-o", "-d", "--", "-f"])
    assert operands == ["a", "-f"]
    assert values == {
        "level": 9,
        "decompressing": True,
        "to_stdout": True,
        "threads": 2,
        "remove": False,
        "output": "-d",
    }


def test_an_optional_value_is_not_taken_from_the_next_argument():
    assert read("search", ["--color", "never"]) == ({"color": "auto"}, ["never"])
    assert read("search", ["--color=never"]) == ({"color": "never"}, [])


def test_patterns_add_up():
    assert read("search", ["-ea", "--regexp=", "-e", "--"]) == ({"patterns": ["a", "", "--"]}, [])
    assert SearchArguments.patterns == []


def test_digits_run_together_as_one_flag():
    given = GrepArguments()
    assert getopt.read(LXZGREP, ["-1", "-i12n", "-m3", "a"], given) == ["a"]
    assert vars(given) == {"context": 12, "ignore_case": True, "numbers": True, "most": 3}


def test_lxzgrep_explains_itself(run):
    body, _, examples = run("--help", program="lxzgrep").out.decode().partition("\nExamples:\n")
    names = [name for flag in LXZGREP.flags for name in flag.names]
    assert len(names) == len(set(names))
    assert all(name in body for name in names if name != "--verbose")
    assert all(hasattr(GrepArguments, flag.field) for flag in LXZGREP.flags)
    for example in examples.splitlines():
        assert getopt.read(LXZGREP, shlex.split(example)[1:], GrepArguments())
    assert run("-V", program="lxzgrep").out == f"lxzgrep {lexcomp.__version__}\n".encode()
    assert run(program="lxzgrep").failed("see lxzgrep --help", status=2)
