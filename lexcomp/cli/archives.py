"""The commands that make, restore, check and describe archives."""

import sys
from typing import Annotated

from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.archive.reading import reader
from lexcomp.archive.writing.options import DEFAULT_LEVEL, Options
from lexcomp.cli import console, streams
from lexcomp.cli.conversion import Conversion
from lexcomp.cli.shared import Force, Json, Quiet, SharedPath, Threads, Verbose
from lexcomp.cli.spec import Argument, Option, UsageError
from lexcomp.grammar.model import Model

_FILE = Argument("FILE", "Without one, or with -, standard input is read.")

Files = Annotated[list[str] | None, _FILE]
Level = Annotated[
    int,
    Option(
        "--level",
        "From 1 (fastest) to 9 (smallest), or for short -1 to -9.",
        "N",
        limits=(1, 9),
        aliases={f"-{level}": level for level in range(1, 10)},
    ),
]
ToStdout = Annotated[bool, Option("-c --stdout", "Write to standard output.")]
OutputPath = Annotated[str | None, Option("-o --output", "Write to this file.", "OUT")]
Remove = Annotated[
    bool,
    Option(
        "--rm",
        "Remove the input once the output is verified. With -k or --keep, the default, it stays.",
        aliases={"-k": False, "--keep": False},
    ),
]
Recursive = Annotated[bool, Option("-r --recursive", "Go through directories, and those within.")]
ModelOption = Annotated[
    Model,
    Option(
        "--model",
        "categories codes a word by the one before it; multigram, the paper's model, has a single"
        " Huffman code.",
        "MODEL",
    ),
]
Index = Annotated[bool, Option("--index", "Let searches skip blocks, for up to 10% more size.")]
Recover = Annotated[bool, Option("--recover", "Save every intact block of a damaged archive.")]


