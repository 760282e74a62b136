"""What training gives and a .lex file holds, apart from all that a Lexicon does with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from lexcomp.grammar.alphabet import Alphabet
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.meanings.glossary import Glossary
from lexcomp.meanings.older_lexicons import GrammarMeanings
from lexcomp.phonology.lattice import Channel
from lexcomp.words.segmenters.segmenter import Segmenter


@dataclass(eq=False, repr=False)
class LexiconData:
    alphabet: Alphabet
    grammar: Grammar
    representations: Ragged
    segmenter: Segmenter
    history: Sequence[float]  # the description's bits per symbol, in each iteration
    channel: Channel | None = None
    codebook: bytes | None = None  # as it is stored, for a lexicon of bytes
    meanings: Glossary | GrammarMeanings | None = None
    acoustic_model: bytes | None = None  # as it is stored, or empty for the one that ships
    shipped_digest: bytes | None = None  # the SHA-256 of that one, which version 3 does not have
    translation_suffix: str | None = None  # of the files beside its recordings
