"""Teaching a segmenter its user's corrections, together with a sample of the raw text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from lexcomp.grammar.alphabet import Encoded, codes_of
from lexcomp.grammar.arrays import Bools, Ints, Ragged, marks_at, offsets_of
from lexcomp.words.corrections.learning import learn_corrections
from lexcomp.words.corrections.model import Corrections
from lexcomp.words.orthography import characters
from lexcomp.words.segmenters.segmenter import Segmenter
from lexcomp.words.segmenters.text import TextSegmenter

# Characters of corrected rows, and of raw ones, that the classifier learns from. Each takes about
# 600 bytes. Corrected rows beyond them are still remembered.
_MOST_LEARNED = 1 << 19


def with_corrected_words(
    segmenter: Segmenter,
    gold: Sequence[Sequence[str]],
    raw: Sequence[str],
    rivals: Callable[[Encoded], Iterable[Ints]],
) -> Segmenter:
    """`rivals` gives other drafts of some lines, each as the symbols at which its words start."""
    alphabet = segmenter.alphabet
    joined = [alphabet.separator.join(words) for words in gold]
    if alphabet.unit == "token":
        rows = alphabet.encode(joined).utterances
        remembered = Corrections.remembering(rows, _cuts(gold, lambda word: len(word.split())))
        lines = dict(zip(joined, joined, strict=True))
    else:
        remembered = Corrections.remembering(_codes(joined), _cuts(gold, len))
        lines = dict(zip(joined, _as_written(gold, segmenter), strict=True))
    others = []
    for line in raw:
        if (key := alphabet.separator.join(line.split())) in lines:
            lines[key] = line
        else:
            others.append(line)
    corrected = _sample(list(lines.values()))
    encoded = alphabet.encode([*corrected, *_sample(others)])
    draft, symbols = segmenter.word_draft(encoded)

    def marked() -> list[Bools]:
        return [marks_at(starts, symbols[-1])[symbols[:-1]] for starts in rivals(encoded)]

    learned = learn_corrections(remembered, draft, len(corrected), marked)
    return replace(segmenter, word_corrections=learned)


def with_corrected_morphs(segmenter: Segmenter, gold: Sequence[Sequence[str]]) -> Segmenter:
    """The raw rows are the words that the segmenter lists."""
    words = _codes(joined := list(map("".join, gold)))
    rows = Ragged(characters.lowered(words.items), words.offsets)
    remembered = Corrections.remembering(rows, _cuts(gold, len))
    distinct = {word.lower(): word for word in joined}
    listed = {word.lower(): word for word in segmenter.listed_texts()}
    others = [word for key, word in listed.items() if key not in distinct]
    corrected = _sample(list(distinct.values()))
    draft = segmenter.morph_draft(segmenter.alphabet.encode([*corrected, *_sample(others)]))
    learned = learn_corrections(remembered, draft, len(corrected), list)
    return replace(segmenter, morph_corrections=learned)


def _codes(rows: Sequence[str]) -> Ragged:
    return Ragged(codes_of("".join(rows)), offsets_of(list(map(len, rows))))


def _cuts(rows: Iterable[Sequence[str]], size_of: Callable[[str], int]) -> Ragged:
    return Ragged.of(list(accumulate(map(size_of, pieces[:-1]))) for pieces in rows)


def _as_written(gold: Sequence[Sequence[str]], segmenter: Segmenter) -> list[str]:
    """Corrected lines as the text would have them: with only the spaces that it needs."""
    assert isinstance(segmenter.model, TextSegmenter)
    writing = segmenter.model.writing
    runs = writing.runs(list(map("".join, gold)))
    is_closed = np.repeat(~writing.is_open(runs), np.diff(runs.starts))
    needs_space = (is_closed & ~marks_at(runs.starts, len(runs.text))).tolist()
    words = [word for line in gold for word in line]
    places = accumulate(map(len, words), initial=0)
    spaced = [" " * needs_space[at] + word for word, at in zip(words, places, strict=False)]
    return ["".join(spaced[a:b]) for a, b in pairwise(accumulate(map(len, gold), initial=0))]


def _sample(rows: Sequence[str]) -> list[str]:
    """Evenly spaced rows. Of one that is too long by itself, only the start is taken."""
    step = -(-sum(map(len, rows)) // _MOST_LEARNED) or 1
    return [row[:_MOST_LEARNED] for row in rows[::step]]
