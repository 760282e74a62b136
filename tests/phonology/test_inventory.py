"""The phones, and the ways in which they are written."""

import unicodedata

import pytest

from lexcomp import LexzipError
from lexcomp.phonology.alphabet import Phones, PhoneTokens
from lexcomp.phonology.inventory import ARPABET, BUNDLES, FEATURES, PHONES, TIMIT, phones_of
from support.phones import spelled

TIMIT_SYMBOLS = """
    b d g p t k dx q bcl dcl gcl pcl tcl kcl jh ch s sh z zh f th v dh m n ng em en eng nx
    l r w y hh hv el iy ih eh ey ae aa aw ay ah ao oy ow uh uw ux er ax ix axr ax-h pau epi h#
"""


def read(alphabet, line):
    return spelled(alphabet.encode([line]).terminals.items)


def test_the_phones_are_the_papers():
    assert PHONES == "bpdtgkǰčsšzžfvθðmnŋlrwyhɦɪiʊuɛeʌoæaɔɨə-"


def test_each_phone_is_its_own_bundle_with_at_most_one_value_of_a_feature():
    features = [set(feature.values.split()) for feature in FEATURES]
    assert len(set(BUNDLES.values())) == len(PHONES)
    assert set().union(*BUNDLES.values()) == set().union(*features)
    assert all(len(bundle & values) <= 1 for bundle in BUNDLES.values() for values in features)


@pytest.mark.parametrize("pair", ["bp", "dt", "gk", "ǰč", "zs", "žš", "vf", "ðθ", "ɦh"])
def test_voicing_alone_tells_a_pair_apart(pair):
    voiced, voiceless = (BUNDLES[phone] for phone in pair)
    assert (voiced - voiceless, voiceless - voiced) == ({"+v"}, {"-v"})


def test_all_of_timits_symbols_are_known_and_reach_every_phone():
    symbols = TIMIT_SYMBOLS.split()
    assert len(set(symbols)) == 61
    assert {*symbols, "sil"} == {*ARPABET, *TIMIT}
    assert set(read(PhoneTokens(), " ".join(symbols))) == set(PHONES)


@pytest.mark.parametrize(
    ("tokens", "phones"),
    [
        ("G R AE1 N D P AA2", "grændpa"),
        ("g r ae1 n d p aa2", "grændpa"),
        ("G r Ae n D p aa", "grændpa"),
        ("AH0 B AH1 V", "əbʌv"),
        ("CH OY1 S | JH AW", "tčɔis dǰau"),
        ("B ER1 D ER0", "brdr"),
        ("h# dcl d ih pcl p pau", "-dɪp-"),
        ("dcl jh ey tcl ch", "dǰeitč"),
        ("ae kcl t tcl", "æktt"),
        ("q ae q", "æ"),
        ("š ə  ŋ\t-", "šəŋ-"),
    ],
)
def test_tokens_become_phones(tokens, phones):
    assert read(PhoneTokens(), tokens) == phones


@pytest.mark.parametrize("token", ["", "x", "AH3", "AH11", "T1", "1", "ʃ", "tč"])
def test_a_near_miss_is_no_token(token):
    assert phones_of(token) is None


@pytest.mark.parametrize(("alphabet", "line"), [(Phones(), "ǰčšsž"), (PhoneTokens(), "ǰ č š s ž")])
def test_a_caron_may_follow_its_letter(alphabet, line):
    assert read(alphabet, unicodedata.normalize("NFD", line)) == "ǰčšsž"


@pytest.mark.parametrize(
    ("alphabet", "symbol", "message"),
    [
        (Phones(), "K", "'K' .* with --unit token"),
        (Phones(), "\N{LATIN SMALL LETTER SCRIPT G}", r"'ɡ' \(U\+0261\) is none of the phones bp"),
        (Phones(), "r\N{COMBINING CARON}", "'ř'"),
        (Phones(), "\N{COMBINING CARON}", r".*U\+030C"),
        (PhoneTokens(), "spn", "'spn' is no symbol of ARPAbet or TIMIT"),
    ],
)
def test_an_unknown_symbol_is_reported_with_its_line(alphabet, symbol, message):
    with pytest.raises(LexzipError, match=f"^line 3: {message}"):
        list(alphabet.checked(["b", "", f"b {symbol}"]))
