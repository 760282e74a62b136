"""The flat words of some recordings, with each part of their model left out in turn."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from lexcomp import Segment
from lexcomp.phonology.alphabet import PHONE_ALPHABETS
from lexcomp.recogniser.word_finding import flat_words_in
from lexcomp.speech.acoustics.acoustic_model import AcousticModel
from lexcomp.speech.audio.sound import Piece
from lexcomp.speech.recognition.graphs import phone_loop
from lexcomp.speech.recognition.phones import Recognition
from lexcomp.speech.spoken_words.learning import OF_PHONES, OF_UNITS
from lexcomp.speech.spoken_words.near_words import Heard
from lexcomp.speech.spoken_words.recognised_utterances import RecognisedUtterances, spellings_of
from lexcomp.speech.spoken_words.training import learn_spoken_words
from lexcomp.system.parallel import ordered_map

Found = Sequence[Sequence[Segment]]  # in each recording

_WITHOUT_EVIDENCE: dict[str, Callable[[RecognisedUtterances], Heard]] = {
    "Exact matching, without the channel": lambda s: s.heard._replace(edits=s.heard.edits[:0]),
    "Without durations": lambda s: s.heard._replace(cues=s.heard.cues * ~s.is_first),
}
_WITHOUT_PRIOR = {
    "Without the price of having no vowel": "no_vowel",
    "Without the price of having no onset": "onset",
    "Without the price of being a phrase": "phrase",
}


def ablations(model: AcousticModel, pieces: Sequence[Piece]) -> Iterator[tuple[str, Found]]:
    alphabet = PHONE_ALPHABETS["ipa" if model.has_units else "paper"]["char"]()
    graph, spellings = phone_loop(model), spellings_of(model, alphabet, learn=True)

    def recognised(piece: Piece) -> RecognisedUtterances:
        return RecognisedUtterances.of(Recognition.of_piece(graph, piece), alphabet, spellings)

    def found(said: Sequence[RecognisedUtterances], **changes: float) -> Found:
        priors = (OF_UNITS if model.has_units else OF_PHONES)._replace(**changes)
        segmenter, _ = learn_spoken_words(alphabet, [[each.heard] for each in said], priors)
        return [flat_words_in(each, segmenter, 0) for each in said]

    whole = list(ordered_map(recognised, pieces, None))
    for name, lessened in _WITHOUT_EVIDENCE.items():
        yield name, found([replace(each, heard=lessened(each)) for each in whole])
    for name, prior in () if model.has_units else _WITHOUT_PRIOR.items():
        yield name, found(whole, **{prior: 0})
