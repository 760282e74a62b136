"""The flags of the commands that mimic gzip. This table both reads and explains them."""

from __future__ import annotations

import os

from lexcomp.archive import DEFAULT_LEVEL
from lexcomp.archive.format.container import SUFFIX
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
from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lexcomp.grammar.model import ModelKind


class Arguments(CommonArguments):
    level = DEFAULT_LEVEL
    model: ModelKind = "categories"
    output: str | None = None
    to_stdout = force = remove = index = recover = decompressing = testing = listing = False
    recompress = False
    byte_range: str | None = None
    line_range: str | None = None
    no_name = True
    suffix = SUFFIX
    flush_timeout = 0  # in milliseconds

    def is_archive(self, name: str) -> bool:
        return name.endswith((self.suffix, SUFFIX))


def _suffix(text: str) -> str:
    if not text or os.sep in text or "/" in text:
        raise ValueError("the end of a file's name")
    return text


_ABOUT = [version_flag(), help_flag("-h --help")]
_VOLUME = [
    Flag("-q --quiet --silent", "quiet", "Show no progress."),
    Flag("-v --verbose", "verbose", "Say what was done."),
]
_FINDING = [
    Flag("-r --recursive", "recursive", "Go through directories, and those within."),
    Flag(
        "-S --suffix",
        "suffix",
        f"Archives' names end in this, and not in {SUFFIX}.",
        metavar="SUFFIX",
        convert=_suffix,
    ),
]
_CODING = [threads_flag(), lexicon_flag()]
_FILES = [
    Flag("-c --stdout --to-stdout", "to_stdout", "Write to standard output."),
    Flag("-o --output", "output", "Write to this file.", metavar="OUT"),
    Flag("-f --force", "force", "Overwrite a file. With -dc, copy one that is no archive."),
    Flag("--rm", "remove", "Remove the input once the output is verified."),
    Flag("-k --keep", "remove", "Keep the input, which is the default.", value=False),
    Flag("-n --no-name", "no_name", "Store no name or time, which are never stored."),
    *_FINDING,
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
    Flag("--fast", "level", "The same as -1.", value=1),
    Flag("--best", "level", "The same as -9.", value=9),
    Flag(
        "--model",
        "model",
        "categories, the default, codes a word by the one before it; multigram, the paper's model,"
        " has a single Huffman code.",
        metavar="MODEL",
        convert=Choice("multigram", "categories"),
    ),
    Flag("--index", "index", "Let searches skip blocks, for up to 10% more size."),
    Flag("--recompress", "recompress", "Turn a gzip, bzip2, xz, zstd or lxz file into an archive."),
    Flag(
        "--flush-timeout",
        "flush_timeout",
        "Write out whatever has waited this long, so that it can be read while more is to come.",
        metavar="MILLISECONDS",
        convert=number(0, 1 << 30),
    ),
]
_RECOVER = Flag("--recover", "recover", "Save every intact block of a damaged archive.")
_RANGES = [
    Flag("--bytes", "byte_range", "From offset A to just before B, counted from 0.", metavar="A:B"),
    Flag("--lines", "line_range", "From line A through line B, counted from 1.", metavar="A:B"),
]


_STANDARD_INPUT = "Without a FILE, or with -, standard input is read."

GZIP_FORM = Command(
    "lexzip",
    "[FILE...]",
    "Compress and search text with a learned lexicon, and find words without supervision.",
    "Each command has its own --help. Without a command, lexzip works as gzip does, with the "
    f"options below, but keeps its input. {_STANDARD_INPUT} To search as zgrep does, or to count "
    "the lines of a log by any field, use lxzgrep.",
    [
        Flag("-d --decompress --uncompress", "decompressing", "Decompress archives."),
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
        "lexzip compress",
        "[FILE...]",
        "Compress each FILE to FILE.lxz.",
        "FILE is kept unless --rm is given. Without one, or with -, standard input is compressed to"
        " standard output.",
        [*_COMPRESSING, *_FILES, *_CODING, *_VOLUME, *_ABOUT],
        ["lexzip compress brown.txt", "lexzip compress --recompress -r --rm logs/"],
    ),
    Command(
        "lexzip decompress",
        "[FILE...]",
        "Restore each FILE.lxz to FILE.",
        _STANDARD_INPUT,
        [_RECOVER, *_FILES, *_CODING, *_VOLUME, *_ABOUT],
        ["lexzip decompress brown.txt.lxz", "lexzip decompress --recover damaged.lxz -o saved.txt"],
    ),
    Command(
        "lexzip test",
        "[FILE...]",
        "Check that archives decode and their checksums hold.",
        _STANDARD_INPUT,
        [*_FINDING, *_CODING, *_VOLUME, *_ABOUT],
        ["lexzip test -v *.lxz"],
    ),
    Command(
        "lexzip info",
        "[FILE...]",
        "Show the sizes of archives, and how they are coded.",
        _STANDARD_INPUT,
        [
            Flag("--json", "as_json", "Write a line of JSON for each."),
            *_FINDING,
            *_VOLUME,
            *_ABOUT,
        ],
        ["lexzip info brown.txt.lxz"],
    ),
    Command(
        "lexzip cat",
        "[FILE...]",
        "Print files, or a range of their bytes, lines or times.",
        "Of an archive, only the blocks that hold it are decoded. "
        "Either end of a range may be left out, and a "
        "negative one counts from the end. Offsets and line numbers are those of search -b and -n. "
        "FILE may be a URL, and may be plain or compressed by another program. "
        f"{_STANDARD_INPUT}",
        [*_RANGES, *log_flags(), merge_flag(), *_CODING, *_VOLUME, *_ABOUT],
        [
            "lexzip cat brown.txt.lxz --lines 100:120",
            "lexzip cat app.log.lxz --lines=-10: --follow",
            "lexzip cat --merge web.log.lxz db.log.gz",
            "lexzip cat app.log.lxz --since '2024-03-09 11:28' --until '2024-03-09 11:30'",
        ],
    ),
]
COMMANDS = {command.spelled.split()[1]: command for command in _NAMED}
