"""The flags that the commands which mimic gzip share with those which mimic grep."""

from __future__ import annotations

from lexcomp.cli.console import say
from lexcomp.cli.getopt import Flag, number
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lexcomp.archive.times.periods import Period


class CommonArguments:
    """What a command line says. Each flag names the attribute that it sets."""

    files: list[str]
    help = version = quiet = verbose = recursive = as_json = follow = merge = False
    threads = 0
    lexicon: str | None = None
    since: str | None = None
    until: str | None = None
    tz: str | None = None
    time_key: str | None = None
    time_format: str | None = None

    def period(self) -> Period | None:
        given = self.since, self.until, self.tz, self.time_key, self.time_format
        if all(each is None for each in given):
            return None
        from lexcomp.archive.times.periods import Period

        return Period.of(*given, warn=say)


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


def merge_flag() -> Flag:
    return Flag("--merge", "merge", "Put the lines of all the files in the order of their times.")


def log_flags() -> list[Flag]:
    since = "Only lines from this time on, such as 2024-03-09, '2024-03-09 11:28', today or -1h."
    zone = "The zone of the times that state none: UTC, +01:00 or Europe/Paris."
    key = "The key or heading that holds a line's time, such as job.ended, or $3 for a word."
    layout = "The layout of a line's time, as for strptime: '%d/%m/%Y %H:%M:%S'."
    return [
        Flag("--since", "since", since, metavar="TIME"),
        Flag("--until", "until", "Only lines before this time.", metavar="TIME"),
        Flag("--tz", "tz", zone, metavar="ZONE"),
        Flag("--time-key", "time_key", key, metavar="KEY"),
        Flag("--time-format", "time_format", layout, metavar="FORMAT"),
        Flag("--follow", "follow", "Go on as files grow or are rotated, as tail -F does."),
    ]
