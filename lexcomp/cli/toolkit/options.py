"""Options that several of Typer's commands have."""

from typing import Annotated

from typer import BadParameter, Option

from lexcomp.speech.labels.suffixes import is_suffix

Force = Annotated[bool, Option("-f", "--force", help="Overwrite an existing file.")]
Json = Annotated[bool, Option("--json", help="Write JSON, for programs to read.")]
Quiet = Annotated[bool, Option("-q", "--quiet", help="Show no progress, and give no advice.")]
Verbose = Annotated[bool, Option("-v", "--verbose", help="Say what was done.")]
Threads = Annotated[
    int,
    Option(
        "-T", "--threads", help="Use N threads, or with 0 all cores.", metavar="N", min=0, max=1024
    ),
]
LexiconPath = Annotated[str, Option("-L", "--lexicon", help="The .lex file.", metavar="LEXICON")]
Encoding = Annotated[
    str | None,
    Option("--encoding", help="Of the text, if not UTF-8 or marked by a BOM.", metavar="E"),
]
Field = Annotated[
    str | None,
    Option("--field", help="The files are JSON Lines, with text in this field.", metavar="NAME"),
]
ModelPath = Annotated[
    str | None,
    Option(
        "--acoustic-model", help="From speech train, in place of the English one.", metavar="MODEL"
    ),
]
EncoderName = Annotated[
    str | None,
    Option("--encoder", help="Where the lexicon's encoder is, if it has moved.", metavar="MODEL"),
]
AudioChannel = Annotated[
    int | None,
    Option("--audio-channel", help="Hear only this one. 1 is the left.", metavar="N", min=1),
]


def _suffix(suffix: str | None) -> str | None:
    if suffix is not None and not is_suffix(suffix):
        raise BadParameter("give a suffix, such as .fr, of files beside the recordings")
    return suffix


TranslationSuffix = Annotated[
    str | None,
    Option(
        "--translations",
        help="Each recording's is beside it, with this suffix, such as .fr.",
        metavar="SUFFIX",
        callback=_suffix,
    ),
]
