"""The clips that a page has room for."""

import io
from functools import partial

import pytest
import soundfile

from lexcomp import Segment
from lexcomp.recogniser import examples as clips
from lexcomp.speech.audio.sources import Source
from lexcomp.speech.segments import Transcript
from support.voices import record


@pytest.fixture
def examples(tmp_path):
    _, times = record(tmp_path / "a.wav", 0, words=12)
    uses = [Segment("aaaaaabbbbcx"[i], *span) for i, span in enumerate(times)]
    sources = {"a": Source(str(tmp_path / "a.wav"))}
    return partial(clips.examples, ["b", "c", "a", "unsaid"], [Transcript("a", 0, uses)], sources)


def test_each_word_gets_a_few(examples):
    found = examples()
    assert {word: len(own) for word, own in found.items()} == {"a": 3, "b": 3, "c": 1}
    assert 0.25 < soundfile.info(io.BytesIO(found["c"][0].mp3)).duration < 0.8


def test_the_first_words_get_the_room(examples, monkeypatch):
    monkeypatch.setattr(clips, "_WORD_SECONDS", 2.5)
    assert set(examples()) == {"b", "c"}


def test_a_clip_comes_with_its_utterance_and_that_with_its_sound_if_there_is_room(
    examples, monkeypatch
):
    [clip] = examples(translations={"a": "Le chat."})["c"]
    words, translation, mp3 = clip.utterance
    assert ("".join(words), clip.place, translation) == ("aaaaaabbbbcx", 10, "Le chat.")
    assert soundfile.info(io.BytesIO(mp3)).duration > 3.5
    monkeypatch.setattr(clips, "_UTTERANCE_SECONDS", 1)
    assert examples(translations={})["c"][0].utterance == (words, "", b"")


def test_a_long_recording_is_shown_in_parts_that_end_at_its_longest_pauses():
    starts = [at + 2 * (at >= 9) + 3 * (at >= 20) for at in range(30)]
    words = [Segment(str(at), start, start + 0.9) for at, start in enumerate(starts)]
    assert list(map(list, clips._utterances(words))) == [words[:9], words[9:20], words[20:]]
