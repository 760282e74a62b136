"""Lexicons and acoustic models of each version, which must always give these answers."""

import json

import pytest

from lexcomp import Lexicon, Recogniser
from support.helpers import GOLDEN
from support.voices import RATE, speak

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
    if "gloss" in expected:
        assert list(map(list, lexicon.glossary()["sailor"])) == expected["gloss"]


@pytest.mark.parametrize("name", ["chords", "chords-2"])
def test_an_acoustic_model_hears_the_toy_language(name):
    recogniser, (samples, phones, times) = Recogniser(MODELS / f"{name}.lxa"), speak(100)
    heard = recogniser.phones((samples, RATE), phone_set="arpabet")
    assert [phone.label for phone in heard] == [phone for _, _, phone in phones]
    words = recogniser.words((samples, RATE), Lexicon.load(MODELS / "spoken.lex"))
    assert [word.label for word in words] == EXPECTED["spoken"]["words"]
    for other in "channel", "ipa":  # of other words, and the first of version 1
        words = recogniser.words((samples, RATE), Lexicon.load(MODELS / f"{other}.lex"))
        assert (words[0].start, words[-1].end) == pytest.approx(
            (times[0][0], times[-1][1]), abs=0.05
        )


@pytest.mark.parametrize("name", ["spoken-3", "units", "spoken-glossary", "encoded"])
def test_a_lexicon_hears_by_the_model_that_it_carries(name):
    recogniser = Recogniser(encoder=MODELS / "toy-whisper" if name == "encoded" else None)
    words = recogniser.words((speak(100)[0], RATE), lexicon := Lexicon.load(MODELS / f"{name}.lex"))
    if lexicon.meanings:
        meant = [[symbol for symbol, _ in lexicon.glossary().get(word.label, [])] for word in words]
        assert meant == EXPECTED[name]["meant"]
    assert [[label, round(start, 2)] for label, start, _ in words] == EXPECTED[name]["heard"]
