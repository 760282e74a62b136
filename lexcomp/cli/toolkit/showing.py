"""The commands that show the words of a lexicon or an archive, and that export them."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from typer import Argument, Option

from lexcomp.archive.format import container
from lexcomp.archive.reading.vocabulary import word_table
from lexcomp.cli import streams
from lexcomp.cli.console import printable
from lexcomp.cli.toolkit.app import Command, new_app
from lexcomp.cli.toolkit.options import Force, Json
from lexcomp.errors import LexzipError, naming
from lexcomp.grammar.table import WordTable
from lexcomp.lexicon.explorer import explorer_page
from lexcomp.sections import LEXICON
from lexcomp.system.blocking import rejoined

app = new_app()

Source = Annotated[
    str,
    Argument(metavar="LEXICON|ARCHIVE", help="- or none is standard input.", show_default=False),
]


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


@app.command(cls=Command)
def words(
    *,
    file: Source = streams.STANDARD,
    top: Annotated[
        int | None, Option("--top", help="Only the N commonest.", metavar="N", min=0)
    ] = None,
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


@app.command(cls=Command)
def explore(
    *,
    file: Source = streams.STANDARD,
    output: Annotated[
        str, Option("-o", "--output", help="The page to write.", metavar="PAGE.html")
    ],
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


@app.command(cls=Command)
def export(
    *,
    file: Annotated[
        str, Argument(metavar="LEXICON", help="- or none is standard input.", show_default=False)
    ] = streams.STANDARD,
    to: Annotated[Literal["huggingface"], Option("--to", help="The library that is to read it.")],
    output: Annotated[
        str, Option("-o", "--output", help="The file to write.", metavar="tokenizer.json")
    ],
    force: Force = False,
) -> int:
    """Write a lexicon of characters or bytes as a Unigram tokenizer.

    Its tokens are the top level of the multigram's parse. Categories are left out.

    Examples:
      lexzip export novel.lex --to huggingface -o tokenizer.json
    """
    from lexcomp.cli.toolkit.text_input import load_lexicon  # NumPy, as above
    from lexcomp.lexicon.export import huggingface_tokenizer

    streams.refuse_any([file], output)
    with streams.writing(output, force=force) as exported, naming(streams.label(file)):
        if (lexicon := load_lexicon(file)).channel:
            raise LexzipError("a tokenizer matches exactly, so it cannot hold a channel")
        exported.write(huggingface_tokenizer(lexicon.alphabet, lexicon.grammar))
    return 0


def describe_words(rows: Sequence[Mapping[str, Any]]) -> str:
    header = f"{'rank':>6} {'bits':>7} {'count':>10} {'category':>8} {'context':>7}  representation"
    lines = [header + ("  {meanings}" if rows and "meanings" in rows[0] else "")]
    for rank, row in enumerate(rows):
        text = "\N{OPEN BOX}" if row["word"] == " " else row["representation"]
        if row.get("meanings"):
            text += f"  {{{' '.join(row['meanings'])}}}"
        lines.append(
            f"{rank:6} {row['bits']:7.3f} {row['count']:10.0f} {row['category']:8} "
            f"{row['context']:7}  {printable(text)}"
        )
    return "\n".join(lines)
