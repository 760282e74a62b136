"""The flags of `lexzip search` and of `lxzgrep`. This table both reads and explains them."""

from __future__ import annotations

from lexcomp.archive.search import BASIC, EXTENDED, FIXED
from lexcomp.cli.common_flags import (
    CommonArguments,
    help_flag,
    lexicon_flag,
    log_flags,
    merge_flag,
    threads_flag,
    version_flag,
)
from lexcomp.cli.getopt import Choice, Command, Flag, number

INCLUDE, EXCLUDE, EXCLUDE_FROM = "--include", "--exclude", "--exclude-from"
READ, SKIP, RECURSE, FOLLOW = "read", "skip", "recurse", "follow"  # what to do with a directory


class SearchArguments(CommonArguments):
    """With the defaults of `lexzip search`. A list is replaced, and never changed."""

    patterns: list[str] = []  # noqa: RUF012
    pattern_files: list[str] = []  # noqa: RUF012
    syntax = FIXED
    ignore_case: bool | None = None
    whole_words = whole_lines = invert = False

    count = numbers = offsets = only_matches = stats = null = line_buffered = silent = False
    lists_matching: bool | None = None  # False lists the other files, and None prints lines
    named: bool | None = None
    most: int | None = None
    after: int | None = None
    before: int | None = None
    context: int | None = None
    separator: str | bool = "--"
    color = "auto"
    clips = True
    label = "(standard input)"

    binary_files = "text"
    is_untranslated = False  # and so is every file, with this or without
    directories: list[str] = []  # noqa: RUF012 (the last holds, but no -r undoes -R's links)
    devices = READ
    globs: list[tuple[str, str]] = []  # noqa: RUF012 (each flag, with its glob or its file)
    excluded_folders: list[str] = []  # noqa: RUF012

    required: list[str] = []  # noqa: RUF012
    excluded: list[str] = []  # noqa: RUF012
    where: list[str] = []  # noqa: RUF012
    by: list[str] = []  # noqa: RUF012
    known_files: list[str] = []  # noqa: RUF012
    printed: list[str] = []  # noqa: RUF012
    summed: str | None = None
    events = False

    @property
    def is_question(self) -> bool:
        """Whether it asks for more than grep can give."""
        lists = self.required, self.excluded, self.where, self.by, self.known_files, self.printed
        return any(lists) or self.events or self.merge or self.summed is not None


class GrepArguments(SearchArguments):
    """With the defaults of `lxzgrep`, which are grep's."""

    syntax = BASIC
    ignore_case = False
    color = "never"
    clips = False
    binary_files = "binary"


def _lines(names: str, field: str, help: str) -> Flag:
    return Flag(names, field, help, metavar="N", convert=number(0))


def _glob(name: str, help: str, metavar: str = "GLOB") -> Flag:
    return Flag(name, "globs", help, metavar=metavar, convert=lambda given: (name, given))


def _limit(text: str) -> int | None:
    """Return the limit, or None for a negative one, which to grep is no limit."""
    return None if text[:1] == "-" and text[1:].isdecimal() and int(text) else number(0)(text)


class _When(Choice):
    """With grep's other words for the choices, and in any case."""

    def __call__(self, text: str) -> str:
        for choice, others in [
            ("always", "yes force"),
            ("never", "no none"),
            ("auto", "tty if-tty"),
        ]:
            if text.lower() in (choice, *others.split()):
                return choice
        return super().__call__(text)


