"""Long repeats are found by their bytes, and parsed alike."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lexcomp
from lexcomp._ext.repeats import align_repeats
from lexcomp.archive.format import fallbacks
from lexcomp.grammar.parsing import ENTRY

BASES = b"ACGT"
SURFACES = [bytes([byte]) for byte in range(256)] + [
    bytes(letters) for size in (3, 5) for letters in itertools.product(BASES, repeat=size)
]
NUMBERS = {surface: number for number, surface in enumerate(SURFACES)}
ENTRIES = np.zeros(len(SURFACES), ENTRY)
ENTRIES["length"] = list(map(len, SURFACES))
ENTRIES["shorter"] = [NUMBERS.get(surface[2:], -1) for surface in SURFACES]


def bases(size, seed=0):
    return bytes(random.Random(seed).choices(BASES, k=size))


def cut(text, sizes):
    """A parse into words of these sizes in turn, and at the end into bytes."""
    words, at, turns = [], 0, itertools.cycle(sizes)
    while at + (size := next(turns)) <= len(text):
        words.append(NUMBERS[text[at : at + size]])
        at += size
    return words + list(text[at:])


def aligned(text, words):
    result = np.full((2, len(text)), -1, np.int32)
    count = align_repeats(ENTRIES, text, np.array(words, np.int32), *result)
    return result[:, :count].tolist()


@given(
    st.lists(
        st.tuples(st.integers(0, 700), st.integers(1, 1500), st.integers(0, 1500)), max_size=5
    ),
    st.lists(st.sampled_from([1, 3, 5]), min_size=1, max_size=4),
)
def test_the_words_spell_the_text_and_each_distance_leads_to_the_same_word(stretches, sizes):
    text = bytearray(bases(600))
    for seed, (new, distance, repeated) in enumerate(stretches, 1):
        text += bases(new, seed)
        distance = min(distance, len(text))
        for _ in range(repeated):
            text.append(text[-distance])
    words, distances = aligned(bytes(text), cut(bytes(text), sizes))
    assert b"".join(SURFACES[word] for word in words) == text
    assert all(0 <= back <= i and words[i - back] == words[i] for i, back in enumerate(distances))


@pytest.mark.parametrize("shift", range(5))
def test_a_repeat_is_parsed_as_its_source_however_they_were_cut(shift):
    text = bases(2000) + bases(shift, seed=1) + bases(2000)
    _, distances = aligned(text, cut(text, [5]))
    assert np.count_nonzero(distances) >= 2000 // 5 - 2


def test_a_text_without_repeats_keeps_its_parse():
    words = cut(bases(5000), [5, 3])
    assert aligned(bases(5000), words) == [words, [0] * len(words)]


@pytest.mark.parametrize(
    ("text", "words", "reason"),
    [(b"", [], "empty"), (b"AC", [65], "not of this text"), (b"A", [-1], "not in the lexicon")],
)
def test_the_kernel_refuses_what_would_take_it_out_of_bounds(text, words, reason):
    with pytest.raises(ValueError, match=reason):
        aligned(text, words)


def test_the_lexicon_coder_stores_near_identical_genomes_about_once(monkeypatch):
    monkeypatch.setattr(fallbacks, "has_lzma", lambda: False)
    genome, rng = bases(40_000), random.Random(1)
    places = [rng.randrange(len(genome)) for _ in range(6)]
    text = b"\n".join(genome[:place] + b"N" + genome[place:] for place in places)
    packed = lexcomp.compress(text)
    assert lexcomp.decompress(packed) == text
    assert len(packed) < 1.3 * len(genome) / 4
