"""The commands that show the words of a lexicon or an archive, and that export them."""

import json
import os
from typing import Annotated, Literal

from lexcomp.archive.format import container
from lexcomp.archive.reading.vocabulary import word_table
from lexcomp.cli import streams
from lexcomp.cli.reports import describe_words
from lexcomp.cli.shared import Force, Json
from lexcomp.cli.spec import Argument, Option
from lexcomp.errors import LexzipError, naming
from lexcomp.grammar.table import WordTable
from lexcomp.lexicon.explorer import explorer_page
from lexcomp.sections import LEXICON
from lexcomp.system.blocking import rejoined

Source = Annotated[str, Argument("LEXICON|ARCHIVE", "- or none is standard input.")]


def _table(path: str) -> WordTable:
    with streams.reading_archive(path) as file:
        magic = file.read(len(LEXICON.magic))
        whole = rejoined(magic, file)
        if magic == LEXICON.magic:
            from lexcomp.lexicon.lexicon import Lexicon  # NumPy, which an archive does without

            return Lexicon.unpack(whole).table()
        if not container.MAGIC.startswith(magic):
            raise LexzipError("neither a lexzip lexicon nor an archive")
        return word_table(whole)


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
    text = json.dumps(rows, ensure_ascii=False) if as_json else describe_words(rows)
    with streams.writing() as output:
        output.write(f"{text}\n".encode("utf-8", "backslashreplace"))  # lone surrogates, as JSON's
    return 0


def explore(
    *,
    file: Source = streams.STANDARD,
    output: Annotated[str, Option("-o --output", "The page to write.", "PAGE.html")],
    force: Force = False,
) -> int:
    """Write a web page on which to browse the words of a lexicon, their trees and their categories.

    The page is one file, and uses no network.

    Examples:
      lexzip explore novel.lex -o novel.html
      lexzip explore brown.txt.lxz -o brown.html
    """
    streams.refuse_any([file], output)
    with streams.writing(output, force=force) as page:
        page.write(explorer_page(_table(file), os.path.basename(streams.label(file))).encode())
    return 0


def export(
    *,
    file: Annotated[str, Argument("LEXICON", "- or none is standard input.")] = streams.STANDARD,
    to: Annotated[Literal["huggingface"], Option("--to", "The library that is to read it.")],
    output: Annotated[str, Option("-o --output", "The file to write.", "tokenizer.json")],
    force: Force = False,
) -> int:
    """Write a lexicon of characters or bytes as a Unigram tokenizer.

    Its tokens are the top level of the multigram's parse. Categories are left out.

    Examples:
      lexzip export novel.lex --to huggingface -o tokenizer.json
    """
    from lexcomp.cli.text_input import load_lexicon  # NumPy, as above
    from lexcomp.lexicon.export import huggingface_tokenizer

    streams.refuse_any([file], output)
    with streams.writing(output, force=force) as exported, naming(streams.label(file)):
        if (parts := load_lexicon(file)).channel:
            raise LexzipError("a tokenizer matches exactly, so it cannot hold a channel")
        exported.write(huggingface_tokenizer(parts.alphabet, parts.grammar))
    return 0
