"""Words of recognised speech, and their lattice against an enumeration of every path."""

import itertools
import random

import numpy as np
import pytest

from lexcomp._ext.near_words import MOST_EDITS
from lexcomp._ext.spans import best_spans, expect_spans
from lexcomp.grammar.arrays import Ragged
from lexcomp.speech.spoken_words.learning import learn_speech_segmenter
from lexcomp.speech.spoken_words.near_words import EDIT, MOST_EDIT_BITS, Heard, WordTrie

LETTERS = "  aiuptkmnsl"
IS_VOWEL = np.isin(list(LETTERS), list("aiu"))


@pytest.mark.parametrize("seed", range(5))
def test_the_lattice_agrees_with_every_path(seed):
    rng, size = np.random.default_rng(seed), 7
    bits = rng.uniform(-1, 5, (size, 3)).astype(np.float32)
    bits[:, 1:][rng.random((size, 2)) < 0.2] = np.inf
    paths = {}
    for cuts in itertools.product([False, True], repeat=size - 1):
        edges = [0, *itertools.compress(range(1, size), cuts), size]
        spans = tuple((start, stop - start - 1) for start, stop in itertools.pairwise(edges))
        if all(further < 3 for _, further in spans):
            paths[spans] = 2 ** -sum(float(bits[span]) for span in spans)
    expected = np.zeros(bits.shape)
    for spans, chance in paths.items():
        expected[tuple(zip(*spans, strict=True))] += chance / sum(paths.values())

    total = expect_spans(bits, posteriors := np.empty_like(bits))
    assert total == pytest.approx(-np.log2(sum(paths.values())))
    best_spans(bits, starts := np.zeros(size, np.uint8))
    assert posteriors == pytest.approx(expected, abs=1e-5)
    assert np.flatnonzero(starts).tolist() == [start for start, _ in max(paths, key=paths.get)]


@pytest.mark.parametrize("seed", range(20))
def test_near_words_are_those_that_any_set_of_edits_spells(seed):
    rng = np.random.default_rng(seed)
    rows = Ragged.of([rng.integers(1, 4, size) for size in (5, 1, 4)])
    words = sorted({tuple(rng.integers(1, 4, rng.integers(1, 5)).tolist()) for _ in range(30)})
    word_bits, ceilings = rng.uniform(0, 3, len(words)), rng.uniform(3, 12, (10, 4)).astype("f4")
    edits = np.zeros(12, EDIT)
    edits["start"] = np.sort(rng.integers(0, 10, 12))
    edits["stop"] = edits["start"] + rng.integers(0, 3, 12)
    edits["meant"], edits["bits"] = rng.integers(0, 4, (12, 2)), rng.uniform(0, 5, 12)

    def readings(start, stop, end, made):
        if start == stop:
            yield (), made
        if start < stop:
            for rest, used in readings(start + 1, stop, end, made):
                yield (rows.items[start], *rest), used
        for number, (first, after, meant, _) in enumerate(edits.tolist()):
            if first == start < end and after <= stop and len(made) < MOST_EDITS:
                for rest, used in readings(after, stop, end, (*made, number)):
                    yield (*meant[meant > 0], *rest), used

    expected = []
    for start, further in np.ndindex(ceilings.shape):
        stop, end = start + further + 1, min(rows.offsets[rows.owners[start] + 1], start + 4)
        for said, used in readings(start, stop, end, ()) if stop <= end else ():
            bits, word = edits["bits"][list(used)].sum(), [*words, said].index(said)
            if (
                bits <= MOST_EDIT_BITS
                and bits + [*word_bits, np.inf][word] < ceilings[start, further]
            ):
                expected.append((start, stop, word, bits))
    found = WordTrie.of(Ragged.of(words), word_bits, 4).matches(rows, edits, ceilings)
    assert np.array(sorted(found.tolist())) == pytest.approx(np.array(sorted(expected)))


def rows_of(lines):
    return Ragged.of([LETTERS.index(letter) for letter in line] for line in lines)


def cut(level, line, cues=None):
    starts = level.starts(rows_of([line]), np.array([c == " " for c in line], bool), cues)
    return [line[a:b] for a, b in itertools.pairwise([*np.flatnonzero(starts), len(line)])]


@pytest.fixture(scope="module")
def level():
    """Common words stand between rare ones, which all end in s or l."""
    rng = random.Random(0)

    def word():
        if rng.random() < 0.5:
            return rng.choice(["mi", "nuk", "tap"])
        return "".join(map(rng.choice, ["ptk", "mn", "aiu", "ptk", "sl"]))

    lines = ["".join(word() for _ in range(rng.randint(1, 5))) for _ in range(600)]
    heard = Heard.exactly(rows_of(line for line in lines if "kmups" not in line))
    return learn_speech_segmenter(heard, IS_VOWEL, np.zeros_like(IS_VOWEL))


def test_a_word_that_was_never_heard_stays_whole(level):
    assert cut(level, "nukkmupstap") == ["nuk", "kmups", "tap"]


def test_no_word_lacks_a_vowel_and_spaces_are_kept(level):
    assert all(set(word) & set("aiu") for word in cut(level, "nukstapnmi"))
    assert cut(level, "mi  tap") == ["mi", "  ", "tap"]
    assert cut(level, "") == []


def test_cues_move_the_cuts(level):
    assert cut(level, "minuk", np.array([0, 0, -50, 30, 0], np.float32)) == ["min", "uk"]


def doubted(line, **alternatives):
    """Each letter that is named might be another, at 2 bits."""
    edits = [
        (place, place + 1, (LETTERS.index(meant), 0), 2)
        for place, letter in enumerate(line)
        for meant in alternatives.get(letter, "")
    ]
    return Heard.exactly(rows_of([line]))._replace(edits=np.array(edits, EDIT))


def test_a_doubtful_phone_is_taken_for_the_one_that_makes_a_known_word(level):
    _, words = level.cut(doubted("lukkmupstap", l="n"))
    assert list(words) == list(rows_of(["nuk", "kmups", "tap"]))
    assert level.cut(doubted("lukkmupstap"))[1].items[0] == LETTERS.index("l")


def test_a_word_is_learned_in_one_form_though_it_is_heard_in_two():
    rng, words = random.Random(0), ["mukis", "nakul", "sitam", "lunti", "mal"]
    lines = ["".join(rng.choices(words, k=4)) for _ in range(300)]
    lines = ["".join("p" if c == "k" and rng.random() < 0.1 else c for c in line) for line in lines]
    heard = Heard.join([doubted(line, p="kt") for line in lines])
    level = learn_speech_segmenter(heard, IS_VOWEL, np.zeros_like(IS_VOWEL))
    assert set(map(tuple, level.cut(heard)[1])) == set(map(tuple, rows_of(words)))
