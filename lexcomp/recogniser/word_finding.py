"""Finding a lexicon's words in speech, with their times."""

from __future__ import annotations

import io

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Ints, Ragged
from lexcomp.grammar.parsing import PlacedParse
from lexcomp.lexicon.lexicon import Lexicon
from lexcomp.phonology.alphabet import Phones
from lexcomp.phonology.lattice import Alignment
from lexcomp.phonology.transducer import END
from lexcomp.recogniser import older_lexicons
from lexcomp.speech.acoustics.acoustic_model import AcousticModel, shipped_digest, shipped_model
from lexcomp.speech.acoustics.encoder import Encoder
from lexcomp.speech.audio.sound import Piece
from lexcomp.speech.progress import Progress
from lexcomp.speech.recognition.graphs import Prior, phone_loop, word_loop
from lexcomp.speech.recognition.phones import Recognition
from lexcomp.speech.segments import Segment
from lexcomp.speech.spoken_words.recognised_utterances import (
    LENGTHENING_BITS,
    RecognisedUtterances,
    spellings_of,
)
from lexcomp.speech.spoken_words.segmenter import SpeechSegmenter
from lexcomp.words.models.tree import node_spans
from lexcomp.words.segmenters.segmenter import Segmenter


def model_for(
    lexicon: Lexicon, given: AcousticModel | None, encoder: Encoder | None, progress: Progress
) -> AcousticModel:
    """Return the model to hear a lexicon's words by. Only learned units override a `given` one."""
    if not (lexicon.channel and isinstance(lexicon.alphabet, Phones)):
        raise LexzipError("this lexicon is not of phones; learn one with lexzip speech learn")
    stored = lexicon.acoustic_model
    own = AcousticModel.unpack(io.BytesIO(stored)) if stored else None
    if own and own.has_units:
        return own.with_encoder(encoder)
    if not given and lexicon.shipped_digest not in (None, shipped_digest()):
        progress.warn(
            "the lexicon was learned with another release's English model, so fewer of its words "
            "may be found; give that model with --acoustic-model, or learn it again"
        )
    return given or own or shipped_model()


class WordFinder:
    """The model is from `model_for`. It is thread-safe."""

    def __init__(self, model: AcousticModel, prior: Prior, lexicon: Lexicon) -> None:
        assert lexicon.channel and isinstance(lexicon.alphabet, Phones)
        self.lexicon, self._channel, self._alphabet = lexicon, lexicon.channel, lexicon.alphabet
        self._spellings = spellings = spellings_of(model, self._alphabet)
        self._is_older = lexicon.acoustic_model is None
        self._graph = (
            word_loop(model, prior, lexicon.trie, spellings)
            if self._is_older
            else phone_loop(model, prior)
        )

    def words(self, piece: Piece) -> list[Segment]:
        """The flat words. None ends within a recognised phone."""
        (found, said), segmenter = self._recognised(piece), self.lexicon.segmenter
        if not self._is_older:
            return flat_words_in(said, segmenter, piece.start)
        alignment = self._aligned(found, said)
        starts = older_lexicons.word_starts(segmenter, alignment, said)
        edges = np.append(np.flatnonzero(starts), len(starts))
        return self._timed(alignment, said, edges[:-1], edges[1:], piece.start)

    def nodes(self, piece: Piece) -> list[Segment]:
        """The words of the grammar, at every depth of the parse."""
        (found, said), lexicon = self._recognised(piece), self.lexicon
        alignment = self._aligned(found, said)
        words, size = alignment.words[alignment.words > END], len(alignment.underlying.items)
        places = np.arange(size)
        parse = PlacedParse(Ragged(words, np.array([0, len(words)])), places, places + 1)
        firsts, stops = node_spans(lexicon.grammar, lexicon.representations, parse, size).T
        return self._timed(alignment, said, firsts, stops, piece.start)

    def _recognised(self, piece: Piece) -> tuple[Recognition, RecognisedUtterances]:
        found = Recognition.of_piece(self._graph, piece)
        bits = older_lexicons.LENGTHENING_BITS if self._is_older else LENGTHENING_BITS
        return found, RecognisedUtterances.of(found, self._alphabet, self._spellings, bits)

    def _aligned(self, found: Recognition, said: RecognisedUtterances) -> Alignment:
        odds = None
        if self._is_older:
            odds = older_lexicons.alternatives(found, self._spellings, len(self._alphabet))
        return self._channel.align(self.lexicon.trie, said.heard.rows, odds=odds)

    def _timed(
        self,
        alignment: Alignment,
        said: RecognisedUtterances,
        firsts: Ints,
        stops: Ints,
        start: float,
    ) -> list[Segment]:
        """Stretches of the underlying phonemes, but for any that wrote no phone."""
        rows, found = np.flatnonzero(alignment.phonemes != END), []
        for first, last in zip(rows[firsts].tolist(), rows[stops - 1].tolist(), strict=True):
            opening, closing = alignment.places[first], alignment.places[last + 1] - 1
            if opening <= closing:
                label = self._alphabet.spell(alignment.phonemes[first : last + 1]).replace(" ", "")
                times = start + said.times[[opening, closing], [0, 1]]
                found.append(Segment(label, *times.tolist()))
        return found


def flat_words_in(said: RecognisedUtterances, segmenter: Segmenter, start: float) -> list[Segment]:
    """Those of a piece that starts at this second."""
    assert isinstance(segmenter.model, SpeechSegmenter)
    firsts, words = segmenter.model.cut(said.heard)
    lasts = np.append(firsts, len(said.times))[1:] - 1
    labels = (segmenter.alphabet.spell(words[word]).replace(" ", "") for word in range(len(words)))
    times = start + said.times[firsts, 0], start + said.times[lasts, 1]
    return list(map(Segment, labels, *(column.tolist() for column in times)))
