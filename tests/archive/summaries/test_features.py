"""The kernel that finds features, against its twin from the specification."""

import random

import pytest

from lexcomp._ext.features import SCHEME_COUNT, features_of
from lexcomp.archive.summaries.postings import folded
from support import reference_summaries
from support.random_texts import random_text

each_scheme = pytest.mark.parametrize("scheme", range(SCHEME_COUNT))
# For each scheme, a shortest string that has a feature.
SHORTEST = [
    *[b"a 1.", b"needle", b"identifier", b"12345678", b"0123456789abcdef"],
    *[b"123e4567-e89b-42d3-a456-426614174000", b" 09 10:15", b"10:15:3", b"0.1.22.3", b"0.1.22.3"],
]


def found(text, scheme, vectors=True):
    return set(memoryview(features_of(folded(text), scheme, vectors)).cast("I"))


def assert_as_specified(text, scheme):
    expected = reference_summaries.features(text, scheme)
    assert found(text, scheme) == expected, text
    assert found(text, scheme, vectors=False) == expected, text
    return expected


def test_the_schemes_are_those_of_the_specification():
    assert len(reference_summaries.SCHEMES) == SCHEME_COUNT
    with pytest.raises(ValueError, match="no such scheme"):
        features_of(b"text", SCHEME_COUNT)


@each_scheme
def test_random_texts(scheme):
    rng = random.Random(scheme)
    texts = [random_text(rng, pieces) for pieces in [0, *[1, 2, 5, 20] * 15]]
    assert sum(bool(assert_as_specified(text, scheme)) for text in texts) > 10


@each_scheme
def test_a_text_with_more_runs_and_features_than_the_kernel_remembers(scheme):
    rng = random.Random(scheme)
    alphabet = b"abcdef" if SHORTEST[scheme].isalpha() else b"0123456789"
    others = bytes.maketrans(b"abcdefghijklmnopqrstuvwxyz0123456789", b"?" * 36)
    shape = SHORTEST[scheme].translate(others).replace(b"?", b"%c")
    lines = [shape % tuple(rng.choices(alphabet, k=shape.count(b"%"))) for _ in range(4200)]
    assert len(assert_as_specified(b"\n".join(lines + lines[:100]), scheme)) > 50


@each_scheme
def test_a_shortest_string_at_every_place_in_a_stride_and_at_the_end(scheme):
    string = SHORTEST[scheme]
    assert not found(string[1:], scheme) | found(string[:-1], scheme)
    [feature] = assert_as_specified(string, scheme)
    for before in range(130):
        for after in (0, 1, 15, 16, 64):
            text = b"\n" * before + string + b"\n" * after
            assert found(text, scheme) == found(text, scheme, False) == {feature}, (before, after)


@each_scheme
def test_a_run_that_ends_at_every_place_in_a_vector(scheme):
    rng = random.Random(scheme)
    run = bytes(rng.choices(b"abcdEF" if SHORTEST[scheme].isalpha() else b"0123456789", k=135))
    for size in [*range(44, 68), 127, 128, 129]:
        text = b"\n" * rng.choice([0, 1, 47, 48]) + run[:size]
        assert_as_specified(text + rng.choice([b"", b"\n", b"\n" + SHORTEST[scheme]]), scheme)


@each_scheme
def test_any_byte_in_any_place_of_a_shortest_string(scheme):
    string = SHORTEST[scheme]
    for at in range(min(len(string), 9)):
        variants = [string[:at] + bytes([byte]) + string[at + 1 :] for byte in range(256)]
        assert_as_specified(b"\n".join(variants), scheme)


@each_scheme
def test_every_feature_of_a_substring_is_one_of_the_text(scheme):
    rng, with_some = random.Random(scheme), 0
    for _ in range(10):
        text = random_text(rng, 12)
        whole = found(text, scheme)
        for start in range(len(text)):
            own = found(text[start : start + rng.choice([4, 9, 12, 17, 40, 70, 999])], scheme)
            assert own <= whole, (text, start)
            with_some += bool(own)
    assert with_some > 100


def test_the_two_letters_whose_capitals_are_in_ascii_are_folded():
    for scheme in range(3):
        assert assert_as_specified("Mıſſiſſıppi".encode(), scheme) == found(b"MISSISSIPPI", scheme)
