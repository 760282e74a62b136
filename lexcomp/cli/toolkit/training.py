"""The train command."""

import os
import tempfile
from collections import deque
from contextlib import ExitStack
from typing import Annotated

from typer import Argument, Option

import lexcomp
from lexcomp.cli import console, streams
from lexcomp.cli.console import UsageError
from lexcomp.cli.toolkit.app import Command, new_app
from lexcomp.cli.toolkit.options import Encoding, Field, Force, Quiet, Threads, Verbose
from lexcomp.cli.toolkit.text_input import TextInput, adviser, opening_text, plain_lines
from lexcomp.errors import naming
from lexcomp.grammar.alphabet import Alphabet, Unit
from lexcomp.grammar.model import ModelKind
from lexcomp.learning.cluster import connect
from lexcomp.learning.shards import Shard, shard_folder
from lexcomp.lexicon import lex_file
from lexcomp.lexicon.checkpoint import Checkpoint
from lexcomp.lexicon.shard_builder import ShardBuilder
from lexcomp.lexicon.training import Trainer, alphabet_for, check_guidance
from lexcomp.lexicon.training_input import TrainingInput
from lexcomp.meanings.prose import are_as_written
from lexcomp.meanings.situations import Situations
from lexcomp.phonology.alphabet import PhoneSet
from lexcomp.phonology.lattice import BEAM_LIMITS, DEFAULT_BEAM
from lexcomp.words.corrections.gold import Gold, read_gold
from lexcomp.words.user_lists.word_lists import read_counts

app = new_app()

Beam = Annotated[
    float,
    Option(
        "--beam",
        help="How widely the channel is searched.",
        metavar="BITS",
        min=BEAM_LIMITS[0],
        max=BEAM_LIMITS[1],
    ),
]
WordPhones = Annotated[
    PhoneSet, Option("--phone-set", help="What the channel's phones and words are written in.")
]


