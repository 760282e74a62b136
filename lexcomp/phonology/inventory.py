"""The phonemes, which are also the phones, as bundles of articulatory features (appendix A).

The paper has the voicing of b and p, d and t, g and k, and ǰ and č reversed; it is corrected here.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Feature(NamedTuple):
    name: str
    values: str
    mu: float  # how noisy it is
    alpha: int  # whether it assimilates


@dataclass(frozen=True, eq=False)
class Inventory:
    """Phones, of which no two have the same bundle of values. They are the terminals from 2 on."""

    features: Sequence[Feature]  # in the order in which they are generated
    bundles: Mapping[str, frozenset[str]]

    @property
    def symbols(self) -> int:
        """With the boundary and the unknown symbol, which is never used."""
        return 2 + len(self.bundles)

    def having(self, *values: str) -> list[bool]:
        """For each symbol, whether it has any of these."""
        return [False, False, *(not bundle.isdisjoint(values) for bundle in self.bundles.values())]

    @property
    def is_vowel(self) -> list[bool]:
        """Or, in IPA, any phone that is marked as syllabic."""
        return self.having("V", "+syl")


FEATURES = (
    Feature("consonantal", "silence C V laryngeal", 0, 0),
    Feature("continuant", "stop fric sonorant", 0.01, 1),
    Feature("sonority", "lateral rhotic glide", 0, 0),
    Feature("articulator", "lab cor dors", 0, 1),
    Feature("nasality", "+n -n", 0.01, 1),
    Feature("anterior", "+a -a", 0.02, 1),
    Feature("distributed", "+d -d", 0.02, 1),
    Feature("voicing", "+v -v", 0.01, 1),
    Feature("reduced", "reduced full", 0.15, 0),
    Feature("high", "+h -h", 0.01, 0),
    Feature("back", "+b -b", 0.01, 0),
    Feature("low", "+l -l", 0.01, 0),
    Feature("round", "+r -r", 0.01, 0),
    Feature("ATR", "+ATR -ATR", 0.01, 0),
)

SILENCE = "-"
_TABLE = """
    b  bee     C stop lab -n +v
    p  pea     C stop lab -n -v
    d  day     C stop cor -n +a -d +v
    t  tea     C stop cor -n +a -d -v
    g  gay     C stop dors -n +v
    k  key     C stop dors -n -v
    ǰ  joke    C fric cor -a -d +v
    č  choke   C fric cor -a -d -v
    s  sea     C fric cor +a -d -v
    š  she     C fric cor -a +d -v
    z  zone    C fric cor +a -d +v
    ž  azure   C fric cor -a +d +v
    f  fin     C fric lab -v
    v  van     C fric lab +v
    θ  thin    C fric cor +a +d -v
    ð  then    C fric cor +a +d +v
    m  mom     C stop lab +n
    n  noon    C stop cor +n +a -d
    ŋ  sing    C stop dors +n
    l  lay     C sonorant lateral
    r  ray     C sonorant rhotic
    w  way     C sonorant glide lab
    y  yacht   C sonorant glide cor +a -d
    h  hay     laryngeal -v
    ɦ  ahead   laryngeal +v
    ɪ  bit     V full +h -b -l -r -ATR
    i  beet    V full +h -b -l -r +ATR
    ʊ  book    V full +h +b -l +r -ATR
    u  boot    V full +h +b -l +r +ATR
    ɛ  bet     V full -h -b -l -r -ATR
    e  base    V full -h -b -l -r +ATR
    ʌ  but     V full -h +b -l -r
    o  bone    V full -h +b -l +r
    æ  bat     V full -h -b +l -r
    a  bob     V full -h +b +l -r
    ɔ  bought  V full -h +b +l +r
    ɨ  roses   V reduced +h
    ə  about   V reduced -h
    -  pause   silence
"""
BUNDLES = {row[0]: frozenset(row[2:]) for row in map(str.split, _TABLE.strip().splitlines())}
PHONES = "".join(BUNDLES)
PAPERS = Inventory(FEATURES, BUNDLES)

_ARPABET = """
    aa a   ae æ   ah ʌ   ao ɔ   aw au  ay ai  b b    ch tč  d d    dh ð   eh ɛ   er r   ey ei
    f f    g g    hh h   ih ɪ   iy i   jh dǰ  k k    l l    m m    n n    ng ŋ   ow ou  oy ɔi
    p p    r r    s s    sh š   t t    th θ   uh ʊ   uw u   v v    w w    y y    z z    zh ž
    sil -
"""
_IPA = """
    aa ɑ   ae æ   ah ʌ   ao ɔ   aw aʊ  ay aɪ  b b    ch tʃ  d d    dh ð   eh ɛ   er ɚ   ey eɪ
    f f    g ɡ    hh h   ih ɪ   iy i   jh dʒ  k k    l l    m m    n n    ng ŋ   ow oʊ  oy ɔɪ
    p p    r ɹ    s s    sh ʃ   t t    th θ   uh ʊ   uw u   v v    w w    y j    z z    zh ʒ
    sil |
"""
# TIMIT's further symbols, each with the ARPAbet symbol that it folds into.
_FOLDING = """
    ax ah  ax-h ah  axr er  ix ih  ux uw  hv hh  el l   em m    en n     eng ng  nx n  dx d
    bcl b  dcl d    gcl g   pcl p  tcl t  kcl k  h# sil pau sil epi sil
"""
_FINER = "ax ə  ax-h ə  ix ɨ  hv ɦ"  # those that the paper's phones tell apart from it


def _pairs(table: str) -> dict[str, str]:
    cells = table.split()
    return dict(zip(cells[::2], cells[1::2], strict=True))


ARPABET = _pairs(_ARPABET)
ARPABET_TO_IPA = _pairs(_IPA)
TIMIT_TO_ARPABET = _pairs(_FOLDING)
# TIMIT's glottal stop is no phone here, and a closure is none where its release follows.
TIMIT = {name: ARPABET[folded] for name, folded in TIMIT_TO_ARPABET.items()}
TIMIT |= _pairs(_FINER) | {"q": ""}
RELEASES = {
    "bcl": ["b"],
    "dcl": ["d", "jh"],
    "gcl": ["g"],
    "pcl": ["p"],
    "tcl": ["t", "ch"],
    "kcl": ["k"],
}


def phones_of(token: str, following: str = "") -> str | None:
    """The phones of an ARPAbet or TIMIT symbol, or of a phone itself. None if it is unknown."""
    name = token.lower()
    if following.lower() in RELEASES.get(name, ()):
        return ""
    if name[-1:] in ("0", "1", "2") and name[:-1] in ARPABET and name[0] in "aeiou":
        return "ə" if name == "ah0" else ARPABET[name[:-1]]
    return ARPABET.get(name, TIMIT.get(name, token if token in BUNDLES else None))