def compress(
    *,
    files: Files = None,
    level: Level = DEFAULT_LEVEL,
    to_stdout: ToStdout = False,
    output: OutputPath = None,
    force: Force = False,
    remove: Remove = False,
    recursive: Recursive = False,
    threads: Threads = 0,
    lexicon: SharedPath = None,
    model: ModelOption = "categories",
    index: Index = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> int:
    """Compress each FILE to FILE.lxz.

    FILE is kept unless --rm is given. Standard input is compressed to standard output.

    Examples:
      lexzip compress brown.txt
      lexzip compress -9 --index -r --rm logs/
    """
    options = Options(level, model, index, threads, shared_from(lexicon))
    return Conversion(
        options,
        output,
        to_stdout,
        force,
        remove,
        recursive,
        threads,
        quiet,
        verbose,
        options.shared,
        lexicon,
    ).run(files)


def decompress(
    *,
    files: Files = None,
    to_stdout: ToStdout = False,
    output: OutputPath = None,
    force: Force = False,
    remove: Remove = False,
    recursive: Recursive = False,
    threads: Threads = 0,
    lexicon: SharedPath = None,
    recover: Recover = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> int:
    """Restore each FILE.lxz to FILE.

    Examples:
      lexzip decompress brown.txt.lxz
      lexzip decompress --recover damaged.lxz -o saved.txt
    """
    shared = shared_from(lexicon)
    return Conversion(
        None,
        output,
        to_stdout,
        force,
        remove,
        recursive,
        threads,
        quiet,
        verbose,
        shared,
        lexicon,
        recover,
    ).run(files)


def test(
    *,
    files: Files = None,
    recursive: Recursive = False,
    threads: Threads = 0,
    lexicon: SharedPath = None,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> int:
    """Check that archives decode and their checksums hold.

    Examples:
      lexzip test -v *.lxz
    """
    failures, shared = console.Failures(), shared_from(lexicon)
    for path in streams.expand(files, recursive, streams.is_archive, failures):
        name, size = streams.label(path), 0
        with (
            failures,
            streams.reading_archive(path) as file,
            console.Progress(name, None, quiet=quiet) as progress,
        ):
            for text in reader.texts(reader.eager_batches(file, shared, threads), threads):
                size += len(text)
                progress(size)
            if verbose:
                console.say(f"{name}: {size:,} bytes, intact")
    return failures.status


def info(*, files: Files = None, as_json: Json = False, recursive: Recursive = False) -> int:
    """Show the sizes of archives, and how they are coded.

    With --json, each archive is one object on a line of its own.

    Examples:
      lexzip info brown.txt.lxz
    """
    import json

    from lexcomp.archive.reading.summary import summarise
    from lexcomp.cli.reports import describe_archive

    failures = console.Failures()
    with streams.writing() as output:
        for path in streams.expand(files, recursive, streams.is_archive, failures):
            with failures, streams.reading_archive(path) as file:
                name, summary = streams.label(path), summarise(file)
                record = {"file": name, **summary}
                output.line(json.dumps(record) if as_json else describe_archive(name, summary))
    return failures.status


def cat(
    *,
    file: Annotated[str, _FILE] = streams.STANDARD,
    byte_range: Annotated[
        str | None, Option("--bytes", "From offset A to just before B, counted from 0.", "A:B")
    ] = None,
    line_range: Annotated[
        str | None, Option("--lines", "From line A through line B, counted from 1.", "A:B")
    ] = None,
    threads: Threads = 0,
    lexicon: SharedPath = None,
) -> int:
    """Print a range of an archive's bytes or lines.

    Only the blocks that hold it are decoded. Either end of a range may be left out. Offsets and
    line numbers are those of search -b and -n.

    Examples:
      lexzip cat brown.txt.lxz --lines 100:120
      lexzip cat brown.txt.lxz --bytes 5000000:
    """
    from lexcomp.archive.reading import excerpts

    if byte_range is not None and line_range is not None:
        raise UsageError("--bytes and --lines cannot be used together")
    if line_range is None:
        excerpt, (start, stop) = excerpts.byte_range, _range(byte_range or ":", first=0)
    else:
        excerpt, (start, stop) = excerpts.line_range, _range(line_range, first=1)
    with streams.reading_archive(file) as archive, streams.writing() as output:
        for text in excerpt(archive, start, stop, threads, shared_from(lexicon)):
            output.write(text)
    return 0


def gzip_form(
    *,
    files: Files = None,
    decompressing: Annotated[
        bool, Option("-d --decompress", "Decompress, instead of compressing.")
    ] = False,
    testing: Annotated[bool, Option("-t --test", "Check archives.")] = False,
    listing: Annotated[bool, Option("-l --list", "Describe archives.")] = False,
    level: Level = DEFAULT_LEVEL,
    to_stdout: ToStdout = False,
    output: OutputPath = None,
    force: Force = False,
    remove: Remove = False,
    recursive: Recursive = False,
    threads: Threads = 0,
    lexicon: SharedPath = None,
    model: ModelOption = "categories",
    index: Index = False,
    recover: Recover = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> int:
    """Compress and search text with a learned lexicon, and find words without supervision.

    Without a command, lexzip works as gzip does, with the options below, but keeps its input.

    Examples:
      lexzip brown.txt
      lexzip -d < brown.txt.lxz | less
      lexzip search brown.txt.lxz "united states"
      tar -I lexzip -cf notes.tar.lxz notes/
    """
    if listing:
        return info(files=files, recursive=recursive)
    if testing:
        return test(
            files=files,
            recursive=recursive,
            threads=threads,
            lexicon=lexicon,
            quiet=quiet,
            verbose=verbose,
        )
    shared = shared_from(lexicon)
    options = None if decompressing or recover else Options(level, model, index, threads, shared)
    return Conversion(
        options,
        output,
        to_stdout,
        force,
        remove,
        recursive,
        threads,
        quiet,
        verbose,
        shared,
        lexicon,
        recover,
    ).run(files)


def _range(text: str, *, first: int) -> tuple[int, int]:
    """A:B as a half-open range from 0, where the user counts from `first`."""
    start, colon, stop = text.partition(":")
    if not colon or not all(part.isdecimal() and len(part) < 20 for part in (start, stop) if part):
        raise UsageError(f"{text!r} is not a range such as 100:200, 100: or :200")
    low, high = int(start or first), int(stop or sys.maxsize)
    if not first <= low <= high:
        raise UsageError(f"the range {text} must start at {first} or later, and not run backwards")
    return low - first, high
