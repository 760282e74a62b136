"""The sections of a .lex file that hold its segmenter (docs/lex-format.md)."""

from __future__ import annotations

import numpy as np

from lexcomp._ext.constants import LONGEST_SURFACE
from lexcomp._ext.morph_lattice import LONGEST_WORD
from lexcomp.grammar.alphabet import MOST_TERMINALS, Alphabet, Tokens
from lexcomp.grammar.arrays import Floats, Ragged
from lexcomp.grammar.stored_arrays import StoredArrays, packed, packed_json, packed_rows
from lexcomp.speech.spoken_words.segmenter import LONGEST, SpeechSegmenter
from lexcomp.words.corrections.model import HEAVIEST, MOST_WEIGHTS, Corrections
from lexcomp.words.models.flat_words import MOST_BITS, FlatWords
from lexcomp.words.models.morphs import ROLES, Morphs
from lexcomp.words.models.vocabulary import Vocabulary
from lexcomp.words.orthography.atom_numbers import AtomNumbers
from lexcomp.words.orthography.runs import Writing
from lexcomp.words.segmenters.segmenter import Segmenter
from lexcomp.words.segmenters.symbols import SymbolSegmenter
from lexcomp.words.segmenters.text import MOST_SCRIPTS, ScriptModel, TextSegmenter

MOST_COUNT = 1e18
_MOST_WEIGHT = 100
_FIXES = "wordfix", "morphfix"
_LETTERS = "scripts.letters"
_LONGEST_ROW = (1 << 31) - 1


def word_sections(segmenter: Segmenter) -> dict[str, bytes]:
    model = segmenter.model
    sections: dict[str, bytes] = {}
    if segmenter.vocabulary is not None:
        sections |= packed_rows("listed", segmenter.vocabulary.surfaces)
        sections["listed.counts"] = packed(segmenter.vocabulary.counts, "f8")
    for name, kept in zip(
        _FIXES, (segmenter.word_corrections, segmenter.morph_corrections), strict=True
    ):
        if kept:
            sections |= packed_rows(name, kept.cuts)
            sections[f"{name}.keys"] = packed(kept.keys, "u8")
            sections[f"{name}.weights"] = packed(kept.weights, "f2")
    if isinstance(model, SpeechSegmenter):
        sections["speech.spelling"] = packed(model.spelling, "f2")
        sections["speech.lengths"] = packed(model.lengths, "f4")
        sections["speech.nuclei"] = packed(model.nuclei, "f4")
        sections["speech.new"] = packed(model.new_lengths, "f4")
        sections["speech.onset"] = packed(np.array([model.onset]), "f4")
        return sections | _flat_sections("flat", model.words)
    if isinstance(model, SymbolSegmenter):
        return (
            sections
            | _flat_sections("flat", model.words)
            | {"flat.spaced": packed_json(model.spaced)}
        )
    assert isinstance(model, TextSegmenter)
    sections["scripts.unusual"] = packed_json(list(model.writing.unusual))
    if not model.writing.is_older:
        sections[_LETTERS] = packed_json(model.writing.letters)
    sections["scripts.words"] = packed_json(list(model.words))
    sections["scripts.morphs"] = packed_json(list(model.morphs))
    for number, (atoms, words) in enumerate(model.words.values()):
        sections[f"word{number}.atoms"] = packed_json(atoms.names)
        sections |= _flat_sections(f"word{number}", words)
    for number, (atoms, morphs) in enumerate(model.morphs.values()):
        name = f"morph{number}"
        sections |= packed_rows(name, morphs.surfaces) | {
            f"{name}.atoms": packed_json(atoms.names),
            f"{name}.weights": packed(morphs.weights, "f4"),
            f"{name}.letters": packed(morphs.letters, "f4"),
            f"{name}.spelled": packed(morphs.spelled, "f8"),
            f"{name}.steps": packed(morphs.steps, "f8"),
        }
    return sections


def _flat_sections(name: str, words: FlatWords) -> dict[str, bytes]:
    return packed_rows(name, words.surfaces) | {f"{name}.bits": packed(words.bits, "f4")}


def read_segmenter(stored: StoredArrays, alphabet: Alphabet, *, is_text: bool) -> Segmenter:
    """`is_text` is whether its symbols are characters or bytes, and not tokens or phones."""
    has_scripts = is_text and ("scripts.words" in stored or "scripts.morphs" in stored)
    vocabulary = None
    if has_scripts or "listed" in stored:
        vocabulary = _read_vocabulary(stored, len(alphabet))
    if not has_scripts and "speech.lengths" in stored:
        return Segmenter(alphabet, _read_speech(stored, len(alphabet)), vocabulary)
    if not has_scripts:
        words = _read_flat(stored, "flat", len(alphabet))
        model = SymbolSegmenter(words, stored.json("flat.spaced", bool))
        fixes = _read_corrections(stored, _FIXES[0]) if type(alphabet) is Tokens else None
        return Segmenter(alphabet, model, vocabulary, fixes)
    is_older = _LETTERS not in stored
    letters = "" if is_older else stored.json(_LETTERS, str)
    stored.require(not any(map(str.isspace, letters)), _LETTERS, "has white space")
    writing = Writing(_read_scripts(stored, "scripts.unusual"), letters, is_older)
    by_script, morphs = {}, {}
    for number, script in enumerate(_read_scripts(stored, "scripts.words")):
        atoms = _read_atoms(stored, f"word{number}.atoms", caseless=False)
        by_script[script] = ScriptModel(atoms, _read_flat(stored, f"word{number}", len(atoms)))
    for number, script in enumerate(_read_scripts(stored, "scripts.morphs")):
        atoms = _read_atoms(stored, f"morph{number}.atoms", caseless=True)
        morphs[script] = ScriptModel(atoms, _read_morphs(stored, f"morph{number}", len(atoms)))
    corrections = (_read_corrections(stored, name) for name in _FIXES)
    return Segmenter(alphabet, TextSegmenter(writing, by_script, morphs), vocabulary, *corrections)


