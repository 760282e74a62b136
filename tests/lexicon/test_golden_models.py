"""Lexicons and an acoustic model of each version, which must always give these answers."""

import json

import pytest

from lexcomp import Lexicon
from lexcomp.speech.acoustic_model import AcousticModel
from lexcomp.speech.cepstra import cepstra
from support.helpers import GOLDEN
from support.voices import speak

MODELS = GOLDEN / "models"
EXPECTED = json.loads((MODELS / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("name", sorted(path.stem for path in MODELS.glob("*.lex")))
def test_a_lexicon_gives_the_answers_that_it_gave(name):
    lexicon, expected = Lexicon.load(MODELS / f"{name}.lex"), EXPECTED[name]
    text = expected["text"]
    assert len(lexicon) == expected["size"]
    assert lexicon.segment(text) == expected["words"]
    assert [node.word for node in lexicon.parse(text)] == expected["top"]
    assert lexicon.bits(text) == pytest.approx(expected["bits"], abs=0.01)
    if "morphs" in expected:
        assert lexicon.segment(text, "morph") == expected["morphs"]
        assert list(lexicon.words("word")[0]) == expected["commonest"]
    if "meaning" in expected:
        assert sorted(lexicon.interpret(text)) == expected["meaning"]


def test_an_acoustic_model_hears_the_toy_language():
    with (MODELS / "chords.lxa").open("rb") as file:
        model = AcousticModel.unpack(file)
    samples, phones, _ = speak(100)
    assert [phone.label for phone in model.recognise(cepstra(samples))] == [p for _, _, p in phones]
