"""What a skeleton shows of a literal."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lexcomp._ext.constants import ADDRESS, FRACTION, LOWER_HEX, LOWER_ID, TIME
from lexcomp.archive.search.letters import Literal, decoded
from lexcomp.archive.search.skeletons import outside_slots


def shown(pattern, *value_type, any_case=False):
    stretch = outside_slots(Literal.of(pattern, any_case), frozenset(value_type))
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
    assert shown(pattern) == without_hex
    assert shown(pattern, LOWER_HEX) == with_hex


@pytest.mark.parametrize(("pattern", "stretch"), [("0Xface", "X"), ("faces", "s"), ("zed", "zed")])
def test_a_letter_that_may_be_an_x_or_beyond_ascii_shields_nothing(pattern, stretch):
    assert shown(pattern, LOWER_HEX, any_case=True) == stretch


@pytest.mark.parametrize(
    ("pattern", "value_type", "stretch"),
    [
        ("Task", TIME, "Task"),
        ("9T1", TIME, ""),
        ("9T1", ADDRESS, "T"),
        (" ms: 1", TIME, " ms: "),
        (".5 s", FRACTION, " s"),
        ("req-a1", LOWER_ID, "req-"),
        ("-beef- x", LOWER_ID, "- x"),
    ],
)
def test_what_joins_two_digits_may_be_in_a_slot(pattern, value_type, stretch):
    assert shown(pattern, value_type) == stretch


@pytest.mark.parametrize(
    ("pattern", "stretch"),
    [
        ("9/Mar/2", ""),
        ("ar/2016 GET", " GET"),
        ("at [9/Ma", "at ["),
        ("March", "March"),
        ("9,1", ""),
    ],
)
def test_a_picture_may_put_a_month_and_other_joiners_in_a_slot(pattern, stretch):
    found = outside_slots(
        Literal.of(pattern, False), frozenset([TIME]), (), b"DD/NNN/YY:hh:mm:ss,f"
    )
    assert decoded(b"".join(forms[0] for forms in found.forms)) == stretch


PIECES = st.lists(st.sampled_from([*"afAF07xXsSzT -.:", "ſ", "é", "\udcf8", "\udc80"]), max_size=7)
CLASSES = st.lists(st.sampled_from([*"afA0xzT -.", "a ", "az", "0z", "-z", "af", "T."]), max_size=7)
# More than all that the format lets a slot hold, and the bytes that a skeleton escapes.
HIDDEN = {
    LOWER_ID: rb"(?<![A-Za-wyz])[0-9a-fA-F]+(-[0-9a-fA-F]+)*(?![A-Za-z])",
    LOWER_HEX: rb"(?<![A-Za-wyz])[0-9a-fA-F]+(?![A-Za-z])",
    TIME: rb"[0-9]+([-/. T:][0-9]+)+",
    FRACTION: rb"[0-9]+\.[0-9]+",
}


@settings(max_examples=300)
@given(PIECES, PIECES | CLASSES, PIECES, st.sets(st.sampled_from(list(HIDDEN))), st.booleans())
def test_the_stretch_is_in_the_skeleton_of_any_text_that_matches(
    before, pattern, after, value_type, any_case
):
    literal = Literal.of(pattern, any_case)
    before, after = ("".join(part).encode(errors="surrogateescape") for part in (before, after))
    hidden = b"|".join([*(HIDDEN[each] for each in value_type), rb"[0-9]+|[\xf8-\xff]"])
    for form in (0, -1):
        skeleton = re.sub(
            hidden, b"\0", b"".join([before, *(f[form] for f in literal.forms), after])
        )
        assert re.search(outside_slots(literal, frozenset(value_type)).expression(), skeleton)
