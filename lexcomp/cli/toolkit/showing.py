"""The commands that show the words of a lexicon or an archive, and that export them."""

import json
import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from typing import Annotated, Literal, cast

from typer import Argument, Option

from lexcomp.archive.format import magic
from lexcomp.archive.inputs import Input
from lexcomp.archive.questions.fillers import templates_in
from lexcomp.archive.reading.word_table import word_table
from lexcomp.cli import console, streams
from lexcomp.cli.console import UsageError
from lexcomp.cli.sources import source_of
from lexcomp.cli.toolkit.app import Command, new_app
from lexcomp.cli.toolkit.listings import describe_templates, describe_words, spreadsheet_of
from lexcomp.cli.toolkit.options import (
    AudioChannel,
    EncoderName,
    Encoding,
    Force,
    Json,
    ModelPath,
    Quiet,
    Threads,
    TranslationSuffix,
)
from lexcomp.errors import LexzipError, naming
from lexcomp.grammar.model import Level
from lexcomp.grammar.table import WordTable
from lexcomp.lexicon.examples import examples_in
from lexcomp.lexicon.explorer import Example, explorer_page
from lexcomp.lexicon.token_roles import write_roles
from lexcomp.speech.extra import require_extra
from lexcomp.speech.labels.suffixes import beside

app = new_app()

_SHOWN_TEMPLATES = 500

LexiconOrArchive = Annotated[
    str,
    Argument(metavar="LEXICON|ARCHIVE", help="- or none is standard input.", show_default=False),
]
Listed = Annotated[
    Level | None,
    Option(
        "--level",
        help="The grammar, or the flat words or morphs of the training text. The default is top, "
        "or word for speech with meanings.",
        show_default=False,
    ),
]


def _table(path: str, level: Level | None, *, has_templates: bool = False) -> WordTable:
    with ExitStack() as stack:
        source = source_of(path).kept(stack) if has_templates else source_of(path)
        opened = cast(Input, stack.enter_context(source.open()))
        if opened.kind == magic.LEXICON:
            from lexcomp.lexicon.lexicon import Lexicon  # NumPy, which an archive does without

            lexicon = Lexicon.unpack(opened.file)
            return lexicon.table(level or lexicon.usual_level)
        if not opened.is_archive:
            raise LexzipError("neither a lexzip lexicon nor an archive")
        if level not in (None, "top"):
            raise LexzipError("an archive has no flat words or morphs; train a lexicon on it")
        table = word_table(opened.archive())
        if has_templates and table.slots:
            return replace(table, templates=templates_in(source, _SHOWN_TEMPLATES, None))
        return table


def _with_examples(
    path: str, level: Level, text: str, encoding: str | None, threads: int
) -> tuple[WordTable, dict[int, list[Example]]]:
    from lexcomp.cli.toolkit.text_input import TextInput, load_lexicon, mapped  # NumPy, as above

    lexicon = load_lexicon(path)
    with naming(streams.label(path)):
        table = lexicon.table(level)

    def cut(lines: Sequence[str | bytes]) -> list[list[str]]:
        return list(lexicon.analyse(lines).words(level))

    batches = mapped(cut, lexicon, text, TextInput(encoding), threads)
    return table, examples_in(chain.from_iterable(batches), table)


def _template_rows(path: str, top: int | None) -> list[dict[str, object]]:
    with ExitStack() as stack:
        source = source_of(path).kept(stack)
        with source.open() as opened:
            if cast(Input, opened).kind == magic.LEXICON:
                raise LexzipError("a lexicon has no templates; name a log or its archive")
        return [template.row for template in templates_in(source, top, None)]


@app.command(cls=Command)
def words(
    *,
    file: LexiconOrArchive = streams.STANDARD,
    level: Listed = None,
    top: Annotated[
        int | None, Option("--top", help="Only the N commonest.", metavar="N", min=0)
    ] = None,
    templates: Annotated[
        bool, Option("--templates", help="List the kinds of line of any text, with their slots.")
    ] = False,
    style: Annotated[
        Literal["text", "json", "tsv"], Option("--format", help="TSV is for a spreadsheet.")
    ] = "text",
    as_json: Json = False,
) -> int:
    """List the words of a lexicon, commonest first, with their representations.

    For an archive, they are the words of its first member that has any. Those of a log or a table
    have slots, and what fills each is listed after them.

    Examples:
      lexzip words novel.lex --top 20
      lexzip words chinese.lex --level word
      lexzip words brown.txt.lxz --json
      lexzip words server.log.lxz --templates --top 10
      lexzip words field.lex --format tsv > draft.tsv
    """
    if as_json and style == "tsv":
        raise UsageError("give --json or --format tsv, and not both")
    rows = _template_rows(file, top) if templates else list(_table(file, level).rows(top))
    describe = describe_templates if templates else describe_words
    if as_json or style == "json":
        text = json.dumps(rows, ensure_ascii=False)
    else:
        text = spreadsheet_of(rows) if style == "tsv" else describe(rows)
    with streams.writing() as output:
        output.write(f"{text}\n".encode("utf-8", "backslashreplace"))  # lone surrogates, as JSON's
    return 0


