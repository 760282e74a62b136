"""The commands that apply a lexicon to text."""

import json
from collections.abc import Sequence
from functools import partial
from typing import Annotated

from typer import Argument, Option

from lexcomp.cli import streams
from lexcomp.cli.console import UsageError
from lexcomp.cli.toolkit.app import Command, new_app
from lexcomp.cli.toolkit.options import Encoding, Field, Json, LexiconPath, Quiet, Threads
from lexcomp.cli.toolkit.text_input import (
    TextInput,
    load_dictionary,
    load_lexicon,
    mapped,
    opening_text,
    plain_lines,
)
from lexcomp.errors import LexzipError, naming
from lexcomp.grammar.model import Level
from lexcomp.lexicon.lexicon import Lexicon
from lexcomp.lexicon.segmented_records import with_words
from lexcomp.lexicon.utterances import lines_in
from lexcomp.words.corrections.gold import gold_words
from lexcomp.words.formats import Format, formatted
from lexcomp.words.metrics import Agreement

app = new_app()

File = Annotated[
    str, Argument(metavar="FILE", help="- or none is standard input.", show_default=False)
]
KnownWords = Annotated[
    str | None,
    Option("--dictionary", help="Known words, one a line, which stay whole.", metavar="FILE"),
]


def _load(lexicon_path: str, file: str, dictionary: str | None = None) -> Lexicon:
    """The lexicon for a text, once it is known that both can be read to their ends."""
    if lexicon_path == file == streams.STANDARD:
        raise UsageError("the lexicon and the text cannot both be standard input")
    if dictionary == streams.STANDARD and dictionary in (file, lexicon_path):
        raise UsageError("--dictionary cannot share standard input with the lexicon or the text")
    streams.refuse_any([lexicon_path, file, *filter(None, [dictionary])], streams.STANDARD)
    return load_lexicon(lexicon_path)


@app.command(cls=Command)
def segment(
    *,
    file: File = streams.STANDARD,
    lexicon_path: LexiconPath,
    level: Annotated[
        Level, Option("--level", help="Flat words, their morphs, or the top of the parse.")
    ] = "word",
    style: Annotated[Format, Option("--format", help="Brackets show the whole parse.")] = "text",
    morph_mark: Annotated[
        str | None,
        Option("--morph-mark", help="Put this between morphs, and not a space.", metavar="MARK"),
    ] = None,
    dictionary: KnownWords = None,
    encoding: Encoding = None,
    field: Field = None,
    into: Annotated[
        str | None,
        Option(
            "--into",
            help="With --field, keep each record, and add its words and their offsets as NAME.",
            metavar="NAME",
        ),
    ] = None,
    threads: Threads = 0,
    quiet: Quiet = False,
) -> int:
    """Cut each line of a text into words.

    The file may be compressed, unless the lexicon is of bytes.

    Examples:
      lexzip segment -L novel.lex novel.txt
      lexzip segment -L novel.lex --format brackets novel.txt
      lexzip segment -L novel.lex --level morph novel.txt.gz
      lexzip segment -L novel.lex --level morph --morph-mark + novel.txt
      lexzip segment -L chinese.lex --dictionary terms.txt --field text --format jsonl news.jsonl
      lexzip segment -L chinese.lex --field text --into words news.jsonl
    """
    if morph_mark is not None and (level, style) != ("morph", "text"):
        raise UsageError("--morph-mark needs --level morph, and the text format")
    if morph_mark is not None and morph_mark.splitlines() != [morph_mark]:
        raise UsageError("--morph-mark cannot be empty, or have a line end in it")
    if into is not None and (field is None or style == "brackets" or morph_mark is not None):
        raise UsageError("--into needs --field, and writes JSON without brackets or marks")
    lexicon = _load(lexicon_path, file, dictionary)
    with naming(streams.label(lexicon_path)):
        lexicon.analyse([]).cuts(level)  # so that one without morphs is refused by its own name
    known = None if dictionary is None else load_dictionary(dictionary, lexicon, quiet=quiet)
    if into is not None and field is not None:
        with opening_text(file) as opened, streams.writing() as output:
            lines = plain_lines(opened, encoding)
            cut = partial(lexicon.analyse, dictionary=known)
            for text in with_words(lines, field, into, cut, level, threads):
                output.write(text)
        return 0
    with streams.writing() as output:
        for text in mapped(
            lambda lines: formatted(lexicon.analyse(lines, known), level, style, morph_mark),
            lexicon,
            file,
            TextInput(encoding, field, hints=("--field",), quiet=quiet),
            threads,
        ):
            output.write(text)
    return 0


