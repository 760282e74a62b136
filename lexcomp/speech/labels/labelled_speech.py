"""Labelled recordings, as spectra and timed ARPAbet phones."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats
from lexcomp.speech.audio import spectra
from lexcomp.speech.audio.sound import Piece, opened
from lexcomp.speech.labels.label_files import UNKNOWN, read_labels
from lexcomp.speech.progress import QUIET, Progress
from lexcomp.speech.segments import Segment

_LONGEST_SECONDS = 30


class LabelledUtterance(NamedTuple):
    levels: Floats  # each frame's powers, in decibels
    phones: list[Segment]  # timed in frames


def labelled_utterances(
    recording: str, labels: Path, channel: int | None = None, progress: Progress = QUIET
) -> list[LabelledUtterance]:
    """The labelled stretches of a recording that have at least three frames for each phone."""
    with opened(recording, channel) as sound:
        rate = sound.rate
        phones = read_labels(labels, rate)
        groups = list(_groups(phones, _LONGEST_SECONDS * rate))
        excerpts = sound.excerpts((int(group[0].start), int(group[-1].end)) for group in groups)
        heard = [_utterance(*pair, rate) for pair in zip(groups, excerpts, strict=True)]
        if not sound.finish():
            progress.truncated(recording, sound.length / rate)
        if phones and phones[-1].end > sound.length + rate // 2:
            advice = "; labels count its own samples" * (labels.suffix.lower() == ".phn")
            raise LexzipError(f"{labels.name} runs past its end{advice}")
    return [each for each in heard if len(each.levels) >= 3 * len(each.phones)]


def _utterance(phones: list[Segment], samples: Floats, rate: int) -> LabelledUtterance:
    start, scale = phones[0].start, spectra.FRAMES_PER_SECOND / rate
    timed = [Segment(p, (a - start) * scale, (b - start) * scale) for p, a, b in phones]
    power = spectra.powers(Piece(0, samples, rate).resampled())
    return LabelledUtterance(spectra.decibels(power).astype(np.float16), timed)


def _groups(phones: list[Segment], longest: int) -> Iterator[list[Segment]]:
    group: list[Segment] = []
    for phone in phones:
        if group and (phone.label == UNKNOWN or phone.end - group[0].start > longest):
            yield group
            group = []
        if phone.label != UNKNOWN and phone.end - phone.start <= longest:
            group.append(phone)
    if group:
        yield group
