"""The sections of a .lex file that hold its meanings (docs/lex-format.md)."""

from __future__ import annotations

from lexcomp.grammar.stored_arrays import StoredArrays, packed, packed_json, packed_rows
from lexcomp.meanings.glossary import Glossary
from lexcomp.meanings.older_lexicons import GrammarMeanings
from lexcomp.meanings.situations import MOST_SYMBOLS
from lexcomp.words.segmenters.segmenter import Segmenter

_SYMBOLS = "meaning.symbols"


def meaning_sections(meanings: Glossary | GrammarMeanings) -> dict[str, bytes]:
    sections = {_SYMBOLS: packed_json(list(meanings.symbols))}
    if isinstance(meanings, GrammarMeanings):
        return sections | packed_rows("meanings", meanings.sets)
    sections |= packed_rows("gloss", meanings.meanings)
    return sections | {"gloss.shares": packed(meanings.probabilities, "f4")}


def read_meanings(
    stored: StoredArrays, grammar_words: int, segmenter: Segmenter
) -> Glossary | GrammarMeanings:
    symbols = stored.names(_SYMBOLS)
    are_words = all(symbol.split() == [symbol] for symbol in symbols)
    stored.require(are_words, _SYMBOLS, "has a symbol with a space in it")
    stored.require(len(symbols) <= MOST_SYMBOLS, _SYMBOLS, f"has over {MOST_SYMBOLS:,} symbols")
    size = len(symbols)
    if "gloss" not in stored:
        return GrammarMeanings(symbols, stored.rows("meanings", grammar_words, size, size))
    stored.require(segmenter.vocabulary is not None, "gloss", "comes without a list of words")
    words = segmenter.listed_texts()
    meanings = stored.rows("gloss", len(words), size, size)
    shares = stored.array("gloss.shares", "f4", len(meanings.items), 0, 1)
    return Glossary(words, symbols, meanings, shares, segmenter.letters)