@app.command(cls=Command)
def score(
    *,
    file: File = streams.STANDARD,
    lexicon_path: LexiconPath,
    as_json: Json = False,
    encoding: Encoding = None,
    field: Field = None,
    threads: Threads = 0,
) -> int:
    """Measure a text in bits per symbol, summed over all its segmentations.

    Every line end counts as a symbol.

    Examples:
      lexzip score -L brown.lex held-out.txt
    """
    lexicon = _load(lexicon_path, file)

    def measured(texts: Sequence[str | bytes]) -> tuple[float, int]:
        return lexicon.score([line for text in texts for line in lines_in(text)])

    scores = list(mapped(measured, lexicon, file, TextInput(encoding, field), threads))
    bits, symbols = sum(bits for bits, _ in scores), sum(symbols for _, symbols in scores)
    if not symbols:
        raise LexzipError(f"{streams.label(file)}: there is no text to score")
    record = {"bits_per_symbol": bits / symbols, "bits": bits, "symbols": symbols}
    text = f"{bits / symbols:.4f} bits per symbol ({bits:,.0f} bits, {symbols:,} symbols)"
    with streams.writing() as output:
        output.line(json.dumps(record) if as_json else text)
    return 0


@app.command(cls=Command)
def interpret(
    *,
    file: File = streams.STANDARD,
    lexicon_path: LexiconPath,
    encoding: Encoding = None,
    threads: Threads = 0,
) -> int:
    """Print the meaning of each line of a text, as symbols in alphabetical order.

    Examples:
      lexzip interpret -L glossary.lex unseen.txt
    """
    lexicon = _load(lexicon_path, file)
    with naming(lexicon_path):
        lexicon.interpret_lines([])  # so that a lexicon without meanings is refused by its own name
    with streams.writing() as output:
        for meanings in mapped(
            lexicon.interpret_lines, lexicon, file, TextInput(encoding), threads
        ):
            output.line("\n".join(map(" ".join, meanings)))
    return 0


@app.command(cls=Command)
def evaluate(
    *,
    file: Annotated[
        str, Argument(metavar="GOLD", help="- or none is standard input.", show_default=False)
    ] = streams.STANDARD,
    lexicon_path: LexiconPath,
    dictionary: KnownWords = None,
    as_json: Json = False,
    encoding: Encoding = None,
) -> int:
    """Compare a lexicon's words with those of a segmented text.

    GOLD has spaces between its words, or | between words of tokens. They are removed before the
    text is segmented. Figures are percentages.

    Examples:
      lexzip evaluate -L brent.lex brent-gold.txt
    """
    lexicon, agreement, seen = _load(lexicon_path, file, dictionary), Agreement(), 0
    known = None if dictionary is None else load_dictionary(dictionary, lexicon, quiet=False)
    alphabet = lexicon.alphabet
    for lines in mapped(lambda lines: lines, lexicon, file, TextInput(encoding), 1):
        gold = [words for line in lines if (words := gold_words(line, alphabet))]
        agreement.add(lexicon.analyse(list(map(alphabet.separator.join, gold)), known), gold)
        seen += len(gold)
    if not seen:
        raise LexzipError(f"{streams.label(file)}: there are no words to compare with")
    rates = agreement.rates()
    with streams.writing() as output:
        output.line(json.dumps(rates) if as_json else _describe(rates))
    return 0


def _describe(rates: dict[str, float]) -> str:
    lines = [f"{'':8} {'precision':>9} {'recall':>9} {'F':>9}"]
    for name in ("token", "boundary", "lexicon"):
        figures = (f"{rates[f'{name}_{kind}']:9.1f}" for kind in ("precision", "recall", "f"))
        lines.append(f"{name:8} {' '.join(figures)}")
    lines.append(f"In the tree: recall {rates['recall']:.1f}, crossing {rates['crossing']:.1f}")
    return "\n".join(lines)
