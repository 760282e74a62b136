"""Recordings with .phn labels, as cepstra and timed ARPAbet phones."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lexcomp.errors import LexzipError, naming
from lexcomp.lexicon.arrays import Floats
from lexcomp.phonology.inventory import ARPABET, RELEASES
from lexcomp.speech import audio
from lexcomp.speech.acoustic_model import SILENCE, Segment
from lexcomp.speech.cepstra import FRAMES_PER_SECOND, cepstra
from lexcomp.toolkit.text_files import text_lines

# TIMIT's symbols beyond ARPAbet's. The glottal stop, q, goes to the phone after it.
_FOLDED = {
    **dict.fromkeys(["h#", "pau", "epi"], SILENCE),
    **dict.fromkeys(["ax", "ax-h"], "ah"),
    "axr": "er",
    "ix": "ih",
    "ux": "uw",
    "hv": "hh",
    "dx": "d",
    "el": "l",
    "em": "m",
    "en": "n",
    "nx": "n",
    "eng": "ng",
    **{closure: releases[0] for closure, releases in RELEASES.items()},
}
# Each recording is used at these speeds, which stand in for other voices, and in stretches of up to
# these many seconds, since short recordings are normalised less well than long ones.
_VERSIONS = ((1.0, 30), (0.9, 6), (1.1, 4))


class Utterance(NamedTuple):
    frames: Floats
    phones: list[Segment]  # timed in frames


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
            if name == "q":
                last, carried = name, start
                continue
            if (phone := _FOLDED.get(name, name)) not in ARPABET:
                raise LexzipError(f"line {number}: {fields[2]!r} is no symbol of ARPAbet or TIMIT")
            joins = name in RELEASES.get(last, ()) or (
                phones and phone == phones[-1].label == SILENCE
            )
            begins = phones.pop().start if joins else start if carried is None else carried
            phones.append(Segment(phone, begins, end))
            last, carried = name, None
    return phones


def utterances(recording: str, labels: Path) -> Iterator[Utterance]:
    """The labelled stretches of a recording that have at least three frames for each phone."""
    phones = read_labels(labels)
    with audio.opened(recording) as sound:
        rate = sound.samplerate
        if phones and phones[-1].end > sound.frames + rate // 2:
            raise LexzipError(f"{labels.name} runs past its end; labels count its own samples")
        for speed, seconds in _VERSIONS:
            for group in _groups(phones, seconds * rate):
                start, end = int(group[0].start), int(group[-1].end)
                sound.seek(min(start, sound.frames))
                piece = audio.Piece(0, audio.read_mono(sound, end - start), round(rate * speed))
                if len(frames := cepstra(piece.resampled())) >= 3 * len(group):
                    scale = FRAMES_PER_SECOND / piece.rate
                    timed = [
                        Segment(p, (a - start) * scale, (b - start) * scale) for p, a, b in group
                    ]
                    yield Utterance(frames, timed)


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