def _read_corrections(stored: StoredArrays, name: str) -> Corrections | None:
    if name not in stored:
        return None
    keys = stored.array(f"{name}.keys", "u8", None, 0, 2**64 - 1)
    stored.require((keys[:-1] < keys[1:]).all(), f"{name}.keys", "is out of order")
    weights = stored.array(f"{name}.weights", "f2", None, -HEAVIEST, HEAVIEST)
    is_table = len(weights).bit_count() <= 1 and len(weights) <= MOST_WEIGHTS
    stored.require(is_table, f"{name}.weights", f"is no power of two up to {MOST_WEIGHTS:,} long")
    cuts = stored.rows(name, len(keys), _LONGEST_ROW, _LONGEST_ROW)
    return Corrections(keys, cuts, weights.astype(np.float32))


def _read_speech(stored: StoredArrays, terminals: int) -> SpeechSegmenter:
    words = _read_flat(stored, "flat", terminals)
    stored.require(words.surfaces.lengths.max() <= LONGEST, "flat", "has a word that is too long")

    def prices(name: str, size: int) -> Floats:
        """Version 2 lacks these."""
        if name not in stored:
            return np.zeros(size, np.float32)
        return stored.floats(name, "f4", (size,), -MOST_BITS, MOST_BITS)

    return SpeechSegmenter(
        words,
        stored.floats("speech.spelling", "f2", (terminals,) * 3, 0, MOST_BITS),
        stored.floats("speech.lengths", "f4", (LONGEST,), -MOST_BITS, MOST_BITS),
        stored.floats("speech.nuclei", "f4", (terminals,), 0, MOST_BITS),
        prices("speech.new", LONGEST),
        float(prices("speech.onset", 1)[0]),
    )


def _read_vocabulary(stored: StoredArrays, terminals: int) -> Vocabulary:
    surfaces = stored.rows("listed", None, LONGEST_SURFACE, terminals)
    stored.require(surfaces.lengths.all(), "listed", "has an empty word")
    return Vocabulary(surfaces, stored.array("listed.counts", "f8", len(surfaces), 1, MOST_COUNT))


def _read_scripts(stored: StoredArrays, name: str) -> list[str]:
    scripts = stored.names(name)
    stored.require(all(map(str.isascii, scripts)), name, "has a name that is not ASCII")
    stored.require(len(scripts) <= MOST_SCRIPTS, name, f"has over {MOST_SCRIPTS} scripts")
    return scripts


def _read_atoms(stored: StoredArrays, name: str, *, caseless: bool) -> AtomNumbers:
    atoms = AtomNumbers(stored.names(name), caseless=caseless)
    stored.require(len(atoms) <= MOST_TERMINALS, name, f"has over {MOST_TERMINALS - 1:,} atoms")
    return atoms


def _read_flat(stored: StoredArrays, name: str, terminals: int) -> FlatWords:
    surfaces = read_surfaces(stored, name, terminals)
    bits = stored.array(f"{name}.bits", "f4", len(surfaces), 0, MOST_BITS)
    return FlatWords(terminals, surfaces, bits)


def _read_morphs(stored: StoredArrays, name: str, terminals: int) -> Morphs:
    surfaces = read_surfaces(stored, name, terminals)
    weights = stored.array(f"{name}.weights", "f4", ROLES * len(surfaces), 0, _MOST_WEIGHT)
    return Morphs(
        surfaces,
        weights.reshape(-1, ROLES),
        stored.array(f"{name}.letters", "f4", terminals, 0, 1),
        stored.array(f"{name}.spelled", "f8", LONGEST_WORD + 1, 0, 1),
        stored.array(f"{name}.steps", "f8", (ROLES + 1) ** 2, 0, 1).reshape(ROLES + 1, -1),
    )


def read_surfaces(stored: StoredArrays, name: str, terminals: int) -> Ragged:
    surfaces = stored.rows(name, None, LONGEST_SURFACE, terminals)
    in_order = np.array_equal(surfaces.items[:terminals], np.arange(terminals))
    single = (surfaces.lengths[:terminals] == 1).all()
    stored.require(in_order and single, name, "does not start with the terminals")
    stored.require((surfaces.lengths[terminals:] > 1).all(), name, "has a word that is too short")
    return surfaces