@app.command(cls=Command)
def train(
    *,
    files: Annotated[
        list[str] | None,
        Argument(metavar="FILE", help="- or none is standard input.", show_default=False),
    ] = None,
    output: Annotated[
        str, Option("-o", "--output", help="The lexicon to write.", metavar="OUT.lex")
    ],
    unit: Annotated[
        Unit, Option("--unit", help="What a symbol is. Tokens are between spaces.")
    ] = "char",
    encoding: Encoding = None,
    field: Field = None,
    counts: Annotated[
        bool, Option("--counts", help="Each line is a text and its count, as in a TSV or CSV.")
    ] = False,
    model: Annotated[
        ModelKind, Option("--model", help="The multigram is the paper's.")
    ] = "categories",
    meanings: Annotated[
        str | None,
        Option(
            "--meanings",
            help="For each line of text, a line of symbols that it means.",
            metavar="FILE",
        ),
    ] = None,
    translations: Annotated[
        str | None,
        Option(
            "--translations",
            help="For each line of text, its translation, with any capitals and punctuation.",
            metavar="FILE",
        ),
    ] = None,
    gold: Annotated[
        str | None,
        Option(
            "--gold", help="Lines that you have cut into words, to learn from.", metavar="FIXED"
        ),
    ] = None,
    morph_mark: Annotated[
        str | None,
        Option("--morph-mark", help="What stands between morphs in those lines.", metavar="MARK"),
    ] = None,
    letters: Annotated[
        str,
        Option(
            "--letters",
            help="Signs that are letters in this language.",
            metavar="SIGNS",
            show_default=False,
        ),
    ] = "",
    channel: Annotated[
        bool, Option("--channel", help="The symbols are phones, in which words vary as in speech.")
    ] = False,
    phone_set: WordPhones = "paper",
    beam: Beam = DEFAULT_BEAM,
    scheduler: Annotated[
        str | None,
        Option("--scheduler", help="Learn on this Dask scheduler's workers.", metavar="ADDRESS"),
    ] = None,
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> int:
    """Learn a lexicon from text, in which each line is an utterance.

    A file may be compressed, unless the unit is the byte. A long run that is stopped goes on from
    its last iteration when it is started again, unless it has --channel.

    Examples:
      lexzip train novel.txt -o novel.lex
      lexzip train thai.txt --gold corrected.txt -o thai.lex
      lexzip train --field text crawl.jsonl.gz -o crawl.lex
      lexzip train --counts word-counts.tsv -o morphs.lex
      lexzip train --unit byte logs/*.log -o logs.lex
      lexzip train --channel --unit token arpabet.txt -o phones.lex
      lexzip train --channel --phone-set ipa espeak.txt -o ipa.lex
      lexzip train chinese.txt --translations english.txt -o glossary.lex
    """
    if output == streams.STANDARD and os.isatty(1):
        raise UsageError("a lexicon is not written to a terminal; give -o a file")
    if channel and unit == "byte":
        raise UsageError("--channel needs phones, as --unit char or --unit token")
    if phone_set != "paper" and not channel:
        raise UsageError("--phone-set needs --channel")
    is_prose = translations is not None
    if is_prose and meanings is not None:
        raise UsageError("only one of --meanings and --translations can be used")
    flag, meanings = ("--translations", translations) if is_prose else ("--meanings", meanings)
    if channel + (meanings is not None) + (scheduler is not None) > 1:
        raise UsageError(f"only one of --channel, {flag} and --scheduler can be used")
    if counts and (field is not None or meanings is not None):
        raise UsageError(f"--counts cannot be used with --field or {flag}")
    if scheduler and not _is_file(output):
        raise UsageError("--scheduler needs -o to be a file, in a folder that the workers see")
    paths = files or [streams.STANDARD]
    if meanings == streams.STANDARD and meanings in paths:
        raise UsageError(f"the text and {flag} cannot both be standard input")
    if gold == streams.STANDARD and gold in (*paths, meanings):
        raise UsageError("--gold cannot share standard input with another file")
    try:
        check_guidance(
            unit, channel=channel, has_gold=gold is not None, morph_mark=morph_mark, letters=letters
        )
    except ValueError as error:
        raise UsageError(str(error)) from None
    given = TextInput(encoding, field, counts, ("--field", "--counts"), quiet)
    beside = os.path.dirname(output) if _is_file(output) else tempfile.gettempdir()
    with ExitStack() as stack:
        streams.refuse_any([*paths, *filter(None, [meanings, gold])], output)
        cluster = stack.enter_context(connect(scheduler)) if scheduler else None
        written = stack.enter_context(streams.writing(output, force=force))
        folder = stack.enter_context(shard_folder(beside, shared=cluster is not None))
        progress = stack.enter_context(console.Progress(output, 1, quiet=quiet))
        builder = ShardBuilder(alphabet_for(unit, channel=channel, phone_set=phone_set), folder)
        corrected = None if gold is None else _gold(gold, builder.alphabet, morph_mark, encoding)
        shards, situations = _read(builder, paths, meanings, given, is_prose=is_prose)
        report = console.stage_reporter(progress, "bits per symbol", verbose=verbose)
        builder.digest.update(f"{lexcomp.__version__} {unit} {model}".encode())
        checkpoint = None
        if _is_file(output) and not channel:
            checkpoint = Checkpoint(f"{output}.checkpoint", builder.digest.digest())
        with naming(streams.labels(paths)):
            trainer = Trainer(
                model,
                threads,
                cluster,
                checkpoint,
                beam,
                report,
                counted=counts,
                gold=corrected,
                letters=letters,
            )
            lexicon = trainer.train(builder.alphabet, shards, situations)
        written.write(lex_file.pack(lexicon))
    if checkpoint:
        checkpoint.discard()
    return 0


def _gold(path: str, alphabet: Alphabet, morph_mark: str | None, encoding: str | None) -> Gold:
    with opening_text(path) as opened:
        return read_gold(TextInput(encoding).texts(path, opened, alphabet), alphabet, morph_mark)


def _read(
    builder: ShardBuilder,
    paths: list[str],
    meanings: str | None,
    given: TextInput,
    *,
    is_prose: bool,
) -> tuple[list[Shard], Situations | None]:
    training, situations = TrainingInput(builder, with_meanings=meanings is not None), None
    for path in paths:
        with opening_text(path) as opened:
            texts = given.texts(path, opened, builder.alphabet)
            if given.counts:
                pairs = read_counts(texts, adviser(path, quiet=given.quiet))
                # They are checked at once, so that an error names their file.
                deque(builder.alphabet.checked(text for text, _ in pairs), maxlen=0)
                training.add_counted(pairs)
            else:
                training.add(texts)
    if meanings is not None:
        advise = adviser(meanings, quiet=given.quiet)
        with opening_text(meanings) as opened:
            lines = plain_lines(opened, given.encoding)
            situations = training.situations(lines, is_prose=is_prose, warn=advise)
        if are_as_written(situations.symbols):
            advise("punctuation is part of its symbols; for sentences, use --translations")
    return training.shards(), situations


def _is_file(path: str) -> bool:
    return path != streams.STANDARD and (os.path.isfile(path) or not os.path.exists(path))
