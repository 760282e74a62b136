"""What Unicode says of characters, as far as words depend on it."""

from __future__ import annotations

import unicodedata
from functools import cache
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from lexcomp.grammar.alphabet import CODE_POINTS
from lexcomp.grammar.arrays import Ints

Traits = NDArray[np.uint32]

SPACE = 1 << 0
LETTER = 1 << 1
DIGIT = 1 << 2
PUNCTUATION = 1 << 3
EXTENDS = 1 << 4  # it is in the grapheme cluster of the character before it
PREPENDS = 1 << 5  # and likewise of the one after it
FLAG_HALF = 1 << 6
FOLLOWS_LETTER = 1 << 7  # it starts no word if a letter is before it
LEADS_LETTER = 1 << 8  # it ends none if a letter is after it
SILENCES = 1 << 9  # its consonant has no vowel, and so closes the syllable before
ENDS_SYLLABLE = 1 << 10
DENSE = 1 << 11  # its script is written without spaces
WITHIN_WORDS = 1 << 12
WITHIN_NUMBERS = 1 << 13
AFTER_NUMBERS = 1 << 14
LINKS = 1 << 15  # it makes one cluster of the letters on either side, as a virama may
PICTURE = 1 << 16
TONE = 1 << 17  # a raised or lowered digit, which after a letter is a tone or an index
STANDS_ALONE = 1 << 18  # two in a row are two words: one ends a clause, and one starts the next
_KNOWN = 1 << 19

_SYLLABLE_MARK = r"[\p{lb=BA}&&\p{Po}--\p{Terminal_Punctuation}&&\p{Tibetan}]"
_SETS = {
    LETTER: r"[\p{L}\p{M}\p{Nl}\p{Cs}[\p{Sk}&&\p{Block=Spacing_Modifier_Letters}]"
    f"{_SYLLABLE_MARK}]",
    DIGIT: r"\p{Nd}",
    PUNCTUATION: r"\p{P}",
    EXTENDS: r"[\p{M}\p{GCB=Extend}\p{GCB=ZWJ}\p{GCB=SpacingMark}\p{GCB=V}\p{GCB=T}]",
    PREPENDS: r"[\p{GCB=Prepend}\p{GCB=L}]",
    LINKS: r"[\p{InCB=Linker}\p{InSC=Invisible_Stacker}]",
    PICTURE: r"\p{Extended_Pictographic}",
    FLAG_HALF: r"\p{GCB=Regional_Indicator}",
    FOLLOWS_LETTER: r"[\p{InSC=Vowel_Dependent}\p{lb=CJ}\p{lb=NS}[\p{sc=Common}&&[\p{Lm}\p{Sk}]]"
    r"--\p{Logical_Order_Exception}--\p{lb=BB}]",
    LEADS_LETTER: r"[\p{Logical_Order_Exception}\p{lb=BB}]",
    SILENCES: r"[\p{lb=SA}&&[\p{InSC=Pure_Killer}\p{InSC=Consonant_Killer}]]",
    ENDS_SYLLABLE: _SYLLABLE_MARK,
    DENSE: r"[\p{Han}\p{Hiragana}\p{Bopomofo}\p{Yi}\p{lb=SA}\p{Tibetan}\p{Javanese}\p{Balinese}]",
    WITHIN_WORDS: r"[\p{WB=MidLetter}\p{WB=MidNumLet}\p{WB=ExtendNumLet}\p{Cf}'\-\u2010\u2011"
    r"--\p{ea=F}--\u200b]",
    WITHIN_NUMBERS: r"[[\p{WB=MidNum}\p{WB=ExtendNumLet}:--\p{ea=F}]\p{WB=MidNumLet}]",
    AFTER_NUMBERS: r"\p{lb=PO}",
    TONE: "[⁰¹²³⁴-⁹⁻₀-₉]",
    STANDS_ALONE: r"[\p{Terminal_Punctuation}&&\p{Tibetan}]",
}
# Japanese words mix hiragana with Han, so those count as one script.
_SCRIPT_OF_NAME = dict.fromkeys(["CJK", "IDEOGRAPHIC", "HIRAGANA", "BOPOMOFO"], "HAN") | {
    "MODIFIER": "LATIN",
    "KATAKANA-HIRAGANA": "KATAKANA",
}

_TRAITS = np.zeros(CODE_POINTS, np.uint32)
_SCRIPTS = np.zeros(CODE_POINTS, np.uint32)
_KINDS = np.zeros(CODE_POINTS, np.uint32)
_LOWERED = np.zeros(CODE_POINTS, np.uint32)
SCRIPT_NAMES: dict[int, str] = {}  # by number, of those that have been met


def traits_of(codes: Ints) -> Traits:
    """Each character is looked up when it is first met."""
    traits = _TRAITS.take(codes)
    if not traits.all():
        _look_up(np.unique(codes[traits == 0]))
        traits = _TRAITS.take(codes)
    return traits


def scripts_of(codes: Ints) -> NDArray[np.uint32]:
    """The number of each letter's script, and otherwise 0. `traits_of` must have met them."""
    return _SCRIPTS.take(codes)


def kinds_of(codes: Ints) -> NDArray[np.uint32]:
    """A hash of each one's category and, for a letter, its alphabet. `traits_of` has met them."""
    return _KINDS.take(codes)


def lowered(codes: Ints) -> NDArray[np.uint32]:
    """Each character in lower case, or the first character of that."""
    traits_of(codes)
    return _LOWERED.take(codes)


@cache
def script_number(name: str) -> int:
    """It is the same in every process, and Latin's is the least."""
    number = 1 if name == "LATIN" else 2 + (crc32(name.encode()) >> 2)
    SCRIPT_NAMES[number] = name
    return number


def _look_up(codes: Ints) -> None:
    import regex

    # A composed character is as its base is, so that both forms of a text get the same words.
    bases = [unicodedata.normalize("NFD", chr(code))[0] for code in codes.tolist()]
    text = "".join(
        chr(c) if "\uac00" <= chr(c) <= "\ud7a3" else b for c, b in zip(codes, bases, strict=True)
    )
    traits = np.array([_KNOWN | SPACE * character.isspace() for character in text], np.uint32)
    for trait, members in _SETS.items():
        traits[[found.start() for found in regex.finditer(members, text, regex.V1)]] |= trait
    traits[traits & LETTER == 0] &= ~np.uint32(FOLLOWS_LETTER | LEADS_LETTER)
    kinds = list(map(unicodedata.category, text))
    for place in np.flatnonzero(traits & LETTER).tolist():
        name = _alphabet(text[place])
        _SCRIPTS[codes[place]] = script_number(_SCRIPT_OF_NAME.get(name, name))
        kinds[place] += name
    _KINDS[codes] = [crc32(kind.encode()) for kind in kinds]
    _LOWERED[codes] = [ord(chr(code).lower()[0]) for code in codes.tolist()]
    _TRAITS[codes] = traits  # last, since another thread takes this to mean that all is there


def _alphabet(letter: str) -> str:
    """The first word of its name, which is all that Python tells of it."""
    if "\ud800" <= letter <= "\udfff":  # a byte that is not UTF-8
        return "LATIN"
    return unicodedata.name(unicodedata.normalize("NFKC", letter)[0], "CJK").partition(" ")[0]
