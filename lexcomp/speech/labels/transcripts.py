"""Transcripts as text, as JSON, as Praat's TextGrids and as ELAN's files."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Literal

from lexcomp.meanings.glossary import Entry
from lexcomp.speech.labels.elan import eaf_of
from lexcomp.speech.labels.textgrids import textgrid_of
from lexcomp.speech.segments import Segment, Transcript

Format = Literal["text", "jsonl", "textgrid", "eaf"]


def formatted(
    transcript: Transcript,
    kind: Literal["phone", "word"],
    style: Format,
    glossary: Mapping[str, Entry] | None = None,
    folder: str = os.curdir,
) -> str:
    """Return a file's text, for this folder and without a final newline.

    Times are rounded to milliseconds.
    """
    segments = [Segment(label, round(a, 3), round(b, 3)) for label, a, b in transcript.segments]
    if style == "text":
        return " ".join(segment.label for segment in segments)
    entries = [(glossary or {}).get(segment.label, []) for segment in segments]
    meanings = [", ".join(symbol for symbol, _ in entry) for entry in entries]
    if style == "eaf":
        recording = transcript.file if os.path.isfile(transcript.file) else None
        return eaf_of(
            f"{kind}s", segments, None if glossary is None else meanings, recording, folder
        )
    if style == "textgrid":
        tiers = {f"{kind}s": segments}
        if glossary is not None:
            pairs = zip(segments, meanings, strict=True)
            tiers["meanings"] = [segment._replace(label=text) for segment, text in pairs if text]
        return textgrid_of(tiers, round(transcript.seconds, 3))
    rows = [{kind: label, "start": start, "end": end} for label, start, end in segments]
    if glossary is not None:
        for row, entry in zip(rows, entries, strict=True):
            row["meanings"] = [symbol for symbol, _ in entry]
            row["probabilities"] = [share for _, share in entry]
    text = json.dumps({"file": transcript.file, f"{kind}s": rows}, ensure_ascii=False)
    return text.encode("utf-8", "backslashreplace").decode()  # a name that is not UTF-8
