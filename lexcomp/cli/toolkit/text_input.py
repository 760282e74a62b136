"""The lexicons and texts that a command line names."""

from collections.abc import Iterable
from typing import IO

from lexcomp.cli import streams
from lexcomp.cli.console import UsageError
from lexcomp.grammar.alphabet import Alphabet
from lexcomp.lexicon.lexicon import Lexicon
from lexcomp.lexicon.text_files import byte_lines, text_lines


def load_lexicon(path: str) -> Lexicon:
    with streams.reading(path) as file:
        return Lexicon.unpack(file)


def lines_of(file: IO[bytes], alphabet: Alphabet, encoding: str | None) -> Iterable[str | bytes]:
    if alphabet.unit != "byte":
        return alphabet.checked(text_lines(file, encoding))
    if encoding:
        raise UsageError("--encoding does not apply to bytes, which are taken as they are")
    return byte_lines(file)
