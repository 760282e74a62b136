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


def _textgrid(tier: str, segments: list[Segment], seconds: float) -> str:
    """Praat's long text format, whose intervals must cover the time without gaps."""
    intervals, at = [], 0.0
    seconds = max(seconds, *(segment.end for segment in segments), 0.001)
    for segment in [*segments, Segment("", seconds, seconds)]:
        intervals += [
            Segment("", at, segment.start),
            segment._replace(start=max(segment.start, at)),
        ]
        at = segment.end
    intervals = [interval for interval in intervals if interval.start < interval.end]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', ""]
    lines += [
        "xmin = 0",
        f"xmax = {seconds}",
        "tiers? <exists>",
        "size = 1",
        "item []:",
        "    item [1]:",
    ]
    fields = ['class = "IntervalTier"', f'name = "{tier}"', "xmin = 0", f"xmax = {seconds}"]
    fields.append(f"intervals: size = {len(intervals)}")
    for number, (label, start, end) in enumerate(intervals, 1):
        fields += [f"intervals [{number}]:", f"    xmin = {start}", f"    xmax = {end}"]
        fields.append(f'    text = "{label}"')  # no phone is a quotation mark
    return "\n".join([*lines, *(f"        {field}" for field in fields)])
