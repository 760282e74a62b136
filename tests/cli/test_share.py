"""The manual pages and completion scripts, in the programs that use them."""

import os
import pty
import re
import select
import subprocess

import pytest

from lexcomp.cli.search.flags import LXZGREP
from support.commands import needs, run_fixture  # noqa: F401
from tools.declarations import lexzip_commands, listed_flags
from tools.share import SHARE, shared_files

LONG_FLAG = re.compile(r"--[a-z][-a-z]*[a-z]")


def test_the_files_follow_the_declarations():
    stored = {path: path.read_text("utf-8") for path in SHARE.rglob("*") if path.is_file()}
    assert stored == shared_files(), "run `make share`"


@pytest.mark.parametrize("command", [*lexzip_commands(), LXZGREP], ids=lambda each: each.spelled)
def test_a_command_has_the_flags_of_its_help(run, command):
    program, *words = command.spelled.split()
    options = run(*words, "--help", program=program).out.decode().partition("Options:")[2]
    heads = re.findall(r"^  (-.*?)(?:  |$)", options.partition("Examples:")[0], re.MULTILINE)
    declared = {name for flag in listed_flags(command) for name in flag.names}
    assert set(LONG_FLAG.findall(" ".join(heads))) == set(filter(LONG_FLAG.fullmatch, declared))


@needs("groff")
@pytest.mark.parametrize("commands", [lexzip_commands(), [LXZGREP]], ids=["lexzip", "lxzgrep"])
def test_a_page_is_set_without_warnings_and_its_examples_can_be_copied(commands):
    page = SHARE / f"{commands[0].spelled}.1"
    done = subprocess.run(
        ["groff", "-man", "-ww", "-Tutf8", "-P-cbou", page], capture_output=True, encoding="utf-8"
    )
    assert done.stderr == ""
    for command in commands:
        assert all(example in done.stdout for example in command.examples)


COMPLETIONS = [
    ("lexzip dec", "lexzip decompress"),
    ("lexzip not", "lexzip notes.txt"),
    ("lexzip --flu", "lexzip --flush-timeout"),
    ("lexzip -9 --model mu", "lexzip -9 --model multigram"),
    ("lexzip search -n --byte", "lexzip search -n --byte-offset"),
    ("lexzip speech lea", "lexzip speech learn"),
    ("lexzip speech learn --acou", "lexzip speech learn --acoustic-model"),
    ("lexzip train --unit by", "lexzip train --unit byte"),
    ("lexzip train -o a.lex not", "lexzip train -o a.lex notes.txt"),
    ("lxzgrep --color=al", "lxzgrep --color=always"),
    ("lxzgrep --exclude-d", "lxzgrep --exclude-dir"),
]
SHELLS = {
    "bash": (["--norc"], f"source {SHARE}/bash/lexzip; source {SHARE}/bash/lxzgrep"),
    "zsh": (["-f"], f"fpath=({SHARE}/zsh $fpath); autoload compinit; compinit -u -D; bindkey -e"),
}


@pytest.mark.parametrize("shell", [pytest.param(name, marks=needs(name)) for name in SHELLS])
def test_the_tab_key_completes_commands_flags_choices_and_files(shell, tmp_path):
    (tmp_path / "notes.txt").touch()
    flags, setup = SHELLS[shell]
    screen, terminal = pty.openpty()
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], terminal)
    environment = {"PATH": os.environ["PATH"], "TERM": "dumb", "HOME": str(tmp_path)}
    process = subprocess.Popen(
        [shell, *flags, "-i"], cwd=tmp_path, env=environment, start_new_session=True, **streams
    )

    def typed(keys):
        """What the line prints between brackets."""
        os.write(screen, keys.encode())
        shown = b""
        while not (found := re.search(rb"<<([^%]*?)>>.*ready\$", shown, re.DOTALL)):
            assert select.select([screen], [], [], 60)[0], shown
            shown += os.read(screen, 1 << 16)
        return found[1].decode()

    try:
        typed(f"""{setup}; show() {{ printf '<<%s>>' "$*"; }}; PS1=ready'$ '; show\n""")
        for start, expected in COMPLETIONS:
            assert typed(f"{start}\t\x01show \n").rstrip("=") == expected  # from the line's start
    finally:
        process.kill()
        process.wait()
        os.close(screen)
        os.close(terminal)
