"""The commands that show the words of a lexicon or an archive."""

import json
from typing import Annotated

from lexcomp.archive.vocabulary import word_table
from lexcomp.cli import streams
from lexcomp.cli.reports import describe_words
from lexcomp.cli.shared import Json
from lexcomp.cli.spec import Argument, Option

Source = Annotated[str, Argument("ARCHIVE", "- or none is standard input.")]


def words(
    *,
    file: Source = streams.STANDARD,
    top: Annotated[int | None, Option("--top", "Only the N commonest.", "N")] = None,
    as_json: Json = False,
) -> int:
    """List the words of a lexicon, commonest first, with their representations.

    Examples:
      lexzip words brown.txt.lxz --top 20
    """
    with streams.reading_archive(file) as source:
        rows = list(word_table(source).rows(top))
    with streams.writing() as output:
        output.line(json.dumps(rows, ensure_ascii=False) if as_json else describe_words(rows))
    return 0
