"""Finding and recognising the recordings that a command line names, with warnings and progress."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from lexcomp.cli import console, streams
from lexcomp.cli.console import Failures, UsageError
from lexcomp.cli.toolkit.text_input import load_lexicon
from lexcomp.errors import LexzipError, naming
from lexcomp.speech.acoustic_model import DEFAULT_MODEL, AcousticModel, Prior
from lexcomp.speech.folders import find_recordings
from lexcomp.speech.recognition import Transcript, recognise_files
from lexcomp.speech.sources import Source
from lexcomp.speech.spoken_words import require_channel, timed_words


def find(paths: list[str] | None, failures: Failures, quiet: bool) -> list[str]:
    def report(error: OSError) -> None:
        with failures:
            raise error

    if not paths and os.isatty(0):
        raise UsageError("name a recording or a folder of them")
    recordings, passed_over = [], []
    for path in paths or [streams.STANDARD]:
        if path != streams.STANDARD and os.path.isdir(path):
            found = find_recordings(path, report)
            recordings += found.recordings
            passed_over += found.passed_over
        else:
            recordings.append(path)
    if (passed_over := sorted({*passed_over} - {*recordings})) and not quiet:
        console.say(f"{first_of(passed_over)}: passed over in the search for recordings")
    if not recordings:
        raise LexzipError(f"{streams.labels(paths)}: there are no recordings")
    return recordings


def first_of(paths: list[str]) -> str:
    return paths[0] if len(paths) == 1 else f"{paths[0]} and {len(paths) - 1} more"


def warn_incomplete(path: str, seconds: float) -> None:
    console.say(f"{streams.label(path)}: it is truncated or damaged; {seconds:.1f} s were read")


def _warn(transcript: Transcript, quiet: bool) -> None:
    """Sound that was lost is reported even with -q."""
    if not transcript.complete:
        warn_incomplete(transcript.file, transcript.seconds)
    if not (transcript.segments or transcript.silent or quiet):
        console.say(f"{streams.label(transcript.file)}: it is not silent, but no phones were heard")


@dataclass(kw_only=True)
class Recognition:
    """A recording that cannot be read is reported and noted in `failures`, and the rest go on."""

    model_path: str | None
    prior: Prior
    threads: int
    quiet: bool
    failures: Failures = field(default_factory=Failures)

    def find(self, paths: list[str] | None) -> list[str]:
        return find(paths, self.failures, self.quiet)

    def phones(self, paths: Sequence[str | Source]) -> Iterator[Transcript]:
        with streams.reading(self.model_path or str(DEFAULT_MODEL)) as file:
            model = AcousticModel.unpack(file)
        with console.Progress("recognising", len(paths), quiet=self.quiet) as progress:
            for done, result in enumerate(recognise_files(paths, model, self.prior, self.threads)):
                console.clear_progress()
                if isinstance(result, Exception):
                    with self.failures:
                        raise result
                else:
                    _warn(result, self.quiet)
                    yield result
                progress(done + 1)

    def words(self, paths: Sequence[str | Source], lexicon_path: str) -> Iterator[Transcript]:
        if lexicon_path == streams.STANDARD and lexicon_path in paths:
            raise UsageError("the lexicon and a recording cannot both be standard input")
        with naming(lexicon_path):
            lexicon = require_channel(load_lexicon(lexicon_path))
        for transcript in self.phones(paths):
            yield timed_words(transcript, lexicon)
