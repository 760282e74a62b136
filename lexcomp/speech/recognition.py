"""Timed phones for recordings, on all cores."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from lexcomp.errors import LexzipError
from lexcomp.parallel import ordered_map
from lexcomp.phonology.inventory import ARPABET
from lexcomp.speech import audio
from lexcomp.speech.acoustic_model import SILENCE, AcousticModel, Prior, Segment
from lexcomp.speech.cepstra import FRAMES_PER_SECOND, cepstra

Failure = LexzipError | OSError


class Transcript(NamedTuple):
    file: str
    seconds: float
    segments: list[Segment]  # in order, timed in seconds


def recognise_files(
    paths: Iterable[str], model: AcousticModel, prior: Prior = "trigram", threads: int | None = None
) -> Iterator[Transcript | Failure]:
    """For each file, its ARPAbet phones, or why it could not be read. Silence alone gives none."""

    def work() -> Iterator[tuple[int, str, audio.Piece | Failure | None]]:
        for number, path in enumerate(paths):
            yield number, path, None  # so that an empty recording has a result too
            try:
                for piece in audio.pieces(path):
                    yield number, path, piece
            except (LexzipError, OSError) as error:
                yield number, path, error

    def hear(
        task: tuple[int, str, audio.Piece | Failure | None],
    ) -> tuple[int, Transcript | Failure]:
        number, path, piece = task
        if not isinstance(piece, audio.Piece):
            return number, piece or Transcript(path, 0, [])
        phones = [
            Segment(
                phone,
                piece.start + start / FRAMES_PER_SECOND,
                piece.start + end / FRAMES_PER_SECOND,
            )
            for phone, start, end in model.recognise(cepstra(piece.resampled()), prior)
        ]
        return number, Transcript(path, piece.end, phones)

    for _, results in groupby(ordered_map(hear, work(), threads), key=lambda result: result[0]):
        *earlier, last = (result for _, result in results)
        if isinstance(last, Transcript):
            parts = [part.segments for part in (*earlier, last) if isinstance(part, Transcript)]
            last = last._replace(segments=_joined(phone for part in parts for phone in part))
        yield last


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
