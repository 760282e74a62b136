"""Work on the pieces of many recordings, on all cores and in bounded memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from lexcomp.errors import LexzipError
from lexcomp.speech.audio.sound import Piece, opened
from lexcomp.speech.audio.sources import Samples, Source
from lexcomp.speech.audio.spectra import is_silent
from lexcomp.speech.audio.turns import turns_of
from lexcomp.speech.segments import Transcript
from lexcomp.system.parallel import ordered_map

R = TypeVar("R")

Recording = str | Source | Samples
Failure = LexzipError | OSError
_Part = Piece | Transcript | Failure


def over_pieces(
    work: Callable[[Piece], list[R]],
    recordings: Iterable[Recording],
    threads: int | None,
    channel: int | None = None,
) -> Iterator[tuple[Transcript, list[R]] | Failure]:
    """For each recording, an empty transcript and all that its pieces gave, or why it failed."""

    def do(part: _Part) -> list[R] | Transcript | Failure:
        if not isinstance(part, Piece):
            return part
        return [each for turn in turns_of(part) for each in work(turn)]

    found: list[R] = []
    parts = (part for at, each in enumerate(recordings) for part in _parts(each, at, channel))
    for result in ordered_map(do, parts, threads):
        if isinstance(result, list):
            found += result
        else:
            yield (result, found) if isinstance(result, Transcript) else result
            found = []


def _parts(recording: Recording, number: int, channel: int | None) -> Iterator[_Part]:
    """Its pieces, and last either a transcript or a failure."""
    path, silent = recording if isinstance(recording, str) else recording.path, True
    try:
        with opened(recording, channel) as sound:
            for piece in sound.pieces():
                silent = silent and is_silent(piece.samples)
                yield piece
            complete = sound.finish()
    except (LexzipError, OSError) as error:
        yield error
    else:
        yield Transcript(path, sound.length / sound.rate, [], complete, silent, number)