@app.command(cls=Command)
def explore(
    *,
    file: LexiconOrArchive = streams.STANDARD,
    output: Annotated[
        str, Option("-o", "--output", help="The page to write.", metavar="PAGE.html")
    ],
    level: Listed = None,
    text: Annotated[
        str | None,
        Option(
            "--text", help="Show each flat word or morph in lines of this text.", metavar="FILE"
        ),
    ] = None,
    encoding: Encoding = None,
    audio: Annotated[
        list[str] | None,
        Option(
            "--audio", help="Recordings to play the words from. May be repeated.", metavar="PATH"
        ),
    ] = None,
    translations: TranslationSuffix = None,
    acoustic_model: ModelPath = None,
    encoder: EncoderName = None,
    audio_channel: AudioChannel = None,
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
) -> int:
    """Write a web page on which to browse the words of a lexicon, their trees and their categories.

    The page is one file, and uses no network. With --audio, a recording or a folder of them, it
    plays a few uses of each word of a lexicon of phones. If that was learned with translations,
    each use is shown in its utterance, with the translation.

    Examples:
      lexzip explore novel.lex -o novel.html
      lexzip explore thai.lex --level word --text thai.txt -o thai.html
      lexzip explore brown.txt.lxz -o brown.html
      lexzip explore spoken.lex --level word --audio recordings/ -o spoken.html
    """
    name = os.path.basename(streams.label(file))
    streams.refuse_any([file, *filter(None, [text])], output)
    if translations and not audio:
        raise UsageError("--translations needs --audio")
    if text is not None:
        if level is None or level == "top" or audio:
            raise UsageError("--text needs --level word or --level morph, and no --audio")
        if text == file == streams.STANDARD:
            raise UsageError("the lexicon and the text cannot both be standard input")
        with streams.writing(output, force=force) as page:
            table, examples = _with_examples(file, level, text, encoding, threads)
            page.write(explorer_page(table, name, examples=examples).encode())
        return 0
    if not audio:
        with streams.writing(output, force=force) as page:
            page.write(explorer_page(_table(file, level, has_templates=True), name).encode())
        return 0

    require_extra()
    from lexcomp.cli.toolkit.speech import recording_input as given
    from lexcomp.cli.toolkit.speech.examples import clips_for

    paths = given.find(audio, progress := given.ConsoleProgress(quiet=quiet))
    streams.refuse_any([*paths, *filter(None, [acoustic_model])], output)
    with streams.writing(output, force=force) as page:
        recogniser = given.recogniser_for(
            acoustic_model, "trigram", threads, encoder, audio_channel
        )
        finder = given.finder_for(recogniser, file, paths, progress)
        with naming(streams.label(file)):
            table = finder.lexicon.table(level or finder.lexicon.usual_level)
        if suffix := translations or finder.lexicon.translation_suffix:
            streams.refuse_any([beside(path, suffix) for path in paths], output)
        clips = clips_for(table, recogniser, finder, paths, suffix, progress)
        page.write(explorer_page(table, name, clips).encode())
    return progress.failures.status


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
    vocab_size: Annotated[
        int | None,
        Option("--vocab-size", help="Exactly this many pieces in all.", metavar="N", min=1),
    ] = None,
    special_tokens: Annotated[
        list[str] | None,
        Option("--special-token", help="Such as <eos>. May be repeated.", metavar="TOKEN"),
    ] = None,
    force: Force = False,
) -> int:
    """Write a lexicon of characters or bytes as a Unigram tokenizer.

    Its tokens are the top level of the multigram's parse. Categories are left out. With
    --vocab-size, its pieces are chosen, and used, so that a text takes few tokens. They are fewest
    if the lexicon was trained with --model multigram.

    If the output is named tokenizer.json, a tokenizer_config.json beside it tells transformers
    the roles of special tokens such as <pad> and <eos>.

    Examples:
      lexzip export novel.lex --to huggingface -o tokenizer.json
      lexzip export novel.lex --to huggingface --vocab-size 8000 --special-token '<eos>' -o t.json
    """
    from lexcomp.cli.toolkit.text_input import load_lexicon  # NumPy, as above

    streams.refuse_any([file], output)
    special = special_tokens or []
    with streams.writing(output, force=force) as exported, naming(streams.label(file)):
        exported.write(load_lexicon(file).tokenizer(vocab_size, special))
        write_roles(output, special, overwrite=force, warn=console.say)
    return 0
