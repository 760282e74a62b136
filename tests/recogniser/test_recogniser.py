"""lexcomp.Recogniser, and what it tells the model of words."""

import hashlib
import io
import itertools
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from benchmarks.speech import at_8_khz, phone_error, recordings
from lexcomp import Lexicon, LexzipError, Recogniser
from lexcomp._ext.forced_alignment import align
from lexcomp.phonology.alphabet import Phones
from lexcomp.recogniser.lexicon_learning import LexiconLearner
from lexcomp.speech.acoustic_training.speech_frames import speech_in
from lexcomp.speech.acoustics.acoustic_model import DEFAULT_MODEL, AcousticModel
from lexcomp.speech.audio.sound import Piece
from lexcomp.speech.progress import Progress
from lexcomp.speech.recognition import doubts
from lexcomp.speech.recognition.graphs import phone_loop, settings_of, word_loop
from lexcomp.speech.recognition.phones import Recognition
from lexcomp.speech.spoken_words.recognised_utterances import spellings_of
from support.helpers import GOLDEN
from support.voices import RATE, record, speak

TOY = GOLDEN / "models" / "chords-2.lxa"


def loaded(path):
    with path.open("rb") as file:
        return AcousticModel.unpack(file)


@pytest.fixture(scope="module")
def recogniser():
    return Recogniser(TOY)


def test_every_kind_of_audio_gives_the_same_phones(recogniser, tmp_path):
    phones, _ = record(path := tmp_path / "a.wav", 100)
    samples, whole = soundfile.read(path)[0], soundfile.read(path, dtype="int16")[0]
    expected = recogniser.phones(path, phone_set="arpabet")
    assert [phone.label for phone in expected] == ["sil", *phones, "sil"]
    assert expected[-1].end == pytest.approx(len(samples) / RATE, abs=0.01)
    stereo = np.stack([samples, samples])
    arrays = [(each, RATE) for each in (samples, whole, samples.tolist(), stereo, stereo.T)]
    with path.open("rb") as file:
        for audio in (str(path), file, io.BytesIO(path.read_bytes()), *arrays):
            assert recogniser.phones(audio, phone_set="arpabet") == expected
        assert not file.closed


@pytest.mark.parametrize("samples", [[], np.zeros(RATE), np.zeros((0, 2))])
def test_silence_gives_nothing(recogniser, samples):
    assert recogniser.phones((samples, RATE)) == []
    assert recogniser.features((samples, RATE)).shape == (0, 39)
    with pytest.raises(LexzipError, match="no speech"):
        recogniser.learn((samples, RATE))


def test_bad_input_is_refused_and_truncation_is_warned_of(recogniser, tmp_path):
    record(path := tmp_path / "a.wav", 100)
    for call, error, message in [
        (lambda: recogniser.phones(tmp_path / "none.wav"), FileNotFoundError, "none.wav"),
        (lambda: recogniser.phones(io.BytesIO(b"text")), LexzipError, "cannot be read as audio"),
        (lambda: recogniser.phones(np.zeros(9)), TypeError, "samples, rate"),
        (lambda: recogniser.phones((np.zeros(9), 10)), LexzipError, "10 Hz"),
        (lambda: recogniser.phones(([np.nan], RATE)), LexzipError, "not numbers"),
        (lambda: recogniser.phones(path, phone_set="x"), ValueError, "paper or arpabet or ipa"),
        (lambda: recogniser.words(path, Lexicon.learn(["ab"])), LexzipError, "not of phones"),
        (lambda: recogniser.words(path, "a.lex"), TypeError, "Lexicon.load"),
        (lambda: recogniser.phones(io.StringIO()), TypeError, "a binary file"),
        (lambda: recogniser.hmm("sil", "zh", "sil"), ValueError, "no phone 'zh'"),
        (lambda: Recogniser(path), LexzipError, "a.wav: not a lexzip acoustic model"),
    ]:
        with pytest.raises(error, match=message):
            call()
    path.write_bytes(path.read_bytes()[: 44 + 4 * RATE])
    with pytest.warns(UserWarning, match="truncated or damaged; 2.0 s"):
        assert recogniser.phones(path)


@pytest.mark.parametrize(
    ("phone_set", "vocabulary"),
    [("paper", "masi tuka saim kitai"), ("ipa", "mɑsi tukɑ saɪm kitaɪ")],
)
def test_words_are_learned_from_a_folder_and_from_samples(
    recogniser, tmp_path, phone_set, vocabulary
):
    for seed in range(12):
        record(tmp_path / f"{seed}.flac", seed, words=10)
    others = [(speak(seed, 10)[0], RATE) for seed in range(12, 24)]
    with pytest.warns(UserWarning, match="minutes of speech"):
        recogniser.learn([tmp_path, *others], phone_set=phone_set).save(tmp_path / "a.lex")
    samples, _, times = speak(103, 12)
    words = Recogniser().words(
        (samples, RATE), Lexicon.load(tmp_path / "a.lex")
    )  # by its own model
    assert {word.label for word in words} == set(vocabulary.split())
    assert np.array([word[1:] for word in words]) == pytest.approx(np.array(times), abs=0.05)


