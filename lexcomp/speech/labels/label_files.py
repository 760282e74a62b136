"""Phone labels as aligners and TIMIT write them: .phn files and Praat TextGrids."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from lexcomp.archive.text_files import text_lines
from lexcomp.errors import LexzipError, naming
from lexcomp.phonology.inventory import ARPABET, RELEASES, TIMIT_TO_ARPABET
from lexcomp.speech.acoustics.acoustic_model import SILENCE
from lexcomp.speech.labels.textgrids import phone_tier
from lexcomp.speech.segments import Segment

UNKNOWN = "spn"  # speech that the aligner had no phones for
_SUFFIXES = (".phn", ".PHN", ".TextGrid", ".textgrid", ".TEXTGRID")
_FOLDED = (
    TIMIT_TO_ARPABET
    | dict.fromkeys(["", "sp", "<sil>", "<eps>", "<p:>", "[sil]"], SILENCE)
    | dict.fromkeys(["<unk>", "[unk]", "nsn", "ns", "br", "lg", "ls", "cg"], UNKNOWN)
)


def labels_of(recording: str) -> Path | None:
    paths = (Path(recording).with_suffix(suffix) for suffix in _SUFFIXES)
    return next((path for path in paths if path.is_file()), None)


def read_labels(path: Path, rate: int) -> list[Segment]:
    """ARPAbet phones and UNKNOWN, timed in samples. A closure is one phone with its release."""
    with naming(str(path)), path.open("rb") as file:
        if path.suffix.lower() == ".textgrid":
            return _folded(_intervals(file.read(), rate))
        return _folded(_rows(text_lines(file, advice="save it as UTF-8")))


def _rows(lines: Iterable[str]) -> Iterator[tuple[str, Segment]]:
    for number, line in enumerate(lines, 1):
        if not (fields := line.split()):
            continue
        if len(fields) != 3 or not all(f.isdecimal() and len(f) < 16 for f in fields[:2]):
            raise LexzipError(f"line {number} is not a start, an end and a phone")
        yield f"line {number}", Segment(fields[2], int(fields[0]), int(fields[1]))


def _intervals(data: bytes, rate: int) -> Iterator[tuple[str, Segment]]:
    """A TextGrid may start before its recording does, at 0. That part is left out."""
    for number, (label, start, end) in enumerate(phone_tier(data), 1):
        if not (math.isfinite(start * rate) and math.isfinite(end * rate)):
            raise LexzipError(f"interval {number} has an impossible time")
        if start >= 0 or end > 0:
            first, last = round(max(start, 0) * rate), round(end * rate)
            yield f"interval {number}", Segment(label.strip(), first, last)


def _folded(labels: Iterable[tuple[str, Segment]]) -> list[Segment]:
    """Each label comes with its place in the file."""
    phones: list[Segment] = []
    last, carried = "", None
    for place, (label, start, end) in labels:
        name = label.lower().strip("{}")
        name = name.removesuffix(name[-2:] if name[-2:] in ("_b", "_i", "_e", "_s") else "")
        name = name.rstrip("012") or name
        if end < start or (phones and start < phones[-1].start):
            raise LexzipError(f"{place} runs backwards in time")
        if name == "q":  # a glottal stop goes to the phone after it
            last, carried = name, start
            continue
        if (phone := _FOLDED.get(name, name)) not in (*ARPABET, UNKNOWN):
            raise LexzipError(f"{place}: {label!r} is no symbol of ARPAbet or TIMIT")
        if name in RELEASES.get(last, ()) or (phones and phone == phones[-1].label == SILENCE):
            start = phones.pop().start
        elif carried is not None:
            start = carried
        phones.append(Segment(phone, start, end))
        last, carried = name, None
    return phones
