"""Learning the sounds as well as the words, from recordings without labels."""

import io
import json
from collections import defaultdict

import numpy as np
import pytest

from lexcomp import Lexicon, LexzipError, Recogniser
from lexcomp.cli.dispatch import dispatch
from lexcomp.speech.acoustic_training import model_choice
from lexcomp.speech.acoustic_training.speech_frames import speech_in
from lexcomp.speech.acoustic_training.unit_features import are_several_voices, learn_voices
from lexcomp.speech.acoustics import unit_names, voices
from lexcomp.speech.acoustics.acoustic_model import AcousticModel
from lexcomp.speech.audio import spectra
from lexcomp.speech.audio.sound import Piece
from lexcomp.speech.recognition.graphs import phone_loop
from support.helpers import GOLDEN
from support.voices import RATE, WORDS, record, speak

TOY = GOLDEN / "models" / "chords-2.lxa"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field")
    for seed in range(10):
        record(folder / "audio" / f"{seed}.flac", seed, words=10)
    arguments = [folder / "audio", "--units", "learned", "-qT1", "-o", folder / "a.lex"]
    assert dispatch(["speech", "learn", *map(str, arguments)]) == 0
    return folder


def test_a_lexicon_carries_its_units_and_hears_each_word_alike(folder, tmp_path, capfd):
    _, phones, times = speak(103, 40)
    record(path := tmp_path / "a.wav", 103, words=40)
    arguments = ["speech", "segment", "-L", str(folder / "a.lex"), str(path), "--format", "jsonl"]
    assert dispatch(arguments) == 0
    words = json.loads(said := capfd.readouterr().out)["words"]
    places = defaultdict(set)
    for number, (start, end) in enumerate(times):
        places[tuple(p for a, b, p in phones if start < (a + b) / 2 / RATE < end)].add(number)
        for word in words:
            if start < (word["start"] + word["end"]) / 2 < end:
                places[word["word"]].add(number)
    learned = [places[word["word"]] for word in words]
    for true in (places[tuple(word)] for word in WORDS):
        assert max(len(true & each) / len(true | each) for each in learned) > 0.8
    assert dispatch([*arguments, "--acoustic-model", str(TOY)]) == 0
    assert capfd.readouterr().out == said


def test_the_class_learns_the_same_on_more_threads_and_warns_of_little_speech(folder):
    with pytest.warns(UserWarning, match=r"only 0\.\d minutes of speech"):
        lexicon = Recogniser(threads=3).learn(folder / "audio", units="learned")
    assert lexicon.pack() == (folder / "a.lex").read_bytes()
    model = AcousticModel.unpack(io.BytesIO(lexicon.acoustic_model))
    assert model.has_units
    assert model.pack() == lexicon.acoustic_model


def test_the_command_says_which_sounds_it_chose(folder, tmp_path, capfd):
    assert dispatch(["speech", "learn", str(folder / "audio"), "-o", str(tmp_path / "a.lex")]) == 0
    chosen, warning = capfd.readouterr().err.splitlines()
    assert chosen.endswith("audio: using the English phones")
    assert "minutes of speech" in warning
    assert Lexicon.load(tmp_path / "a.lex").acoustic_model == b""


@pytest.mark.parametrize(("path", "is_kept"), [(TOY, True), (None, False)], ids=["own", "English"])
def test_a_labelled_model_is_kept_only_if_it_suits(monkeypatch, path, is_kept):
    monkeypatch.setattr(model_choice, "_WORTH_TRYING", 0)
    model = Recogniser(path)._model
    pieces = [Piece(0, speak(seed, 10)[0], RATE) for seed in range(8)]
    speech = [each for piece in pieces for each in speech_in(phone_loop(model), piece)]
    assert (
        model_choice.ModelChooser(labelled=model, threads=1).choose(speech).model is model
    ) == is_kept


def test_too_little_speech_for_units_is_refused():
    with pytest.raises(LexzipError, match="under 15 seconds"):
        Recogniser(TOY).learn((speak(0)[0], RATE), units="learned")
    with pytest.raises(ValueError, match="auto or shipped or learned"):
        Recogniser(TOY).learn([], units="english")


def test_a_higher_voice_gets_a_larger_warp():
    def glimpses(seed, pitch):
        samples = Piece(0, speak(seed, 10)[0], round(RATE * pitch)).resampled()
        return voices.glimpses_of(spectra.decibels(spectra.powers(samples)))

    pieces = [glimpses(seed, pitch) for seed in range(6) for pitch in (0.96, 1.04)]
    mixtures = learn_voices(pieces)
    warps = np.array([voices.likeliest_warp(each, mixtures) for each in pieces])
    assert np.median(warps[1::2] - warps[::2]) == 2
    assert are_several_voices(pieces, mixtures)
    assert not are_several_voices(pieces[::2], learn_voices(pieces[::2]))


def test_a_faint_noise_between_pauses_is_no_word(folder):
    samples, lexicon = speak(100)[0], Lexicon.load(folder / "a.lex")
    noise = np.concatenate([samples[:4800], samples[4800:7200] / 20, samples[:4800]])
    words = Recogniser().words((np.append(noise, samples), RATE), lexicon)
    assert words[0].start == pytest.approx(len(noise) / RATE + 0.3, abs=0.05)


def test_the_bits_of_frames_are_those_of_each_states_gaussian():
    rng = np.random.default_rng(0)
    contexts = np.column_stack([rng.integers(3, size=900) for _ in range(4)])
    frames, expected = rng.normal(size=(900, 2)) * (1 + contexts[:, 1:2]), 0
    for phone, state in np.ndindex(3, 3):
        own = frames[(contexts[:, 1] == phone) & (contexts[:, 3] == state)]
        densities = np.exp(-((own - own.mean(0)) ** 2) / own.var(0) / 2) / own.std(0)
        expected += 2 * np.log2(len(own) + 1) - np.log2(densities / np.sqrt(2 * np.pi)).sum()
    assert model_choice.gaussian_bits(frames, contexts) == pytest.approx(expected)


def test_units_with_one_nearest_phone_are_numbered():
    names = unit_names.numbered(["aa", "s", "aa", "aa"])
    assert names == ["aa", "s", "aa_2", "aa_3"]
    assert list(map(unit_names.in_ipa, names)) == ["ɑ", "s", "ɑ₂", "ɑ₃"]
    assert all(map(unit_names.is_name, names))
    assert not any(map(unit_names.is_name, ["sil_2", "ay_2", "aa_", "aa_02", "aa_x", "q"]))
