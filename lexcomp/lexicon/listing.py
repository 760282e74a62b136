"""The flat words or the morphs of a lexicon's training text, as a table."""

from __future__ import annotations

import numpy as np

from lexcomp.grammar.alphabet import Encoded
from lexcomp.grammar.table import WordTable
from lexcomp.meanings.glossary import Glossary
from lexcomp.words.models.vocabulary import Vocabulary
from lexcomp.words.segmenters.segmenter import Segmenter


def flat_table(segmenter: Segmenter, glossary: Glossary | None, *, morphs: bool) -> WordTable:
    vocabulary, alphabet = segmenter.listed(), segmenter.alphabet
    if morphs:
        words = vocabulary.surfaces
        encoded = Encoded(alphabet.lines_of(words), words, alphabet.is_space[words.items])
        starts = segmenter.morph_starts(encoded)
        pieces = words.cut(starts, np.append(starts, len(words.items))[1:])
        vocabulary = Vocabulary.of(pieces, vocabulary.counts[words.owners[starts]])
    spelled, none = list(map(alphabet.spell, vocabulary.surfaces)), [0] * len(vocabulary.counts)
    parts = [()] * len(spelled)
    counts = vocabulary.counts.tolist()
    entries = glossary.entries if glossary and not morphs else []
    return WordTable(
        *(spelled.__getitem__, parts, counts, none, none, alphabet.separator),
        meanings=[[symbol for symbol, _ in entry] for entry in entries],
        probabilities=[[share for _, share in entry] for entry in entries],
        lengths=vocabulary.surfaces.lengths.tolist(),
    )
