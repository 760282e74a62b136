"""The flags of the commands that mimic gzip and grep. This table both reads and explains them."""

from __future__ import annotations

from lexcomp.archive import DEFAULT_LEVEL
from lexcomp.cli.archive.getopt import Command, Flag, choice, number
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lexcomp.grammar.model import Model


class Arguments:
    """What a command line says. Each flag below names the attribute that it sets."""

    files: list[str]
    help = version = quiet = verbose = recursive = as_json = False
    threads = 0
    lexicon: str | None = None

    level = DEFAULT_LEVEL
    model: Model = "categories"
    output: str | None = None
    to_stdout = force = remove = index = recover = decompressing = testing = listing = False
    byte_range: str | None = None
    line_range: str | None = None

    patterns: list[str] = []  # noqa: RUF012 (it is replaced, and never changed)
    regex = whole_words = invert = count = numbers = offsets = only_matches = stats = False
    ignore_case: bool | None = None
    named: bool | None = None
    most: int | None = None
    after: int | None = None
    before: int | None = None
    context: int | None = None
    color = "auto"


_VERSION = Flag("-V --version", "version", "Show the version and exit.")
_ABOUT = [_VERSION, Flag("-h --help", "help", "Show this message and exit.")]
_VOLUME = [
    Flag("-q --quiet", "quiet", "Show no progress."),
    Flag("-v --verbose", "verbose", "Say what was done."),
]
_RECURSIVE = Flag("-r --recursive", "recursive", "Go through directories, and those within.")
_CODING = [
    Flag(
        "-T --threads",
        "threads",
        "Use N threads. The default is all cores.",
        metavar="N",
        convert=number(0, 1024),
    ),
    Flag(
        "-L --lexicon",
        "lexicon",
        "A .lex file of bytes, which archives use and do not hold.",
        metavar="LEXICON",
    ),
]
_FILES = [
    Flag("-c --stdout", "to_stdout", "Write to standard output."),
    Flag("-o --output", "output", "Write to this file.", metavar="OUT"),
    Flag("-f --force", "force", "Overwrite an existing file."),
    Flag("--rm", "remove", "Remove the input once the output is verified."),
    Flag("-k --keep", "remove", "Keep the input, which is the default.", value=False),
    _RECURSIVE,
]
_COMPRESSING = [
    Flag(
        "--level",
        "level",
        f"From 1 (fastest) to 9 (smallest), or for short -1 to -9. The default is {DEFAULT_LEVEL}.",
        metavar="N",
        convert=number(1, 9),
    ),
    *(Flag(f"-{level}", "level", value=level) for level in range(1, 10)),
    Flag(
        "--model",
        "model",
        "categories, the default, codes a word by the one before it; multigram, the paper's model,"
        " has a single Huffman code.",
        metavar="MODEL",
        convert=choice("multigram", "categories"),
    ),
    Flag("--index", "index", "Let searches skip blocks, for up to 10% more size."),
]
_RECOVER = Flag("--recover", "recover", "Save every intact block of a damaged archive.")
_RANGES = [
    Flag("--bytes", "byte_range", "From offset A to just before B, counted from 0.", metavar="A:B"),
    Flag("--lines", "line_range", "From line A through line B, counted from 1.", metavar="A:B"),
]


def _lines(names: str, field: str, help: str) -> Flag:
    return Flag(names, field, help, metavar="N", convert=number(0))


_SEARCHING = [
    Flag(
        "-e --regexp",
        "patterns",
        "Search for PATTERN, and take every argument as an archive. May be repeated.",
        metavar="PATTERN",
    ),
    Flag("-E --extended-regexp", "regex", "Take patterns as POSIX extended expressions."),
    Flag("-F --fixed-strings", "regex", "Take them literally, which is the default.", value=False),
    Flag("-i --ignore-case", "ignore_case", "Match any case, even with capitals."),
    Flag("-s --case-sensitive", "ignore_case", "Let case count, even without.", value=False),
    Flag("-w --word-regexp", "whole_words", "Match whole words only."),
    Flag("-v --invert-match", "invert", "Select the lines that do not match."),
    Flag("-c --count", "count", "Print the number of selected lines."),
    Flag("-n --line-number", "numbers", "Print line numbers."),
    Flag("-b --byte-offset", "offsets", "Print byte offsets."),
    Flag("-o --only-matching", "only_matches", "Print only the matches."),
    Flag("-l --files-with-matches", "listing", "Print only the names of archives that match."),
    Flag("-q --quiet", "quiet", "Print nothing; stop at a match."),
    _lines("-m --max-count", "most", "Stop after N selected lines."),
    _lines("-A --after-context", "after", "Print N lines after each selected line."),
    _lines("-B --before-context", "before", "Print N lines before each."),
    _lines("-C --context", "context", "Print N lines on both sides."),
    Flag("-H --with-filename", "named", "Print the archive's name on each line."),
    Flag("-h --no-filename", "named", "Never print it.", value=False),
    Flag("-r --recursive", "recursive", "Search the .lxz files in directories."),
    Flag(
        "--color",
        "color",
        "always, never, or auto, the default, which colours on a terminal.",
        value="auto",
        metavar="WHEN",
        convert=choice("auto", "always", "never"),
    ),
    Flag("--json", "as_json", "Write a JSON object for each line."),
    Flag("--stats", "stats", "Report how many blocks were decoded."),
    Flag("--verbose", "verbose"),  # which every command takes
]

