"""The .lex file (docs/lex-format.md)."""

from __future__ import annotations

from typing import IO

import numpy as np

from lexcomp._ext.constants import LONGEST_SURFACE, MOST_CATEGORIES, MOST_WORDS
from lexcomp.archive.format.shared_lexicon import SECTION
from lexcomp.grammar.alphabet import ALPHABETS, Alphabet
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Categories, Grammar
from lexcomp.grammar.stored_arrays import StoredArrays, packed, packed_json, packed_rows
from lexcomp.lexicon.data import LexiconData
from lexcomp.lexicon.meaning_sections import meaning_sections, read_meanings
from lexcomp.lexicon.word_sections import (
    MOST_COUNT,
    read_segmenter,
    read_surfaces,
    word_sections,
)
from lexcomp.phonology import ipa
from lexcomp.phonology.alphabet import MOST_PHONES, PHONE_ALPHABETS, Ipa, IpaTokens, Phones
from lexcomp.phonology.features import Articulation
from lexcomp.phonology.inventory import PHONES, Inventory
from lexcomp.phonology.lattice import BEAM_LIMITS, Channel
from lexcomp.phonology.transducer import Transducer
from lexcomp.sections import LEXICON
from lexcomp.speech.labels.suffixes import is_suffix
from lexcomp.speech.spoken_words.segmenter import SpeechSegmenter
from lexcomp.words.models.flat_words import MOST_BITS

_MOST_AFFINITY = 100
_LEAST_RATE = 1e-6
_MODEL, _SHIPPED, _SUFFIX = "speech.model", "speech.shipped", "speech.suffix"
_DIGEST_SIZE = 32


def pack(lexicon: LexiconData) -> bytes:
    return LEXICON.pack(
        {
            "unit": packed_json(lexicon.alphabet.unit),
            "symbols": packed_json(lexicon.alphabet.symbols),
            **grammar_sections(lexicon.grammar),
            **packed_rows("parts", lexicon.representations),
            **word_sections(lexicon.segmenter),
            "history": packed(np.array(lexicon.history), "f8"),
            **(_channel_sections(lexicon.channel) if lexicon.channel else {}),
            **(_ipa_sections(lexicon.alphabet) if isinstance(lexicon.alphabet, Ipa) else {}),
            **({SECTION: lexicon.codebook} if lexicon.codebook is not None else {}),
            **(meaning_sections(lexicon.meanings) if lexicon.meanings else {}),
            **_recording_sections(lexicon),
        }
    )


def _recording_sections(lexicon: LexiconData) -> dict[str, bytes]:
    suffix = lexicon.translation_suffix
    sections = {_MODEL: lexicon.acoustic_model, _SHIPPED: lexicon.shipped_digest}
    sections[_SUFFIX] = packed_json(suffix) if suffix else None
    return {name: data for name, data in sections.items() if data is not None}


def _read_recording_sections(stored: StoredArrays, data: LexiconData) -> None:
    words, is_spoken = data.segmenter.vocabulary, isinstance(data.segmenter.model, SpeechSegmenter)
    is_listed = words and is_spoken and (words.surfaces.items > data.alphabet.unknown).all()
    stored.require(is_listed, _MODEL, "comes without a list of spoken words")
    data.acoustic_model = stored.data(_MODEL)
    if _SHIPPED in stored:
        data.shipped_digest = stored.data(_SHIPPED)
        stored.require(len(data.shipped_digest) == _DIGEST_SIZE, _SHIPPED, "is no SHA-256")
    if "gloss" in stored:
        data.meanings = read_meanings(stored, len(data.grammar), data.segmenter)
    if _SUFFIX in stored:
        data.translation_suffix = stored.json(_SUFFIX, str)
        stored.require(is_suffix(data.translation_suffix), _SUFFIX, "is no suffix of a file")


def _channel_sections(channel: Channel) -> dict[str, bytes]:
    t, features = channel.transducer, channel.transducer.articulation
    rates = [t.c_insert, t.c_map, t.c_delete, t.c_lose, features.beta_q, features.beta_n]
    return {
        "channel.rates": packed(np.array(rates), "f8"),
        "channel.mu": packed(features.mu, "f8"),
        "channel.inserts": packed(t.inserts, "f8"),
        "channel.beam": packed(np.array([channel.beam]), "f8"),
    }


def _read_channel(stored: StoredArrays, inventory: Inventory) -> Channel:
    rates = stored.array("channel.rates", "f8", 6, _LEAST_RATE, 1).tolist()
    stored.require(max(rates[:4]) < 1, "channel.rates", "makes an action certain")
    mu = stored.array("channel.mu", "f8", len(inventory.features), _LEAST_RATE, 1)
    inserts = stored.array("channel.inserts", "f8", inventory.symbols, 0, 1)
    stored.require(not inserts[:2].any(), "channel.inserts", "inserts a symbol that is no phone")
    stored.require(abs(inserts.sum() - 1) < 1e-6, "channel.inserts", "does not add up to 1")
    [beam] = stored.array("channel.beam", "f8", 1, *BEAM_LIMITS).tolist()
    c_insert, c_map, c_delete, c_lose, beta_q, beta_n = rates
    features = Articulation(inventory, mu, beta_q, beta_n)
    return Channel(Transducer(features, inserts, c_insert, c_map, c_delete, c_lose), beam)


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


