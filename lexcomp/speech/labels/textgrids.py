"""Praat's TextGrids. They are written through praatio, and read in every form that Praat saves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lexcomp.errors import LexzipError
from lexcomp.speech.labels.praat_files import BinaryValues, TextValues, truncated, values_in
from lexcomp.speech.segments import Segment

_CHRONOLOGICAL = "Praat chronological TextGrid text file"
_ROUNDING_SECONDS = 0.001

_Values = TextValues | BinaryValues


class _Tier(NamedTuple):
    name: str
    has_intervals: bool  # or else points, each of which is kept as an interval of no length
    end: float
    items: list[Segment]

    @property
    def stops_early(self) -> bool:
        return not self.items or self.items[-1].end < self.end - _ROUNDING_SECONDS


def textgrid_of(tiers: Mapping[str, Sequence[Segment]], seconds: float) -> str:
    """Praat's long text format, with empty intervals in the gaps."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    ends = [segments[-1].end for segments in tiers.values() if segments]
    span = {"xmin": 0, "xmax": max(seconds, *ends, 0.001)}
    listed = [
        {"class": "IntervalTier", "name": name, "entries": _intervals(segments), **span}
        for name, segments in tiers.items()
    ]
    text: str = getTextgridAsStr({"tiers": listed, **span}, "long_textgrid", True)
    return text.removesuffix("\n")


def _intervals(segments: Sequence[Segment]) -> list[tuple[float, float, str]]:
    intervals, at = [], 0.0
    for label, start, end in segments:
        if max(start, at) < end:  # rounding may have left it no time
            intervals.append((max(start, at), end, label))
        at = end
    return intervals


def phone_tier(data: bytes) -> list[Segment]:
    """The intervals of the only tier, or of the only one with "phon" in its name."""
    tiers = [tier for tier in _tiers(values_in(data)) if tier.has_intervals]
    chosen = [tier for tier in tiers if "phon" in tier.name.lower()] or tiers
    if len(chosen) != 1:
        names = ", ".join(repr(tier.name) for tier in tiers) or "none"
        raise LexzipError(f"it must have one tier of intervals named 'phones', and has {names}")
    return chosen[0].items


def _tiers(values: _Values) -> list[_Tier]:
    if values.kind not in ("TextGrid", _CHRONOLOGICAL):
        raise LexzipError(f"it holds Praat's {values.kind!r}, and lexzip reads only a TextGrid")
    values.real(), values.real()  # its start and its end
    if values.kind == _CHRONOLOGICAL:
        return _chronological_tiers(values)
    tiers = []
    for _ in range(values.integer() if values.exists() else 0):
        tiers.append(tier := _empty_tier(values))
        stated = values.integer()
        tier.items.extend(_item(values, tier) for _ in values.items(stated))
        if len(tier.items) < stated and tier.stops_early:
            raise LexzipError(
                f"the TextGrid is truncated or damaged: its tier {tier.name!r} has "
                f"{len(tier.items)} of its {stated} items"
            )
    return tiers


def _chronological_tiers(values: _Values) -> list[_Tier]:
    """The items of all tiers come in order of time, each after its tier's number, and uncounted."""
    tiers = [_empty_tier(values) for _ in range(values.integer())]
    for _ in values.items(0):
        if not 1 <= (number := values.integer()) <= len(tiers):
            raise LexzipError(f"the TextGrid is damaged: it has no tier {number}")
        tiers[number - 1].items.append(_item(values, tiers[number - 1]))
    if any(tier.has_intervals and tier.stops_early for tier in tiers):
        raise truncated()
    return tiers


def _empty_tier(values: _Values) -> _Tier:
    kind, name, _, end = values.class_name(), values.string(), values.real(), values.real()
    if kind not in ("IntervalTier", "TextTier"):
        raise LexzipError(f"its tier {name!r} is a {kind!r}, which lexzip does not read")
    return _Tier(name, kind == "IntervalTier", end, [])


def _item(values: _Values, tier: _Tier) -> Segment:
    start = values.real()
    end = values.real() if tier.has_intervals else start
    return Segment(values.string(), start, end)
