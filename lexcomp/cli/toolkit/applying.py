"""The commands that apply a lexicon to text."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, TypeVar

from typer import Argument, Option

from lexcomp.cli import streams
from lexcomp.cli.console import UsageError
from lexcomp.cli.toolkit.app import Command, new_app
from lexcomp.cli.toolkit.options import Encoding, Field, Json, LexiconPath, Quiet, Threads
from lexcomp.cli.toolkit.text_input import TextInput, load_dictionary, load_lexicon, opening_text
from lexcomp.errors import LexzipError, naming
from lexcomp.grammar.model import Level
from lexcomp.lexicon.lexicon import BATCH, Lexicon
from lexcomp.lexicon.utterances import lines_in
from lexcomp.system.parallel import in_batches, ordered_map
from lexcomp.words.formats import Format, formatted
from lexcomp.words.metrics import Agreement, gold_words

app = new_app()

R = TypeVar("R")

File = Annotated[
    str, Argument(metavar="FILE", help="- or none is standard input.", show_default=False)
]


def _load(lexicon_path: str, file: str) -> Lexicon:
    """The lexicon for a text, once it is known that both can be read to their ends."""
    if lexicon_path == file == streams.STANDARD:
        raise UsageError("the lexicon and the text cannot both be standard input")
    streams.refuse_any([lexicon_path, file], streams.STANDARD)
    return load_lexicon(lexicon_path)


def _mapped(
    work: Callable[[Sequence[str | bytes]], R],
    lexicon: Lexicon,
    path: str,
    given: TextInput,
    threads: int,
) -> Iterator[R]:
    with opening_text(path) as opened:
        lines = lexicon.alphabet.checked(given.texts(path, opened, lexicon.alphabet))
        yield from ordered_map(work, in_batches(lines, BATCH), threads)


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
    dictionary: Annotated[
        str | None,
        Option("--dictionary", help="Known words, one a line, which stay whole.", metavar="FILE"),
    ] = None,
    encoding: Encoding = None,
    field: Field = None,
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
    """
    if morph_mark is not None and (level, style) != ("morph", "text"):
        raise UsageError("--morph-mark needs --level morph, and the text format")
    if morph_mark is not None and morph_mark.splitlines() != [morph_mark]:
        raise UsageError("--morph-mark cannot be empty, or have a line end in it")
    if dictionary == streams.STANDARD and dictionary in (file, lexicon_path):
        raise UsageError("--dictionary cannot share standard input with the lexicon or the text")
    lexicon, known = _load(lexicon_path, file), None
    with naming(streams.label(lexicon_path)):
        lexicon.analyse([]).cuts(level)  # so that one without morphs is refused by its own name
    if dictionary is not None:
        streams.refuse_any([dictionary], streams.STANDARD)
        known = load_dictionary(dictionary, lexicon, quiet=quiet)
    with streams.writing() as output:
        for text in _mapped(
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

    scores = list(_mapped(measured, lexicon, file, TextInput(encoding, field), threads))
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
        for meanings in _mapped(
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
    as_json: Json = False,
    encoding: Encoding = None,
) -> int:
    """Compare a lexicon's words with those of a segmented text.

    GOLD has spaces between its words, or | between words of tokens. They are removed before the
    text is segmented. Figures are percentages.

    Examples:
      lexzip evaluate -L brent.lex brent-gold.txt
    """
    lexicon, agreement, seen = _load(lexicon_path, file), Agreement(), 0
    alphabet = lexicon.alphabet
    for lines in _mapped(lambda lines: lines, lexicon, file, TextInput(encoding), 1):
        gold = [words for line in lines if (words := gold_words(line, alphabet))]
        agreement.add(lexicon.analyse([alphabet.separator.join(words) for words in gold]), gold)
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
