"""Recordings with .phn labels, as cepstra and timed ARPAbet phones."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from lexcomp.errors import LexzipError, naming
from lexcomp.grammar.arrays import Floats
from lexcomp.lexicon.text_files import text_lines
from lexcomp.phonology.inventory import ARPABET, RELEASES, TIMIT_TO_ARPABET
from lexcomp.speech import audio
from lexcomp.speech.acoustic_model import SILENCE, Segment
from lexcomp.speech.cepstra import FRAMES_PER_SECOND, cepstra

# Each recording is used at these speeds, which stand in for other voices, and in stretches of up to
# these many seconds, since short recordings are normalised less well than long ones.
_VERSIONS = ((1.0, 30), (0.9, 6), (1.1, 4))


class Utterance(NamedTuple):
    frames: Floats
    phones: list[Segment]  # timed in frames


class _Stretch(NamedTuple):
    start: int  # in samples, as are the end and the phones' times
    end: int
    phones: tuple[Segment, ...]
    rate: int  # at which it is played


def labels_of(recording: str) -> Path | None:
    paths = (Path(recording).with_suffix(suffix) for suffix in (".phn", ".PHN"))
    return next((path for path in paths if path.is_file()), None)


def read_labels(path: Path) -> list[Segment]:
    """ARPAbet phones, timed in samples. A closure is one phone with its release."""
    phones: list[Segment] = []
    last, carried = "", None
    with naming(str(path)), path.open("rb") as file:
        for number, line in enumerate(text_lines(file), 1):
            if not (fields := line.lower().split()):
                continue
            if len(fields) != 3 or not all(f.isdecimal() and len(f) < 16 for f in fields[:2]):
                raise LexzipError(f"line {number} is not a start, an end and a phone")
            start, end, name = int(fields[0]), int(fields[1]), fields[2].rstrip("012")
            if end < start or (phones and start < phones[-1].start):
                raise LexzipError(f"line {number} runs backwards in time")
            if name == "q":  # a glottal stop goes to the phone after it
                last, carried = name, start
                continue
            if (phone := TIMIT_TO_ARPABET.get(name, name)) not in ARPABET:
                raise LexzipError(f"line {number}: {fields[2]!r} is no symbol of ARPAbet or TIMIT")
            joins = name in RELEASES.get(last, ()) or (
                phones and phone == phones[-1].label == SILENCE
            )
            if joins:
                start = int(phones.pop().start)
            elif carried is not None:
                start = carried
            phones.append(Segment(phone, start, end))
            last, carried = name, None
    return phones


def utterances(
    recording: str, labels: Path, on_incomplete: Callable[[float], None] | None = None
) -> list[Utterance]:
    """The labelled stretches of a recording that have at least three frames for each phone.

    If it is truncated or damaged, `on_incomplete` is told how many seconds could be read.
    """
    phones = read_labels(labels)
    with audio.opened(recording) as sound:
        rate = sound.rate
        stretches = [
            _Stretch(int(group[0].start), int(group[-1].end), tuple(group), round(rate * speed))
            for speed, seconds in _VERSIONS
            for group in _groups(phones, seconds * rate)
        ]
        in_time = sorted(stretches, key=lambda stretch: stretch.start)
        excerpts = sound.excerpts((stretch.start, stretch.end) for stretch in in_time)
        heard = dict(zip(in_time, map(_utterance, in_time, excerpts), strict=True))
        if not sound.finish() and on_incomplete:
            on_incomplete(sound.length / rate)
        if phones and phones[-1].end > sound.length + rate // 2:
            raise LexzipError(f"{labels.name} runs past its end; labels count its own samples")
    in_order = (heard[stretch] for stretch in stretches)
    return [each for each in in_order if len(each.frames) >= 3 * len(each.phones)]


def _utterance(stretch: _Stretch, samples: Floats) -> Utterance:
    start, scale = stretch.start, FRAMES_PER_SECOND / stretch.rate
    timed = [Segment(p, (a - start) * scale, (b - start) * scale) for p, a, b in stretch.phones]
    return Utterance(cepstra(audio.Piece(0, samples, stretch.rate).resampled()), timed)


def _groups(phones: list[Segment], longest: int) -> Iterator[list[Segment]]:
    group: list[Segment] = []
    for phone in phones:
        if group and phone.end - group[0].start > longest:
            yield group
            group = []
        if phone.end - phone.start <= longest:
            group.append(phone)
    if group:
        yield group
