"""Finding and recognising the recordings that a command line names, with warnings and progress."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TypeVar

from lexcomp.cli import console, streams
from lexcomp.cli.console import Failures, UsageError
from lexcomp.cli.toolkit.text_input import load_lexicon
from lexcomp.errors import LexzipError, naming
from lexcomp.speech.acoustics.acoustic_model import AcousticModel, shipped_model
from lexcomp.speech.audio.folders import find_recordings
from lexcomp.speech.audio.piecewise import over_pieces
from lexcomp.speech.audio.sound import Piece
from lexcomp.speech.audio.sources import Source
from lexcomp.speech.recognition.graphs import Prior, phone_loop
from lexcomp.speech.recognition.phones import Spelling, phones_in, spelled
from lexcomp.speech.segments import Segment, Transcript
from lexcomp.speech.spoken_words.speech_frames import SpeechFrames, speech_in
from lexcomp.speech.spoken_words.word_finding import WordFinder

R = TypeVar("R")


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


@dataclass(kw_only=True)
class RecordingInput:
    """A recording that cannot be read is reported and noted in `failures`, and the rest go on."""

    model_path: str | None
    prior: Prior
    threads: int
    quiet: bool
    failures: Failures = field(default_factory=Failures)

    @cached_property
    def model(self) -> AcousticModel:
        if not self.model_path:
            return shipped_model()
        with streams.reading(self.model_path) as file:
            return AcousticModel.unpack(file)

    def find(self, paths: list[str] | None) -> list[str]:
        return find(paths, self.failures, self.quiet)

    def phones(self, paths: Sequence[str | Source], spelling: Spelling) -> Iterator[Transcript]:
        work = partial(phones_in, phone_loop(self.model, self.prior))
        for transcript, phones in self._over(work, paths, partial(spelled, spelling=spelling)):
            yield transcript._replace(segments=phones)

    def speech(self, paths: Sequence[str]) -> list[SpeechFrames]:
        found = self._over(partial(speech_in, phone_loop(self.model, self.prior)), paths)
        return [piece for _, pieces in found for piece in pieces]

    def finder(self, lexicon_path: str, paths: Sequence[str | Source]) -> WordFinder:
        names = [path if isinstance(path, str) else path.path for path in paths]
        if lexicon_path == streams.STANDARD and lexicon_path in names:
            raise UsageError("the lexicon and a recording cannot both be standard input")
        model, lexicon = self.model if self.model_path else None, load_lexicon(lexicon_path)
        with naming(streams.label(lexicon_path)):
            return WordFinder(model, self.prior, lexicon)

    def words(self, paths: Sequence[str | Source], lexicon_path: str) -> Iterator[Transcript]:
        return self.transcripts(self.finder(lexicon_path, paths).words, paths)

    def transcripts(
        self, work: Callable[[Piece], list[Segment]], paths: Sequence[str | Source]
    ) -> Iterator[Transcript]:
        return (each._replace(segments=found) for each, found in self._over(work, paths))

    def _over(
        self,
        work: Callable[[Piece], list[R]],
        paths: Sequence[str | Source],
        finish: Callable[[list[R]], list[R]] = list,
    ) -> Iterator[tuple[Transcript, list[R]]]:
        """Sound that was lost is reported even with -q."""
        with console.Progress("recognising", len(paths), quiet=self.quiet) as progress:
            for done, result in enumerate(over_pieces(work, paths, self.threads), 1):
                console.clear_progress()
                if isinstance(result, Exception):
                    with self.failures:
                        raise result
                else:
                    transcript, found = result[0], finish(result[1])
                    if not transcript.complete:
                        warn_incomplete(transcript.file, transcript.seconds)
                    if not (found or transcript.silent or self.quiet):
                        name = streams.label(transcript.file)
                        console.say(f"{name}: it is not silent, but no phones were heard")
                    yield transcript, found
                progress(done)
