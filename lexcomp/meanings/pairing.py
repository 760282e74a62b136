"""Pairing the lines of a text with those of its meanings, or saying where they part.

A long line has a long translation (Gale and Church, 1993), so their lengths show where that is.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats
from lexcomp.meanings.situations import Candidate, Situations

_SURE = 5  # standard deviations, by which lengths must agree better than by chance
_MANY, _LEAST_CORRELATION = 200, 0.25  # lines, of which true translations have a far higher one
_SHIFTS = (-2, -1, 1, 2)  # that are looked for between files of one length


def paired(
    lines: Sequence[str | bytes],
    meant: Sequence[Sequence[Candidate]],
    *,
    is_prose: bool = False,
    warn: Callable[[str], None] = lambda _: None,
) -> Situations:
    """The situations of the lines that are utterances, which blank ones are not.

    Either may end in blank lines that the other lacks.
    """
    ours = _standardised([len(line.strip()) for line in lines])
    theirs = _standardised([sum(map(len, each[0][1])) if each else 0 for each in meant])
    if any(meant[len(lines) :]) or any(line.strip() for line in lines[len(meant) :]):
        raise LexzipError(
            f"there are {len(meant):,} lines of {'translations' if is_prose else 'meanings'} for "
            f"{len(lines):,} lines of text, and {_where_they_part(ours, theirs)}; "
            "give each line its own, empty if nothing is known"
        )
    kept = (each for line, each in zip(lines, meant, strict=False) if line.strip())
    found = Situations.of(kept, is_prose=is_prose)
    if not found.symbols:
        raise LexzipError(
            f"no utterance has a {'translation with a word in it' if is_prose else 'meaning'}"
        )
    ours, theirs = ours[: len(theirs)], theirs[: len(ours)]
    if stretch := _shifted(ours, theirs):
        warn(f"lines {stretch[0]:,} to {stretch[1]:,} or so seem out of step with the text")
    elif (
        is_prose
        and np.count_nonzero(both := ours * theirs) >= _MANY
        and both.sum() < _LEAST_CORRELATION * np.count_nonzero(both)
    ):
        warn("its lines are unlike the text's in length; check that they are in the same order")
    return found


def _where_they_part(ours: Floats, theirs: Floats) -> str:
    """Up to there they agree if paired from the start, and after it if paired from the end."""
    size = min(len(ours), len(theirs))
    from_start = ours[:size] * theirs[:size]
    from_end = ours[len(ours) - size :] * theirs[len(theirs) - size :]
    agreements = from_end.sum() + np.append(0, np.cumsum(from_start - from_end))
    place = int(agreements.argmax())
    if place == size or agreements[place] <= _SURE * np.sqrt(size):
        return f"line {size + 1:,} is the first without a partner"
    return f"by their lengths they stop pairing at about line {place + 1:,}"


def _shifted(ours: Floats, theirs: Floats) -> tuple[int, int] | None:
    """The first and the last of some lines that agree much better with their neighbours."""
    for shift in _SHIFTS:
        gains = ours * (np.roll(theirs, shift) - theirs)
        sums = np.append(0, np.cumsum(gains))
        stop = int((sums - np.minimum.accumulate(sums)).argmax())
        start = int(sums[: stop + 1].argmin())
        if gains[start:stop].sum() > _SURE * np.linalg.norm(gains[start:stop]):
            return start + 1, stop
    return None


def _standardised(lengths: Sequence[int]) -> Floats:
    """Their logarithms. A blank line says nothing, so it has the mean."""
    logs, is_known = np.log1p(np.array(lengths, float)), np.array(lengths) > 0
    known = logs[is_known] if is_known.any() else np.zeros(1)
    return np.asarray(is_known * (logs - known.mean()) / (known.std() + 1e-3))