def test_learning_is_the_same_on_any_threads_and_its_progress_only_rises():
    model, shares = loaded(TOY), []
    speech = [speech_in(phone_loop(model), Piece(0, speak(seed)[0], RATE)) for seed in range(8)]

    class Noted(Progress):
        show = staticmethod(shares.append)

    one = LexiconLearner(model=model, threads=1, progress=Noted())
    assert one.learn(speech).pack() == LexiconLearner(model=model, threads=3).learn(speech).pack()
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


def test_each_doubt_costs_what_aligning_its_phones_again_loses(monkeypatch):
    monkeypatch.setattr(doubts, "_MOST_BITS", 1e9)
    model = loaded(TOY)
    found = Recognition.of_piece(phone_loop(model), Piece(0, speak(100, 2)[0], RATE))
    phones, (stay, leave), expected = found.path.phones.tolist(), model.transitions, {}

    def score(start, stop, middle):
        frames = found.scores[found.starts[start - 1] : found.path.ends[stop]]
        states = model.states(np.array(phones[:start] + middle + phones[stop:]))
        chain = states[start - 1 : start + len(middle) + 1].ravel()
        if len(chain) > len(frames):
            return -np.inf
        return align(frames, chain, stay, leave, np.empty(len(frames), np.int32)) + leave[chain[-1]]

    for start, meant in itertools.product(range(1, len(phones) - 1), range(len(model.phones))):
        for stop in (start, start + 1) if phones[start] else ():
            if (middle := [meant] * (meant > 0)) != phones[start:stop]:
                loss = score(start, stop, phones[start:stop]) - score(start, stop, middle)
                if loss < np.inf:
                    bits = doubts._EDIT_BITS + loss / settings_of(model).frames_per_clue / np.log(2)
                    expected[start, stop, meant] = max(bits, 0)
    rows = zip(*(column.tolist() for column in doubts.doubts_of(found)), strict=True)
    assert len(expected) > 50
    assert {row[:3]: row[3] for row in rows} == pytest.approx(expected, abs=1e-3)


def test_the_lexicon_settles_what_the_sound_leaves_open():
    model, lexicon = loaded(TOY), Lexicon.load(GOLDEN / "models" / "spoken.lex")
    samples, phones, _ = speak(100)
    loops = (
        phone_loop(model, "uniform"),
        word_loop(model, "uniform", lexicon.trie, spellings_of(model, Phones())),
    )
    scores, (start, end, _) = loops[0].scores(model.frames(samples)), phones[6]
    scores[start * 100 // RATE - 1 : end * 100 // RATE + 1] = 0
    without, with_words = ([model.phones[p] for p in g.best_path(scores).phones] for g in loops)
    assert without != with_words == [phone for _, _, phone in phones]


@pytest.mark.parametrize("path", [TOY, TOY.with_name("chords.lxa"), DEFAULT_MODEL])
def test_a_triphones_hmm_agrees_with_our_search(path):
    recogniser, model = Recogniser(path), loaded(path)
    frames = recogniser.features((speak(0)[0], RATE))[35:55]
    hmm, (stay, leave) = recogniser.hmm("sil", "AA1", "t"), model.transitions
    chain = model.tying[tuple(map(model.phones.index, ["sil", "aa", "t"]))]
    places = np.empty(len(frames), np.int32)
    best = align(model.mixtures.log_likelihoods(frames), chain, stay, leave, places)
    assert hmm.viterbi(frames[None])[0].tolist() == places.tolist()
    surplus = float(hmm.log_probability(frames[None])) - best - leave[chain[2]]
    assert -0.01 < surplus < np.log(19 * 18 / 2)  # the sum is over that many paths


def test_the_class_can_be_named_without_the_extra():
    code = "import sys; sys.modules['librosa'] = None; from lexcomp import *; Recogniser()"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "a Recogniser needs librosa; install the speech extra" in done.stderr


def test_the_default_model_is_small_and_has_every_phone():
    assert DEFAULT_MODEL.stat().st_size < 10_000_000
    assert len(loaded(DEFAULT_MODEL).phones) == 40


def test_the_default_model_hears_new_speakers_also_by_telephone(corpora):
    paths = recordings("libri-dev")[::25]
    assert phone_error(paths, Recogniser()) < 29
    assert phone_error(paths, Recogniser(), at_8_khz) < 33


def test_a_lexicon_records_the_shipped_model_and_another_is_warned_of():
    audio = [(speak(seed)[0], RATE) for seed in range(3)]
    with pytest.warns(UserWarning, match="minutes of speech"):
        lexicon = Lexicon.unpack(io.BytesIO(Recogniser().learn(audio).pack()))
    assert lexicon.shipped_digest == hashlib.sha256(DEFAULT_MODEL.read_bytes()).digest()
    words = Recogniser().words(audio[0], lexicon)
    lexicon.shipped_digest = bytes(32)
    with pytest.warns(UserWarning, match="another release's English model") as caught:
        assert Recogniser().words(audio[0], lexicon) == words
    assert caught[0].filename == __file__


def test_each_file_of_a_generator_is_read_while_it_is_open(recogniser, tmp_path):
    def files():
        for seed in range(8):
            record(tmp_path / "a.wav", seed)
            with (tmp_path / "a.wav").open("rb") as file:
                yield file

    with pytest.warns(UserWarning, match="minutes of speech"):
        assert sum(count for _, count in recogniser.learn(files()).words("word")) == 8 * 6
