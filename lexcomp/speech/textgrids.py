"""Praat's TextGrids, through praatio."""

from __future__ import annotations

from lexcomp.errors import LexzipError
from lexcomp.speech.segments import Segment


def textgrid_of(name: str, segments: list[Segment], seconds: float) -> str:
    """Praat's long text format, with one tier that has empty intervals in the gaps."""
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


def phone_tier(text: str) -> list[Segment]:
    """The intervals of the only tier, or of the only one with "phon" in its name."""
    tiers = _interval_tiers(text)
    chosen = [tier for tier in tiers if "phon" in tier[0].lower()] or tiers
    if len(chosen) != 1:
        names = ", ".join(repr(name) for name, _, _ in tiers) or "none"
        raise LexzipError(f"it must have one tier of intervals named 'phones', and has {names}")
    [(name, intervals, end)] = chosen
    if not intervals or intervals[-1].end < end - 0.001:
        raise LexzipError(f"its tier {name!r} stops before its end, so it may be truncated")
    return intervals


def _interval_tiers(text: str) -> list[tuple[str, list[Segment], float]]:
    """Each one's name, intervals and end."""
    from praatio.utilities.errors import PraatioException
    from praatio.utilities.textgrid_io import parseTextgridStr

    if "ooTextFile" not in text[:100]:
        raise LexzipError("it is not a TextGrid in Praat's long or short text format")
    try:
        return [
            (
                tier["name"],
                [Segment(label, float(a), float(b)) for a, b, label in tier["entries"]],
                tier["xmax"],
            )
            for tier in parseTextgridStr(text.strip() + "\n", True)["tiers"]
            if tier["class"] == "IntervalTier"
        ]
    except (PraatioException, ValueError, IndexError):
        raise LexzipError("the TextGrid is damaged or truncated") from None
