"""The kernels that find fields and make skeletons, against slow and obvious twins."""

import re

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from lexcomp._ext.constants import ADDRESS, FRACTION, LOWER_ID, TIME, UPPER_ID
from lexcomp._ext.fields import BARE_KIND, find_fields
from lexcomp._ext.splitting import read_fillers, skeleton_of
from lexcomp.archive.modelling.slots.fields import Compounds, Fields, numbers_of, widths_of
from support.forge_slots import escaped, mark
from support.logs import TOKENS
from support.reference_slots import DECIMAL, LOWER_HEX, UPPER_HEX

TEXTS = st.lists(st.sampled_from([*TOKENS, b" ", b" ", b"  ", b","]), min_size=1).map(b"".join)


def kind_of(digits):
    """That of a string which is one number, or None."""
    kinds = {BARE_KIND: rb"[0-9]+", LOWER_HEX: rb"[0-9a-f]+", UPPER_HEX: rb"[0-9A-F]+"}
    return next((kind for kind, form in kinds.items() if re.fullmatch(form, digits)), None)


def numbers_in(text):
    """The start, the end and the kind of each."""
    for token in re.finditer(rb"[0-9A-Za-z]+", text):
        start, end, kind = *token.span(), kind_of(token[0])
        if token[0].startswith(b"0x") and kind_of(token[0][2:]) is not None:
            yield start + 2, end, kind_of(token[0][2:])
        elif kind == BARE_KIND or (kind and end - start >= 3 and not token[0].isalpha()):
            yield start, end, kind
        else:
            for digits in re.finditer(rb"[0-9]+", token[0]):
                if not digits.start() or len(digits[0]) > 2:
                    yield start + digits.start(), start + digits.end(), DECIMAL


def fields_in(text):
    """The start, the width and the kind of each. A long number is cut evenly."""
    for start, end, kind in numbers_in(text):
        pieces = -(-(end - start) // (14 if kind in (LOWER_HEX, UPPER_HEX) else 16))
        narrow, wider = divmod(end - start, pieces)
        for width in [narrow + 1] * wider + [narrow] * (pieces - wider):
            yield start, width, kind
            start += width


def normalised_of(text, fields):
    for start, width, _ in reversed(fields):
        text = text[:start] + b"0" + text[start + width :]
    return re.sub(b" +", b" ", text)


@given(TEXTS, st.sampled_from([-1, ord(",")]))
@example(b"1," * 300, ord(","))
@example(b"1a" * 8 + b" 1z" * 50, -1)
def test_fields_are_found_with_their_columns_and_places(text, separator):
    found, expected = Fields.of(text, separator), list(fields_in(text))
    assert found.items[["start", "size", "kind"]].tolist() == expected
    assert found.normalised == bytes(8) + normalised_of(text, expected)
    for count, (start, place, _, _, column, depth) in enumerate(found.items.tolist()):
        before = normalised_of(text[:start], expected[:count])
        line = before.rpartition(b"\n")[2]
        assert (place, depth) == (8 + len(before), min(len(line), 128))
        assert column == min(line.count(b",") * (separator > 0), 255)


@given(TEXTS)
def test_a_filler_is_the_number_and_the_width_of_its_field(text):
    fields = Fields.of(text)
    is_hex = (fields.value_types != DECIMAL) | (fields.items["size"] % 7 == 2) & (
        fields.items["size"] < 15
    )
    fillers, spans = (
        fields.fillers(is_hex.astype(np.uint8)),
        fields.items[["start", "size"]].tolist(),
    )
    assert widths_of(fillers).tolist() == [width for _, width in spans]
    assert numbers_of(fillers).tolist() == [
        int(text[start : start + width], 16 if in_hex else 10)
        for (start, width), in_hex in zip(spans, is_hex, strict=True)
    ]


@given(TEXTS, st.randoms(use_true_random=False))
@example(b"\xff" * 99, None)
def test_a_skeleton_has_a_slot_for_each_chosen_field(text, rng):
    items = Fields.of(text).items
    items = items[np.array([rng.random() < 0.7 for _ in items], bool)]
    classes = np.array([rng.choice([0, 63, 64, 503]) for _ in items], np.int16)
    expected, end = b"", 0
    for (start, width), number in zip(items[["start", "size"]].tolist(), classes, strict=True):
        expected, end = expected + escaped(text[end:start]) + mark(int(number)), start + width
    assert skeleton_of(text, items, classes) == expected + escaped(text[end:])


COMPOUNDS = {
    TIME: "23:59:59 2024-02-29T00:00:00 1999/12/31_01:02:03 0000.00.00_00:00:00",
    ADDRESS: "0.0.0.0 255.255.255.255 10.0.12.7",
    FRACTION: "0.0 12.50 0.000000000000001 123456789012345.6",
    LOWER_ID: "123e4567-e89b-42d3-a456-426614174000 123e4567-e89b-12d3-0456-426614174000 "
    + "a1" * 8,
    UPPER_ID: "123E4567-E89B-42D3-A456-426614174000 " + "A1" * 32,
}
NEAR_MISSES = """24:00:00 12:60:00 12:00:001 2024-13-01T00:00:0 256.1.1.1 1.02.3.4 01.5 1.2.3
    1234567890123456.7 123e4567-e89b-42d3-A456-426614174000 123e4567-e89b-42d3-a456-426614174000g
    a1a1a1a1a1a1a1a1a1 0000a1a1a1a1a1a1"""
EVERY_COMPOUND = sum(1 << kind for kind in COMPOUNDS)


@pytest.mark.parametrize("kind", COMPOUNDS)
def test_a_compound_is_one_field_if_it_is_asked_for(kind):
    for field in COMPOUNDS[kind].split():
        for text in (field.replace("_", " "), f"at [{field.replace('_', ' ')}], so"):
            found = Fields.of(text.encode(), compounds=Compounds(EVERY_COMPOUND)).items
            assert found[["size", "kind"]].tolist() == [(len(field), kind)], field
            others = Fields.of(
                text.encode(), compounds=Compounds(EVERY_COMPOUND - (1 << kind))
            ).items
            assert kind not in others["kind"]


@pytest.mark.parametrize("text", NEAR_MISSES.split())
def test_what_could_not_be_written_back_is_no_compound(text):
    found = Fields.of(text.encode(), compounds=Compounds(EVERY_COMPOUND)).items
    assert not set(found["kind"].tolist()) & set(COMPOUNDS)


def test_arguments_that_do_not_belong_together_are_refused():
    items, classes = Fields.of(b"12 and 345").items, np.zeros(2, np.int16)
    with pytest.raises(ValueError, match="empty"):
        find_fields(b"", -1, 0, b"")
    with pytest.raises(ValueError, match="not of this text"):
        skeleton_of(b"12 and 34", items, classes)
    with pytest.raises(ValueError, match="not of this text"):
        skeleton_of(b"12 and 345", items[::-1].copy(), classes)
    with pytest.raises(ValueError, match="a class for each field"):
        skeleton_of(b"12 and 345", items, classes[:1])
    with pytest.raises(ValueError, match="a filler for each field"):
        read_fillers(b"12 and 345", items, np.zeros(2, np.uint8), b"", np.zeros(1, np.uint64))
