"""Learning words from recordings: choose the sounds, recognise them, and learn from those."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Ragged
from lexcomp.lexicon.lexicon import Lexicon
from lexcomp.lexicon.training import Trainer
from lexcomp.lexicon.word_training import segmenter_of_speech
from lexcomp.phonology.alphabet import PHONE_ALPHABETS, Phones, PhoneSet
from lexcomp.phonology.lattice import DEFAULT_BEAM
from lexcomp.speech.acoustics.acoustic_model import AcousticModel
from lexcomp.speech.recognition.graphs import Prior, phone_loop
from lexcomp.speech.recognition.phones import Recognition
from lexcomp.speech.spoken_words.model_choice import ModelChooser, Units
from lexcomp.speech.spoken_words.recognised_utterances import (
    RecognisedUtterances,
    spellings_of,
)
from lexcomp.speech.spoken_words.speech_frames import SpeechFrames
from lexcomp.system.parallel import ordered_map
from lexcomp.words.segmenters.speech_learning import OF_PHONES, OF_UNITS

_ENOUGH_MINUTES = 10  # of speech. In less, few words come often enough to be learned.
_CHOSEN, _RECOGNISED, _CUT = 0.5, 0.65, 0.8  # the share of the time that has then passed


@dataclass(frozen=True, kw_only=True)
class WordLearner:
    model: AcousticModel  # the labelled one, which `speech` was heard with
    is_shipped: bool = True  # Any other is used unless `units` is "learned", and is stored.
    units: Units = "auto"
    prior: Prior = "trigram"
    phone_set: PhoneSet = "paper"
    beam: float = DEFAULT_BEAM
    threads: int | None = None
    advance: Callable[[float], None] = field(default=lambda _: None)  # is told the share done
    # Told the iterations of the flat words that are done and in all, and the bits of a phone.
    report: Callable[[int, int, float], None] = field(default=lambda *_: None)
    say: Callable[[str], None] = field(default=lambda _: None)  # which model was chosen
    warn: Callable[[str], None] = field(default=lambda _: None)

    def learn(self, speech: Sequence[SpeechFrames]) -> Lexicon:
        model, phone_set = self._chosen(speech), self.phone_set
        alphabet = PHONE_ALPHABETS["ipa" if model.has_units else phone_set]["char"]()
        said = self._recognised(speech, model, alphabet)
        if not (minutes := sum(each.seconds for each in said) / 60):
            raise LexzipError("there is no speech to learn from")
        if minutes < _ENOUGH_MINUTES:
            self.warn(f"there are only {minutes:.1f} minutes of speech; expect few true words")

        def report(done: int, total: int, bits: float) -> None:
            self.report(done, total, bits)
            self.advance(_RECOGNISED + (_CUT - _RECOGNISED) * done / total)

        heard, priors = [each.heard for each in said], OF_UNITS if model.has_units else OF_PHONES
        segmenter = segmenter_of_speech(alphabet, heard, priors, report)
        trainer = Trainer(
            threads=self.threads,
            beam=self.beam,
            report=lambda done, total, _: self.advance(_CUT + (1 - _CUT) * done / total),
        )
        stored = b"" if model is self.model and self.is_shipped else model.pack()
        data = trainer.of_speech(alphabet, Ragged.join([each.rows for each in heard]), segmenter)
        return Lexicon.of(replace(data, acoustic_model=stored))

    def _chosen(self, speech: Sequence[SpeechFrames]) -> AcousticModel:
        if not self.is_shipped and self.units != "learned":
            return self.model
        savings: list[float] = []
        model = ModelChooser(
            labelled=self.model,
            units=self.units,
            threads=self.threads,
            advance=lambda share: self.advance(_CHOSEN * share),
            report=savings.append,
        ).choose(speech)
        learned = f"{len(model.phones) - 1} units that were learned from the recordings"
        why = "".join(f", which save {abs(bits):.1f} bits a frame" for bits in savings)
        if speech:
            self.say(f"using {'the English phones' if model is self.model else learned}{why}")
        return model

    def _recognised(
        self, speech: Sequence[SpeechFrames], model: AcousticModel, alphabet: Phones
    ) -> list[RecognisedUtterances]:
        graph, spellings = phone_loop(model, self.prior), spellings_of(model, alphabet, learn=True)

        def recognise(piece: SpeechFrames) -> RecognisedUtterances:
            if model is self.model:
                found = Recognition.adapted(graph, piece.frames.astype(np.float32), piece.contexts)
            else:
                frames = model.frames_of_levels(piece.levels)
                found = Recognition.of(graph, frames)
            return RecognisedUtterances.of(found, alphabet, spellings)

        said = []
        for each in ordered_map(recognise, speech, self.threads):
            said.append(each)
            self.advance(_CHOSEN + (_RECOGNISED - _CHOSEN) * len(said) / len(speech))
        return said
