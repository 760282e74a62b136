"""Transcripts as text, as JSON and as Praat TextGrids."""

from __future__ import annotations

import json
from typing import Literal

from lexcomp.speech.acoustic_model import Segment
from lexcomp.speech.recognition import Transcript

Format = Literal["text", "jsonl", "textgrid"]


def formatted(transcript: Transcript, kind: Literal["phone", "word"], style: Format) -> str:
    """Without a final newline. Times are rounded to milliseconds."""
    segments = [Segment(label, round(a, 3), round(b, 3)) for label, a, b in transcript.segments]
    if style == "text":
        return " ".join(segment.label for segment in segments)
    if style == "textgrid":
        return _textgrid(f"{kind}s", segments, round(transcript.seconds, 3))
    rows = [{kind: label, "start": start, "end": end} for label, start, end in segments]
    text = json.dumps({"file": transcript.file, f"{kind}s": rows}, ensure_ascii=False)
    return text.encode("utf-8", "backslashreplace").decode()  # a name that is not UTF-8


def _textgrid(name: str, segments: list[Segment], seconds: float) -> str:
    """Praat's long text format, with empty intervals in the gaps."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    intervals, at = [], 0.0
    for label, start, end in segments:
        if max(start, at) < end:  # rounding may have left it no time
            intervals.append((max(start, at), end, label))
        at = end
    span = {"xmin": 0, "xmax": max(seconds, at, 0.001)}
    tier = {"class": "IntervalTier", "name": name, "entries": intervals, **span}
    text: str = getTextgridAsStr({"tiers": [tier], **span}, "long_textgrid", True)
    return text.removesuffix("\n")
