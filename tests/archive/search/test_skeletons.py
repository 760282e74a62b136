"""What a skeleton shows of a literal."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp.archive.search.letters import Literal, decoded
from lexcomp.archive.search.skeletons import outside_slots


def shown(pattern, *, has_hex, any_case=False):
    stretch = outside_slots(Literal.of(pattern, any_case), has_hex=has_hex)
    return decoded(b"".join(forms[0] for forms in stretch.forms))


@pytest.mark.parametrize(
    ("pattern", "without_hex", "with_hex"),
    [
        ("", "", ""),
        ("2024", "", ""),
        ("request", "request", "request"),
        ("17 took 250ms", " took ", " took "),
        ("up1to2", "up", "up"),
        ("face", "face", ""),
        ("DEAD", "DEAD", ""),
        ("faces", "faces", "faces"),
        ("surface", "surface", "surface"),
        ("of face took", "of face took", " took"),
        ("0xface", "xface", "x"),
        ("0Xface", "Xface", "Xface"),
        ("xfaces", "xfaces", "xfaces"),
        ("facex", "facex", "facex"),
        ("éa", "éa", "é"),
        ("мир", "мир", "мир"),
        ("on\udcf8\udc80 top", " top", " top"),
    ],
)
def test_the_longest_stretch_that_no_slot_can_hold(pattern, without_hex, with_hex):
    assert shown(pattern, has_hex=False) == without_hex
    assert shown(pattern, has_hex=True) == with_hex


@pytest.mark.parametrize(("pattern", "stretch"), [("0Xface", "X"), ("faces", "s"), ("zed", "zed")])
def test_a_letter_that_may_be_an_x_or_beyond_ascii_shields_nothing(pattern, stretch):
    assert shown(pattern, has_hex=True, any_case=True) == stretch


PIECES = st.lists(st.sampled_from([*"afAF07xXsSz -", "ſ", "é", "\udcf8", "\udc80"]), max_size=7)
# Every stretch that the format lets a slot hold, and the bytes that a skeleton escapes.
DECIMAL = rb"[0-9]+|[\xf8-\xff]"
HEXADECIMAL = rb"(?<![A-Za-wyz])[0-9a-fA-F]+(?![A-Za-z])|" + DECIMAL


@given(PIECES, PIECES, PIECES, st.booleans(), st.booleans())
def test_the_stretch_is_in_the_skeleton_of_any_text_that_matches(
    before, pattern, after, has_hex, any_case
):
    literal = Literal.of("".join(pattern), any_case)
    match = b"".join(forms[-1] for forms in literal.forms)
    before, after = ("".join(part).encode(errors="surrogateescape") for part in (before, after))
    skeleton = re.sub(HEXADECIMAL if has_hex else DECIMAL, b"\0", before + match + after)
    assert re.search(outside_slots(literal, has_hex=has_hex).expression(), skeleton)
