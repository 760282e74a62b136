"""The speech commands. Their libraries are an extra, and are imported only when one runs."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Annotated, Literal

from lexcomp.cli import console, streams
from lexcomp.cli.console import Failures
from lexcomp.cli.shared import Force, Quiet, Threads, Verbose
from lexcomp.cli.spec import Argument, Option, UsageError
from lexcomp.cli.text_input import Beam, LexiconPath, load_lexicon
from lexcomp.errors import LexzipError, naming
from lexcomp.phonology.lattice import DEFAULT_BEAM

if TYPE_CHECKING:
    from lexcomp.speech.recognition import Transcript
    from lexcomp.speech.sources import Source

Recordings = Annotated[
    list[str] | None, Argument("AUDIO|FOLDER", "Folders are searched. - or none is standard input.")
]
ModelPath = Annotated[
    str | None, Option("--acoustic-model", "From speech train.  [default: English]", "MODEL")
]
Prior = Annotated[
    Literal["trigram", "uniform"], Option("--prior", "Of phone sequences. The paper's is uniform.")
]
Style = Annotated[Literal["text", "jsonl", "textgrid"], Option("--format", "Text has no times.")]
Folder = Annotated[
    str | None, Option("-o --output", "Write a file for each recording into this folder.", "FOLDER")
]
_SUFFIXES = {"text": ".txt", "jsonl": ".jsonl", "textgrid": ".TextGrid"}


def train(
    *,
    folder: Annotated[str, Argument("FOLDER", "Recordings, each with a .phn file beside it.")],
    output: Annotated[str, Option("-o --output", "The model to write.", "MODEL")],
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> int:
    """Train an acoustic model on recordings with phone labels.

    Each line of a .phn file is a start and an end in samples, and an ARPAbet or TIMIT phone.

    Examples:
      lexzip speech train TIMIT/TRAIN -o timit.lxa
    """
    _require_extra("pomegranate", "torch")
    from lexcomp.speech import labels
    from lexcomp.speech.acoustic_training import AcousticTrainer

    failures, utterances = Failures(), list[labels.Utterance]()
    with (
        streams.writing(output, force=force) as written,
        console.Progress(output, 1, quiet=quiet) as progress,
    ):
        unlabelled = []
        for path in _recordings([folder], failures, quiet):
            found = labels.labels_of(path)
            streams.refuse_any([path, str(found)] if found else [path], output)
            if found:
                with failures:
                    utterances += labels.utterances(path, found, partial(_warn_incomplete, path))
            else:
                unlabelled.append(path)
        if unlabelled and utterances and not quiet:
            console.say(f"{_first_of(unlabelled)}: passed over, for lack of a .phn file")
        with naming(folder):
            trainer = AcousticTrainer(utterances, threads)
        del utterances
        report = console.stage_reporter(progress, "log likelihood of a frame", verbose=verbose)
        written.write(trainer.train(report=report).pack())
    return failures.status


def phones(
    *,
    files: Recordings = None,
    acoustic_model: ModelPath = None,
    phone_set: Annotated[
        Literal["paper", "arpabet"], Option("--phone-set", "How phones are written.")
    ] = "paper",
    prior: Prior = "trigram",
    style: Style = "text",
    output: Folder = None,
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
) -> int:
    """Recognise the phones of recordings.

    Examples:
      lexzip speech phones talk.flac
      lexzip speech phones recordings/ --phone-set arpabet --format textgrid -o grids/
    """
    _require_extra()
    from lexcomp.speech.recognition import in_paper_phones

    failures = Failures()
    paths = _recordings(files, failures, quiet)
    write = _Writer(paths, [acoustic_model], "phone", style, output, force, failures)
    for transcript in _recognised(paths, acoustic_model, prior, threads, failures, quiet):
        write(in_paper_phones(transcript) if phone_set == "paper" else transcript)
    return failures.status


def learn(
    *,
    files: Recordings = None,
    output: Annotated[str, Option("-o --output", "The lexicon to write.", "OUT.lex")],
    acoustic_model: ModelPath = None,
    prior: Prior = "trigram",
    beam: Beam = DEFAULT_BEAM,
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> int:
    """Learn a lexicon from recordings, without any transcript.

    Examples:
      lexzip speech learn recordings/ -o spoken.lex
    """
    _require_extra()
    from lexcomp.lexicon.training import Trainer
    from lexcomp.speech.spoken_words import learn_words

    failures = Failures()
    paths = _recordings(files, failures, quiet)
    streams.refuse_any([*paths, *filter(None, [acoustic_model])], output)
    with (
        streams.writing(output, force=force) as written,
        console.Progress(output, 1, quiet=quiet) as progress,
        naming(streams.labels(files)),
    ):
        report = console.stage_reporter(progress, "bits per phone", verbose=verbose)
        transcripts = _recognised(paths, acoustic_model, prior, threads, failures, quiet)
        parts = learn_words(transcripts, Trainer(threads=threads, beam=beam, report=report))
        written.write(parts.pack())
    return failures.status


def segment(
    *,
    files: Recordings = None,
    lexicon: LexiconPath,
    acoustic_model: ModelPath = None,
    prior: Prior = "trigram",
    style: Style = "text",
    output: Folder = None,
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
) -> int:
    """Find a lexicon's words in recordings, with their times.

    Examples:
      lexzip speech segment -L spoken.lex talk.flac --format textgrid > talk.TextGrid
    """
    _require_extra()
    failures = Failures()
    paths = _recordings(files, failures, quiet)
    write = _Writer(paths, [acoustic_model, lexicon], "word", style, output, force, failures)
    for words in _spoken(paths, lexicon, acoustic_model, prior, threads, failures, quiet):
        write(words)
    return failures.status


def clips(
    *,
    files: Recordings = None,
    lexicon: LexiconPath,
    word: Annotated[str, Option("--word", "As speech segment prints it.", "WORD")],
    output: Annotated[str, Option("-o --output", "The folder for the clips.", "FOLDER")],
    most: Annotated[int, Option("-m --max-count", "Stop after N.", "N", limits=(1, None))] = 20,
    acoustic_model: ModelPath = None,
    prior: Prior = "trigram",
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
) -> int:
    """Write a WAV file for each occurrence of a word, and list them.

    Examples:
      lexzip speech clips -L spoken.lex --word lɪtʌl recordings/ -o little/
    """
    _require_extra()
    from lexcomp.speech.clips import clips_of
    from lexcomp.speech.sources import Source

    failures, count = Failures(), 0
    paths = _recordings(files, failures, quiet)
    if output == streams.STANDARD:
        raise UsageError("clips are not written to standard output; give -o a folder")
    _require_folder(output)
    with streams.writing() as listing, ExitStack() as stack:
        # Each recording is read twice, for which a Source keeps what came from a pipe.
        sources = {path: stack.enter_context(closing(Source(path))) for path in paths}
        inputs = [sources[path] for path in paths]
        for words in _spoken(inputs, lexicon, acoustic_model, prior, threads, failures, quiet):
            uses = [s for s in words.segments if s.label == word][: most - count]
            for (_, start, end), wav in zip(uses, clips_of(sources[words.file], uses), strict=True):
                count += 1
                os.makedirs(output, exist_ok=True)
                path = os.path.join(output, f"{count:03}-{_stem(words.file)}.wav")
                streams.refuse_any(paths, path)
                with streams.writing(path, force=force) as file:
                    file.write(wav)
                listing.line(f"{path}\t{words.file}\t{start:.2f}\t{end:.2f}")
            if count == most:
                break
    if not count:
        raise LexzipError(f"{streams.labels(files)}: the word {word!r} was not found")
    return failures.status


def _require_extra(*for_training: str) -> None:
    modules = ["av", "librosa", "soundfile", "soxr", *for_training]
    if missing := [module for module in modules if not find_spec(module)]:
        raise LexzipError(
            f"this command needs {', '.join(missing)}; install the speech extra, with "
            "pip install '.[speech]' in lexcomp's folder"
        )


def _recordings(paths: list[str] | None, failures: Failures, quiet: bool) -> list[str]:
    from lexcomp.speech.folders import search

    def report(error: OSError) -> None:
        with failures:
            raise error

    if not paths and os.isatty(0):
        raise UsageError("name a recording or a folder of them")
    recordings, passed_over = [], []
    for path in paths or [streams.STANDARD]:
        if path != streams.STANDARD and os.path.isdir(path):
            found = search(path, report)
            recordings += found.recordings
            passed_over += found.passed_over
        else:
            recordings.append(path)
    if (passed_over := sorted({*passed_over} - {*recordings})) and not quiet:
        console.say(f"{_first_of(passed_over)}: passed over in the search for recordings")
    if not recordings:
        raise LexzipError(f"{streams.labels(paths)}: there are no recordings")
    return recordings


def _first_of(paths: list[str]) -> str:
    return paths[0] if len(paths) == 1 else f"{paths[0]} and {len(paths) - 1} more"


def _warn_incomplete(path: str, seconds: float) -> None:
    console.say(f"{streams.label(path)}: it is truncated or damaged; {seconds:.1f} s were read")


def _warn(transcript: "Transcript", quiet: bool) -> None:
    """Sound that was lost is reported even with -q."""
    if not transcript.complete:
        _warn_incomplete(transcript.file, transcript.seconds)
    if not (transcript.segments or transcript.silent or quiet):
        console.say(f"{streams.label(transcript.file)}: it is not silent, but no phones were heard")


def _recognised(
    paths: "Sequence[str | Source]",
    model_path: str | None,
    prior: Prior,
    threads: int,
    failures: Failures,
    quiet: bool,
) -> "Iterator[Transcript]":
    from lexcomp.speech.acoustic_model import DEFAULT_MODEL, AcousticModel
    from lexcomp.speech.recognition import recognise_files

    with streams.reading(model_path or str(DEFAULT_MODEL)) as file:
        model = AcousticModel.unpack(file)
    with console.Progress("recognising", len(paths), quiet=quiet) as progress:
        for done, result in enumerate(recognise_files(paths, model, prior, threads), 1):
            console.clear_progress()
            if isinstance(result, Exception):
                with failures:
                    raise result
            else:
                _warn(result, quiet)
                yield result
            progress(done)


def _spoken(
    paths: "Sequence[str | Source]",
    lexicon: str,
    model_path: str | None,
    prior: Prior,
    threads: int,
    failures: Failures,
    quiet: bool,
) -> "Iterator[Transcript]":
    from lexcomp.speech.spoken_words import require_channel, timed_words

    with naming(lexicon):
        parts = require_channel(load_lexicon(lexicon))
    for transcript in _recognised(paths, model_path, prior, threads, failures, quiet):
        yield timed_words(transcript, parts)


def _require_folder(path: str) -> None:
    if os.path.exists(path) and not os.path.isdir(path):
        raise LexzipError(f"{path}: it is not a folder, which -o needs")


def _targets(paths: list[str], folder: str, suffix: str) -> dict[str, str]:
    """For each recording its own file, placed in `folder` as the recordings are in theirs."""
    _require_folder(folder)
    places = {
        path: os.path.abspath("stdin" if path == streams.STANDARD else path) for path in paths
    }
    root = os.path.commonpath([os.path.dirname(place) for place in places.values()])
    sources: dict[str, str] = {}
    for path, place in places.items():
        target = os.path.join(folder, os.path.splitext(os.path.relpath(place, root))[0] + suffix)
        if sources.setdefault(target, path) != path:
            both = " and ".join(map(streams.label, (sources[target], path)))
            raise LexzipError(f"{target}: {both} would both be written to it; take them separately")
    return {path: target for target, path in sources.items()}


def _refuse_inputs(inputs: list[str], targets: Iterable[str]) -> None:
    """As `streams.refuse_any` for many targets, without comparing every pair."""
    written = {_identity(target): target for target in targets if os.path.exists(target)}
    for path in inputs:
        if os.path.exists(path) and (target := written.get(_identity(path))):
            streams.refuse_any([path], target)


def _identity(path: str) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


def _stem(path: str) -> str:
    return "stdin" if path == streams.STANDARD else os.path.splitext(os.path.basename(path))[0]


class _Writer:
    """Writes transcripts to standard output, or into a folder that mirrors the recordings' own."""

    def __init__(
        self,
        paths: list[str],
        other_inputs: list[str | None],
        kind: Literal["phone", "word"],
        style: Style,
        folder: str | None,
        force: bool,
        failures: Failures,
    ) -> None:
        if folder == streams.STANDARD:
            folder = None
        if style == "textgrid" and len(paths) > 1 and not folder:
            raise UsageError("a TextGrid is of one recording; give -o a folder for several")
        self._named = style == "text" and len(paths) > 1 and not folder
        self._targets = _targets(paths, folder, _SUFFIXES[style]) if folder else {}
        _refuse_inputs([*paths, *filter(None, other_inputs)], self._targets.values())
        self._kind, self._style = kind, style
        self._force, self._failures = force, failures

    def __call__(self, transcript: "Transcript") -> None:
        from lexcomp.speech.transcripts import formatted

        text = formatted(transcript, self._kind, self._style)
        if not self._targets:
            with streams.writing() as output:
                output.line(f"{transcript.file}\t{text}" if self._named else text)
            return
        path = self._targets[transcript.file]
        with self._failures:
            os.makedirs(os.path.dirname(path), exist_ok=True)
            with streams.writing(path, force=self._force) as output:
                output.line(text)
