"""Tones, signs that are letters, and elision."""

import random
from itertools import pairwise

import pytest

from lexcomp import Lexicon
from lexcomp.meanings.prose import words_of
from lexcomp.phonology.ipa import pieces
from lexcomp.words.orthography.runs import Writing
from support.helpers import GOLDEN
from support.lexicons import loaded, saved


def runs_in(writing, *lines):
    runs = writing.runs(lines)
    return "|".join(runs.text[start:end] for start, end in pairwise(runs.starts.tolist()))


@pytest.mark.parametrize(
    "marked", ["ma⁵⁵| |ni³³⁻²¹| |b₂æn", "ма²¹|,", "10|⁵", "中|¹", "¹|a", "ཀ་ཁ|།|།|ག་", "a|..."]
)
def test_a_tone_belongs_to_its_letter(marked):
    assert runs_in(Writing(), marked.replace("|", "")) == marked


def test_an_older_lexicon_keeps_its_cuts():
    lexicon = loaded(saved(Lexicon.load(GOLDEN / "models/scripts.lex")))
    assert lexicon.segment("ma⁵⁵།།") == ["ma", "⁵", "⁵", "།།"]


def test_named_signs_are_letters_of_the_script_beside_them():
    writing = Writing(letters="':")
    assert runs_in(writing, "'a ta', fe:: '", "'та'", ":") == "'a| |ta'|,| |fe::| |'|'та'|:"
    assert set(writing.runs(["'та'"]).scripts) == set(Writing().runs(["та"]).scripts)


def test_words_that_differ_by_such_a_letter_have_their_own_meanings():
    rng, meanings = random.Random(0), {"ta'": "dog", "ta": "water", "ho": "fire", "ji": "rice"}
    lines = [rng.sample(list(meanings), rng.randint(2, 3)) for _ in range(200)]
    translations = [" ".join(map(meanings.get, line)) for line in lines]
    lexicon = Lexicon.learn(map(" ".join, lines), translations=translations, letters="'")
    assert [loaded(saved(lexicon)).interpret(w) for w in ("Ta'", "Ta")] == [{"dog"}, {"water"}]


def test_an_elided_word_stands_apart():
    lines = ["L'eau, l\u2019eau qu'il dell'acqua", "aujourd'hui don\u2019t Hawai'i I'm s'"]
    assert list(map(" ".join, words_of(lines))) == [
        "l' eau l' eau qu' il dell' acqua",
        "aujourd'hui don't hawai'i i'm s",
    ]


@pytest.mark.parametrize("phones", ["a ᵐb a", "ᵑɡ o ⁿd͡z i", "a dⁿ a", "aⁿ"])
def test_a_raised_nasal_goes_with_the_consonant_after_it(phones):
    assert [phone for _, phone in pieces(phones.replace(" ", ""))] == phones.split()
