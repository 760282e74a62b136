"""Which scripts a text writes with spaces between its words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lexcomp.grammar.alphabet import codes_of
from lexcomp.grammar.arrays import Bools, Ints, entropy_of
from lexcomp.words.orthography import characters
from lexcomp.words.orthography.runs import Runs, Writing

_LEAST_SHARE = 0.1  # of the letters. A script with fewer is taken to be written as is usual.
# The most bits that the stretches between spaces may average, to be words: where spaces are usual,
# and where there is more doubt.
_USUAL_WORD_BITS, _DOUBTFUL_WORD_BITS = 64, 40


def are_short_as_words(bits: float, stretches: int, *, spaces_are_usual: bool = False) -> bool:
    """Whether stretches between spaces, which take these bits in all, are words and not phrases."""
    return bits < (_USUAL_WORD_BITS if spaces_are_usual else _DOUBTFUL_WORD_BITS) * stretches


def are_several_a_line(stretches: int, lines: int) -> bool:
    """Whether spaces, and not just the ends of lines, set the stretches apart."""
    return stretches >= 2 * lines


def writing_of(lines: Sequence[str], *, may_be_words: bool = False, letters: str = "") -> Writing:
    """With `may_be_words`, short lines are taken for a list of words, and not for utterances."""
    runs = Writing(letters=letters).runs(lines)
    codes, sizes = codes_of(runs.text), np.diff(runs.starts)
    scripts = characters.scripts_of(codes)
    is_space = characters.traits_of(codes[runs.starts[:-1]]) & characters.SPACE != 0
    unusual = []
    for script, count in zip(*np.unique(scripts[scripts != 0], return_counts=True), strict=True):
        own = runs.scripts == script
        if count < _LEAST_SHARE * np.count_nonzero(scripts) or not own.any():
            continue
        is_dense = bool(runs.is_dense[own].any())
        separates = is_space if is_dense else is_space | (runs.scripts != 0) & ~own
        stretches, lines_with = _stretches(runs, own, separates)
        bits = entropy_of(np.bincount(codes[scripts == script])) * int(sizes[own].sum())
        if are_several_a_line(stretches, lines_with) or (
            not is_dense and _is_among_other_words(runs, own, separates)
        ):
            is_spaced = are_short_as_words(bits, stretches, spaces_are_usual=not is_dense)
        else:
            is_spaced = may_be_words and are_short_as_words(bits, stretches)
        if is_spaced == is_dense:
            unusual.append(characters.SCRIPT_NAMES[script])
    return Writing(sorted(unusual), letters)


def _line_of(runs: Runs) -> Ints:
    return runs.lines.searchsorted(runs.starts[:-1], "right")


def _stretches(runs: Runs, own: Bools, separates: Bools) -> tuple[int, int]:
    """How many stretches between separators have the script, and how many lines do."""
    lines = _line_of(runs)
    return len(np.unique((np.cumsum(separates) + lines)[own])), len(np.unique(lines[own]))


def _is_among_other_words(runs: Runs, own: Bools, separates: Bools) -> bool:
    """Whether most of the script is in lines that have a separator between two other runs."""
    lines = _line_of(runs)
    is_inner = (np.roll(lines, 1) == lines) & (np.roll(lines, -1) == lines)
    parted = lines[separates & (is_inner | (runs.scripts != 0))]
    return bool(np.isin(lines[own], parted).mean() > 0.5)
