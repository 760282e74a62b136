"""From recordings and their translations to a glossary, and the files that show it."""

import csv
import io
import json
import shutil
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest
from praatio import textgrid

from lexcomp import Lexicon, LexzipError, Recogniser, Segment
from lexcomp.cli.dispatch import dispatch
from lexcomp.meanings.situations import Situations
from lexcomp.phonology.alphabet import Phones
from lexcomp.speech.labels.elan import eaf_of
from lexcomp.speech.spoken_words.learning import OF_PHONES, learn_speech_segmenter
from lexcomp.speech.spoken_words.near_words import EDIT, Heard
from lexcomp.speech.spoken_words.translations import Translated
from support.browser import CHROMIUM, browser
from support.helpers import GOLDEN
from support.voices import RATE, record, speak, translation

TOY = GOLDEN / "models" / "chords-2.lxa"
GLOSSARY = {"masi": "chien", "tuka": "maison", "saim": "eau", "kitai": "soleil"}
MARKUP = "</script><b>"


def lexzip(*arguments):
    return dispatch(list(map(str, arguments)))


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    """One recording in five has no translation."""
    folder = tmp_path_factory.mktemp("field")
    for seed in range(40):
        record(folder / "audio" / f"{seed:02}.flac", seed, words=3)
        if seed % 5:
            text = f"{', '.join(translation(seed, 3)).title()}.\n{MARKUP * (seed == 1)}"
            (folder / "audio" / f"{seed:02}.fr").write_text(text, "utf-16" if seed % 2 else "utf-8")
    record(folder / "a b.wav", 100)
    flags = "--acoustic-model", TOY, "--translations", ".fr", "-qT1"
    assert lexzip("speech", "learn", folder / "audio", *flags, "-o", folder / "a.lex") == 0
    return folder


@pytest.fixture
def segmented(field, capfd):
    def run(*flags):
        assert lexzip("speech", "segment", "-L", field / "a.lex", field / "a b.wav", *flags) == 0
        return capfd.readouterr().out

    return run


def test_each_word_of_a_new_recording_has_its_meaning(segmented):
    words = json.loads(segmented("--format", "jsonl"))["words"]
    assert [word["meanings"][0] for word in words] == translation(100)
    assert all(0.5 < word["probabilities"][0] <= 1 for word in words)


@pytest.mark.filterwarnings("ignore:there are only")
def test_the_class_takes_a_suffix_or_the_texts(field):
    recogniser = Recogniser(TOY, threads=3)
    assert (
        recogniser.learn(field / "audio", translations=".fr").pack()
        == (field / "a.lex").read_bytes()
    )
    audio = [(speak(seed, 3)[0], RATE) for seed in range(30)]
    texts = (" ".join(translation(seed, 3)) for seed in range(30))
    glossary = recogniser.learn(audio, translations=texts).glossary()
    assert {word: entry[0][0] for word, entry in glossary.items()} == GLOSSARY
    with pytest.raises(ValueError, match="1 translations for 30 recordings"):
        recogniser.learn(audio, translations=["eau"])
    with pytest.raises(LexzipError, match=r"no recording has a translation.*a\.en"):
        recogniser.learn(field / "audio", translations="en")


def test_translations_gather_the_uses_that_were_heard_as_another_word():
    """Half the uses of masi are heard as mati, with a doubt. Truly, they are equally common."""
    alphabet, rng = Phones(), np.random.default_rng(0)
    others, [s] = (
        ["tuka", "sumu", "kini", "naku", "pipa", "lalu"],
        alphabet.encode(["s"]).terminals[0],
    )
    pieces, meant = [], []
    for number in range(400):
        word, other = ["masi", "mati", *others][number % 8], str(rng.choice(others))
        is_misheard = number % 16 == 0
        heard = Heard.exactly(alphabet.encode(["mati" if is_misheard else word, other]).terminals)
        pieces.append(heard._replace(edits=np.array([(2, 3, (s, 0), 2)] * is_misheard, EDIT)))
        meant.append([(1, [word.upper(), other.upper()])])
    is_vowel, firsts = np.array(alphabet.inventory.is_vowel), 8 * np.arange(401)

    def gap(translated):
        arguments = Heard.join(pieces), is_vowel, is_vowel, OF_PHONES, translated
        words = learn_speech_segmenter(*arguments).words
        bits = dict(zip(map(alphabet.spell, words.surfaces), words.bits, strict=True))
        return bits["masi"] - bits["mati"]

    assert abs(gap(Translated(firsts, Situations.of(meant)))) < gap(None) / 3


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"caf\xe9", "line 1 is not UTF-8"),
        (b'<?xml version="1.0"?><ANNOTATION_DOCUMENT/>', "a translation is plain text"),
        (b"1\n00:00:01,000 --> 00:00:02,000\neau\n", "a translation is plain text"),
        (b"RIFF\0\0\0\0WAVE", "it is not text"),
        (b"eau " * 300_000, "at most 1 MiB"),
    ],
    ids=["Latin-1", "ELAN", "subtitles", "sound", "huge"],
)
def test_a_bad_translation_is_named_and_the_others_are_used(tmp_path, capfd, data, cause):
    for seed, text in enumerate([data, b"eau"]):
        record(tmp_path / f"{seed}.wav", seed)
        (tmp_path / f"{seed}.fr").write_bytes(text)
    flags = "--acoustic-model", TOY, "--translations=.fr", "-q", "-o", tmp_path / "a.lex"
    assert lexzip("speech", "learn", tmp_path, *flags) == 1
    [message] = capfd.readouterr().err.splitlines()
    assert ("0.fr: " in message, cause in message) == (True, True)
    assert Lexicon.load(tmp_path / "a.lex").meanings


