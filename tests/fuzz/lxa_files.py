"""The .lxa target. An acoustic model is mutated behind its checksum, and then has to listen."""

import io
import random
import warnings
from functools import cache
from pathlib import Path

import numpy as np

from fuzz.sections import Sections, mutated_file, refusal, sections_of
from lexcomp import Lexicon, LexzipError
from lexcomp.recogniser.word_finding import WordFinder, model_for
from lexcomp.speech.acoustics.acoustic_model import ACOUSTIC_MODEL, AcousticModel
from lexcomp.speech.acoustics.encoder import Encoder
from lexcomp.speech.acoustics.whisper_files import load_encoder
from lexcomp.speech.audio.sound import Piece
from lexcomp.speech.progress import QUIET
from lexcomp.speech.recognition.graphs import phone_loop
from lexcomp.speech.recognition.phones import phones_in, spelled
from lexcomp.speech.segments import Segment
from support.helpers import GOLDEN
from support.voices import RATE, speak

_TYPES = {"phones": "json", "encoder": "json", "shape": "u4", "channels": "u4", "tying": "u2"}


def generate(rng: random.Random) -> bytes:
    warm_up()
    sections = rng.choices(_seeds(), [1, 5, 5, 3, 3])[0]
    return mutated_file(
        rng, ACOUSTIC_MODEL, sections, _seeds(), _type_of, ("layer", "channels", "voice", "encoder")
    )


def check(data: bytes) -> str:
    """Whatever loads must give phones and words in order, with no warning from NumPy."""
    try:
        model = AcousticModel.unpack(io.BytesIO(data)).with_encoder(_encoder())
    except LexzipError as error:
        return refusal(error)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        assert np.isfinite(model.frames(_piece().samples)).all()
        phones = spelled(phones_in(phone_loop(model), _piece()), "paper")
        _assert_in_order(phones)
        _assert_in_order(WordFinder(model, "trigram", _lexicon()).words(_piece()))
    return "loaded, and heard phones" if phones else "loaded, and heard nothing"


@cache
def warm_up() -> None:
    """librosa compiles its code on first use, which within a check would be taken for a hang."""
    for sections in _seeds():
        model = AcousticModel.unpack(io.BytesIO(ACOUSTIC_MODEL.pack(sections)))
        model.with_encoder(_encoder()).frames(_piece().samples)


def listen_for(lexicon: Lexicon) -> None:
    """Use a lexicon of phones with a sound model."""
    try:
        finder = WordFinder(model_for(lexicon, _model(), _encoder(), QUIET), "trigram", lexicon)
    except LexzipError:  # for the model that it carries, which is read only now
        return
    _assert_in_order(finder.words(_piece()))


def _assert_in_order(segments: list[Segment]) -> None:
    times = [0, *(time for _, start, end in segments for time in (start, end)), _piece().end + 0.02]
    assert (np.diff(times) > -1e-6).all()


def _type_of(name: str) -> str:
    name = name.removeprefix("voice.")
    return _TYPES.get(name, "f2" if name.startswith(("layer", "means", "variances")) else "f4")


@cache
def _piece() -> Piece:
    return Piece(0, speak(100, words=2)[0], RATE)


@cache
def _encoder() -> Encoder:
    """It is always given, so that no forged name is looked for."""
    return load_encoder(str(GOLDEN / "models/toy-whisper"))


@cache
def _lexicon() -> Lexicon:
    return Lexicon.load(GOLDEN / "models/spoken.lex")


@cache
def _model() -> AcousticModel:
    return AcousticModel.unpack(io.BytesIO(ACOUSTIC_MODEL.pack(_seeds()[1])))


@cache
def _seeds() -> list[Sections]:
    paths = [GOLDEN / "models" / name for name in ("chords.lxa", "chords-2.lxa")]
    names = "units", "spoken-glossary", "encoded"
    carried = [Lexicon.load(GOLDEN / f"models/{name}.lex").acoustic_model or b"" for name in names]
    return [sections_of(ACOUSTIC_MODEL, data) for data in [*map(Path.read_bytes, paths), *carried]]