_PATTERNS = [
    Flag(
        "-e --regexp",
        "patterns",
        "Search for PATTERN, and take every argument as a file. May be repeated.",
        metavar="PATTERN",
    ),
    Flag("-f --file", "pattern_files", "Likewise, for each line of FILE.", metavar="FILE"),
    Flag("-E --extended-regexp", "syntax", "Patterns are extended expressions.", value=EXTENDED),
    Flag("-F --fixed-strings", "syntax", "Patterns are literal.", value=FIXED),
]
_SELECTING = [
    Flag("-w --word-regexp", "whole_words", "Match whole words only."),
    Flag("-x --line-regexp", "whole_lines", "Match whole lines only."),
    Flag("-v --invert-match", "invert", "Select the lines that do not match."),
    *log_flags(),
]
_MOST = "Stop after N selected lines of each file."
_PRINTING = [
    Flag("-c --count", "count", "Print the number of selected lines."),
    Flag("-n --line-number", "numbers", "Print line numbers."),
    Flag("-b --byte-offset", "offsets", "Print byte offsets."),
    Flag("-o --only-matching", "only_matches", "Print only the matches."),
    Flag("-q --quiet --silent", "quiet", "Print nothing; stop at a match."),
    Flag("-H --with-filename", "named", "Print the file's name on each line."),
    Flag("-h --no-filename", "named", "Never print it.", value=False),
    Flag("--line-buffered", "line_buffered", "Print each line as soon as it is found."),
    Flag("-l --files-with-matches", "lists_matching", "Print only the names of files that match."),
]
_CONTEXT = [
    _lines("-A --after-context", "after", "Print N lines after each selected line."),
    _lines("-B --before-context", "before", "Print N lines before each."),
    _lines("-C --context", "context", "Print N lines on both sides."),
]


def _colour(default: str) -> Flag:
    explanation = f"always, never, or auto, which colours on a terminal. The default is {default}."
    when = _When("auto", "always", "never")
    return Flag(
        "--color --colour", "color", explanation, value="auto", metavar="WHEN", convert=when
    )


_OTHERS = [
    Flag("--json", "as_json", "Write a JSON object for each line."),
    Flag("--stats", "stats", "Report how many blocks of archives were decoded."),
    Flag("--verbose", "verbose"),  # which every command takes
    threads_flag(),
    version_flag(),
    help_flag("--help"),
]
_QUESTIONS = [
    Flag("--and", "required", "The line must match this too. May be repeated.", metavar="PATTERN"),
    Flag("--not", "excluded", "It must not match this. May be repeated.", metavar="PATTERN"),
    Flag(
        "--where",
        "where",
        "It must meet a condition such as status=404, with = != < <= > or >=. May be repeated.",
        metavar="CONDITION",
    ),
    Flag(
        "--events", "events", "Select whole events: a line with a time, and those that follow it."
    ),
    merge_flag(),
    Flag("--by", "by", "Count the selected lines by FIELD. May be repeated.", metavar="FIELD"),
    Flag("--sum", "summed", "With --by, add up FIELD too.", metavar="FIELD"),
    Flag(
        "--not-in",
        "known_files",
        "With --by, leave out the rows that FILE has too. May be repeated.",
        metavar="FILE",
    ),
    Flag(
        "--print", "printed", "Print FIELD in place of the line. May be repeated.", metavar="FIELD"
    ),
]
_FIELDS = (
    "A FIELD is a path in JSON, a key of logfmt, a heading of CSV, TSV or Zeek, a part of an "
    "access log (client, user, method, path, status, bytes, referrer or agent), a word such as $7, "
    ":match, :template, :file, :time, or a span of time such as :5m."
)
_KINDS = "A file may be plain, or compressed by lexzip, gzip, bzip2, xz or zstd, and may be a URL."
_STATUS = "The exit status is 0 if a line was selected, 1 if none was, and 2 on an error."

