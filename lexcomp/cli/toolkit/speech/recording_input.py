"""Finding and recognising the recordings that a command line names, with warnings and progress."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from lexcomp.cli import console, streams
from lexcomp.cli.console import Failures, UsageError
from lexcomp.cli.toolkit.text_input import load_lexicon
from lexcomp.errors import LexzipError, naming
from lexcomp.recogniser.recogniser import Recogniser
from lexcomp.recogniser.word_finding import WordFinder
from lexcomp.speech.acoustics.acoustic_model import AcousticModel
from lexcomp.speech.audio.folders import find_recordings
from lexcomp.speech.progress import Progress, truncation
from lexcomp.speech.recognition.graphs import Prior
from lexcomp.speech.segments import Transcript


def find(paths: list[str] | None, progress: ConsoleProgress) -> list[str]:
    if not paths and os.isatty(0):
        raise UsageError("name a recording or a folder of them")
    recordings, passed_over = [], []
    for path in paths or [streams.STANDARD]:
        if path != streams.STANDARD and os.path.isdir(path):
            found = find_recordings(path, progress.failed)
            recordings += found.recordings
            passed_over += found.passed_over
        else:
            recordings.append(path)
    if (passed_over := sorted({*passed_over} - {*recordings})) and not progress.quiet:
        console.say(f"{first_of(passed_over)}: passed over in the search for recordings")
    if not recordings:
        raise LexzipError(f"{streams.labels(paths)}: there are no recordings")
    return recordings


def first_of(paths: list[str]) -> str:
    return paths[0] if len(paths) == 1 else f"{paths[0]} and {len(paths) - 1} more"


@dataclass(kw_only=True)
class ConsoleProgress(Progress):
    """A recording that cannot be read is reported and noted in `failures`, and the rest go on."""

    quiet: bool
    verbose: bool = False
    subject: str = ""  # what a message about all the work names
    bar: Callable[[float], None] | None = None
    failures: Failures = field(default_factory=Failures)

    def show(self, share: float) -> None:
        if self.bar:
            self.bar(share)

    def iterated(self, done: int, total: int, figure: float, measure: str) -> None:
        if self.verbose:
            console.say_iteration(done, total, figure, measure)

    def say(self, message: str) -> None:
        if not self.quiet:
            console.say(f"{self.subject}: {message}")

    def warn(self, message: str) -> None:
        self.say(message)

    def truncated(self, path: str, seconds: float) -> None:
        """Sound that was lost is reported even with -q."""
        console.say(f"{streams.label(path)}: {truncation(seconds)}")

    def unheard(self, path: str) -> None:
        if not self.quiet:
            console.say(f"{streams.label(path)}: it is not silent, but no phones were heard")

    def failed(self, error: Exception) -> None:
        with self.failures:
            raise error


def recogniser_for(
    model_path: str | None, prior: Prior, threads: int, encoder: str | None, channel: int | None
) -> Recogniser:
    model = None
    if model_path:
        with streams.reading(model_path) as file:
            model = AcousticModel.unpack(file)
    return Recogniser(model, prior=prior, threads=threads, encoder=encoder, audio_channel=channel)


def finder_for(
    recogniser: Recogniser, lexicon_path: str, paths: Sequence[str], progress: ConsoleProgress
) -> WordFinder:
    if lexicon_path == streams.STANDARD and lexicon_path in paths:
        raise UsageError("the lexicon and a recording cannot both be standard input")
    lexicon, progress.subject = load_lexicon(lexicon_path), streams.label(lexicon_path)
    with naming(progress.subject):
        return recogniser.finder(lexicon, progress)


def with_bar(transcripts: Iterable[Transcript], total: int, quiet: bool) -> Iterator[Transcript]:
    """Yield the transcripts of so many recordings, under a bar that is cleared for each."""
    with console.Progress("recognising", total, quiet=quiet) as bar:
        for transcript in transcripts:
            console.clear_progress()
            yield transcript
            bar(transcript.number + 1)
