"""Timed phones for recordings, on all cores."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lexcomp.errors import LexzipError
from lexcomp.phonology.inventory import ARPABET
from lexcomp.speech import audio
from lexcomp.speech.acoustic_model import SILENCE, AcousticModel, Prior, Segment
from lexcomp.speech.cepstra import FRAMES_PER_SECOND, cepstra, is_silent
from lexcomp.speech.sources import Source
from lexcomp.system.parallel import ordered_map

Failure = LexzipError | OSError


class Transcript(NamedTuple):
    file: str
    seconds: float
    segments: list[Segment]  # in order, timed in seconds
    complete: bool = True  # the file is not truncated or damaged
    silent: bool = False


def recognise_files(
    sources: Iterable[str | Source],
    model: AcousticModel,
    prior: Prior = "trigram",
    threads: int | None = None,
) -> Iterator[Transcript | Failure]:
    """For each file, its ARPAbet phones, or why it could not be read. Silence alone gives none."""

    def recognise(part: audio.Piece | Transcript | Failure) -> list[Segment] | Transcript | Failure:
        return _phones(part, model, prior) if isinstance(part, audio.Piece) else part

    phones: list[Segment] = []
    parts = (part for source in sources for part in _parts(source))
    for result in ordered_map(recognise, parts, threads):
        if isinstance(result, list):
            phones += result
            continue
        if isinstance(result, Transcript):
            result = result._replace(segments=_joined(phones))
        yield result
        phones = []


def _parts(source: str | Source) -> Iterator[audio.Piece | Transcript | Failure]:
    """A recording's pieces, and last either a transcript that awaits its phones, or a failure."""
    path, silent = source if isinstance(source, str) else source.path, True
    try:
        with audio.opened(source) as sound:
            for piece in sound.pieces():
                silent = silent and is_silent(piece.samples)
                yield piece
            complete = sound.finish()
    except (LexzipError, OSError) as error:
        yield error
    else:
        yield Transcript(path, sound.length / sound.rate, [], complete=complete, silent=silent)


def _phones(piece: audio.Piece, model: AcousticModel, prior: Prior) -> list[Segment]:
    return [
        Segment(
            phone, piece.start + start / FRAMES_PER_SECOND, piece.start + end / FRAMES_PER_SECOND
        )
        for phone, start, end in model.recognise(cepstra(piece.resampled()), prior)
    ]


def _joined(phones: Iterable[Segment]) -> list[Segment]:
    joined: list[Segment] = []
    for phone in phones:
        if joined and phone.label == joined[-1].label == SILENCE:
            phone = phone._replace(start=joined.pop().start)
        joined.append(phone)
    return joined if any(phone.label != SILENCE for phone in joined) else []


def in_paper_phones(transcript: Transcript) -> Transcript:
    """A diphthong or an affricate is two phones, which share its time equally."""
    phones = []
    for label, start, end in transcript.segments:
        step = (end - start) / len(ARPABET[label])
        phones += [
            Segment(phone, start + i * step, start + (i + 1) * step)
            for i, phone in enumerate(ARPABET[label])
        ]
    return transcript._replace(segments=phones)