def unpack(file: IO[bytes]) -> LexiconData:
    """Raises LexzipError unless the file is a whole and sound one."""
    stored = StoredArrays(LEXICON, file)
    has_channel = "channel.rates" in stored
    alphabet = _read_alphabet(stored, of_phones=has_channel)
    grammar = read_grammar(stored, alphabet)
    is_text = alphabet.unit != "token" and not has_channel
    data = LexiconData(
        alphabet,
        grammar,
        _read_representations(stored, grammar),
        read_segmenter(stored, alphabet, is_text=is_text),
        stored.array("history", "f8", None, 0, MOST_BITS).tolist(),
    )
    if alphabet.unit == "byte":
        data.codebook = stored.data(SECTION)
    if isinstance(alphabet, Phones):
        of_phones = (grammar.surfaces.items[len(alphabet) :] > alphabet.unknown).all()
        stored.require(of_phones, "surfaces", "has a word with a symbol that is no phone")
        data.channel = _read_channel(stored, alphabet.inventory)
        if _MODEL in stored:
            _read_recording_sections(stored, data)
    elif "meaning.symbols" in stored:
        data.meanings = read_meanings(stored, len(grammar), data.segmenter)
    stored.finish()
    return data


def _read_alphabet(stored: StoredArrays, *, of_phones: bool) -> Alphabet:
    unit, symbols = stored.json("unit", str), stored.names("symbols")
    stored.require(unit in ALPHABETS, "unit", "names no unit")
    if unit == "byte":
        stored.require(not symbols, "symbols", "is not empty, in a lexicon of bytes")
    if of_phones and "ipa.features" in stored:
        return _read_ipa(stored, unit, symbols)
    if unit == "char":
        stored.require(all(len(s) == 1 for s in symbols), "symbols", "has one that is no character")
        stored.require("\n" not in symbols, "symbols", "has the boundary among them")
    if of_phones:
        stored.require(symbols == list(PHONES), "symbols", "is not the phones that a channel needs")
        return PHONE_ALPHABETS["paper"][unit]()
    return ALPHABETS[unit](symbols)


def _ipa_sections(alphabet: Ipa) -> dict[str, bytes]:
    return {"ipa.features": "".join(alphabet.signs.values()).encode()}


def _read_ipa(stored: StoredArrays, unit: str, symbols: list[str]) -> Ipa:
    are_phones = all(list(ipa.pieces(s)) == [(len(s), s)] and s != ipa.BOUNDARY for s in symbols)
    stored.require(are_phones and 0 < len(symbols) <= MOST_PHONES, "symbols", "is not IPA's phones")
    signs, size = stored.data("ipa.features").decode("latin-1"), len(ipa.FEATURE_NAMES)
    is_whole = len(signs) == size * len(symbols) and not signs.strip(ipa.SIGNS)
    stored.require(is_whole, "ipa.features", "is not a sign for each feature of each phone")
    features = {phone: signs[size * i :][:size] for i, phone in enumerate(symbols)}
    return IpaTokens(features) if unit == "token" else Ipa(features)


def read_grammar(stored: StoredArrays, alphabet: Alphabet) -> Grammar:
    surfaces = read_surfaces(stored, "surfaces", len(alphabet))
    words = len(surfaces)
    stored.require(words <= MOST_WORDS, "surfaces", f"has over {MOST_WORDS:,} words")
    contexts, predicted = stored.array("classes", "i4", 2, 1, MOST_CATEGORIES).tolist()
    affinity = stored.array("affinity", "f4", contexts * predicted, -_MOST_AFFINITY, _MOST_AFFINITY)
    categories = Categories(
        stored.array("category", "u1", words, 0, predicted - 1),
        stored.array("context", "u1", words, 0, contexts - 1),
        affinity.reshape(contexts, predicted),
    )
    counts = stored.array("counts", "f8", words, 0, MOST_COUNT)
    return Grammar(len(alphabet), alphabet.boundary, surfaces, counts, categories)


def _read_representations(stored: StoredArrays, grammar: Grammar) -> Ragged:
    """Each must spell its word in two or more others, which also rules out cycles."""
    name, surfaces, terminals = "parts", grammar.surfaces, grammar.terminals
    parts = stored.rows(name, len(grammar), LONGEST_SURFACE, len(grammar))
    stored.require(not parts.lengths[:terminals].any(), name, "gives a terminal components")
    stored.require((parts.lengths[terminals:] > 1).all(), name, "has a word of under two parts")
    spelled = parts.sums(surfaces.lengths[parts.items])
    same_lengths = (spelled == surfaces.lengths)[terminals:].all()
    stored.require(same_lengths, name, "spells a word at the wrong length")
    same_symbols = np.array_equal(parts.expand(surfaces).items, surfaces.items[terminals:])
    stored.require(same_symbols, name, "spells a word wrongly")
    return parts
