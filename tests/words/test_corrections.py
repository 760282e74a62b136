"""Learning from corrected lines."""

import random
from functools import cache
from unicodedata import normalize

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp import Lexicon, LexzipError
from support.lexicons import UNITS, learned, loaded, saved, toy_gold, toy_lines


def in_our_way(words):
    """A convention that no learner could guess: `the` is one word with the next, but for its t."""
    return " ".join(words).replace("the ", "t he").split()


def as_text(words, unit):
    return " ".join("".join(words)) if unit == "token" else "".join(words)


def as_words(words, unit):
    return list(map(" ".join, words)) if unit == "token" else words


@cache
def taught(unit="char", threads=1):
    gold = [as_words(in_our_way(words), unit) for words in toy_gold(60)]
    text = [as_text(words, unit) for words in toy_gold(600)]
    return Lexicon.learn(text, unit=unit, gold=gold, threads=threads)


def share_right(lexicon, lines):
    found = lexicon.segment_many([as_text(words, lexicon.unit) for words in lines])
    return sum(a == as_words(b, lexicon.unit) for a, b in zip(found, lines, strict=True)) / len(
        lines
    )


@pytest.mark.parametrize("unit", UNITS)
def test_a_convention_is_learned_and_stored(unit):
    lexicon = loaded(saved(taught(unit)))
    unseen = [in_our_way(words) for words in toy_gold(200, seed=1) if "the" in words]
    assert share_right(lexicon, list(map(in_our_way, toy_gold(60)))) == 1
    assert share_right(lexicon, unseen) > 0.6 > 0.1 > share_right(learned(between=""), unseen)
    assert "t" in dict(lexicon.words("word")[:5])


def test_threads_do_not_matter():
    assert saved(taught(threads=2)) == saved(taught())


@pytest.mark.parametrize("unit", ["char", "byte"])
def test_any_corrected_line_comes_out_so_and_the_last_correction_holds(unit):
    gold = ["ab c", "Ω ψе\u0301 \u0301 猫 犬", "a bc", "x " * 400 + "y" * 300]
    lexicon = Lexicon.learn(toy_lines(200, between=""), unit=unit, gold=gold)
    for words in map(str.split, gold[1:]):
        assert lexicon.segment("".join(words)) == words
    assert lexicon.segment(" ab\tc\nabc") == [" ", "a", "b", "\t", "c", "\n", "a", "bc"]


def test_a_text_with_spaces_learns_to_cut_within_its_words():
    def cut(line):
        return line.replace("'s", " 's")

    rng = random.Random(0)
    lines = [" ".join(w + rng.choice(["", "", "'s"]) for w in line) for line in toy_gold(300)]
    lexicon = Lexicon.learn(lines, gold=[*map(cut, lines[:30]), "not in the text"])
    assert lexicon.segment("the Okonkwo's yam") == ["the", " ", "Okonkwo", "'s", " ", "yam"]


def test_one_correction_leaves_other_lines_much_as_they_were():
    lines = toy_lines(600, between="")
    alone = learned(between="").segment_many(lines)
    found = Lexicon.learn(lines, gold=["xy z"]).segment_many(lines)
    assert sum(map(list.__eq__, alone, found)) > 0.95 * len(lines)


@given(st.text(st.sampled_from("the cat\n東京é\u0301👍🏽") | st.characters(), max_size=20))
def test_words_and_morphs_spell_any_text_and_keep_clusters_whole(text):
    words, morphs = (taught().segment(text, level) for level in ("word", "morph"))
    assert "".join(words) == "".join(morphs) == text
    assert not any(word[0] == "\u0301" for word in words[1:] if "\n" not in text)


def test_a_dictionary_overrules_corrections():
    for level in "word", "morph":
        assert "thec" in taught().segment("thecat", level, dictionary=["thec"])


def test_morphs_are_learned_from_a_list_of_words():
    rng = random.Random(0)
    stems = sorted(
        {"".join(rng.choices("bdglmnr", k=2)) + rng.choice(["ab", "ol"]) for _ in range(300)}
    )
    lines = [" ".join(stem + end for end in ("ika", "usu", "e")) for stem in stems]
    gold = [f"{stem}+{end}" for stem in stems[::4] for end in ("i+ka", "u+su", "e")]
    lexicon = loaded(saved(Lexicon.learn(lines, gold=[*gold, "C++"], morph_mark="+")))
    for stem in stems[1], stems[4].upper():
        assert lexicon.segment(f"{stem}ika C++", "morph")[:3] == [stem, "i", "ka"]
        assert lexicon.segment(f"{stem}ika") == [f"{stem}ika"]
    assert {"i", "ka", "u", "su"} <= dict(lexicon.words("morph")).keys()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"gold": ["thecat", "", "sat"]}, LexzipError, "no corrected line has a space"),
        ({"gold": ["a b"], "unit": "token"}, LexzipError, r"no corrected line has a \|"),
        ({"gold": [" "]}, LexzipError, "no corrected lines"),
        ({"gold": ["a b+"], "morph_mark": "+"}, LexzipError, "no corrected word has '\\+'"),
        ({"gold": "a b"}, TypeError, "iterable of lines"),
        ({"gold": [[1]]}, TypeError, "list of words"),
        ({"gold": ["a b"], "channel": True}, ValueError, "channel"),
        ({"gold": ["a b"], "morph_mark": " "}, ValueError, "white space"),
        ({"morph_mark": "+"}, ValueError, "needs corrected lines"),
        ({"letters": "' "}, ValueError, "white space"),
        ({"letters": "'", "unit": "token"}, ValueError, "tokens"),
    ],
)
def test_what_cannot_be_learned_from_is_refused(options, error, message):
    with pytest.raises(error, match=message):
        Lexicon.learn(["ab"], **options)


@pytest.mark.parametrize(("form", "other"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_corrections_are_read_in_the_normal_form_of_the_text(form, other):
    lines = [normalize(form, line) for line in toy_lines(50, between="")]
    lexicon = Lexicon.learn(lines, gold=[normalize(other, "dé j à")])
    assert lexicon.segment(normalize(form, "déjà")) == normalize(form, "dé j à").split()
