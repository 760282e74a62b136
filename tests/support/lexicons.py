"""Small lexicons that several test modules use. Each is learned once."""

import io
import random
from functools import cache

from lexcomp import Lexicon
from support.helpers import sentences

UNITS = ["byte", "char", "token"]


def toy_gold(count, seed=0):
    """Sentences as lists of words, some of whose characters take several bytes."""
    rng = random.Random(seed)
    endings = ["", "déjà", "東京都", "naïvely", "大学"]
    return [[*words, *rng.choice(endings).split()] for words in sentences(count, seed)]


def toy_lines(count, seed=0, between=" "):
    return [between.join(words) for words in toy_gold(count, seed)]


@cache
def learned(unit="char", model="categories", between=" "):
    return Lexicon.learn(toy_lines(600, between=between), unit=unit, model=model, threads=1)


def saved(lexicon):
    """The bytes of its .lex file."""
    return lexicon.pack()


def loaded(data):
    return Lexicon.unpack(io.BytesIO(data))
