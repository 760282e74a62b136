"""The .lex file (docs/lex-format.md)."""

from __future__ import annotations

from typing import IO

import numpy as np

from lexcomp.archive.format.shared_lexicon import SECTION
from lexcomp.grammar.alphabet import ALPHABETS, Alphabet
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import (
    LONGEST_SURFACE,
    MOST_CATEGORIES,
    MOST_WORDS,
    Categories,
    Grammar,
)
from lexcomp.grammar.stored_arrays import StoredArrays, packed, packed_json, packed_rows
from lexcomp.lexicon.parts import Parts
from lexcomp.meanings.sets import Meanings
from lexcomp.meanings.situations import MOST_SYMBOLS
from lexcomp.phonology.alphabet import PHONE_ALPHABETS, SYMBOLS
from lexcomp.phonology.features import Articulation
from lexcomp.phonology.inventory import FEATURES, PHONES
from lexcomp.phonology.lattice import BEAM_LIMITS, Channel
from lexcomp.phonology.transducer import Transducer
from lexcomp.sections import LEXICON
from lexcomp.words.word_level import WordLevel

_MOST_COUNT = 1e18
_MOST_AFFINITY = 100
_MOST_BITS = 1e4
_LEAST_RATE = 1e-6


def pack(parts: Parts) -> bytes:
    level = parts.word_level
    return LEXICON.pack(
        {
            "unit": packed_json(parts.alphabet.unit),
            "symbols": packed_json(parts.alphabet.symbols),
            **grammar_sections(parts.grammar),
            **packed_rows("parts", parts.representations),
            **packed_rows("flat", level.surfaces),
            "flat.bits": packed(level.bits, "f4"),
            "flat.spaced": packed_json(level.spaced),
            "history": packed(np.array(parts.history), "f8"),
            **(_channel_sections(parts.channel) if parts.channel else {}),
            **({SECTION: parts.codebook} if parts.codebook else {}),
            **(_meaning_sections(parts.meanings) if parts.meanings else {}),
        }
    )


def _meaning_sections(meanings: Meanings) -> dict[str, bytes]:
    symbols = packed_json(list(meanings.symbols))
    return {"meaning.symbols": symbols, **packed_rows("meanings", meanings.sets)}


def _read_meanings(stored: StoredArrays, words: int) -> Meanings:
    symbols = stored.names("meaning.symbols")
    are_words = all(symbol.split() == [symbol] for symbol in symbols)
    stored.require(are_words and len(symbols) <= MOST_SYMBOLS, "meaning.symbols")
    return Meanings(symbols, stored.rows("meanings", words, len(symbols), len(symbols)))


def _channel_sections(channel: Channel) -> dict[str, bytes]:
    t, features = channel.transducer, channel.transducer.articulation
    rates = [t.c_insert, t.c_map, t.c_delete, t.c_lose, features.beta_q, features.beta_n]
    return {
        "channel.rates": packed(np.array(rates), "f8"),
        "channel.mu": packed(features.mu, "f8"),
        "channel.inserts": packed(t.inserts, "f8"),
        "channel.beam": packed(np.array([channel.beam]), "f8"),
    }


def _read_channel(stored: StoredArrays) -> Channel:
    rates = stored.array("channel.rates", "f8", 6, _LEAST_RATE, 1).tolist()
    stored.require(max(rates[:4]) < 1, "channel.rates")
    mu = stored.array("channel.mu", "f8", len(FEATURES), _LEAST_RATE, 1)
    inserts = stored.array("channel.inserts", "f8", SYMBOLS, 0, 1)
    stored.require(not inserts[:2].any() and abs(inserts.sum() - 1) < 1e-6, "channel.inserts")
    [beam] = stored.array("channel.beam", "f8", 1, *BEAM_LIMITS).tolist()
    c_insert, c_map, c_delete, c_lose, beta_q, beta_n = rates
    features = Articulation(mu, beta_q, beta_n)
    return Channel(Transducer(c_insert, c_map, c_delete, c_lose, inserts, features), beam)


