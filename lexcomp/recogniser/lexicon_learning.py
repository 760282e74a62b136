"""Learning a lexicon from recordings: choose the sounds, recognise them, and learn from those."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Ragged
from lexcomp.lexicon.lexicon import Lexicon
from lexcomp.lexicon.training import Trainer
from lexcomp.meanings.situations import Situations
from lexcomp.phonology.alphabet import PHONE_ALPHABETS, Phones, PhoneSet
from lexcomp.phonology.lattice import DEFAULT_BEAM
from lexcomp.speech.acoustic_training.model_choice import Choice, ModelChooser, Units
from lexcomp.speech.acoustic_training.speech_frames import SpeechFrames
from lexcomp.speech.acoustics.acoustic_model import AcousticModel, shipped_digest
from lexcomp.speech.acoustics.encoder import Encoder
from lexcomp.speech.audio.spectra import is_loud_as_a_vowel
from lexcomp.speech.progress import QUIET, Progress
from lexcomp.speech.recognition.graphs import Prior, phone_loop
from lexcomp.speech.recognition.phones import Recognition
from lexcomp.speech.spoken_words.learning import OF_PHONES, OF_UNITS
from lexcomp.speech.spoken_words.recognised_utterances import RecognisedUtterances, spellings_of
from lexcomp.speech.spoken_words.training import learn_spoken_words
from lexcomp.system.parallel import ordered_map

_ENOUGH_MINUTES = 10  # of speech. In less, few words come often enough to be learned.
_LONG_SECONDS = 30  # of speech in a recording. Any word of it might then be any of its translation.
_CHOSEN, _RECOGNISED, _CUT = 0.5, 0.65, 0.85  # the share of the time that has then passed


@dataclass(frozen=True, kw_only=True)
class LexiconLearner:
    model: AcousticModel  # the labelled one, which the recordings were heard with
    is_shipped: bool = True  # Any other is used unless `units` is "learned", and is stored.
    units: Units = "auto"
    encoder: Encoder | None = None
    prior: Prior = "trigram"
    phone_set: PhoneSet = "paper"
    beam: float = DEFAULT_BEAM
    threads: int | None = None
    progress: Progress = QUIET

    def learn(
        self, recordings: Sequence[Sequence[SpeechFrames]], situations: Situations | None = None
    ) -> Lexicon:
        """Each recording is a list of its pieces, and has one of the `situations`."""
        speech = [piece for recording in recordings for piece in recording]
        choice = self._chosen(speech)
        model = choice.model
        alphabet = PHONE_ALPHABETS["ipa" if model.has_units else self.phone_set]["char"]()
        pieces = iter(self._recognised(speech, choice, alphabet))
        said = [list(islice(pieces, len(recording))) for recording in recordings]
        self._check([sum(piece.seconds for piece in each) for each in said], situations)

        heard = [[piece.heard for piece in each] for each in said]
        priors = OF_UNITS if model.has_units else OF_PHONES
        cutting, parsing = self.progress.part(_RECOGNISED, _CUT), self.progress.part(_CUT, 1)
        segmenter, glossary = learn_spoken_words(alphabet, heard, priors, situations, cutting)
        trainer = Trainer(
            threads=self.threads,
            beam=self.beam,
            report=lambda done, total, _: parsing.advance(done / total),
        )
        utterances = Ragged.join([piece.rows for each in heard for piece in each])
        data = replace(trainer.of_speech(alphabet, utterances, segmenter), meanings=glossary)
        if model is self.model and self.is_shipped:
            return Lexicon.of(replace(data, acoustic_model=b"", shipped_digest=shipped_digest()))
        return Lexicon.of(replace(data, acoustic_model=model.pack()))

    def _chosen(self, speech: Sequence[SpeechFrames]) -> Choice:
        if not self.is_shipped and self.units != "learned":
            return Choice(self.model)
        chooser = ModelChooser(
            labelled=self.model, units=self.units, encoder=self.encoder, threads=self.threads
        )
        model, saving, _ = choice = chooser.choose(speech, self.progress.part(0, _CHOSEN))
        learned = f"{len(model.phones) - 1} units that were learned from the recordings"
        why = "" if saving is None else f", which save {abs(saving):.1f} bits a frame"
        if speech:
            self.progress.say(
                f"using {learned if model is not self.model else 'the English phones'}{why}"
            )
        return choice

    def _recognised(
        self, speech: Sequence[SpeechFrames], choice: Choice, alphabet: Phones
    ) -> list[RecognisedUtterances]:
        model, progress = choice.model, self.progress.part(_CHOSEN, _RECOGNISED)
        graph, spellings = phone_loop(model, self.prior), spellings_of(model, alphabet, learn=True)

        def recognise(number: int) -> RecognisedUtterances:
            piece = speech[number]
            if model is self.model:
                found = Recognition.adapted(graph, piece.frames.astype(np.float32), piece.contexts)
            else:
                if (frames := choice.frames.get(number)) is None:
                    frames = model.frames_of_spectra(piece.levels, piece.mels)
                found = Recognition.of(graph, frames).without_noises(
                    is_loud_as_a_vowel(piece.levels)
                )
            return RecognisedUtterances.of(found, alphabet, spellings)

        said = []
        for each in ordered_map(recognise, range(len(speech)), self.threads):
            said.append(each)
            progress.advance(len(said) / len(speech))
        return said

    def _check(self, seconds: Sequence[float], situations: Situations | None) -> None:
        """Refuse or warn of speech that can teach little. `seconds` is that of each recording."""
        if not (minutes := sum(seconds) / 60):
            raise LexzipError("there is no speech to learn from")
        if minutes < _ENOUGH_MINUTES:
            self.progress.warn(
                f"there are only {minutes:.1f} minutes of speech; expect few true words"
            )
        translated = np.array(seconds)[situations.owners] if situations else np.zeros(0)
        if translated[translated > _LONG_SECONDS].sum() > translated.sum() / 2:
            self.progress.warn(
                f"most of the translated speech is in recordings of over {_LONG_SECONDS} seconds; "
                "expect few true meanings unless they are cut into sentences"
            )
