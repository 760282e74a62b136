"""From recognised recordings, and any translations, to flat words and their glossary."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lexcomp.grammar.arrays import offsets_of
from lexcomp.meanings.glossary import Glossary
from lexcomp.meanings.situations import Situations
from lexcomp.phonology.alphabet import Phones
from lexcomp.speech.progress import QUIET, Progress
from lexcomp.speech.spoken_words.learning import Priors, learn_speech_segmenter
from lexcomp.speech.spoken_words.near_words import Heard
from lexcomp.speech.spoken_words.translations import Links, Translated
from lexcomp.words.models.vocabulary import Vocabulary
from lexcomp.words.segmenters.segmenter import Segmenter

_LEARNED = 1 << 19  # phones that the words are learned from, or about 14 hours


def learn_spoken_words(
    alphabet: Phones,
    recordings: Sequence[Sequence[Heard]],
    priors: Priors,
    situations: Situations | None = None,
    progress: Progress = QUIET,
) -> tuple[Segmenter, Glossary | None]:
    """Each recording is a list of its pieces, and has one of the `situations`."""
    pieces = [piece for recording in recordings for piece in recording]
    owners = np.repeat(np.arange(len(recordings)), list(map(len, recordings)))
    sizes = np.array([len(piece.cues) for piece in pieces])
    chosen = np.arange(0, len(pieces), -(-sizes.sum() // _LEARNED))
    sample, translated = Heard.join([pieces[piece] for piece in chosen]), None
    if situations:
        lengths = np.bincount(owners[chosen], sizes[chosen], len(recordings)).astype(np.int64)
        translated = Translated(offsets_of(lengths), situations)
    inventory = alphabet.inventory
    is_vowel, is_rhotic = np.array(inventory.is_vowel), np.array(inventory.having("rhotic"))
    model = learn_speech_segmenter(sample, is_vowel, is_rhotic, priors, translated, progress)
    links = Links(model, model.spans(sample), translated) if translated else None
    model = links.favouring_meanings() if links else model
    vocabulary = Vocabulary.gathered(Vocabulary.of(model.cut(piece)[1]) for piece in pieces)
    segmenter = Segmenter(alphabet, model, vocabulary)
    glossary = links.glossary(segmenter.listed_texts(), vocabulary.surfaces) if links else None
    return segmenter, glossary