def test_a_recording_that_fails_takes_its_translation_with_it(field, tmp_path):
    folder = shutil.copytree(field / "audio", tmp_path / "audio")
    (folder / "01.flac").write_text("not sound")
    (folder / "02.fr").write_text(f"{' '.join(translation(2, 3))} 一", "utf-16")
    flags = "--acoustic-model", TOY, "--translations", ".fr", "-qo", tmp_path / "a.lex"
    assert lexzip("speech", "learn", folder, *flags) == 1
    glossary = Lexicon.load(tmp_path / "a.lex").glossary()
    assert {word: entry[0][0] for word, entry in glossary.items() if entry[0][1] > 0.7} == GLOSSARY


@pytest.mark.filterwarnings("ignore:there are only")
def test_translations_that_teach_nothing_give_an_empty_glossary():
    audio = [(np.zeros(RATE), RATE), (speak(0, 1)[0], RATE)]
    stored = Recogniser(TOY).learn(audio, translations=["eau", ""]).pack()
    assert Lexicon.unpack(io.BytesIO(stored)).glossary() == {}


def test_a_translation_is_not_overwritten_and_a_path_is_no_suffix(field, capfd):
    learn = "speech", "learn", field / "audio", "--translations"
    assert lexzip(*learn, ".fr", "-fo", field / "audio/01.fr") == 1
    assert "the same file" in capfd.readouterr().err
    assert lexzip(*learn, "french/all.txt", "-o", field / "b.lex") == 2


def test_long_recordings_get_a_warning():
    samples = np.concatenate([speak(seed, 30)[0] for seed in range(4)])
    with pytest.warns(UserWarning, match="expect few true") as caught:
        Recogniser(TOY).learn((samples, RATE), translations=["chien eau"])
    assert "cut into sentences" in str(caught[-1].message)


def test_elan_gets_words_with_times_and_their_meanings_beneath(field, segmented, tmp_path):
    words = json.loads(segmented("--format", "jsonl"))["words"]
    segmented("--format", "eaf", "-o", tmp_path / "out")
    document = ElementTree.parse(tmp_path / "out/a b.eaf").getroot()
    order = "HEADER TIME_ORDER TIER TIER LINGUISTIC_TYPE LINGUISTIC_TYPE CONSTRAINT"
    assert [child.tag for child in document] == order.split()
    times = {slot.get("TIME_SLOT_ID"): int(slot.get("TIME_VALUE")) for slot in document[1]}
    meanings = {a.get("ANNOTATION_REF"): a[0].text for a in document.iter("REF_ANNOTATION")}
    assert [
        (
            a[0].text,
            *(times[a.get(f"TIME_SLOT_REF{n}")] / 1000 for n in "12"),
            meanings[a.get("ANNOTATION_ID")],
        )
        for a in document.iter("ALIGNABLE_ANNOTATION")
    ] == [(w["word"], w["start"], w["end"], ", ".join(w["meanings"])) for w in words]
    media = document.find("HEADER/MEDIA_DESCRIPTOR").attrib
    assert media["MEDIA_URL"] == (field / "a b.wav").as_uri()
    assert (tmp_path / "out" / unquote(media["RELATIVE_MEDIA_URL"])).samefile(field / "a b.wav")


def test_any_meaning_is_text_in_elans_file():
    text = eaf_of("words", [Segment("a", 0, 1)], ["<b>&\x01\udc80"], None, ".")
    [_, meaning] = ElementTree.fromstring(text.encode()).iter("ANNOTATION_VALUE")
    assert meaning.text == "<b>&\ufffd\ufffd"


def test_praat_gets_a_tier_of_meanings(segmented, tmp_path):
    segmented("--format", "textgrid", "-o", tmp_path)
    tier = textgrid.openTextgrid(str(tmp_path / "a b.TextGrid"), False).getTier("meanings")
    assert [entry.label.split(",")[0] for entry in tier.entries] == translation(100)


def test_a_spreadsheet_gets_a_row_for_each_word(field, capfd):
    assert lexzip("words", field / "a.lex", "--format", "tsv", "--top", 4) == 0
    rows = list(csv.DictReader(io.StringIO(capfd.readouterr().out), dialect="excel-tab"))
    assert list(rows[0]) == ["word", "count", "meaning", "probability", "other meanings"]
    assert {row["word"]: row["meaning"] for row in rows} == GLOSSARY
    assert lexzip("words", field / "a.lex", "--level", "top", "--format", "json") == 0
    meant = {row["word"]: row["meanings"] for row in json.loads(capfd.readouterr().out)}
    assert meant["tuka"] == ["maison"]


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_page_has_each_words_meanings_sound_and_utterances(field, tmp_path):
    audio = "--audio", field / "audio/01.flac", "--audio", field / "audio/05.flac"
    assert lexzip("explore", field / "a.lex", *audio, "-o", tmp_path / "a.html") == 0
    meant = translation(1, 3)
    with browser(tmp_path / "profile") as page:
        page.visit(tmp_path / "a.html")
        page.press("/", *meant[0], "Enter")
        assert GLOSSARY[page.texts("#word h2")[0]] == page.texts("mark small")[0] == meant[0]
        assert page.texts(".utterance > p")[0] == f"{', '.join(meant).title()}. {MARKUP}"
        assert page.texts(".said small")[:3] == meant
        page.click(".utterance .clip + .clip")
        played = (
            "new Promise(done => setInterval(p => p.ended && done(p.duration), 20, $('player')))"
        )
        assert 0.9 < page.value(played) < 1.8
