"""Options that several commands have."""

from typing import Annotated

from lexcomp.cli.spec import Option

Force = Annotated[bool, Option("-f --force", "Overwrite an existing file.")]
SharedPath = Annotated[
    str | None,
    Option("-L --lexicon", "A .lex file of bytes, which archives use and do not hold.", "LEXICON"),
]
Json = Annotated[bool, Option("--json", "Write JSON, for programs to read.")]
Quiet = Annotated[bool, Option("-q --quiet", "Show no progress.")]
Verbose = Annotated[bool, Option("-v --verbose", "Say what was done.")]
Threads = Annotated[
    int,
    Option("-T --threads", "Use N threads.  [default: all cores]", "N", limits=(0, 1024)),
]
