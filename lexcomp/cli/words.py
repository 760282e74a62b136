"""The commands that show the words of a lexicon or an archive."""

import io
import json
from typing import Annotated

from lexcomp.archive import container
from lexcomp.archive.vocabulary import word_table
from lexcomp.cli import streams
from lexcomp.cli.reports import describe_words
from lexcomp.cli.shared import Json
from lexcomp.cli.spec import Argument, Option
from lexcomp.errors import LexzipError
from lexcomp.lexicon.table import WordTable
from lexcomp.sections import LEXICON

Source = Annotated[str, Argument("LEXICON|ARCHIVE", "- or none is standard input.")]


def _table(path: str) -> WordTable:
    with streams.reading_archive(path) as file:
        magic = file.peek(4)[:4] if isinstance(file, io.BufferedReader) else b""
        if magic == LEXICON.magic:
            from lexcomp.toolkit.lex_file import unpack  # NumPy, which an archive does without

            return unpack(file).table()
        if not container.MAGIC.startswith(magic):
            raise LexzipError("neither a lexzip lexicon nor an archive")
        return word_table(file)


def words(
    *,
    file: Source = streams.STANDARD,
    top: Annotated[int | None, Option("--top", "Only the N commonest.", "N")] = None,
    as_json: Json = False,
) -> int:
    """List the words of a lexicon, commonest first, with their representations.

    For an archive, they are the words of its first member that has any.

    Examples:
      lexzip words novel.lex --top 20
      lexzip words brown.txt.lxz --json
    """
    rows = list(_table(file).rows(top))
    with streams.writing() as output:
        output.line(json.dumps(rows, ensure_ascii=False) if as_json else describe_words(rows))
    return 0
