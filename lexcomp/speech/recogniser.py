"""lexcomp.Recogniser. It imports the speech extra only once one is made."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from numbers import Real
from typing import IO, TYPE_CHECKING, Any, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike

from lexcomp.errors import naming
from lexcomp.lexicon.lexicon import Lexicon
from lexcomp.phonology.lattice import DEFAULT_BEAM, check_beam
from lexcomp.speech.audio.folders import find_recordings
from lexcomp.speech.audio.sources import Samples, Source
from lexcomp.speech.extra import require_extra
from lexcomp.speech.segments import Segment
from lexcomp.system.parallel import thread_count

if TYPE_CHECKING:
    from lexcomp.grammar.arrays import Floats
    from lexcomp.phonology.alphabet import PhoneSet
    from lexcomp.speech.audio.sound import Piece
    from lexcomp.speech.recognition.graphs import Prior
    from lexcomp.speech.recognition.phones import Spelling
    from lexcomp.speech.spoken_words.model_choice import Units
    from lexcomp.speech.spoken_words.word_finding import WordFinder

R = TypeVar("R")
Path = str | os.PathLike[str]
Audio = Path | IO[bytes] | tuple[ArrayLike, float]


class Recogniser:
    """Phones and words from speech. The model is English, or one from `lexzip speech train`.

    Audio is a path, a binary file, or a pair of samples and their rate. Audio that cannot be read
    raises LexzipError or OSError, and a truncated file gives a warning. It is thread-safe.
    """

    def __init__(
        self,
        acoustic_model: Path | None = None,
        *,
        prior: Prior = "trigram",
        threads: int | None = None,
    ) -> None:
        require_extra(user="a Recogniser")
        from lexcomp.speech.acoustics.acoustic_model import AcousticModel, shipped_model
        from lexcomp.speech.recognition.graphs import Prior, phone_loop

        _check("prior", prior, Prior)
        thread_count(threads)
        self._given: AcousticModel | None = None
        if acoustic_model:
            with naming(os.fspath(acoustic_model)), open(acoustic_model, "rb") as file:
                self._given = AcousticModel.unpack(file)
        self._model = self._given or shipped_model()
        self._prior, self._threads, self._graph = prior, threads, phone_loop(self._model, prior)
        self._finder: WordFinder | None = None  # for the latest lexicon

    def phones(self, audio: Audio, *, phone_set: Spelling = "paper") -> list[Segment]:
        """Each phone and pause, timed in seconds. The set is paper, arpabet or ipa."""
        from lexcomp.speech.recognition.phones import Spelling, phones_in, spelled

        _check("phone set", phone_set, Spelling)
        return spelled(self._over(partial(phones_in, self._graph), [audio]), phone_set)

    def learn(
        self,
        recordings: Audio | Iterable[Audio],
        *,
        phone_set: PhoneSet = "paper",
        beam: float = DEFAULT_BEAM,
        units: Units = "auto",
    ) -> Lexicon:
        """Learn words, without any transcript. A folder stands for the recordings within it.

        The sounds are heard as the model's phones if `units` is "shipped", and as units that are
        learned from the recordings if it is "learned". By default, the shipped model is kept only
        if it describes them better. The lexicon carries any other model. Raises LexzipError if
        there is no speech, and warns if there is little.
        """
        from lexcomp.phonology.alphabet import PhoneSet
        from lexcomp.speech.spoken_words.model_choice import Units
        from lexcomp.speech.spoken_words.speech_frames import speech_in
        from lexcomp.speech.spoken_words.word_learning import WordLearner

        _check("phone set", phone_set, PhoneSet)
        _check("units", units, Units)
        check_beam(beam)
        speech = self._over(partial(speech_in, self._graph), _each_of(recordings))
        learner = WordLearner(
            model=self._model,
            is_shipped=not self._given,
            units=units,
            warn=partial(warnings.warn, stacklevel=3),
            prior=self._prior,
            phone_set=phone_set,
            beam=beam,
            threads=self._threads,
        )
        return learner.learn(speech)

    def words(self, audio: Audio, lexicon: Lexicon) -> list[Segment]:
        """The lexicon's flat words, timed in seconds. A model that it carries is used."""
        from lexcomp.speech.spoken_words.word_finding import WordFinder

        if not isinstance(lexicon, Lexicon):
            raise TypeError("give a Lexicon, such as lexcomp.Lexicon.load(path)")
        if not (finder := self._finder) or finder.lexicon is not lexicon:
            self._finder = finder = WordFinder(self._given, self._prior, lexicon)
        return self._over(finder.words, [audio])

    def features(self, audio: Audio) -> Floats:
        """What the HMMs model: 39 numbers for each 10 ms, but none for a piece without speech."""
        from lexcomp.speech.acoustics.projection import DIMENSIONS

        pieces = self._over(lambda piece: [self._model.frames(piece.resampled())], [audio])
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

    def _over(self, work: Callable[[Piece], list[R]], recordings: Iterable[Audio]) -> list[R]:
        from lexcomp.speech.audio.piecewise import over_pieces

        found: list[R] = []
        for result in over_pieces(work, _sources(recordings), self._threads):
            if isinstance(result, Exception):
                raise result
            (name, seconds, _, complete, _), results = result
            if not complete:
                message = f"{name}: it is truncated or damaged; {seconds:.1f} s were read"
                warnings.warn(message, stacklevel=3)
            found += results
        return found


def _check(name: str, value: str, choices: Any) -> None:
    if value not in get_args(choices):
        raise ValueError(f"the {name} must be {' or '.join(get_args(choices))}, and is {value!r}")


def _each_of(recordings: Any) -> Iterator[Audio]:
    """Of one recording or folder, or of several."""

    def fail(error: OSError) -> None:
        raise error

    is_pair = isinstance(recordings, tuple) and any(isinstance(each, Real) for each in recordings)
    is_one = is_pair or isinstance(recordings, str | os.PathLike) or hasattr(recordings, "read")
    for each in [recordings] if is_one else recordings:
        if isinstance(each, str | os.PathLike) and os.path.isdir(each):
            yield from find_recordings(os.fspath(each), fail).recordings
        else:
            yield each


def _sources(recordings: Iterable[Audio]) -> Iterator[str | Source | Samples]:
    for audio in recordings:
        if isinstance(audio, str | os.PathLike):
            path = os.fspath(audio)
            yield os.path.join(os.curdir, path) if path == "-" else path  # not standard input
        elif isinstance(audio, tuple):
            yield Samples(*audio)
        elif hasattr(audio, "read") and not isinstance(audio, io.TextIOBase):
            with closing(Source.of_file(audio)) as source:
                yield source
        else:
            kind = type(audio).__name__
            raise TypeError(f"audio is a path, a binary file or (samples, rate), and not {kind}")