_STANDARD_INPUT = "Without a FILE, or with -, standard input is read."

GZIP_FORM = Command(
    "",
    "[FILE...]",
    "Compress and search text with a learned lexicon, and find words without supervision.",
    "Without a command, lexzip works as gzip does, with the options below, but keeps its input. "
    + _STANDARD_INPUT,
    [
        Flag("-d --decompress", "decompressing", "Decompress, instead of compressing."),
        Flag("-t --test", "testing", "Check archives."),
        Flag("-l --list", "listing", "Describe archives."),
        *(*_COMPRESSING, _RECOVER, *_FILES, *_CODING, *_VOLUME, *_ABOUT),
    ],
    [
        "lexzip brown.txt",
        "lexzip -d < brown.txt.lxz | less",
        'lexzip search brown.txt.lxz "united states"',
        "tar -I lexzip -cf notes.tar.lxz notes/",
    ],
)
_NAMED = [
    Command(
        "compress",
        "[FILE...]",
        "Compress each FILE to FILE.lxz.",
        "FILE is kept unless --rm is given. Without one, or with -, standard input is compressed to"
        " standard output.",
        [*_COMPRESSING, *_FILES, *_CODING, *_VOLUME, *_ABOUT],
        ["lexzip compress brown.txt", "lexzip compress -9 --index -r --rm logs/"],
    ),
    Command(
        "decompress",
        "[FILE...]",
        "Restore each FILE.lxz to FILE.",
        _STANDARD_INPUT,
        [_RECOVER, *_FILES, *_CODING, *_VOLUME, *_ABOUT],
        ["lexzip decompress brown.txt.lxz", "lexzip decompress --recover damaged.lxz -o saved.txt"],
    ),
    Command(
        "test",
        "[FILE...]",
        "Check that archives decode and their checksums hold.",
        _STANDARD_INPUT,
        [_RECURSIVE, *_CODING, *_VOLUME, *_ABOUT],
        ["lexzip test -v *.lxz"],
    ),
    Command(
        "info",
        "[FILE...]",
        "Show the sizes of archives, and how they are coded.",
        _STANDARD_INPUT,
        [
            Flag("--json", "as_json", "Write a line of JSON for each."),
            _RECURSIVE,
            *_VOLUME,
            *_ABOUT,
        ],
        ["lexzip info brown.txt.lxz"],
    ),
    Command(
        "cat",
        "[FILE]",
        "Print a range of an archive's bytes or lines.",
        "Only the blocks that hold it are decoded. Either end of a range may be left out. Offsets "
        f"and line numbers are those of search -b and -n. {_STANDARD_INPUT}",
        [*_RANGES, *_CODING, *_VOLUME, *_ABOUT],
        ["lexzip cat brown.txt.lxz --lines 100:120", "lexzip cat brown.txt.lxz --bytes 5000000:"],
    ),
    Command(
        "search",
        "[ARCHIVE...] PATTERN",
        "Print the lines of archives that match a pattern.",
        "The output is that of grep -a on their text, except that a pattern without capitals "
        "matches any case. Without an archive, standard input is read. The exit status is 0 if a "
        "line was selected, 1 if none was, and 2 on an error.",
        [*_SEARCHING, *_CODING, _VERSION, Flag("--help", "help", "Show this message and exit.")],
        [
            'lexzip search brown.txt.lxz "united states"',
            "lexzip search -n -C 2 -e Kamchatka -e Sakhalin *.lxz",
            'lexzip search -r -c -E logs/ "status=5[0-9]{2}"',
        ],
    ),
]
COMMANDS = {command.name: command for command in _NAMED}
