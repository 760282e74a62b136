"""The segments of IPA as phonemisers write it, and their articulatory features, from PanPhon."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from lexcomp.errors import LexzipError
from lexcomp.phonology.inventory import Feature, Inventory

# PanPhon's names, in the order in which they are generated.
FEATURE_NAMES = (
    *("syl", "cons", "son", "cont", "delrel", "lat", "nas", "lab", "cor", "ant", "distr", "strid"),
    *("hi", "lo", "back", "round", "tense", "velaric", "voi", "sg", "cg", "long"),
)
SIGNS = "0+-"  # by PanPhon's values, which are 0, 1 and -1
BOUNDARY = " "
_ASSIMILATING = {"cont", "nas", "lab", "cor", "ant", "distr", "voi"}
_NOISE = 0.01

_BOUNDARIES = r"\s|‖,;!?…—–«»“”¿¡"
_TONE_MARKS = "0-9¹²³⁴⁵˥-˩"
_UNSPOKEN = rf"ˈˌ'\".‿_\-#^`()\[\]/↗↘ꜛꜜ↑↓{_TONE_MARKS}"  # stress, syllables, links and intonation
_ESPEAKS = r"\([a-z-]{2,12}\)|\?\?"  # a change of language, and a phone that it has no letter for
_TIES = "\N{COMBINING DOUBLE INVERTED BREVE}\N{COMBINING DOUBLE BREVE BELOW}\N{ZERO WIDTH JOINER}"
_DIACRITICS = r"[\u0300-\u035b\u1dc0-\u1dff:ʰʱʲʷʸˠˤˀʼⁿᵐᶬᶯᶮᵑˡᶣᵝᵊ˞ːˑ₀-₉]"
_LETTER = f"[^{_BOUNDARIES}{_UNSPOKEN}]"
# A raised nasal before an obstruent or a trill is its onset, and not the end of the phone before.
_PRENASAL = "[ᵐᶬⁿᶯᶮᵑ]+[pbtdʈɖcɟkgɡqɢɓɗʄɠɸβfvθðszʃʒʂʐɕʑçʝxɣɬɮʦʣʧʤʨʥrʙʘǀǃǂǁ]"
_PHONE = f"{_DIACRITICS}*{_LETTER}(?:(?!{_PRENASAL}){_DIACRITICS}|[{_TIES}]{_LETTER}?)*"
_PIECE = re.compile(
    f"{_ESPEAKS}|(?P<boundary>[{_BOUNDARIES}])|[{_UNSPOKEN}]|(?P<phone>{_PHONE})[{_TONE_MARKS}]*"
)
_TONES = dict.fromkeys([0x300, 0x301, 0x302, 0x304, 0x30B, 0x30C, 0x30F])
_RESPELLED = str.maketrans({"g": "ɡ", ":": "ː", **dict.fromkeys(_TIES, _TIES[0])}) | _TONES
# Letters that PanPhon lacks, each with the most like it. The capitals slip through in espeak.
_LACKING = """
    ɚ=ə˞ ɝ=ɜ˞ ᵻ=ɨ ᵿ=ʉ ɿ=ɨ ʅ=ɨ ʮ=ʉ ɩ=ɪ ɷ=ʊ ε=ɛ γ=ɣ φ=ɸ ʡ=ʔ ʢ=ʕ ʜ=ħ ⱱ=ʋ ȵ=ɲ ȶ=c ȡ=ɟ ɼ=r
    ʦ=t͡s ʣ=d͡z ʧ=t͡ʃ ʤ=d͡ʒ ʨ=t͡ɕ ʥ=d͡ʑ A=ɑ I=ɪ N=ŋ S=ʃ X=χ Z=ʒ Φ=ɸ
"""
_STAND_INS = dict(pair.split("=") for pair in _LACKING.split())


def pieces(text: str) -> Iterator[tuple[int, str]]:
    """The number of characters of each piece, and its phone, or BOUNDARY, or nothing."""
    for found in _PIECE.finditer(text):
        size = found.end() - found.start()
        yield size, _phone(found["phone"]) if found["phone"] else BOUNDARY * bool(found["boundary"])


@cache
def _phone(written: str) -> str:
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", written).translate(_RESPELLED))


@cache
def features_of(phone: str) -> str:
    """A sign for each feature. Diacritics count as far as PanPhon knows them on this letter."""
    spelled = unicodedata.normalize("NFD", "".join(_STAND_INS.get(c, c) for c in phone))
    letters = re.sub(f"^{_DIACRITICS}+(?=.)", "", spelled)
    for end in range(len(letters), 0, -1):
        if known := _table().fts(letters[:end]):
            return "".join(SIGNS[known[name]] for name in FEATURE_NAMES)
    if re.fullmatch(f"{_DIACRITICS}+", phone):  # whose letter a phonemiser has dropped
        return SIGNS[0] * len(FEATURE_NAMES)
    raise LexzipError(f"{letters[0]!r} (U+{ord(letters[0]):04X}) is no letter of IPA")


@cache
def _table() -> Any:
    try:
        from panphon import FeatureTable
    except ImportError:
        raise LexzipError(
            "IPA needs PanPhon; install the ipa extra, with "
            "pip install '.[ipa]' in lexcomp's folder"
        ) from None
    return FeatureTable()


def inventory_of(signs: Mapping[str, str]) -> Inventory:
    """From each phone's signs. A last feature tells apart those that have the same."""
    features = [
        Feature(name, " ".join(sign + name for sign in SIGNS), _NOISE, name in _ASSIMILATING)
        for name in FEATURE_NAMES
    ]
    identity = Feature("identity", " ".join(map(str, range(len(signs)))), _NOISE, 0)
    bundles = {
        phone: frozenset([*map(str.__add__, own, FEATURE_NAMES), str(number)])
        for number, (phone, own) in enumerate(signs.items())
    }
    return Inventory([*features, identity], bundles)
