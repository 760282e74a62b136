"""A program's completion scripts for bash and zsh. The first command is the program itself."""

from __future__ import annotations

import re
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence

from lexcomp.cli.getopt import Choice, Command, Flag
from tools.declarations import listed_flags

_NOTICE = "# Made by `make share`."
_BASH = """\
{notice}

_{program}() {{
    local word=${{COMP_WORDS[COMP_CWORD]}} before=${{COMP_WORDS[COMP_CWORD - 1]}} flags offers
    [[ $word == = ]] && word=
    [[ $before == = ]] && before=${{COMP_WORDS[COMP_CWORD - 2]}}
    case "${{COMP_WORDS[*]:1:COMP_CWORD-1}} " in
{commands}
    esac
    [[ $word == -* ]] && offers=$flags
    COMPREPLY=($(compgen -W "$offers" -- "$word"))
    if [[ $COMP_CWORD == 1 && $word != -* && $offers ]]; then  # a file may stand there too
        compopt -o filenames 2> /dev/null
        mapfile -t -O ${{#COMPREPLY[@]}} COMPREPLY < <(compgen -f -- "$word")
    fi
}}

complete -o default -F _{program} {program}
"""
_ZSH = """\
#compdef {program}
{notice}

case "${{words[2,CURRENT-1]}} " in
{commands}
esac
"""


def for_bash(commands: Sequence[Command]) -> str:
    lines = []
    for command in reversed(commands):
        flags = listed_flags(command)
        lines += [f"    {_pattern(_words(command))})"]
        lines += [f"        flags='{' '.join(name for flag in flags for name in _names(flag))}'"]
        for flag in flags:
            if isinstance(flag.convert, Choice):
                test = " || ".join(f"$before == {name}" for name in flag.names)
                lines += [f"        [[ {test} ]] && offers='{' '.join(flag.convert.choices)}'"]
        if command is commands[0]:
            for words, following in _following(commands).items():
                test = " && ".join([f"$COMP_CWORD == {len(words) + 1}", *_is_before(words)])
                lines += [f"        [[ {test} ]] && offers='{' '.join(following)}'"]
        lines += ["        ;;"]
    return _BASH.format(notice=_NOTICE, program=commands[0].spelled, commands="\n".join(lines))


def _is_before(words: tuple[str, ...]) -> list[str]:
    return [f"$before == {word}" for word in words[-1:]]


def for_zsh(commands: Sequence[Command]) -> str:
    lines = []
    for words, following in _following(commands).items():
        if words:
            lines += [f"'{' '.join(words)} ')", f"    compadd {' '.join(following)}", "    ;;"]
    for command in reversed(commands):
        depth = len(_words(command))
        specs = [spec for flag in listed_flags(command) for spec in _zsh_specs(flag)]
        if first := _following(commands).get(()) if command is commands[0] else None:
            specs += [f"1: :{{_files; compadd {' '.join(first)}}}"]
        lines += [f"{_pattern(_words(command))})"]
        lines += [f"    shift {depth} words; (( CURRENT -= {depth} ))"] if depth else []
        lines += ["    _arguments -s -S \\", *(f"        {shlex.quote(spec)} \\" for spec in specs)]
        lines += ["        '*:file:_files'", "    ;;"]
    return _ZSH.format(notice=_NOTICE, program=commands[0].spelled, commands="\n".join(lines))


def _zsh_specs(flag: Flag) -> Iterator[str]:
    explanation = re.sub(r"[][:\\]", r"\\\g<0>", re.split(r"\.\s|\s\s", flag.help)[0].rstrip("."))
    values = f"({' '.join(flag.convert.choices)})" if isinstance(flag.convert, Choice) else "_files"
    for name in _names(flag):
        if not flag.metavar:
            yield f"*{name}[{explanation}]"
        elif flag.value is not None:
            yield f"*{name}=-[{explanation}]::value:{values}"
        else:
            yield f"*{name}{'=' if name.startswith('--') else '+'}[{explanation}]:value:{values}"


def _names(flag: Flag) -> list[str]:
    return [name for name in flag.names if name != "-NUM"]


def _words(command: Command) -> tuple[str, ...]:
    return tuple(command.spelled.split()[1:])


def _pattern(words: tuple[str, ...]) -> str:
    return f"'{' '.join(words)} '*" if words else "*"


def _following(commands: Sequence[Command]) -> dict[tuple[str, ...], list[str]]:
    """The words that can come next, after each start of a command's name."""
    following: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for words in map(_words, commands):
        for count, word in enumerate(words):
            if word not in following[words[:count]]:
                following[words[:count]].append(word)
    return following
