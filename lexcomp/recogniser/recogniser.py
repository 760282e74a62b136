"""lexcomp.Recogniser. It imports the speech extra only once one is made."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import numpy as np

from lexcomp.errors import naming
from lexcomp.lexicon.lexicon import Lexicon
from lexcomp.phonology.lattice import DEFAULT_BEAM, check_beam
from lexcomp.recogniser.arguments import Audio, Path, each_of, sources_of
from lexcomp.recogniser.translation_files import situations_of
from lexcomp.speech.extra import require_encoders, require_extra
from lexcomp.speech.progress import Progress, Warnings
from lexcomp.speech.segments import Segment, Transcript
from lexcomp.system.parallel import thread_count

if TYPE_CHECKING:
    from lexcomp.grammar.arrays import Floats
    from lexcomp.phonology.alphabet import PhoneSet
    from lexcomp.recogniser.word_finding import WordFinder
    from lexcomp.speech.acoustic_training.model_choice import Units
    from lexcomp.speech.acoustics.acoustic_model import AcousticModel
    from lexcomp.speech.audio.piecewise import Recording
    from lexcomp.speech.audio.sound import Piece
    from lexcomp.speech.audio.sources import Source
    from lexcomp.speech.recognition.graphs import Graph, Prior
    from lexcomp.speech.recognition.phones import Spelling

R = TypeVar("R")

_HEARD = 0.15  # the share of learning's time that reading the recordings takes


class Recogniser:
    """Phones and words from speech. The model is English, or one from `lexzip speech train`.

    Audio is a path, a binary file, or a pair of samples and their rate. Audio that cannot be read
    raises LexzipError or OSError, and a truncated file gives a warning. It is thread-safe.

    `audio_channel` is the one channel to hear, counted from 1. By default they are mixed. `encoder`
    is a Whisper model, as a folder or a name on Hugging Face, from which `learn` learns its units.
    `words` needs it only if the encoder is no longer where the lexicon found it.

    The public members are phones, learn, words, features and hmm. The others serve the commands.
    """

    def __init__(
        self,
        acoustic_model: Path | AcousticModel | None = None,
        *,
        prior: Prior = "trigram",
        threads: int | None = None,
        encoder: Path | None = None,
        audio_channel: int | None = None,
    ) -> None:
        require_extra(user="a Recogniser")
        from lexcomp.speech.acoustics.acoustic_model import AcousticModel, shipped_model
        from lexcomp.speech.recognition.graphs import Prior

        _check("prior", prior, Prior)
        thread_count(threads)
        if audio_channel is not None and audio_channel < 1:
            raise ValueError(f"audio channels are counted from 1, so there is no {audio_channel}")
        self._encoder = None
        if encoder is not None:
            require_encoders()
            from lexcomp.speech.acoustics.whisper_files import load_encoder

            self._encoder = load_encoder(os.fspath(encoder))
        given = acoustic_model if isinstance(acoustic_model, AcousticModel) else None
        if acoustic_model and not isinstance(acoustic_model, AcousticModel):
            with naming(os.fspath(acoustic_model)), open(acoustic_model, "rb") as file:
                given = AcousticModel.unpack(file)
        self._given = given.with_encoder(self._encoder) if given else None
        self._model = self._given or shipped_model()
        self._prior, self._threads, self.audio_channel = prior, threads, audio_channel
        self._finder: WordFinder | None = None  # for the latest lexicon

    def phones(self, audio: Audio, *, phone_set: Spelling = "paper") -> list[Segment]:
        """Each phone and pause, timed in seconds. The set is paper, arpabet or ipa."""
        from lexcomp.speech.recognition.phones import Spelling

        _check("phone set", phone_set, Spelling)
        with _warning() as progress:
            [transcript] = self.phones_in(sources_of([audio]), phone_set, progress)
        return transcript.segments

    def learn(
        self,
        recordings: Audio | Iterable[Audio],
        *,
        phone_set: PhoneSet = "paper",
        beam: float = DEFAULT_BEAM,
        units: Units = "auto",
        translations: str | Iterable[str] | None = None,
    ) -> Lexicon:
        """Learn words, without any transcript. A folder stands for the recordings within it.

        The sounds are heard as the model's phones if `units` is "shipped", and as units that are
        learned from the recordings if it is "learned". By default, the shipped model is kept only
        if it describes them better, and there is no encoder. The lexicon carries any other model.
        Raises LexzipError if there is no speech, and warns if there is little.

        With `translations`, the lexicon has a glossary. They are a text for each recording, empty
        if it has none, or else the suffix of the files beside the recordings, such as ".fr".
        """
        from lexcomp.phonology.alphabet import PhoneSet
        from lexcomp.speech.acoustic_training.model_choice import Units

        _check("phone set", phone_set, PhoneSet)
        _check("units", units, Units)
        check_beam(beam)
        with _warning() as progress:
            return self.learn_from(
                each_of(recordings), phone_set, beam, units, translations, progress
            )

    def words(self, audio: Audio, lexicon: Lexicon) -> list[Segment]:
        """The lexicon's flat words, timed in seconds. A model that it carries is used.

        Their labels are the keys of the lexicon's `glossary()`.
        """
        if not isinstance(lexicon, Lexicon):
            raise TypeError("give a Lexicon, such as lexcomp.Lexicon.load(path)")
        with _warning() as progress:
            finder = self.finder(lexicon, progress)
            [transcript] = self.transcripts(finder.words, sources_of([audio]), progress)
        return transcript.segments

    def features(self, audio: Audio) -> Floats:
        """What the HMMs model: 39 numbers for each 10 ms, but none for a piece without speech."""
        from lexcomp.speech.acoustics.projection import DIMENSIONS

        def frames(piece: Piece) -> list[Floats]:
            return [self._model.frames(piece.resampled())]

        with _warning() as progress:
            [(_, pieces)] = self._over(frames, sources_of([audio]), progress)
        return np.concatenate([np.zeros((0, DIMENSIONS), np.float32), *pieces])

    def hmm(self, left: str, phone: str, right: str) -> Any:
        """A triphone's three states as a pomegranate DenseHMM. The names are ARPAbet, or sil."""
        require_extra("pomegranate", "torch", user="an HMM")
        from lexcomp.speech.acoustic_training.hmms import triphone_hmm

        known = list(self._model.phones)
        names = [name.lower().rstrip("012") for name in (left, phone, right)]
        if unknown := [name for name in names if name not in known]:
            raise ValueError(f"the model has no phone {unknown[0]!r}; it has {' '.join(known)}")
        return triphone_hmm(self._model, *map(known.index, names))

    # For the commands. A recording that fails is passed over, if `progress` lets the work go on.

    def phones_in(
        self, recordings: Iterable[Recording], phone_set: Spelling, progress: Progress
    ) -> Iterator[Transcript]:
        from lexcomp.speech.recognition.phones import phones_in, spelled

        work, finish = partial(phones_in, self._graph), partial(spelled, spelling=phone_set)
        found = self._over(work, recordings, progress, finish)
        return (transcript._replace(segments=phones) for transcript, phones in found)

    def finder(self, lexicon: Lexicon, progress: Progress) -> WordFinder:
        from lexcomp.recogniser.word_finding import WordFinder, model_for

        if not (finder := self._finder) or finder.lexicon is not lexicon:
            model = model_for(lexicon, self._given, self._encoder, progress)
            self._finder = finder = WordFinder(model, self._prior, lexicon)
        return finder

    def transcripts(
        self,
        work: Callable[[Piece], list[Segment]],
        recordings: Iterable[Recording],
        progress: Progress,
    ) -> Iterator[Transcript]:
        found = self._over(work, recordings, progress)
        return (transcript._replace(segments=segments) for transcript, segments in found)

    def learn_from(
        self,
        recordings: Iterable[Audio | Source],
        phone_set: PhoneSet,
        beam: float,
        units: Units,
        translations: str | Iterable[str] | None,
        progress: Progress,
    ) -> Lexicon:
        from lexcomp.recogniser.lexicon_learning import LexiconLearner
        from lexcomp.speech.acoustic_training.speech_frames import speech_in

        if self._encoder and units == "shipped":
            raise ValueError("an encoder is for learned units, and not for the shipped phones")
        situations = None
        if translations is not None:  # which are checked before any sound is read
            situations = situations_of(recordings := list(recordings), translations, progress)
        work, speech = partial(speech_in, self._graph, encoder=self._encoder), []
        for transcript, pieces in self._over(work, sources_of(recordings), progress):
            speech.append((transcript.number, pieces))
            if isinstance(recordings, Sized):
                progress.advance(_HEARD * (transcript.number + 1) / len(recordings))
        if situations:  # without those of the recordings that failed
            situations = situations.take(np.array([number for number, _ in speech], np.int64))
        lexicon = LexiconLearner(
            model=self._model,
            is_shipped=not self._given,
            units="learned" if self._encoder else units,
            encoder=self._encoder,
            prior=self._prior,
            phone_set=phone_set,
            beam=beam,
            threads=self._threads,
            progress=progress.part(_HEARD, 1),
        ).learn([pieces for _, pieces in speech], situations)
        lexicon.translation_suffix = translations if isinstance(translations, str) else None
        return lexicon

    @cached_property
    def _graph(self) -> Graph:
        from lexcomp.speech.recognition.graphs import phone_loop

        return phone_loop(self._model, self._prior)

    def _over(
        self,
        work: Callable[[Piece], list[R]],
        recordings: Iterable[Recording],
        progress: Progress,
        finish: Callable[[list[R]], list[R]] = list,
    ) -> Iterator[tuple[Transcript, list[R]]]:
        from lexcomp.speech.audio.piecewise import over_pieces

        for result in over_pieces(work, recordings, self._threads, self.audio_channel):
            if isinstance(result, Exception):
                progress.failed(result)
                continue
            transcript, found = result[0], finish(result[1])
            if not transcript.complete:
                progress.truncated(transcript.file, transcript.seconds)
            if not (found or transcript.silent):
                progress.unheard(transcript.file)
            yield transcript, found


@contextmanager
def _warning() -> Iterator[Progress]:
    """Yield a progress whose warnings go to the caller of the method, once that has succeeded."""
    yield (progress := Warnings())
    for message in progress.messages:
        warnings.warn(message, stacklevel=4)


def _check(name: str, value: str, choices: Any) -> None:
    if value not in get_args(choices):
        raise ValueError(f"the {name} must be {' or '.join(get_args(choices))}, and is {value!r}")
