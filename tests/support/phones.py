"""A toy spoken language, and what else the tests of the channel share."""

import random
from functools import cache

import numpy as np

from lexcomp import Lexicon
from lexcomp.phonology.alphabet import Phones
from lexcomp.phonology.features import Articulation
from lexcomp.phonology.inventory import PAPERS
from lexcomp.phonology.transducer import Transducer
from support import derivations
from support.twins import grammar_of

SYMBOLS, NUMBERS = PAPERS.symbols, {phone: i for i, phone in enumerate(PAPERS.bundles, 2)}
VOCABULARY = "ðə lʊk æt dɔgi kɪti wɛr ɪz mami bʌni hænd šuz siŋ grin pleit frɔg wɔtr".split()  # noqa: SIM905

# Unlike the paper's in every parameter.
SPEAKER = Transducer(
    c_insert=0.02,
    c_map=0.01,
    c_delete=0.4,
    c_lose=0.02,
    inserts=np.bincount([NUMBERS["ə"]] * 3 + [NUMBERS["h"]], minlength=SYMBOLS) / 4,
    articulation=Articulation(PAPERS, Articulation.of(PAPERS).mu / 2 + 0.001, 0.02, 0.06),
)


def numbered(phones):
    return [NUMBERS[phone] for phone in phones]


def spelled(terminals):
    return Phones().spell(terminals)


def utterances_of(lines):
    return Phones().encode(lines).terminals


def phone_grammar(counts):
    """Words, with their counts. The boundary is a space, and other terminals are all but unused."""
    words = [word for word in counts if len(word) > 1]
    surfaces = [*(spelled([terminal]) for terminal in range(SYMBOLS)), *words]
    uses = 1e12 * np.array([counts.get(surface, 0) for surface in surfaces], float)
    uses[Phones.unknown] = 0
    return grammar_of(SYMBOLS, list(map(numbered, words)), uses)


def toy_grammar():
    return phone_grammar({" ": len(VOCABULARY) / 3, **dict.fromkeys(VOCABULARY, 1)})


@cache
def spoken(count, seed=0):
    """Utterances, each as its words and as the phones that SPEAKER made of them."""
    rng = random.Random(seed)
    sentences = [rng.choices(VOCABULARY, k=rng.randint(1, 5)) for _ in range(count)]
    return [
        (words, spelled(derivations.sample(SPEAKER, numbered("".join(words)), rng)))
        for words in sentences
    ]


def noisy_lines(count, seed=0):
    return [phones for _, phones in spoken(count, seed)]


@cache
def heard_lexicon():
    return Lexicon.learn(noisy_lines(500), channel=True, threads=1)