SEARCH = Command(
    "lexzip search",
    "[ARCHIVE...] PATTERN",
    "Print the lines of archives that match a pattern.",
    "The output is that of grep -aF on their text, except that a pattern without capitals matches "
    f"any case. {_KINDS} Without one, standard input is read. {_STATUS} For grep's order of "
    "arguments and its defaults, use lxzgrep.",
    [
        *_PATTERNS,
        Flag("-i --ignore-case", "ignore_case", "Match any case, even with capitals."),
        Flag("-s --case-sensitive", "ignore_case", "Let case count, even without.", value=False),
        *(*_SELECTING, _lines("-m --max-count", "most", _MOST)),
        *(*_PRINTING, *_CONTEXT, _colour(SearchArguments.color)),
        Flag(
            "-r --recursive", "directories", "Search the .lxz files in directories.", value=RECURSE
        ),
        *(lexicon_flag(), *_OTHERS),
    ],
    [
        'lexzip search brown.txt.lxz "united states"',
        "lexzip search -n -C 2 -e Kamchatka -e Sakhalin *.lxz",
        'lexzip search -r -c -E logs/ "status=5[0-9]{2}"',
    ],
)
LXZGREP = Command(
    "lxzgrep",
    "PATTERN [FILE...]",
    "Print the lines that match a pattern, as grep does, in files that may be compressed.",
    f"{_KINDS} Without one, standard input is read, or with -r the current directory. {_STATUS} "
    + _FIELDS,
    [
        *_PATTERNS,
        Flag("-G --basic-regexp", "syntax", "They are basic ones, the default.", value=BASIC),
        Flag("--fixed-regexp", "syntax", "An old name for -F.", value=FIXED),
        Flag("-i -y --ignore-case", "ignore_case", "Match any case."),
        Flag("--no-ignore-case", "ignore_case", "Let case count, the default.", value=False),
        *_SELECTING,
        *_QUESTIONS,
        Flag("-m --max-count", "most", _MOST, metavar="N", convert=_limit),
        *_PRINTING,
        Flag("-L --files-without-match", "lists_matching", "Or of those that do not.", value=False),
        Flag("-Z --null", "null", "Print a zero byte after each name."),
        Flag("--label", "label", "Print NAME for standard input.", metavar="NAME"),
        Flag("-s --no-messages", "silent", "Say nothing of files that cannot be opened or read."),
        *(*_CONTEXT, _lines("-NUM", "context", "The same as -C NUM.")),
        Flag("--group-separator", "separator", "Print TEXT in place of --.", metavar="TEXT"),
        Flag("--no-group-separator", "separator", "Print nothing in its place.", value=False),
        _colour(GrepArguments.color),
        Flag(
            "--binary-files",
            "binary_files",
            "For a text with zero bytes: binary, the default, only says that it matches; text "
            "prints its lines; without-match passes over it.",
            metavar="TYPE",
            convert=Choice("binary", "text", "without-match"),
        ),
        Flag("-a --text", "binary_files", "The same as --binary-files=text.", value="text"),
        Flag("-I", "binary_files", "Or as --binary-files=without-match.", value="without-match"),
        Flag("-U --binary", "is_untranslated", "Do nothing: carriage returns are always kept."),
        Flag("-r --recursive", "directories", "Search every file in directories.", value=RECURSE),
        Flag(
            "-R --dereference-recursive", "directories", "Likewise, and follow links.", value=FOLLOW
        ),
        Flag(
            "-d --directories",
            "directories",
            "For a directory: read, the default, reports an error; recurse is -r; skip passes "
            "over it.",
            metavar="ACTION",
            convert=Choice(READ, RECURSE, SKIP),
        ),
        Flag(
            "-D --devices",
            "devices",
            "For an argument that is a device, a pipe or a socket: read, the default, or skip.",
            metavar="ACTION",
            convert=Choice(READ, SKIP),
        ),
        _glob(INCLUDE, "Search only files whose names match GLOB."),
        _glob(EXCLUDE, "Pass over files whose names match GLOB."),
        _glob(EXCLUDE_FROM, "Likewise, for the glob on each line of FILE.", "FILE"),
        Flag("--exclude-dir", "excluded_folders", "Pass over such directories.", metavar="GLOB"),
        *(lexicon_flag("--lexicon"), *_OTHERS),
    ],
    [
        "lxzgrep -c 'ERROR\\|WARN' app.log*",
        "lxzgrep -rn --include='syslog*' -2 'Invalid user' /var/log",
        "lxzgrep -Ff identifiers.txt requests.log.lxz",
        "lxzgrep --where status=404 --by path '' access.log*",
        "lxzgrep --by :template --not-in yesterday.log.lxz '' today.log",
    ],
)
