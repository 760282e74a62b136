"""Hearing everyone: a quiet voice beside a loud one, and one channel of several."""

import json

import numpy as np
import pytest
import soundfile

from lexcomp import LexzipError, Recogniser
from lexcomp.cli.dispatch import dispatch
from lexcomp.speech.audio.sound import Piece
from lexcomp.speech.audio.turns import turns_of
from support.helpers import GOLDEN
from support.voices import RATE, speak

TOY = GOLDEN / "models" / "chords-2.lxa"
TIME = np.arange(3 * RATE) / RATE
HISS = np.random.default_rng(0).normal(0, 1, len(TIME))
BUZZ = sum(np.sin(2 * np.pi * 120 * harmonic * TIME) / harmonic for harmonic in range(1, 20))
SYLLABLES = np.maximum(np.cos(2 * np.pi * 3 * TIME), 0)
VOICE = BUZZ * SYLLABLES


def edges(*parts):
    samples = np.concatenate([part + 1e-5 * HISS for part in parts]).astype(np.float32)
    turns = turns_of(Piece(7, samples, RATE))
    assert np.array_equal(np.concatenate([turn.samples for turn in turns]), samples)
    assert [turn.start for turn in turns] == pytest.approx([7, *(t.end for t in turns[:-1])])
    return [turn.start - 7 for turn in turns[1:]]


def test_each_much_quieter_voice_gets_a_turn():
    assert edges(VOICE, VOICE / 18, VOICE) == pytest.approx([3, 6], abs=0.2)
    assert edges(VOICE / 18, VOICE) == pytest.approx([3], abs=0.2)
    assert edges(VOICE, VOICE / 12, VOICE / 200) == pytest.approx([3, 6], abs=0.2)


@pytest.mark.parametrize(
    "between",
    [VOICE / 2, BUZZ / 18, BUZZ * np.exp(-3 * TIME) / 5, HISS * SYLLABLES / 50, 0 * TIME],
    ids=["a voice nearly as loud", "hum", "an echo", "breaths", "silence"],
)
def test_other_sounds_do_not(between):
    assert edges(VOICE, between, VOICE) == []


@pytest.mark.parametrize("decibels", [12, 18, 25, 40])
def test_a_quiet_speaker_is_heard_as_a_loud_one_is(corpora, decibels):
    speakers = sorted((corpora / "speech/libri-dev").glob("*/"))
    loud, quiet = (soundfile.read(max(each.glob("*.flac")), 4 * RATE)[0] for each in speakers[2:])

    def heard(gain):
        samples = np.concatenate([loud, quiet * gain * loud.std() / quiet.std(), loud])
        phones = Recogniser().phones((samples, RATE), phone_set="arpabet")
        return sum(
            p.label != "sil" and 0 <= p.start * RATE - len(loud) < len(quiet) for p in phones
        )

    assert heard(10 ** (-decibels / 20)) >= 0.8 * heard(1) > 0


def test_one_channel_is_heard_alone(tmp_path, capfd):
    voices = [speak(seed)[0] for seed in (100, 101)]
    stereo = np.column_stack([np.pad(each, (0, 4 * RATE - len(each))) for each in voices])
    soundfile.write(path := tmp_path / "a.wav", stereo, RATE, "FLOAT")
    for channel in 1, 2:
        alone = Recogniser(TOY).phones((stereo[:, channel - 1], RATE))
        assert Recogniser(TOY, audio_channel=channel).phones((stereo, RATE)) == alone
        flags = "--acoustic-model", str(TOY), "--format=jsonl", f"--audio-channel={channel}"
        assert dispatch(["speech", "phones", str(path), *flags]) == 0
        phones = json.loads(capfd.readouterr().out)["phones"]
        assert [phone["phone"] for phone in phones] == [phone.label for phone in alone]
    with pytest.raises(LexzipError, match=r"a\.wav: it has no channel 3, but only 2"):
        Recogniser(TOY, audio_channel=3).phones(path)
    with pytest.raises(ValueError, match="counted from 1"):
        Recogniser(TOY, audio_channel=0)