def grammar_sections(grammar: Grammar) -> dict[str, bytes]:
    categories = grammar.categories
    return {
        **packed_rows("surfaces", grammar.surfaces),
        "counts": packed(grammar.counts, "f8"),
        "classes": packed(np.array(categories.affinity.shape), "i4"),
        "category": packed(categories.category, "u1"),
        "context": packed(categories.context, "u1"),
        "affinity": packed(categories.affinity, "f4"),
    }


def unpack(file: IO[bytes]) -> Parts:
    """Raises LexzipError unless the file is a whole and sound lexicon."""
    stored = StoredArrays(LEXICON, file)
    unit, symbols = stored.json("unit", str), stored.names("symbols")
    stored.require(unit in ALPHABETS, "unit")
    fit = {"byte": not symbols, "char": all(len(s) == 1 and s != "\n" for s in symbols)}
    stored.require(fit.get(unit, True), "symbols")
    alphabet, channel = ALPHABETS[unit](symbols), None
    if "channel.rates" in stored:
        stored.require(unit in PHONE_ALPHABETS and symbols == list(PHONES), "symbols")
        alphabet, channel = PHONE_ALPHABETS[unit](), _read_channel(stored)
    grammar = read_grammar(stored, alphabet)
    representations = _read_representations(stored, grammar)
    stored.require(not channel or (grammar.surfaces.items[SYMBOLS:] > 1).all(), "surfaces")
    flat = _read_surfaces(stored, "flat", len(alphabet))
    bits = stored.array("flat.bits", "f4", len(flat), 0, _MOST_BITS)
    level = WordLevel(len(alphabet), flat, bits, stored.json("flat.spaced", bool))
    history = stored.array("history", "f8", None, 0, _MOST_BITS).tolist()
    codebook = stored.data(SECTION) if unit == "byte" else None
    meanings = None
    if "meaning.symbols" in stored and not channel:
        meanings = _read_meanings(stored, len(grammar))
    stored.finish()
    return Parts(alphabet, grammar, representations, level, history, channel, codebook, meanings)


def read_grammar(stored: StoredArrays, alphabet: Alphabet) -> Grammar:
    surfaces = _read_surfaces(stored, "surfaces", len(alphabet))
    words = len(surfaces)
    stored.require(words <= MOST_WORDS, "surfaces")
    contexts, predicted = stored.array("classes", "i4", 2, 1, MOST_CATEGORIES).tolist()
    affinity = stored.array("affinity", "f4", contexts * predicted, -_MOST_AFFINITY, _MOST_AFFINITY)
    categories = Categories(
        stored.array("category", "u1", words, 0, predicted - 1),
        stored.array("context", "u1", words, 0, contexts - 1),
        affinity.reshape(contexts, predicted),
    )
    counts = stored.array("counts", "f8", words, 0, _MOST_COUNT)
    return Grammar(len(alphabet), alphabet.boundary, surfaces, counts, categories)


def _read_surfaces(stored: StoredArrays, name: str, terminals: int) -> Ragged:
    surfaces = stored.rows(name, None, LONGEST_SURFACE, terminals)
    lengths = surfaces.lengths
    stored.require((lengths[:terminals] == 1).all() and (lengths[terminals:] > 1).all(), name)
    stored.require(np.array_equal(surfaces.items[:terminals], np.arange(terminals)), name)
    return surfaces


def _read_representations(stored: StoredArrays, grammar: Grammar) -> Ragged:
    """Each must spell its word in two or more others, which also rules out cycles."""
    parts = stored.rows("parts", len(grammar), LONGEST_SURFACE, len(grammar))
    surfaces, terminals = grammar.surfaces, grammar.terminals
    spelled = parts.sums(surfaces.lengths[parts.items])
    stored.require(not spelled[:terminals].any() and (parts.lengths[terminals:] > 1).all(), "parts")
    stored.require((spelled == surfaces.lengths)[terminals:].all(), "parts")
    stored.require(
        np.array_equal(parts.expand(surfaces).items, surfaces.items[terminals:]), "parts"
    )
    return parts
