"""The flags that the commands which mimic gzip share with those which mimic grep."""

from __future__ import annotations

from lexcomp.cli.getopt import Flag, number


class CommonArguments:
    """What a command line says. Each flag names the attribute that it sets."""

    files: list[str]
    help = version = quiet = verbose = recursive = as_json = False
    threads = 0
    lexicon: str | None = None


def version_flag() -> Flag:
    return Flag("-V --version", "version", "Show the version and exit.")


def help_flag(names: str) -> Flag:
    return Flag(names, "help", "Show this message and exit.")


def threads_flag() -> Flag:
    explanation = "Use N threads. The default is all cores."
    return Flag("-T --threads", "threads", explanation, metavar="N", convert=number(0, 1024))


def lexicon_flag(names: str = "-L --lexicon") -> Flag:
    explanation = "A .lex file of bytes, which archives use and do not hold."
    return Flag(names, "lexicon", explanation, metavar="LEXICON")
